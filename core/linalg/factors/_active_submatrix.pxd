from ...base._memory cimport Arena, Entries, flag
from .._buckets cimport Buckets
from .._symmetric cimport KKTMatrix


cdef struct Column:
    Py_ssize_t head
    int length, capacity  # of its list, which may hold duplicates and eliminated indices
    int count  # of distinct live entries at the last compression, less those removed since
    int appended  # entries since the last compression
    double diagonal
    double largest  # off the diagonal, at the last compression
    bint is_compressed


cdef class ActiveSubmatrix(Arena):
    # The part of a sparse symmetric matrix that is still to be eliminated, with both triangles.
    # Rounding may cancel an entry in one triangle only, so the pattern need not be symmetric.
    cdef Entries pool
    cdef Column* columns
    cdef flag* live
    cdef int* slot  # scratch, all -1 between calls
    cdef Buckets queue  # the live indices by count; those with no stable pivot wait at the end
    cdef int live_count
    cdef double work

    cdef int load(self, KKTMatrix matrix, const double* diagonal) except -1 nogil
    cdef void remove(self, int i) noexcept nogil
    cdef void compress(self, int i) noexcept nogil
    cdef int subtract(
        self, int i, double factor, const int* index, const double* value, int count
    ) except -1 nogil
    cdef void requeue(self, int i, int lost) noexcept nogil
