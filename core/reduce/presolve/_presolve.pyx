"""Presolve as the routes see it: a smaller problem, and the ways down to it and back."""

cimport numpy as cnp

from ...base._arrays cimport double_array, int_array
from ...base._matrix cimport Matrix, empty_matrix
from ...base._memory cimport Arena
from ...base._monitor cimport PREPROCESS, Instant, Monitor
from ...base._polling cimport poll_if_large
from ...problem._data cimport ProblemData
from ...problem._point cimport INSIDE, Point, land_on_bound
from .._scaled cimport ScaledProblem
from ._dependent cimport drop_dependent
from ._graph cimport Graph, Link, length_of, links_of
from ._points cimport carry_down, restore
from ._remainder cimport Remainder
from ._residuals cimport condense_residuals
from ._search cimport search
from ._tape cimport Tape

import numpy as np
import scipy.sparse as sp

from ...base._input import symmetric_matrix

cnp.import_array()


cdef class Presolve(Arena):
    """Of a problem's present vectors. What is left is given in the user's units, to be verified.

    It is `reduced` only if that saves `least_saving` constraints, counting `entry_worth` for each
    entry of A, and if neither a `conflict` nor the whole solution has been found.
    """

    cdef readonly ProblemData reduced
    cdef readonly Point conflict
    cdef readonly int variables_left, rows_left, entries_left
    cdef ScaledProblem qp
    cdef Tape tape
    cdef int* source  # by constraint that is left: its number in `qp`

    def __init__(
        self, ScaledProblem qp, Monitor monitor, double tol, double least_saving, double entry_worth
    ):
        cdef Instant began = monitor.now()
        self.qp, self.tape = qp, Tape(qp, tol)
        poll_if_large(monitor, qp.matrix.off.start[qp.size])
        cdef Remainder left = Remainder(self.tape)
        cdef double before = worth(left, entry_worth)
        search(left, monitor)
        if left.conflict is None and before - worth(left, entry_worth) >= least_saving:
            drop_dependent(left, monitor)  # which by itself never saves enough
        gained = condense_residuals(left, monitor) if left.conflict is None else []
        self.list_survivors(left)
        if left.conflict is not None:
            self.conflict = left.conflict
            restore(self.tape, self.conflict, 0)
        elif self.variables_left and before - worth(left, entry_worth) >= least_saving:
            self.reduced = self.extract(left.graph, gained, monitor)
            self.write_vectors()
        monitor.charge(PREPROCESS, began)

    def load(self):
        """Follow new vectors through the same steps. Return whether they can all be taken."""
        if not self.tape.replay():
            return False
        self.write_vectors()
        return True

    def apply(self, Point start):
        """A point of `qp` as one of the reduced problem, without its Ax."""
        cdef Point whole = start.copy(), point = Point(self.reduced.n, self.reduced.size)
        cdef int k, t
        carry_down(self.tape, whole)
        for t in range(point.size):
            k = self.source[t]
            point.value[t], point.place[t] = whole.value[k] * self.qp.unit[k], whole.place[k]
            point.multiplier[t] = whole.multiplier[k] / (self.qp.cost * self.qp.unit[k])
        return point

    def undo(self, Point reduced):
        """As a point of `qp`, within its bounds and with no multiplier of the wrong sign."""
        cdef Point point = self.restored(reduced, 1)
        cdef ScaledProblem qp = self.qp
        cdef int k
        for k in range(qp.size):
            if k < qp.n and point.place[k] != INSIDE:
                point.value[k] = qp.lower[k] if point.place[k] < 0 else qp.upper[k]
            elif k < qp.n:
                point.value[k] = land_on_bound(point.value[k], qp.lower[k], qp.upper[k], 0)
            if point.place[k] * point.multiplier[k] > 0 and qp.lower[k] < qp.upper[k]:
                point.multiplier[k] = 0
        qp.matrix.fill_rows(point.value)
        return point

    def undo_certificate(self, Point reduced):
        """The same for a ray in the values, or for Farkas multipliers."""
        return self.restored(reduced, 0)

    cdef Point restored(self, Point reduced, double level):
        cdef Point point = Point(self.qp.n, self.qp.size)
        cdef int k, t
        for t in range(reduced.size):
            k = self.source[t]
            point.value[k], point.place[k] = reduced.value[t] / self.qp.unit[k], reduced.place[t]
            point.multiplier[k] = reduced.multiplier[t] * self.qp.cost * self.qp.unit[k]
        with nogil:
            restore(self.tape, point, level)
        return point

    cdef int list_survivors(self, Remainder left) except -1:
        cdef int k
        self.source = self.ints(left.alive)
        for k in range(left.size):
            if left.is_gone[k]:
                continue
            self.source[self.variables_left + self.rows_left] = k
            if k < left.n:
                self.variables_left += 1
            else:
                self.rows_left += 1
                self.entries_left += length_of(left.graph, k)
        return 0

    cdef ProblemData extract(self, Graph graph, gained, Monitor monitor):
        cdef Arena scratch = Arena()
        cdef int* target = scratch.ints(self.qp.n, -1)
        cdef int t
        for t in range(self.variables_left):
            target[self.source[t]] = t
        poll_if_large(monitor, graph.used)
        cdef Matrix H = self.extract_H(target)
        if gained:
            parts = [self.in_users_units(*part) for part in gained]
            poll_if_large(monitor, graph.used)
            H = symmetric_matrix(sum(parts, H.to_scipy()), "H")
        poll_if_large(monitor, graph.used)
        return ProblemData(H, self.extract_rows(graph, target).transposed())

    def in_users_units(self, values, rows, columns):
        """Entries of the scaled H, as a part of the reduced one."""
        n, unit = self.variables_left, double_array(self.qp.unit, self.qp.n)
        target = np.empty(self.qp.n, np.intp)
        target[int_array(self.source, n)] = np.arange(n)
        values = values / (self.qp.cost * unit[rows] * unit[columns])
        places = target[rows].ravel(), target[columns].ravel()
        return sp.csc_array((values.ravel(), places), (n, n))

    cdef Matrix extract_rows(self, Graph graph, const int* target):
        cdef Matrix rows = empty_matrix(self.variables_left, self.rows_left, self.entries_left)
        cdef const double* unit = self.qp.unit
        cdef Link* links
        cdef int i, k, q, p = 0
        for i in range(self.rows_left):
            k = self.source[self.variables_left + i]
            links = links_of(graph, k)
            for q in range(length_of(graph, k)):
                rows.index[p] = target[links[q].node]
                rows.value[p] = links[q].value * unit[k] / unit[links[q].node]
                p += 1
            rows.start[i + 1] = p
        return rows

    cdef Matrix extract_H(self, const int* target):
        cdef Matrix off = self.qp.matrix.off
        cdef int n = self.qp.n, count = self.variables_left
        cdef Matrix H = empty_matrix(count, count, 2 * off.start[n] - off.start[off.cols] + count)
        cdef const double* unit = self.qp.unit
        cdef double scale, diagonal
        cdef int i, j, p, t, used = 0
        for t in range(count):
            j = self.source[t]
            diagonal, scale = self.tape.curvature[j], 1 / (self.qp.cost * unit[j])
            for p in range(off.start[j], off.start[j + 1] + 1):
                i = off.index[p] if p < off.start[j + 1] else n
                if i > j and diagonal != 0:
                    H.index[used], H.value[used] = t, diagonal * scale / unit[j]
                    used, diagonal = used + 1, 0
                if i >= n:
                    break
                if target[i] >= 0:
                    H.index[used], H.value[used] = target[i], off.value[p] * scale / unit[i]
                    used += 1
            H.start[t + 1] = used
        return H

    cdef void write_vectors(self) noexcept:
        cdef ProblemData reduced = self.reduced
        cdef const double* unit = self.qp.unit
        cdef int k, t
        reduced.f = self.qp.f + self.tape.f / self.qp.cost
        for t in range(reduced.size):
            k = self.source[t]
            reduced.lower[t] = self.tape.lower[k] * unit[k]
            reduced.upper[t] = self.tape.upper[k] * unit[k]
            if t < reduced.n:
                reduced.g[t] = self.tape.g[k] / (self.qp.cost * unit[k])


cdef double worth(Remainder left, double entry_worth) noexcept:
    """What is left, counted in constraints."""
    cdef double entries = 0
    cdef int k
    for k in range(left.n, left.size):
        entries += 0 if left.is_gone[k] else length_of(left.graph, k)
    return left.alive - left.idle_bounds + entry_worth * entries
