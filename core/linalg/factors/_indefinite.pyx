"""Storage and solves for an LDL' with 1 by 1 and 2 by 2 pivots that are chosen numerically."""

from libc.math cimport fabs
from libc.string cimport memset

from ...base._monitor cimport Monitor
from .._sparse_vector cimport add_entry, next_entry, previous_entry


cdef class IndefiniteFactor(Factor):
    """A factorization that reveals inertia and rank."""

    def __init__(self, int size, Monitor monitor):
        self.size, self.monitor, self.columns = size, monitor, Entries()
        self.order, self.position = self.ints(size), self.ints(size)
        self.inverse, self.coupling = self.doubles(size), self.doubles(size)
        self.work, self.zero_tol = self.doubles(size), self.doubles(size)
        self.rows, self.row_start = Entries(), self.offsets(size + 1)
        self.start, self.dropped = self.offsets(size + 1), self.flags(size)

    cdef void begin(self) noexcept nogil:
        self.count = self.closed = self.negative = self.deleted = 0
        self.columns.used, self.has_rows = 0, False
        memset(self.dropped, 0, self.size)
        memset(self.position, -1, self.size * sizeof(int))

    cdef void drop(self, int i) noexcept nogil:
        take_index(self, i, 0, 0)
        end_column(self)
        self.dropped[i] = True
        self.deleted += 1

    cdef double add_single(self, int i, double pivot) noexcept nogil:
        """Returns the pivot's inverse, as `add_pair` does."""
        take_index(self, i, 1 / pivot, 0)
        self.negative += pivot < 0
        return 1 / pivot

    cdef Block add_pair(self, int i, int j, Block pivot) noexcept nogil:
        cdef double determinant = pivot.first * pivot.second - pivot.off * pivot.off
        cdef Block inverse
        inverse.first, inverse.second = pivot.second / determinant, pivot.first / determinant
        inverse.off = -pivot.off / determinant
        take_index(self, i, inverse.first, inverse.off)
        take_index(self, j, inverse.second, 0)
        self.negative += 1 if determinant < 0 else 2 * (pivot.first < 0)
        return inverse

    cdef void finish(self) noexcept nogil:
        cdef Py_ssize_t p
        self.index, self.value = self.columns.index, self.columns.value
        self.entries = self.columns.used + self.count
        self.integers = self.columns.used + 2 * self.count + 1
        for p in range(self.columns.used):
            self.index[p] = self.position[self.index[p]]

    cdef void divide(self, double* w) noexcept nogil:
        cdef double first
        cdef int j = 0
        while j < self.count:
            if self.coupling[j] == 0:
                w[j] *= self.inverse[j]
                j += 1
            else:
                first = w[j]
                w[j] = self.inverse[j] * first + self.coupling[j] * w[j + 1]
                w[j + 1] = self.coupling[j] * first + self.inverse[j + 1] * w[j + 1]
                j += 2

    cdef int list_by_rows(self) except -1 nogil:
        cdef Py_ssize_t p, q
        cdef int j
        self.rows.reserve(self.columns.used)
        memset(self.row_start, 0, (self.count + 1) * sizeof(Py_ssize_t))
        for p in range(self.columns.used):
            self.row_start[self.index[p]] += 1
        for j in range(self.count):
            self.row_start[j + 1] += self.row_start[j]
        for j in range(self.count):
            for p in range(self.start[j], self.start[j + 1]):
                q = self.row_start[self.index[p]] - 1
                self.row_start[self.index[p]] = q
                self.rows.index[q], self.rows.value[q] = j, self.value[p]
        self.has_rows = True
        return 0

    cdef void forward_sparse(self, SparseVector* w, double negligible) noexcept nogil:
        """Solve with L. Negligible entries are dropped, which keeps a decaying solution sparse."""
        cdef const int* index = self.index
        cdef const double* value = self.value
        cdef double known
        cdef Py_ssize_t p
        cdef int j = -1
        while (j := next_entry(w, j)) >= 0:
            known = w.value[j]
            if fabs(known) <= negligible:
                w.value[j] = 0
            else:
                for p in range(self.start[j], self.start[j + 1]):
                    add_entry(w, index[p], -value[p] * known)

    cdef void divide_sparse(self, SparseVector* w, SparseVector* quotient) noexcept nogil:
        """Add the inverse of D times w to the quotient."""
        cdef double entry
        cdef int j = -1
        while (j := next_entry(w, j)) >= 0:
            entry = w.value[j]
            if entry == 0:
                continue
            if self.inverse[j] != 0:
                add_entry(quotient, j, self.inverse[j] * entry)
            if self.coupling[j] != 0:
                add_entry(quotient, j + 1, self.coupling[j] * entry)
            elif j > 0 and self.coupling[j - 1] != 0:
                add_entry(quotient, j - 1, self.coupling[j - 1] * entry)

    cdef void backward_sparse(self, SparseVector* w, double negligible) noexcept nogil:
        cdef const int* index = self.rows.index
        cdef const double* value = self.rows.value
        cdef double known
        cdef Py_ssize_t p
        cdef int j = self.count
        while (j := previous_entry(w, j)) >= 0:
            known = w.value[j]
            if fabs(known) <= negligible:
                w.value[j] = 0
            else:
                for p in range(self.row_start[j], self.row_start[j + 1]):
                    add_entry(w, index[p], -value[p] * known)


cdef inline void take_index(
    IndefiniteFactor factor, int i, double inverse, double coupling
) noexcept nogil:
    factor.order[factor.count], factor.position[i] = i, factor.count
    factor.inverse[factor.count], factor.coupling[factor.count] = inverse, coupling
    factor.count += 1
