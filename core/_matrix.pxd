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


cdef inline void add_column(Matrix matrix, int j, double factor, double* target) noexcept nogil:
    cdef const int* index = matrix.index
    cdef const double* value = matrix.value
    cdef int p
    for p in range(matrix.start[j], matrix.start[j + 1]):
        target[index[p]] += factor * value[p]
