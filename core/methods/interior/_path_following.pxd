from ...base._memory cimport Arena
from ...base._monitor cimport Monitor
from ...linalg._scaling cimport rough_log2
from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._point cimport Point
from ._iterate cimport Iterate


cpdef enum Suspicion:
    NONE
    INFEASIBLE
    UNBOUNDED


cdef struct Steps:
    double primal, dual


cdef struct Direction:
    # By side, the change of slack * dual that is asked for and that of the slack are shares of
    # their present values. The dual's share is their difference.
    double* target
    double* growth
    double* rhs
    double* u  # (dx, -dy)
    Steps longest


cdef class PathFollowing(Arena):
    cdef Iterate it
    cdef Monitor monitor
    cdef RegularisedSystem system
    cdef int refinements, iterations
    cdef readonly double best_error, error
    cdef int undecided  # sides whose Tapia indicator is not clear
    cdef readonly bint has_stalled, diverges
    cdef readonly Suspicion suspicion  # that the present iterate is near to a certificate
    cdef double first_size, regularisation_factor
    cdef double primal_share, dual_share  # of the residuals that a full step removes
    cdef float* indicator  # Tapia's, by side
    cdef Direction direction
    cdef bint is_best  # the present iterate is; otherwise `kept` is
    cdef Point kept

    cdef Direction new_direction(self)
    cdef int iterate(self) except -1 nogil
    cdef void set_diagonal(self) noexcept nogil
    cdef void solve(self, Direction* d) noexcept nogil
    cdef void form_right_side(self, Direction* d) noexcept nogil
    cdef void solve_sides(self, Direction* d) noexcept nogil
    cdef int refine(self, Direction* d) except -1 nogil
    cdef void move(self, Steps steps) noexcept nogil
    cdef bint runs_away(self) noexcept nogil
    cdef void keep_best(self) noexcept nogil
    cdef void write_log(self, Steps steps)


cdef inline float updated_indicator(float last, double of_slack, double of_dual) noexcept nogil:
    """Tapia's indicator: the number of bits by which slack / dual has lately grown.

    A short step tells little, so earlier steps count too, with an empirical weight.
    """
    return 0.3 * last + rough_log2(of_slack) - rough_log2(of_dual)
