"""Presolve's entry point: the reduced problem, and the maps of points to it and back."""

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
from ._dynamic_matrix cimport DynamicMatrix, Link, length_of, links_of
from ._postsolve cimport postsolve, presolve_point
from ._reduced_problem cimport ReducedProblem
from ._residuals cimport condense_residuals
from ._rounds cimport apply_rules
from ._postsolve_stack cimport PostsolveStack

import numpy as np

from ...base._input import from_triplets, symmetric_matrix

cnp.import_array()


cdef class Presolve(Arena):
    """Presolves with the current vectors. The reduced problem is in the user's units.

    `reduced` is None unless presolve removes `least_saving` constraints, counting `entry_worth` for
    each entry of A. It is also None if presolve finds a `conflict` or the whole solution.
    """

    cdef readonly ProblemData reduced
    cdef readonly Point conflict
    cdef readonly int variables_left, rows_left, entries_left
    cdef ScaledProblem qp
    cdef PostsolveStack stack
    cdef int* source  # by constraint that is left: its number in `qp`

    def __init__(
        self, ScaledProblem qp, Monitor monitor, double tol, double least_saving, double entry_worth
    ):
        cdef Instant began = monitor.now()
        self.qp, self.stack = qp, PostsolveStack(qp, tol)
        poll_if_large(monitor, qp.matrix.off.start[qp.size])
        cdef ReducedProblem problem = ReducedProblem(self.stack)
        cdef double before = problem_size(problem, entry_worth)
        apply_rules(problem, monitor)
        if problem.conflict is None and before - problem_size(problem, entry_worth) >= least_saving:
            drop_dependent(problem, monitor)  # which by itself never saves enough
        hessian_terms = condense_residuals(problem, monitor) if problem.conflict is None else []
        self.list_remaining(problem)
        if problem.conflict is not None:
            self.conflict = problem.conflict
            postsolve(self.stack, self.conflict, 0)
        elif self.variables_left and before - problem_size(problem, entry_worth) >= least_saving:
            self.reduced = self.extract(problem.A, hessian_terms, monitor)
            self.write_vectors()
        monitor.charge(PREPROCESS, began)

    def load(self):
        """Replay the same steps on new vectors. Return whether all of them still apply."""
        if not self.stack.replay():
            return False
        self.write_vectors()
        return True

    def apply(self, Point start):
        """A point of `qp` as one of the reduced problem, without its Ax."""
        cdef Point whole = start.copy(), point = Point(self.reduced.n, self.reduced.size)
        cdef int k, t
        presolve_point(self.stack, whole)
        for t in range(point.size):
            k = self.source[t]
            point.value[t] = whole.value[k] * self.qp.scale[k]
            point.basis_status[t] = whole.basis_status[k]
            point.multiplier[t] = whole.multiplier[k] / (self.qp.cost * self.qp.scale[k])
        return point

    def undo(self, Point reduced):
        """Postsolve to a point of `qp`, within its bounds and with no multiplier of the wrong sign.
        """
        cdef Point point = self.postsolved(reduced, 1)
        cdef ScaledProblem qp = self.qp
        cdef int k
        for k in range(qp.size):
            if k < qp.n and point.basis_status[k] != INSIDE:
                point.value[k] = qp.lower[k] if point.basis_status[k] < 0 else qp.upper[k]
            elif k < qp.n:
                point.value[k] = land_on_bound(point.value[k], qp.lower[k], qp.upper[k], 0)
            if point.basis_status[k] * point.multiplier[k] > 0 and qp.lower[k] < qp.upper[k]:
                point.multiplier[k] = 0
        qp.matrix.fill_rows(point.value)
        return point

    def undo_certificate(self, Point reduced):
        """The same for a ray in the values, or for Farkas multipliers."""
        return self.postsolved(reduced, 0)

    cdef Point postsolved(self, Point reduced, double data_scale):
        cdef Point point = Point(self.qp.n, self.qp.size)
        cdef int k, t
        for t in range(reduced.size):
            k = self.source[t]
            point.value[k] = reduced.value[t] / self.qp.scale[k]
            point.basis_status[k] = reduced.basis_status[t]
            point.multiplier[k] = reduced.multiplier[t] * self.qp.cost * self.qp.scale[k]
        with nogil:
            postsolve(self.stack, point, data_scale)
        return point

    cdef int list_remaining(self, ReducedProblem problem) except -1:
        cdef int k
        self.source = self.ints(problem.remaining)
        for k in range(problem.size):
            if problem.is_removed[k]:
                continue
            self.source[self.variables_left + self.rows_left] = k
            if k < problem.n:
                self.variables_left += 1
            else:
                self.rows_left += 1
                self.entries_left += length_of(problem.A, k)
        return 0

    cdef ProblemData extract(self, DynamicMatrix A, hessian_terms, Monitor monitor):
        cdef Arena scratch = Arena()
        cdef int* target = scratch.ints(self.qp.n, -1)
        cdef int t
        for t in range(self.variables_left):
            target[self.source[t]] = t
        poll_if_large(monitor, A.used)
        cdef Matrix H = self.extract_H(target)
        if hessian_terms:
            parts = [triplets_of(H), *[self.in_users_units(*part) for part in hessian_terms]]
            triplets = [np.concatenate(arrays) for arrays in zip(*parts)]
            poll_if_large(monitor, A.used)
            H = symmetric_matrix(from_triplets(H.rows, H.cols, *triplets, "H"), "H")
        poll_if_large(monitor, A.used)
        return ProblemData(H, self.extract_rows(A, target).transposed())

    def in_users_units(self, values, rows, columns):
        """Entries of the scaled H, as rows, columns and values of the reduced one."""
        n, scale = self.variables_left, double_array(self.qp.scale, self.qp.n)
        target = np.empty(self.qp.n, np.intp)
        target[int_array(self.source, n)] = np.arange(n)
        values = values / (self.qp.cost * scale[rows] * scale[columns])
        return target[rows].ravel(), target[columns].ravel(), values.ravel()

    cdef Matrix extract_rows(self, DynamicMatrix A, const int* target):
        cdef Matrix rows = empty_matrix(self.variables_left, self.rows_left, self.entries_left)
        cdef const double* scale = self.qp.scale
        cdef Link* links
        cdef int i, k, q, p = 0
        for i in range(self.rows_left):
            k = self.source[self.variables_left + i]
            links = links_of(A, k)
            for q in range(length_of(A, k)):
                rows.index[p] = target[links[q].node]
                rows.value[p] = links[q].value * scale[k] / scale[links[q].node]
                p += 1
            rows.start[i + 1] = p
        return rows

    cdef Matrix extract_H(self, const int* target):
        cdef Matrix off = self.qp.matrix.off
        cdef int n = self.qp.n, count = self.variables_left
        cdef Matrix H = empty_matrix(count, count, 2 * off.start[n] - off.start[off.cols] + count)
        cdef const double* scale = self.qp.scale
        cdef double factor, diagonal
        cdef int i, j, p, t, used = 0
        for t in range(count):
            j = self.source[t]
            diagonal, factor = self.stack.curvature[j], 1 / (self.qp.cost * scale[j])
            for p in range(off.start[j], off.start[j + 1] + 1):
                i = off.index[p] if p < off.start[j + 1] else n
                if i > j and diagonal != 0:
                    H.index[used], H.value[used] = t, diagonal * factor / scale[j]
                    used, diagonal = used + 1, 0
                if i >= n:
                    break
                if target[i] >= 0:
                    H.index[used], H.value[used] = target[i], off.value[p] * factor / scale[i]
                    used += 1
            H.start[t + 1] = used
        return H

    cdef void write_vectors(self) noexcept:
        cdef ProblemData reduced = self.reduced
        cdef const double* scale = self.qp.scale
        cdef int k, t
        reduced.f = self.qp.f + self.stack.f / self.qp.cost
        for t in range(reduced.size):
            k = self.source[t]
            reduced.lower[t] = self.stack.lower[k] * scale[k]
            reduced.upper[t] = self.stack.upper[k] * scale[k]
            if t < reduced.n:
                reduced.g[t] = self.stack.g[k] / (self.qp.cost * scale[k])


cdef tuple triplets_of(Matrix matrix):
    starts = int_array(matrix.start, matrix.cols + 1)
    columns = np.arange(matrix.cols).repeat(starts[1:] - starts[:matrix.cols])
    return int_array(matrix.index, matrix.nnz), columns, double_array(matrix.value, matrix.nnz)


cdef double problem_size(ReducedProblem problem, double entry_worth) noexcept:
    """The size of the reduced problem, in constraints."""
    cdef double entries = 0
    cdef int k
    for k in range(problem.n, problem.size):
        entries += 0 if problem.is_removed[k] else length_of(problem.A, k)
    return problem.remaining - problem.redundant_bounds + entry_worth * entries
