from ._basis cimport Basis


cdef class DataShifts:
    cdef Basis basis
    cdef double tol
    cdef int spreads_left  # in this solve

    cdef void reset(self) noexcept nogil
    cdef bint may_spread(self) noexcept nogil
    cdef bint absorb_violation(self, int k, double gap) noexcept nogil
    cdef bint absorb_slope(self, int k, double slope) noexcept nogil
    cdef double shift_from_rows(
        self, double largest_value, bint is_exact, double max_shift
    ) noexcept nogil
    cdef double max_bound_shift(self, int k, double largest_value, bint is_exact) noexcept nogil
    cdef double max_cost_shift(self, int j, double largest_value) noexcept nogil
    cdef void shift_bounds(self, int k, double shift) noexcept nogil
    cdef void shift_cost(self, int j, double shift) noexcept nogil


cdef inline double least_pivot(double largest, bint is_last_resort) noexcept nogil:
    """The least rate that can block a step. `largest` is the largest entry of the same solve."""
    return max(1e-12, 1e-15 * largest) if is_last_resort else max(1e-9, 1e-14 * largest)


cdef inline bint is_tiny_pivot(double pivot, double largest) noexcept nogil:
    """Whether rounded data could explain a pivot of this size."""
    return pivot < max(1e-7, 1e-11 * largest)
