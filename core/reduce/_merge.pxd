from ..base._matrix cimport Matrix
from ..problem._point cimport Point
from ._transformation cimport Transformation


cdef class MergeRows(Transformation):
    # The source's constraint k is `ratio[k]` times reduced constraint `target[k]`, or is an empty
    # row and has target -1. The variables keep their numbers. `reduced` is the source itself if
    # there is nothing to merge.
    cdef double tol
    cdef int* target
    cdef double* ratio
    cdef int* owner  # by reduced constraint: the source's that it was kept as
    cdef int* lower_source  # and those whose bounds are the tightest
    cdef int* upper_source

    cdef Matrix merge(self, Matrix rows)
    cdef Point merge_bounds(self)
    cdef Point explain_conflict(self, int k)
