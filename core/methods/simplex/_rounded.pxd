from ._basis cimport Basis


cdef class RoundedData:
    cdef Basis basis
    cdef double tol
    cdef int shares_left  # in this solve

    cdef void reset(self) noexcept nogil
    cdef bint may_share(self) noexcept nogil
    cdef bint absorb_conflict(self, int k, double gap) noexcept nogil
    cdef bint absorb_slope(self, int k, double slope) noexcept nogil
    cdef double room_in_rows(self, double top, bint is_exact, double most) noexcept nogil
    cdef double value_room(self, int k, double top, bint is_exact) noexcept nogil
    cdef double cost_room(self, int j, double top) noexcept nogil
    cdef void shift_bounds(self, int k, double shift) noexcept nogil
    cdef void shift_cost(self, int j, double shift) noexcept nogil


cdef inline double least_pivot(double largest, bint at_a_pinch) noexcept nogil:
    """A smaller rate blocks no step. `largest` is that of the solve that it came from."""
    return max(1e-12, 1e-15 * largest) if at_a_pinch else max(1e-9, 1e-14 * largest)


cdef inline bint is_doubtful(double pivot, double largest) noexcept nogil:
    """Whether rounded data could explain a pivot of this size."""
    return pivot < max(1e-7, 1e-11 * largest)
