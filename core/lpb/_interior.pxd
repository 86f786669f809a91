from .._memory cimport Arena
from .._model cimport Model
from .._monitor cimport Monitor
from .._point cimport Point
from ..linalg._regularised cimport RegularisedSystem


cdef struct Side:
    # One finite bound of an inequality, as sign * (value[k] - bound) = slack.
    int k
    double sign, bound


cdef struct Steps:
    double primal, dual


cdef struct Direction:
    double* u  # (dx, -dy)
    double* slack
    double* dual


cdef class InteriorPoint(Arena):
    cdef Model model
    cdef Monitor monitor
    cdef readonly RegularisedSystem system
    cdef readonly Point best
    cdef readonly double best_error, error
    cdef readonly bint is_stuck, diverges
    cdef int n, size, side_count, since_progress, correctors, iterations
    cdef double mu, record, record_step, primal_error, dual_error, gap, primal_residual, dual_residual
    cdef double primal_size, dual_size, caution, first_size

    # The iterate. The multiplier of an inequality is the signed sum of its sides' duals.
    cdef Point point
    cdef Side* sides
    cdef double* slack
    cdef double* dual
    cdef double* slack_trend  # each side's factor of change in the latest steps
    cdef double* dual_trend

    cdef double* Hx
    cdef double* Aty
    cdef double* residual  # of stationarity for a variable, and b - Ax for an equality
    cdef double* side_residual
    cdef double* theta  # by constraint: the sum of dual / slack over its sides
    cdef double* target  # by side: the wanted change of slack * dual
    cdef double* pull  # by constraint: its multiplier's change if its value stayed
    cdef double* rhs
    cdef Direction direction, candidate

    cdef void list_sides(self) noexcept nogil
    cdef int start(self) except -1 nogil
    cdef int iterate(self) except -1 nogil
    cdef void evaluate(self) noexcept nogil
    cdef void measure(self) noexcept nogil
    cdef void keep_best(self) noexcept nogil
    cdef int factorize(self) except -1 nogil
    cdef int solve(self, Direction* d, bint refined) except -1 nogil
    cdef void solve_sides(self, Direction* d) noexcept nogil
    cdef int refine(self, Direction* d) except -1 nogil
    cdef Steps longest_steps(self, Direction* d) noexcept nogil
    cdef Steps correct_centrality(self, Steps steps, double centre) noexcept nogil
    cdef Steps damp(self, Steps steps) noexcept nogil
    cdef void move(self, Steps steps) noexcept nogil
    cdef void log(self, Steps steps)
