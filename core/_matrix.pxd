from ._memory cimport Arena


cdef class Matrix(Arena):
    # Compressed columns. Outside this module's constructors, the indices in each column are in
    # range and strictly increasing, and the values are finite and not zero.
    cdef readonly int rows, cols
    cdef int* start
    cdef int* index
    cdef double* value

    cpdef Matrix transposed(self)
    cdef void multiply(self, const double* x, double* product) noexcept nogil
    cdef void multiply_transposed(self, const double* y, double* product) noexcept nogil


cdef Matrix empty_matrix(Py_ssize_t rows, Py_ssize_t cols, Py_ssize_t entries)


cdef inline double column_dot(Matrix matrix, int j, const double* v) noexcept nogil:
    cdef const int* index = matrix.index
    cdef const double* value = matrix.value
    cdef double total = 0
    cdef int p
    for p in range(matrix.start[j], matrix.start[j + 1]):
        total += value[p] * v[index[p]]
    return total


cdef inline double careful_column_dot(Matrix matrix, int j, const double* v) noexcept nogil:
    """Adds short runs with Kahan's compensation, so that the error does not grow with length."""
    cdef const int* index = matrix.index
    cdef const double* value = matrix.value
    cdef double run, before, total = 0, excess = 0
    cdef int p, first = matrix.start[j], end = matrix.start[j + 1]
    if end - first <= 64:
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
