from ...base._memory cimport flag
from .._symmetric cimport KKTMatrix

# How an analysis is to treat each index, by its diagonal entry.
cdef enum:
    ABSENT = 0
    NONZERO = 1
    ZERO = 2  # but for regularisation

cdef int delay_zero_diagonals(KKTMatrix matrix, const flag* kind, int* order, int count) except -1
