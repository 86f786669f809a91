from ...base._memory cimport Arena, flag
from ._indefinite cimport IndefiniteFactor


cdef class DenseSubmatrix(Arena):
    # The caller fills `label` and both triangles of `matrix`. What remains to be factorized is
    # matrix - left * right', on the rows and columns that are not done.
    cdef IndefiniteFactor factor
    cdef int size, pending
    cdef int* label
    cdef flag* done
    cdef double* matrix
    cdef double* left
    cdef double* right
    cdef double* column
    cdef double* other

    cdef int eliminate_all(self) except -1 nogil
    cdef void eliminate_one(self, int i) noexcept nogil
    cdef int fetch(self, int i, double* column, double* largest) noexcept nogil
    cdef void record(
        self, const double* own, double a, const double* other, double b
    ) noexcept nogil
    cdef void flush(self) noexcept nogil
