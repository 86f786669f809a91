from ...base._memory cimport Arena, flag
from ...base._monitor cimport Monitor
from .._symmetric cimport KKTMatrix
from ..factors._factor cimport Factor
from ..ordering._analysis cimport Analysis

cdef enum:  # both are empirical
    REGULARISATION_GROWTH = 30  # after rounding has given a pivot the wrong sign
    MAX_REGULARISATION_FACTOR = 1000000


cdef class RegularisedSystem(Arena):
    # Solves with [H + P, A'; A, -Q], where the caller keeps the diagonals of P and Q, both
    # non-negative, in `barrier`. An infinite entry takes its index out of the system.
    cdef KKTMatrix matrix
    cdef readonly Analysis analysis
    cdef Factor factor
    cdef Monitor monitor
    cdef flag* included  # the kind of each index; `barrier` is infinite at the absent ones
    cdef double* barrier
    cdef double* regularisation  # set by the caller: it is added in the factor only
    cdef double* diagonal
    cdef double* residual
    cdef double* trial
    cdef bint is_factorized  # false while a factorization is under way, or if it was abandoned
    cdef int steps_taken  # by the last call of `refine`
    cdef double dual_error, primal_error  # its two residuals, as multiples of their goals
    cdef double row_factor  # multiplies the rows' regularisation
    cdef bint has_zero_diagonals
    cdef double* product  # [H A'; A 0] times the solution that `refine` last looked at

    cdef int factorize(self, double multiple) except -1 nogil
    cdef double factorize_safely(self, double multiple) except -1 nogil
    cdef void step(self, const double* b, double* u) noexcept nogil
    cdef double refine(
        self, const double* b, double* u, double dual_goal, double primal_goal, int steps
    ) except -1 nogil
    cdef bint rebalance(self, double miss) noexcept nogil
    cdef double measure(
        self, const double* b, const double* u, double dual_goal, double primal_goal
    ) noexcept nogil


cdef RegularisedSystem regularised_system(
    KKTMatrix matrix, const flag* included, int form, int max_col, Monitor monitor,
    RegularisedSystem earlier,
)
cdef RegularisedSystem outlined_system(
    KKTMatrix matrix, const flag* included, int form, int max_col, Monitor monitor,
    RegularisedSystem earlier,
)
cdef Factor fixed_order_factor(KKTMatrix matrix, Analysis analysis, Monitor monitor)
