"""Dense LDL' with rook pivoting, for an active submatrix that has filled in.

LAPACK's `dsytrf` would pivot on the rounding errors of a dependent row, which is deleted here.
"""

from libc.math cimport fabs

from ...base._memory cimport copy
from .._blas cimport multiply_by_transpose, subtract_product
from ._factor cimport refuse_if_too_large
from ._indefinite cimport Block, end_column, put

cdef int BLOCK_SIZE = 48  # pivots whose updates are applied together by BLAS 3; empirical
# The least 1 by 1 pivot, relative to its column's largest entry; empirical.
cdef double PIVOT_THRESHOLD = 0.1


cdef class DenseSubmatrix(Arena):
    """Appends the factors of a dense symmetric matrix to an IndefiniteFactor."""

    def __init__(self, IndefiniteFactor factor, Py_ssize_t size):
        refuse_if_too_large(<double> size * size, 20)
        self.factor, self.size = factor, size
        self.label, self.done = self.ints(size), self.flags(size)
        self.matrix = self.doubles(size * size)
        self.left, self.right = (
            self.doubles(size * (BLOCK_SIZE + 1)), self.doubles(size * (BLOCK_SIZE + 1))
        )
        self.column, self.other = self.doubles(size), self.doubles(size)
        factor.columns.reserve(size * size // 2)

    cdef int eliminate_all(self) except -1 nogil:
        cdef int i
        while self.size:
            self.factor.monitor.poll()
            i = 0
            while i < self.size and self.pending < BLOCK_SIZE:
                if self.done[i]:
                    i += 1
                else:
                    self.eliminate_one(i)
            self.flush()
        return 0

    cdef void eliminate_one(self, int i) noexcept nogil:
        """Search from column i for a rook pivot, the largest in its row and column, and eliminate.
        """
        cdef double* column = self.column
        cdef double* other = self.other
        cdef double largest, largest_before = -1
        cdef int previous = -1, partner
        cdef Block inverse
        while True:
            partner = self.fetch(i, column, &largest)
            if not max(largest, fabs(column[i])) > self.factor.zero_tol[self.label[i]]:
                self.done[i] = True
                self.factor.drop(self.label[i])
                return
            if partner < 0 or fabs(column[i]) >= PIVOT_THRESHOLD * largest:
                self.done[i] = True
                self.record(column, self.factor.add_single(self.label[i], column[i]), column, 0)
                return
            if largest <= 2 * largest_before:
                break
            previous, i, largest_before, column, other = i, partner, largest, other, column
        self.done[i] = self.done[previous] = True
        inverse = self.factor.add_pair(
            self.label[previous], self.label[i], Block(other[previous], other[i], column[i])
        )
        self.record(other, inverse.first, column, inverse.off)
        self.record(column, inverse.second, other, inverse.off)

    cdef int fetch(self, int i, double* column, double* largest) noexcept nogil:
        """Compute column i. Return where its largest entry off the diagonal is, or -1."""
        cdef int k, where = -1, size = self.size
        copy(self.matrix + <Py_ssize_t> i * size, column, size)
        if self.pending:
            subtract_product(
                False, size, self.pending, self.left, size, self.right + i, size, column
            )
        largest[0] = 0
        for k in range(size):
            if fabs(column[k]) > largest[0] and k != i and not self.done[k]:
                where, largest[0] = k, fabs(column[k])
        return where

    cdef void record(
        self, const double* own, double a, const double* other, double b
    ) noexcept nogil:
        """Add the column a * own + b * other to L."""
        cdef double* left = self.left + <Py_ssize_t> self.pending * self.size
        cdef double* right = self.right + <Py_ssize_t> self.pending * self.size
        cdef int k
        for k in range(self.size):
            left[k], right[k] = 0 if self.done[k] else a * own[k] + b * other[k], own[k]
            put(self.factor, self.label[k], left[k])
        end_column(self.factor)
        self.pending += 1

    cdef void flush(self) noexcept nogil:
        """Apply the pending updates, and squeeze out the rows and columns that are done."""
        cdef Py_ssize_t i, j, used = 0, size = self.size
        if self.pending:
            multiply_by_transpose(
                size, size, self.pending,
                -1, self.left, size, self.right, size, 1, self.matrix, size,
            )
        for j in range(size):
            if not self.done[j]:
                for i in range(size):
                    if not self.done[i]:
                        self.matrix[used] = self.matrix[j * size + i]
                        used += 1
        self.size = self.pending = 0
        for j in range(size):
            if not self.done[j]:
                self.label[self.size] = self.label[j]
                self.size += 1
            self.done[j] = False
