from ...base._memory cimport Arena
from ...base._monitor cimport Monitor
from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._point cimport Point
from ._iterate cimport Iterate


cdef struct Steps:
    double primal, dual


cdef struct ShortSteps:
    int steps  # short ones in a row
    double size_before  # of the values or of the multipliers, when those began
    bint was_raised


cdef struct Direction:
    # By side, the change of slack * dual that is asked for and that of the slack are shares of
    # their present values. The dual's share is their difference.
    double* target
    double* growth
    double* rhs
    double* u  # (dx, -dy)
    Steps longest


cdef class PredictorCorrector(Arena):
    cdef Iterate it
    cdef Monitor monitor
    cdef RegularisedSystem system
    cdef int refinements
    cdef readonly double best_error, error
    cdef int undecided  # sides whose Tapia indicator is not clear
    cdef readonly bint has_stalled, diverges
    cdef int iterations, since_progress, correctors
    cdef ShortSteps slacks, duals
    cdef double best_total, first_size, regularisation_factor
    cdef double primal_share, dual_share  # of the residuals that a full step removes
    cdef float* indicator  # by side: by how many bits slack / dual has lately grown
    cdef Direction direction, other
    cdef bint is_best  # the present iterate is; otherwise `kept` is
    cdef Point kept

    cdef Direction new_direction(self)
    cdef int iterate(self) except -1 nogil
    cdef int factorize(self) except -1 nogil
    cdef double aim_for_centre(self) noexcept nogil
    cdef void solve(self, Direction* d) noexcept nogil
    cdef void form_right_side(self, Direction* d) noexcept nogil
    cdef void solve_sides(self, Direction* d) noexcept nogil
    cdef void correct_centrality(self, double centre) noexcept nogil
    cdef int refine(self, Direction* d) except -1 nogil
    cdef void move(self, Steps steps) noexcept nogil
    cdef void move_sides(self, Steps steps) noexcept nogil
    cdef void raise_if_too_small(self, Steps steps) noexcept nogil
    cdef void raise_sides(self, double of_slack, double of_dual, double near) noexcept nogil
    cdef void check_termination(self, Steps steps) noexcept nogil
    cdef void keep_best(self) noexcept nogil
    cdef void write_log(self, Steps steps)
