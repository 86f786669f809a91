from libc.math cimport fabs

from ._memory cimport Arena

cdef enum:
    MAX_PLAIN_SUM = 64  # longer sums use Kahan's compensation; empirical


cdef class Matrix(Arena):
    # Compressed columns. Outside this module's constructors, the indices in each column are in
    # range and strictly increasing, and the values are finite and not zero.
    cdef readonly int rows, cols
    cdef int* start
    cdef int* index
    cdef double* value

    cpdef Matrix transposed(self)
    cdef void multiply(self, const double* x, double* product) noexcept nogil
    cdef void multiply_carefully(
        self, const double* x, double* product, double* excess
    ) noexcept nogil
    cdef void multiply_transposed(self, const double* y, double* product) noexcept nogil


cdef Matrix empty_matrix(Py_ssize_t rows, Py_ssize_t cols, Py_ssize_t entries)


cdef inline double sparse_dot(
    const int* index, const double* value, Py_ssize_t count, const double* v
) noexcept nogil:
    """Uses four partial sums, so that the additions can be pipelined."""
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t p = 0
    while p + 4 <= count:
        a, b = a + value[p] * v[index[p]], b + value[p + 1] * v[index[p + 1]]
        c, d = c + value[p + 2] * v[index[p + 2]], d + value[p + 3] * v[index[p + 3]]
        p += 4
    for p in range(p, count):
        a += value[p] * v[index[p]]
    return a + ((b + c) + d)


cdef inline double column_dot(Matrix matrix, int j, const double* v) noexcept nogil:
    cdef int first = matrix.start[j]
    return sparse_dot(matrix.index + first, matrix.value + first, matrix.start[j + 1] - first, v)


cdef inline double careful_column_dot(Matrix matrix, int j, const double* v) noexcept nogil:
    """Adds short runs with Kahan's compensation, so that the error does not grow with length."""
    cdef const int* index = matrix.index
    cdef const double* value = matrix.value
    cdef double run, before, total = 0, excess = 0
    cdef int p, first = matrix.start[j], end = matrix.start[j + 1]
    if end - first <= MAX_PLAIN_SUM:
        return column_dot(matrix, j, v)
    while first < end:
        run = -excess
        for p in range(first, min(first + 32, end)):
            run += value[p] * v[index[p]]
        before, total, first = total, total + run, first + 32
        excess = (total - before) - run
    return total


cdef inline void add_column(Matrix matrix, int j, double factor, double* target) noexcept nogil:
    cdef const int* index = matrix.index
    cdef const double* value = matrix.value
    cdef int p
    for p in range(matrix.start[j], matrix.start[j + 1]):
        target[index[p]] += factor * value[p]


cdef inline double column_terms(Matrix matrix, int j, const double* v) noexcept nogil:
    """The sum of the absolute values of the terms in `column_dot`."""
    cdef const int* index = matrix.index
    cdef const double* value = matrix.value
    cdef double even = 0, odd = 0
    cdef int p, end = matrix.start[j + 1]
    for p in range(matrix.start[j], end - 1, 2):
        even += fabs(value[p] * v[index[p]])
        odd += fabs(value[p + 1] * v[index[p + 1]])
    if (end - matrix.start[j]) & 1:
        even += fabs(value[end - 1] * v[index[end - 1]])
    return even + odd


cdef inline void add_column_sizes(
    Matrix matrix, int j, double factor, double* target
) noexcept nogil:
    cdef const int* index = matrix.index
    cdef const double* value = matrix.value
    cdef int p
    for p in range(matrix.start[j], matrix.start[j + 1] if factor != 0 else 0):
        target[index[p]] += fabs(factor * value[p])
