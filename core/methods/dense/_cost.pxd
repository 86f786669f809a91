from ...problem._data cimport ProblemData
from ...problem._point cimport Point


cdef double affordable_pivots(ProblemData data, Point last) noexcept
