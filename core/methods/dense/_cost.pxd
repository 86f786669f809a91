from ...problem._data cimport ProblemData


cdef double affordable_pivots(ProblemData data) noexcept
