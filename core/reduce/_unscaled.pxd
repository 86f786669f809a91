from ..problem._data cimport ProblemData
from ._merge cimport MergeRows


cdef class Unscaled:
    cdef readonly ProblemData qp
    cdef MergeRows step
    cdef bint is_same  # there was nothing to merge
