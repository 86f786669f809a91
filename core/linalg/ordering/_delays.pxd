from ...base._memory cimport flag
from .._symmetric cimport Symmetric

# How an analysis is to treat each index.
cdef enum:
    ABSENT = 0
    SOLID = 1
    HOLLOW = 2  # its diagonal entry is zero but for regularisation

cdef int delay_zero_diagonals(Symmetric matrix, const flag* kind, int* order, int count) except -1
