from ._matrix cimport Matrix
from ._memory cimport Arena
from ._original cimport Original


cdef class RowMerger(Arena):
    # Original constraint k is `ratio[k]` times reduced constraint `target[k]`, or is an empty row
    # and has target -1. The variables keep their numbers.
    cdef Matrix rows  # the rows that are kept, as columns
    cdef int size  # of the reduced problem
    cdef int* target
    cdef double* ratio
    cdef int* owner  # by reduced constraint: the original that it was kept as
    cdef int* lower_source  # and the originals whose bounds are the tightest
    cdef int* upper_source

    cdef Matrix merge(self, Original original, Matrix rows)
    cdef int merge_bounds(
        self, Original original, double tol, double* lower, double* upper
    ) noexcept nogil
