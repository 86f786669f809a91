from ...base._memory cimport Arena, flag
from ._shifts cimport DataShifts
from ._state cimport WorkingSet


cdef struct Breakpoint:
    double length
    int k  # -1 where the search stopped between breakpoints, or did not stop
    flag side


cdef class LineSearch(Arena):
    cdef WorkingSet ws
    cdef DataShifts shifts
    cdef Breakpoint* heap
    cdef int count
    cdef int crossed  # breakpoints that the last search went through
    cdef double reach  # the longest step that the blocking constraints allow, with their tolerances

    cdef Breakpoint search(self, double slope, double curvature, double limit) noexcept nogil
    cdef Breakpoint find_blocking(self) noexcept nogil
    cdef void push_next_breakpoint(self, int k, double before) noexcept nogil
    cdef Breakpoint pop(self) noexcept nogil
