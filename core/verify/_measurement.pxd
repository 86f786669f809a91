from ..base._memory cimport Arena
from ..problem._data cimport ProblemData
from ..problem._point cimport Point


cdef struct Tolerances:
    double primal, dual, gap  # relative
    double violation  # an absolute one that is accepted whatever `primal` says, if positive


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
    cdef readonly double primal_rounding, dual_rounding, gap_rounding  # bounds, for each residual
    cdef double largest_violation  # of a hard constraint, in absolute terms
    cdef readonly double rowwise, rowwise_primal, rowwise_dual
    cdef readonly double largest_y, largest_z
    cdef readonly int num_g_infeas, num_b_infeas

    cpdef double take(self, Point point, force=*) except? -1
    cpdef bint is_feasible(self, double tol, double violation=*) noexcept
    cdef bint passes(self, Tolerances tol) noexcept
    cdef bint fails_by_rounding(self, Tolerances tol) noexcept
    cdef bint meets(self, Tolerances tol, double max_allowance) noexcept
    cdef void measure(self, Point point, const double* g) noexcept nogil
    cdef void multiply(self, Point point) noexcept nogil
    cdef void measure_violations(self, Point point) noexcept nogil
    cdef void measure_by_rows(self, Point point, const double* g) noexcept nogil
    cdef void measure_complementarity(self, Point point) noexcept nogil
    cdef double value_size(self, Point point, int k) noexcept nogil
