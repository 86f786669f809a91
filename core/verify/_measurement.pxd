from ..base._memory cimport Arena
from ..problem._data cimport ProblemData
from ..problem._point cimport Point


cdef class Measurement(Arena):
    cdef ProblemData data
    cdef double* Hx
    cdef double* Aty
    cdef double* excess  # scratch, by row
    cdef double* terms  # the sizes of those in each variable's stationarity, and in each row

    # Of the last point taken.
    cdef readonly double primal, dual, gap, error, obj, merit, infeas_g, infeas_b
    cdef readonly Point point
    cdef double penalty  # for the gap: without violations that are only the rounding of a sum
    cdef readonly double gap_noise  # about how much another order of summation would change it
    cdef readonly double excess_cost  # the primal objective less the dual one
    cdef readonly double rowwise, rowwise_primal, rowwise_dual
    cdef readonly double largest_y, largest_z
    cdef readonly int num_g_infeas, num_b_infeas

    cdef double cancelling_gap(self, Point point, g, bint exactly)
    cdef void measure(self, Point point, const double* g) noexcept nogil
    cdef void multiply(self, Point point) noexcept nogil
    cdef void measure_violations(self, Point point) noexcept nogil
    cdef void measure_by_rows(self, Point point, const double* g) noexcept nogil
    cdef void measure_complementarity(self, Point point) noexcept nogil
    cdef double value_size(self, Point point, int k) noexcept nogil
