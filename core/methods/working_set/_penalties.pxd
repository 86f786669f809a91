from ...base._memory cimport Arena
from ._state cimport WorkingSet


cdef struct Penalty:
    # ρ for the hard bounds, or for the hard rows.
    int first, stop  # the constraints that it covers
    double growth  # since the start
    double factor, improved_by
    double checked  # the infeasibility at the last check


cdef class Penalties(Arena):
    cdef WorkingSet ws
    cdef Penalty kinds[2]
    cdef double* given  # by constraint, in the problem's units; infinite if left to us
    cdef int check_interval

    cdef void reset(self) noexcept nogil
    cdef void exceed_multipliers(self) noexcept nogil
    cdef double infeasibility(self, Penalty* kind) noexcept nogil
    cdef bint increase(self, bint only_if_slow) noexcept nogil
    cdef bint is_at_limit(self) noexcept nogil
