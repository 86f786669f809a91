from ...base._memory cimport Arena, flag
from ...problem._point cimport Point
from ...reduce._scaled cimport ScaledProblem


cdef struct Side:
    # One finite bound of an inequality, as sign * (value[k] - bound) = slack.
    int k
    float sign


cdef struct Totals:
    double curvature, slope, support, products
    double value_roots, multiplier_roots


cdef class Iterate(Arena):
    # The multiplier of an inequality is the signed sum of its sides' duals. A constraint's two
    # sides are next to each other, and those of the variables come first.
    cdef ScaledProblem qp
    cdef Point point
    cdef int n, size, side_count, variable_sides
    cdef flag* equality_status  # LOWER for an equality, and INSIDE for any other
    cdef Side* sides
    cdef double* bound
    cdef double* slack
    cdef double* dual

    # What `evaluate` finds.
    cdef double* Hx
    cdef double* Aty
    cdef double* residual  # of stationarity for a variable, and b - Ax for an equality
    cdef double* inverse_slack  # by side: sign / slack
    cdef double* slack_residual  # by side: the residual of the slack's equation, over the slack
    cdef double mu, primal_size, dual_size, primal_residual, dual_residual
    cdef double balance  # a typical multiplier over a typical value
    cdef double primal_error, dual_error, gap, error  # relative
    cdef double infeasibility  # the factor by which any feasible point seems to exceed the iterate
    cdef bint is_flat_descent  # the objective is negative, and all but linear along x

    cdef void evaluate(self) noexcept nogil
    cdef void evaluate_sides(self, Totals* totals) noexcept nogil
    cdef void evaluate_variables(self, Totals* totals) noexcept nogil
    cdef void evaluate_rows(self, Totals* totals) noexcept nogil
    cdef void measure(self, Totals totals) noexcept nogil
