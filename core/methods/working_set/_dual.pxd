from ...base._memory cimport Arena
from ._shifts cimport DataShifts
from ._state cimport WorkingSet


cdef struct Blocker:
    double length
    int k  # -1 if no multiplier reaches the end of its range


cdef class DualMethod(Arena):
    cdef WorkingSet ws
    cdef Blocker* candidates
    cdef bint randomize
    cdef DataShifts shifts
    cdef int stalled

    cdef int restore_feasibility(self) except -1 nogil
    cdef int drop_wrong_signs(self) except -1 nogil
    cdef void shift_multipliers(self, double margin) noexcept nogil
    cdef int satisfy(self, int k) except -1 nogil
    cdef bint absorb_data_error(
        self, int k, double gap, double rate, Blocker blocker
    ) noexcept nogil
    cdef bint push_dependent(self, double most_work) except -1 nogil
    cdef int push(self, int k) except -1 nogil
    cdef int add_independent(self) except -1 nogil
    cdef Blocker ratio_test(self, int also, double noise) noexcept nogil
    cdef void release(self, int k) noexcept nogil
