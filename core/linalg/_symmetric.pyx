"""The KKT matrix of a problem. Every system solved is a principal submatrix of it."""

cimport numpy as cnp
from libc.math cimport fabs
from libc.stdlib cimport abs

from ..base._arrays cimport double_array
from ..base._matrix cimport add_column, empty_matrix, sparse_dot
from ..base._memory cimport copy

from scipy.sparse import diags_array

cnp.import_array()

cdef enum:
    SUM_BLOCK = 32  # terms of a long sum that are added without compensation; empirical


cdef class KKTMatrix(Arena):
    """The matrix [H A'; A 0]."""

    def __init__(self, Matrix H, Matrix A):
        cdef Matrix rows = A.transposed()
        cdef int i, j, p, used = 0, n = H.cols
        self.n, self.size = n, n + rows.cols
        self.diagonal = self.doubles(self.size)
        self.off = empty_matrix(self.size, self.size, H.start[n] + 2 * <Py_ssize_t> A.start[n])
        cdef int* index = self.off.index
        cdef double* value = self.off.value
        for j in range(n):
            for p in range(H.start[j], H.start[j + 1]):
                if H.index[p] == j:
                    self.diagonal[j] = H.value[p]
                else:
                    index[used], value[used] = H.index[p], H.value[p]
                    used += 1
            for p in range(A.start[j], A.start[j + 1]):
                index[used], value[used] = n + A.index[p], A.value[p]
                used += 1
            self.off.start[j + 1] = used
        for i in range(rows.cols):
            for p in range(rows.start[i], rows.start[i + 1]):
                index[used], value[used] = rows.index[p], rows.value[p]
                used += 1
            self.off.start[n + i + 1] = used

    cdef void multiply(self, const double* u, double* product) noexcept nogil:
        """The product with u, accurate enough for iterative refinement even in very long rows."""
        cdef const int* start = self.off.start
        cdef int k
        for k in range(self.size):
            product[k] = self.diagonal[k] * u[k] + range_dot(self.off, start[k], start[k + 1], u)

    cdef void add_columns(self, int first, int stop, const double* u, double* total) noexcept nogil:
        """Add u[k] times column k, for each k in a range at which u is not zero."""
        cdef int k
        for k in range(first, stop):
            if u[k] != 0:
                total[k] += self.diagonal[k] * u[k]
                add_column(self.off, k, u[k], total)

    cdef void multiply_blocks(
        self, const double* value, const double* multiplier, double* of_x, double* Aty
    ) noexcept nogil:
        """Compute (Hx, Ax) and A'y, from the vectors (x, ...) and (z, y)."""
        cdef const int* start = self.off.start
        cdef int k, middle
        for k in range(self.n):
            middle = end_of_H(self, k)
            of_x[k] = self.diagonal[k] * value[k] + range_dot(self.off, start[k], middle, value)
            Aty[k] = range_dot(self.off, middle, start[k + 1], multiplier)
        for k in range(self.n, self.size):
            of_x[k] = range_dot(self.off, start[k], start[k + 1], value)

    cdef void fill_rows(self, double* value) noexcept nogil:
        """Compute the second part of `value` = (x, Ax) from the first."""
        cdef int k
        for k in range(self.n, self.size):
            value[k] = range_dot(self.off, self.off.start[k], self.off.start[k + 1], value)

    cdef double curvature(self, const double* x, double* magnitude) noexcept nogil:
        """Return x'Hx, and set `magnitude` to |x|'|H||x|, the scale of its rounding error."""
        cdef double total = 0
        cdef int j
        magnitude[0] = 0
        for j in range(self.n):
            if x[j] != 0:
                total += self.curvature_of(j, x, magnitude)
        return total

    cdef double curvature_of(self, int j, const double* x, double* magnitude) noexcept nogil:
        """The terms of x'Hx in row and column j, up to the diagonal. Adds to `magnitude`."""
        cdef double term, total = self.diagonal[j] * x[j], size = fabs(total)
        cdef int p
        for p in range(self.off.start[j], self.off.start[j + 1]):
            if self.off.index[p] > j:
                break
            term = 2 * self.off.value[p] * x[self.off.index[p]]
            total, size = total + term, size + fabs(term)
        magnitude[0] += size * fabs(x[j])
        return total * x[j]

    cdef bint is_coupled(self, int j) noexcept nogil:
        """Whether column j of H has an entry off the diagonal."""
        cdef int p = self.off.start[j]
        return p < self.off.start[j + 1] and self.off.index[p] < self.n

    def to_scipy(self):
        return self.off.to_scipy() + diags_array(double_array(self.diagonal, self.size))

    cpdef KKTMatrix banded(self, int semibandwidth):
        """A copy with only a band of H. A negative width leaves H zero."""
        cdef KKTMatrix band = KKTMatrix.__new__(KKTMatrix)
        cdef int i, j, p, used = 0
        band.n, band.size = self.n, self.size
        band.diagonal = band.doubles(self.size)
        band.off = empty_matrix(self.size, self.size, self.off.start[self.size])
        if semibandwidth >= 0:
            copy(self.diagonal, band.diagonal, self.size)
        for j in range(self.size):
            for p in range(self.off.start[j], self.off.start[j + 1]):
                i = self.off.index[p]
                if max(i, j) >= self.n or abs(i - j) <= semibandwidth:
                    band.off.index[used], band.off.value[used] = i, self.off.value[p]
                    used += 1
            band.off.start[j + 1] = used
        return band


cdef inline int end_of_H(KKTMatrix matrix, int j) noexcept nogil:
    """Where column j's entries of A begin."""
    cdef const int* index = matrix.off.index
    cdef int p = matrix.off.start[j], end = matrix.off.start[j + 1]
    while p + SUM_BLOCK < end and index[p + SUM_BLOCK] < matrix.n:
        p += SUM_BLOCK
    while p < end and index[p] < matrix.n:
        p += 1
    return p


cdef inline double range_dot(Matrix matrix, int first, int end, const double* v) noexcept nogil:
    cdef const int* index = matrix.index
    cdef const double* value = matrix.value
    cdef double total = 0
    cdef Py_ssize_t p
    if end - first >= 8:
        return long_dot(index + first, value + first, end - first, v)
    for p in range(first, end):
        total += value[p] * v[index[p]]
    return total


cdef double long_dot(
    const int* index, const double* value, Py_ssize_t count, const double* v
) noexcept nogil:
    """Adds blocks with Kahan's compensation, so that the error does not grow with length.

    A block of consecutive indices is multiplied without reading them.
    """
    cdef double part, before, total = 0, excess = 0
    cdef Py_ssize_t p = 0
    while p + SUM_BLOCK <= count:
        if index[p + SUM_BLOCK - 1] - index[p] == SUM_BLOCK - 1:
            part = dense_block_dot(value + p, v + index[p]) - excess
        else:
            part = sparse_dot(index + p, value + p, SUM_BLOCK, v) - excess
        before, total = total, total + part
        excess, p = (total - before) - part, p + SUM_BLOCK
    return total + (sparse_dot(index + p, value + p, count - p, v) - excess)


cdef inline double dense_block_dot(const double* a, const double* b) noexcept nogil:
    """Uses four partial sums, which a compiler may keep in vector registers."""
    cdef double[4] sums
    cdef int i, k
    for k in range(4):
        sums[k] = a[k] * b[k]
    for i in range(4, SUM_BLOCK, 4):
        for k in range(4):
            sums[k] += a[i + k] * b[i + k]
    return (sums[0] + sums[2]) + (sums[1] + sums[3])
