from ...base._matrix cimport Matrix
from ...base._memory cimport Arena, flag
from ...base._monitor cimport Monitor
from ...linalg.lu._lu cimport SparseLU
from ...linalg.lu._vectors cimport Packed, Scattered
from ...problem._point cimport Point
from ...reduce._local cimport LocalSizes
from ...reduce._scaled cimport ScaledProblem
from ._ratio_test cimport Blocker, RatioTest

# A constraint's basis status. If it is nonbasic, bit 0 says that its value may rise, and bit 1 that
# it may fall. So `status & SUPERBASIC` tests whether it may move at all.
cdef enum:
    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    SUPERBASIC = 3  # nonbasic and on neither bound
    FIXED = 4

# How a run ends.
cdef enum:
    UNFINISHED
    SOLVED
    CONFLICT  # infeasible, with `inverse_row` as the certificate
    RAY  # unbounded along `column`
    STUCK

# The remedy for degeneracy.
cdef enum:
    MAX_STALLED_STEPS = 100  # degenerate steps in a row, before the data are perturbed; empirical
    # A step of fewer tolerances is degenerate, as Harris's test can undo it; empirical.
    DEGENERATE_STEP_TOLS = 30
    PERTURBATION_TOLS = 1000  # the size of that perturbation, in tolerances; empirical


cdef class Basis(Arena):
    # The LP is [A, -I] v = 0 for the values v = (x, Ax), which are numbered as in a Point. So a
    # multiplier is a reduced cost, and the n constraints outside the basis are the working set.
    cdef ScaledProblem qp
    cdef Monitor monitor
    cdef int n, size
    cdef Matrix columns  # [A, -I]
    cdef Matrix rows  # its column n + i is row i of A
    cdef SparseLU lu
    cdef bint is_factorized
    cdef Point point
    cdef double* value  # the point's
    cdef double* multiplier  # the point's; pivots update only those of movable nonbasic constraints
    cdef flag* status

    # The working bounds and costs, which may be perturbed. `restore` removes all but the shifts.
    cdef double* lower
    cdef double* upper
    cdef double* cost
    cdef double* bound_shift  # changes that are attributed to errors in the data
    cdef double* cost_shift

    cdef LocalSizes sizes
    cdef double tolerance  # primal and dual, relative to a constraint's local size
    cdef unsigned long long seed
    cdef double work  # entries visited so far, not counting those of the LU
    cdef double work_limit  # on that work and the LU's together

    cdef Packed column  # B⁻¹ times the entering column, by constraint
    cdef Packed inverse_row  # the leaving row of B⁻¹, by row
    cdef Packed row  # the pivot row: that times [A, -I], for the movable nonbasic constraints
    cdef Packed solution  # of any other system
    cdef RatioTest test
    cdef Scattered sums
    cdef int* members
    cdef double* scratch  # zero between uses

    cdef void restore(self) noexcept nogil
    cdef int factorize(self, double least_pivot) except -1 nogil
    cdef int refactorize(self) except -1 nogil
    cdef void make_nonbasic(self, int k, bint on_upper) noexcept nogil
    cdef void snap_nonbasic(self) noexcept nogil
    cdef void compute_primal(self, double goal) noexcept nogil
    cdef void compute_dual(self, double goal) noexcept nogil
    cdef void update_sizes(self) noexcept nogil
    cdef void price(self) noexcept nogil
    cdef void update_primal(self, const Packed* change, double length) noexcept nogil
    cdef void update_dual(self, double length) noexcept nogil
    cdef bint pivots_agree(self, double pivot, double other) noexcept nogil
    cdef int exchange(self, int leaving, int entering, bint on_upper) except -1 nogil
    cdef bint needs_refactorization(self) noexcept nogil
    cdef Blocker dual_ratio_test(self, double sign, double floor, double gap) noexcept nogil
    cdef Blocker primal_ratio_test(self, double sign, double floor, double longest) noexcept nogil


cdef inline bint is_over_work_limit(Basis basis) noexcept nogil:
    return basis.work + basis.lu.work > basis.work_limit


cdef inline double value_slack(Basis basis, int k) noexcept nogil:
    return basis.tolerance * basis.sizes.value[k]


cdef inline double multiplier_slack(Basis basis, int k) noexcept nogil:
    return basis.tolerance * basis.sizes.multiplier[k]


cdef inline double violation(Basis basis, int k) noexcept nogil:
    """How far the value is outside its bounds, which is negative inside them."""
    return max(basis.lower[k] - basis.value[k], basis.value[k] - basis.upper[k])


cdef inline double dual_infeasibility(Basis basis, int k) noexcept nogil:
    """The size of a reduced cost with the wrong sign, and zero if its sign is right."""
    cdef double multiplier = basis.multiplier[k]
    cdef flag status = basis.status[k]
    return max(-multiplier if status & AT_LOWER else 0.0, multiplier if status & AT_UPPER else 0.0)
