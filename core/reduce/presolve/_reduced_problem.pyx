"""The reduced problem while presolve works on it."""

from libc.math cimport fabs

from ...base._memory cimport append
from ...problem._point cimport LOWER
from ._dynamic_matrix cimport DynamicMatrix, Link, length_of, links_of
from ._postsolve_stack cimport COVER, FIX, FORCE, MERGE, RELAX, TRANSFER, Step

cdef double ZERO_ENTRY_TOL = 1e-14  # smaller entries of the scaled A are dropped; empirical


cdef void drop_tiny_entries(DynamicMatrix A, int j) noexcept nogil:
    """Drop entries such as a computed cos(π/2), from which no bound should be inferred."""
    cdef Link* links = links_of(A, j)
    cdef int q
    for q in range(length_of(A, j) - 1, -1, -1):
        if fabs(links[q].value) < ZERO_ENTRY_TOL:
            A.remove(A.lines[j].first + q)


cdef class ReducedProblem(Arena):
    def __init__(self, PostsolveStack stack):
        cdef const int* start = stack.qp.matrix.off.start
        cdef int j, n = stack.qp.n, size = stack.qp.size
        self.stack, self.A = stack, DynamicMatrix(stack.qp.matrix)
        self.n, self.size, self.remaining = n, size, size
        self.is_removed, self.is_stale = self.flags(size), self.flags(size)
        self.pending, self.is_pending = self.ints(size), self.flags(size)
        self.activities = <Activity*> self.allocate(size - n, sizeof(Activity))
        self.couplings = self.ints(n)
        for j in range(n):
            self.couplings[j] = start[j + 1] - start[j] - length_of(self.A, j)
            drop_tiny_entries(self.A, j)
        for j in range(size - 1, -1, -1):
            self.mark_changed(j)

    cdef void mark_changed(self, int k) noexcept nogil:
        self.is_stale[k] = True
        if not self.is_pending[k]:
            self.is_pending[k], self.pending[self.pending_count] = True, k
            self.pending_count += 1

    cdef void mark_neighbours(self, int k) noexcept nogil:
        """After a change of a constraint's bounds or cost."""
        cdef Link* links = links_of(self.A, k)
        cdef int q
        for q in range(length_of(self.A, k)):
            self.mark_changed(links[q].node)
        self.mark_changed(k)

    cdef int next_pending(self) noexcept nogil:
        """A constraint that has changed and is still there, or -1."""
        cdef int k
        while self.pending_count > 0 and self.conflict is None:
            self.pending_count -= 1
            k = self.pending[self.pending_count]
            self.is_pending[k] = False
            if not self.is_removed[k]:
                return k
        return -1

    cdef void clear_line(self, int k) noexcept nogil:
        """Take all its entries out of A."""
        cdef int p, first = self.A.lines[k].first
        for p in range(first + length_of(self.A, k) - 1, first - 1, -1):
            self.mark_changed(self.A.links[p].node)
            self.A.remove(p)

    cdef void drop(self, int k) noexcept nogil:
        """Remove a constraint. Unless a step says otherwise, postsolve takes a row as inactive."""
        self.clear_line(k)
        self.is_removed[k], self.remaining = True, self.remaining - 1

    cdef void record_line(self, int k, int without) noexcept nogil:
        cdef Link* links = links_of(self.A, k)
        cdef int q
        for q in range(length_of(self.A, k)):
            if links[q].node != without:
                append(self.stack.entries, links[q].node, links[q].value)

    cdef int fix(self, int j, flag side) except -1 nogil:
        cdef const int* index = self.stack.qp.matrix.off.index
        cdef int room = length_of(self.A, j) + self.couplings[j]
        cdef int p = self.stack.qp.matrix.off.start[j]
        self.stack.begin(FIX, j, j, 0, room).side = side
        self.record_line(j, -1)
        while self.couplings[j] > 0:
            if not self.is_removed[index[p]]:
                append(self.stack.entries, index[p], self.stack.qp.matrix.off.value[p])
                self.couplings[j] -= 1
                self.couplings[index[p]] -= 1
                if self.couplings[index[p]] == 0:
                    self.mark_neighbours(index[p])
            p += 1
        self.stack.finish()
        self.drop(j)
        return 0

    cdef int relax(self, int k, flag side) except -1 nogil:
        self.stack.begin(RELAX, k, k, 0, 0).side = side
        return self.stack.finish()

    cdef int force(self, int row, flag side) except -1 nogil:
        """Remove a forcing row and fix its variables.

        Fixed ones go first, as any multiplier suits them.
        """
        cdef Link link
        cdef int q
        for q in range(length_of(self.A, row) - 1, -1, -1):
            if is_equality(self, links_of(self.A, row)[q].node):
                self.fix(links_of(self.A, row)[q].node, LOWER)
        self.stack.begin(FORCE, row, row, 0, length_of(self.A, row)).side = side
        self.record_line(row, -1)
        self.stack.finish()
        while length_of(self.A, row) > 0:
            link = links_of(self.A, row)[0]
            self.A.remove(link.mirror)
            self.fix(link.node, -side if link.value > 0 else side)
        self.drop(row)
        return 0

    cdef int cover(self, int j, flag side) except -1 nogil:
        """Remove the rows of a variable that satisfies them all by moving away from `side`."""
        cdef Link link
        while length_of(self.A, j) > 0:
            link = links_of(self.A, j)[0]
            self.stack.begin(
                COVER, link.node, j, link.value, length_of(self.A, link.node)
            ).side = side if link.value > 0 else -side
            self.record_line(link.node, j)
            self.stack.finish()
            self.drop(link.node)
        return 0

    cdef int transfer_bounds(self, int row, int kept, double ratio) except -1 nogil:
        cdef Step* step = self.stack.begin(TRANSFER, row, kept, ratio, 0)
        cdef double sign
        if not self.stack.finish():
            sign = 1 if step.gave_lower else -1
            self.add_to_certificate(row, sign / ratio)
            return self.add_to_certificate(kept, -sign)
        self.drop(row)
        if step.gave_lower or step.gave_upper:
            self.mark_neighbours(kept)
        return 0

    cdef int merge(self, int j, int kept, double ratio) except -1 nogil:
        cdef bint is_row = kept >= self.n
        self.stack.begin(MERGE, j, kept, ratio, length_of(self.A, kept) if is_row else 0)
        if is_row:
            self.record_line(kept, j)
        self.stack.finish()
        self.drop(j)
        self.mark_changed(kept)
        return 0

    cdef int add_to_certificate(self, int k, double multiplier) except -1 nogil:
        """Add a constraint to the certificate of infeasibility."""
        if self.conflict is None:
            with gil:
                self.conflict = Point(self.n, self.size)
        self.conflict.multiplier[k] = multiplier
        return 0
