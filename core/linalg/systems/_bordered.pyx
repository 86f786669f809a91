"""Schur-complement updates: one sparse factorization serves a whole run of working sets.

The reference matrix K = LDL' is bordered by one column for each index that has changed: its own
column if it was added, and a unit column, which fixes its unknown at zero, if it was removed. With
V those columns, the dense Schur complement C = E - V'K^-1 V is kept in QR form. The sparse spikes
L^-1 V are kept too, so that a solve passes through L just once each way.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memmove

from ...base._matrix cimport sparse_dot
from ...base._memory cimport append, clear, copy, largest
from ...base._monitor cimport Monitor
from .._sparse_vector cimport add_entry, clear_vector, make_vector, next_entry

# Smaller entries of a sparse solve, relative to its right-hand side, are dropped; empirical.
cdef double SPARSE_DROP_TOL = 1e-22


cdef class BorderedSystem(Arena):
    """A principal submatrix that gains and loses indices, up to `most` between factorizations."""

    def __init__(self, KKTMatrix matrix, int most, Monitor monitor):
        cdef int size = matrix.size, capacity = min(most, size) + 2  # changes may come in pairs
        self.size, self.source, self.factor = size, matrix, PivotedFactor(matrix, monitor)
        self.spikes, self.schur = Entries(), UpdatedQR(capacity)
        self.border = <Border*> self.allocate(capacity, sizeof(Border))
        self.present, self.diagonal = self.flags(size), self.doubles(size)
        self.dense_work, self.dense_divided = self.doubles(size), self.doubles(size)
        make_vector(&self.work, self, size)
        make_vector(&self.divided, self, size)
        self.small = self.doubles(capacity)

    cdef int refactorize(self) except -1 nogil:
        """Factorize the present indices as the new reference matrix, and remove dependent ones."""
        cdef int k
        for k in range(self.size):
            self.diagonal[k] = self.factor.matrix.diagonal[k] if self.present[k] else INFINITY
        for k in range(self.source.n):
            self.diagonal[k] += self.shift
        self.schur.reset()
        self.spikes.used, self.operations = 0, 0
        self.factor.factorize(self.diagonal)
        for k in range(self.size if self.factor.deleted else 0):
            if self.factor.dropped[k]:
                self.present[k], self.factor.position[k] = False, -1
        return 0

    cdef int toggle(self, int k) except -1 nogil:
        cdef int s, count = self.schur.size
        self.present[k] = not self.present[k]
        self.operations += 4 * count * count
        for s in range(count):
            if self.border[s].k == k:
                self.schur.delete(s)
                memmove(self.border + s, self.border + s + 1, (count - s - 1) * sizeof(Border))
                return 0
        return self.extend(k)

    cdef int extend(self, int k) except -1 nogil:
        cdef const int* position = self.factor.position
        cdef const int* index = self.source.off.index
        cdef const double* value = self.source.off.value
        cdef double* direct = self.dense_work  # this column of E, by index
        cdef int p, s, j = -1, last = self.schur.size
        self.spikes.reserve(self.factor.count)
        clear(self.small, last + 1)
        if position[k] >= 0:
            add_entry(&self.work, position[k], 1)
        else:
            for s in range(last):
                direct[self.border[s].k] = 0
            for p in range(self.source.off.start[k], self.source.off.start[k + 1]):
                if position[index[p]] >= 0:
                    add_entry(&self.work, position[index[p]], value[p])
                else:
                    direct[index[p]] = value[p]
            for s in range(last):
                self.small[s] = direct[self.border[s].k]
            self.small[last] = self.source.diagonal[k] + (self.shift if k < self.source.n else 0)
        self.factor.forward_sparse(&self.work, SPARSE_DROP_TOL)  # the matrix is scaled
        self.border[last].k, self.border[last].begin = k, self.spikes.used
        while (j := next_entry(&self.work, j)) >= 0:
            if self.work.value[j] != 0:
                append(self.spikes, j, self.work.value[j])
        self.border[last].end = self.spikes.used
        self.factor.divide_sparse(&self.work, &self.divided)
        for s in range(last + 1):
            self.small[s] -= self.spike_dot(s, self.divided.value)
        clear_vector(&self.work)
        clear_vector(&self.divided)
        self.schur.append(self.small)
        return 0

    cdef double spike_dot(self, int s, const double* v) noexcept nogil:
        cdef Py_ssize_t begin = self.border[s].begin, count = self.border[s].end - begin
        self.operations += count
        return sparse_dot(self.spikes.index + begin, self.spikes.value + begin, count, v)

    cdef bint is_full(self) noexcept nogil:
        """Whether the border has no more room, or has cost as much as a new factorization."""
        cdef bint is_full = self.schur.size > self.schur.capacity - 2
        return is_full or self.operations > 30 * self.factor.operations + 5000

    cdef int excess_negatives(self) noexcept nogil:
        """Just after `refactorize`: the negative eigenvalues of H on the null space of the rows."""
        cdef int k, rows = 0
        for k in range(self.source.n, self.size):
            rows += self.present[k]
        return self.factor.negative - rows

    cdef bint keeps_inertia(self) noexcept nogil:
        """Whether the reduced Hessian is still definite, given one change of sign at most."""
        cdef int s, k, sign = 1
        for s in range(self.schur.size):
            k = self.border[s].k
            if self.present[k] != (k < self.source.n):
                sign = -sign
        return sign == self.schur.determinant_sign()

    cdef void solve_border(self, const double* b, const double* divided) noexcept nogil:
        """Find the border's unknowns, in `small`, given (LD)^-1 b."""
        cdef int k, s
        for s in range(self.schur.size):
            k = self.border[s].k
            self.small[s] = (b[k] if self.present[k] else 0) - self.spike_dot(s, divided)
        self.schur.solve(self.small)
        self.operations += self.schur.size * self.schur.size

    cdef void solve(self, const double* b, double* u) noexcept nogil:
        """Ignores b, and leaves u zero, at the absent indices. The vectors may be the same."""
        cdef const int* order = self.factor.order
        cdef const int* index = self.spikes.index
        cdef const double* value = self.spikes.value
        cdef double* work = self.dense_work
        cdef int j, s, count = self.factor.count, border_size = self.schur.size
        cdef double known
        cdef Py_ssize_t p
        for j in range(count):
            work[j] = b[order[j]] if self.present[order[j]] else 0
        self.factor.forward(work)
        if border_size:
            copy(work, self.dense_divided, count)
            self.factor.divide(self.dense_divided)
            self.solve_border(b, self.dense_divided)
        for s in range(border_size):
            known = self.small[s]
            for p in range(self.border[s].begin, self.border[s].end):
                work[index[p]] -= known * value[p]
        self.factor.divide(work)
        self.factor.backward(work)
        clear(u, self.size)
        for j in range(count):
            u[order[j]] = work[j]
        for s in range(border_size):
            u[self.border[s].k] = self.small[s] if self.present[self.border[s].k] else 0

    cdef int solve_sparse(self, SparseVector* b, SparseVector* u) except -1 nogil:
        """As `solve`, at a cost in proportion to the entries touched.

        The solution is added to u.
        """
        cdef int s, j = -1, k = -1
        cdef double noise, size = 0
        cdef Py_ssize_t p
        if not self.factor.has_rows:
            self.factor.list_by_rows()
        while (k := next_entry(b, k)) >= 0:
            if self.present[k] and self.factor.position[k] >= 0:
                add_entry(&self.work, self.factor.position[k], b.value[k])
            if self.present[k]:
                size = max(size, fabs(b.value[k]))
        self.factor.forward_sparse(&self.work, SPARSE_DROP_TOL * size)
        self.factor.divide_sparse(&self.work, &self.divided)
        clear_vector(&self.work)
        self.solve_border(b.value, self.divided.value)
        noise = 1e-16 * largest(self.small, self.schur.size)  # rotations spread rounding errors
        for s in range(self.schur.size):
            if fabs(self.small[s]) <= noise:
                continue
            for p in range(self.border[s].begin, self.border[s].end):
                add_entry(&self.work, self.spikes.index[p], -self.small[s] * self.spikes.value[p])
            if self.present[self.border[s].k]:
                add_entry(u, self.border[s].k, self.small[s])
        self.factor.divide_sparse(&self.work, &self.divided)
        self.factor.backward_sparse(&self.divided, SPARSE_DROP_TOL * size)
        while (j := next_entry(&self.divided, j)) >= 0:
            k = self.factor.order[j]
            if self.present[k] and self.divided.value[j] != 0:
                add_entry(u, k, self.divided.value[j])
        clear_vector(&self.work)
        clear_vector(&self.divided)
        return 0
