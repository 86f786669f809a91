from ...base._memory cimport Arena
from ._state cimport WorkingSet

cdef double SMALL  # of the fastest rate: any slower may come of rounded data alone


cdef class RoundedData(Arena):
    # Each method looks at the working set's present direction.
    cdef WorkingSet ws
    cdef double tol
    cdef double agreement  # the relative difference up to which rows are the same

    cdef void allow(self, double agreement) noexcept nogil
    cdef bint is_flat(self, double curvature) noexcept nogil
    cdef bint is_level(self, int k) noexcept nogil
    cdef double mismatch(self, int k) noexcept nogil
    cdef bint absorb_conflict(self, int k, double gap, bint is_exact) noexcept nogil
    cdef double value_room(self, int k, double largest, bint is_exact) noexcept nogil
    cdef bint absorb_slope(self, int k, double slope) noexcept nogil
    cdef double cost_room(self, int j, double largest) noexcept nogil
