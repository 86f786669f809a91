from ...base._memory cimport Arena
from ._state cimport WorkingSet

# A rate below this fraction of the largest may come from errors in the data.
cdef double DATA_ERROR_TOL


cdef class DataShifts(Arena):
    # Each method uses the working set's current direction.
    cdef WorkingSet ws
    cdef double tol
    cdef double agreement  # rows that agree to this relative tolerance are treated as one row

    cdef void allow(self, double agreement) noexcept nogil
    cdef bint is_flat(self, double curvature) noexcept nogil
    cdef bint is_rate_negligible(self, int k) noexcept nogil
    cdef double mismatch(self, int k) noexcept nogil
    cdef bint absorb_violation(self, int k, double gap, bint is_exact) noexcept nogil
    cdef double max_bound_shift(self, int k, double largest, bint is_exact) noexcept nogil
    cdef bint absorb_slope(self, int k, double slope) noexcept nogil
    cdef bint keeps_gap(self, const double* shifted) noexcept nogil
    cdef double max_cost_shift(self, int j, double largest) noexcept nogil
