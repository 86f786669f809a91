"""Substitution: solves a row for one variable, and eliminates it from the other rows and g."""

from libc.limits cimport INT_MAX
from libc.math cimport fabs

from ._dynamic_matrix cimport length_of, links_of
from ._reduced_problem cimport is_equality
from ._postsolve_stack cimport EXCHANGE, SUBSTITUTE, difference

# The least pivot, relative to the largest entry of its row; empirical.
cdef double PIVOT_THRESHOLD = 1e-2
cdef double MAX_UPDATE = 1e3  # of an entry of the scaled A; empirical
cdef double MIN_FILL_ENTRY = 1e-6  # the least new entry of the scaled A; empirical
# An entry that shrinks by more than this may be an error in the data; empirical.
cdef double CANCELLATION_TOL = 1e-6
cdef double MAX_WORK_PER_ENTRY = 20  # empirical


cdef class Elimination(Arena):
    def __init__(self, ReducedProblem problem):
        self.problem, self.work_left = (
            problem, MAX_WORK_PER_ENTRY * (problem.A.used + problem.size) + 1e4
        )
        self.position, self.found = self.ints(problem.n, -1), self.ints(problem.n)
        self.others = <Link*> self.allocate(problem.n, sizeof(Link))

    cdef bint attempt(self, int pivot, bint is_free) except -1 nogil:
        """Pivot if it is safe and adds no entries. Only an equality can carry a variable's bounds.

        The variable may have curvature only if the row has just one other, which inherits it.
        """
        cdef Link link = self.problem.A.links[pivot]
        cdef int q, row = link.node, j = self.problem.A.links[link.mirror].node
        cdef Link* links = links_of(self.problem.A, row)
        cdef bint is_taken, is_equation = is_equality(self.problem, row)
        if self.work_left < 0 or self.problem.A.used > INT_MAX // 2:
            return False
        self.work_left, self.count = self.work_left - length_of(self.problem.A, row), 0
        for q in range(length_of(self.problem.A, row)):
            if links[q].node != j:
                self.position[links[q].node], self.others[self.count] = self.count, links[q]
                self.count += 1
        if is_taken := self.is_worthwhile(pivot, is_free):
            self.record(pivot)
            self.eliminate(j, row, link.value)
            if is_equation:
                self.problem.drop(j)
            if is_free:
                self.problem.drop(row)
        for q in range(self.count):
            self.position[self.others[q].node] = -1
        return is_taken

    cdef bint is_worthwhile(self, int pivot, bint is_free) noexcept nogil:
        cdef Link* links = self.problem.A.links
        cdef int p, q, row = links[pivot].node, j = links[links[pivot].mirror].node
        cdef int first = self.problem.A.lines[j].first, length = length_of(self.problem.A, j)
        cdef int spare = (self.count if is_free or self.count == 1 else 0) + (
            length if is_equality(self.problem, row) else 1
        )
        cdef double change, old, in_columns = 0
        for q in range(self.count):
            in_columns += length_of(self.problem.A, self.others[q].node)
            if PIVOT_THRESHOLD * fabs(self.others[q].value) > fabs(links[pivot].value):
                return False
        for p in range(first, first + length):
            if p == pivot:
                continue
            self.locate(links[p].node, in_columns)
            for q in range(self.count):
                change = links[p].value * self.others[q].value / links[pivot].value
                old = links[self.found[q]].value if self.found[q] >= 0 else 0
                spare -= old == 0
                if spare < 0 or fabs(change) > MAX_UPDATE or (
                    fabs(change) < MIN_FILL_ENTRY if old == 0
                    else 0 < fabs(difference(old, change)) < CANCELLATION_TOL * fabs(old)
                ):
                    return False
        return True

    cdef void locate(self, int row, double in_columns) noexcept nogil:
        """Fill `found`, by way of the row or of the columns, whichever is shorter."""
        cdef Link* links = self.problem.A.links
        cdef int p, q, k, first = self.problem.A.lines[row].first
        cdef int length = length_of(self.problem.A, row)
        self.work_left -= self.count + min(length, in_columns)
        for q in range(self.count):
            self.found[q] = -1
        if length <= in_columns:
            for p in range(first, first + length):
                if (q := self.position[links[p].node]) >= 0:
                    self.found[q] = p
            return
        for q in range(self.count):
            k = self.others[q].node
            first = self.problem.A.lines[k].first
            for p in range(first, first + length_of(self.problem.A, k)):
                if links[p].node == row:
                    self.found[q] = links[p].mirror

    cdef int record(self, int pivot) except -1 nogil:
        cdef Link link = self.problem.A.links[pivot]
        cdef int row = link.node, j = self.problem.A.links[link.mirror].node
        cdef int room = self.count + length_of(self.problem.A, j)
        cdef double* curvature = self.problem.stack.curvature
        if is_equality(self.problem, row):
            self.problem.stack.begin(SUBSTITUTE, j, row, link.value, room)
            self.problem.record_line(j, row)
        else:
            self.problem.stack.begin(EXCHANGE, row, j, link.value, room)
        self.problem.record_line(row, j)
        if curvature[j] > 0:
            curvature[self.others.node] += curvature[j] * (self.others.value / link.value) ** 2
        return self.problem.stack.finish()

    cdef int eliminate(self, int j, int row, double pivot) except -1 nogil:
        """Update the other rows. Zeros are removed by their column links, which stay in place."""
        cdef Link target
        cdef Link* links
        cdef double multiple, in_columns = 0
        cdef int p, q, r
        for q in range(self.count):
            in_columns += length_of(self.problem.A, self.others[q].node)
            self.problem.mark_changed(self.others[q].node)
        for r in range(length_of(self.problem.A, j)):
            target = links_of(self.problem.A, j)[r]
            self.problem.mark_changed(target.node)
            if target.node == row:
                continue
            self.locate(target.node, in_columns)
            links, multiple = self.problem.A.links, target.value / pivot
            for q in range(self.count):
                if (p := self.found[q]) >= 0:
                    links[p].value = difference(links[p].value, multiple * self.others[q].value)
                    links[links[p].mirror].value, self.found[q] = links[p].value, links[p].mirror
            for q in range(self.count):
                if (p := self.found[q]) < 0:
                    self.problem.A.insert(
                        target.node, self.others[q].node, -multiple * self.others[q].value
                    )
                elif self.problem.A.links[p].value == 0:
                    self.problem.A.remove(p)
        return 0
