from ...base._matrix cimport Matrix
from ...base._memory cimport Arena, flag
from ...base._monitor cimport Monitor
from ...linalg.lu._lu cimport SparseLU
from ...linalg.lu._vectors cimport Marked, Packed
from ...problem._point cimport Point
from ...reduce._local cimport LocalSizes
from ...reduce._scaled cimport ScaledProblem
from ._ratio_test cimport Blocker, RatioTest

# A constraint's role. Outside the basis, the two low bits say which ways its value may move.
cdef enum:
    BASIC = 0
    MAY_RISE = 1  # on its lower bound
    MAY_FALL = 2
    LOOSE = 3  # on neither bound
    FIXED = 4

# How a run ends.
cdef enum:
    GOING
    SOLVED
    CONFLICT  # `inverse_row` proves it
    RAY  # along `column`
    STUCK

# After STALL steps in a row that are shorter than SHORT tolerances, a method perturbs its data by
# UNSTICK of them. Steps of a few tolerances count too, as a ratio test can give that much back.
cdef enum:
    STALL = 100
    SHORT = 30
    UNSTICK = 1000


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
    cdef double* multiplier  # the point's; a pivot keeps up only those that may move
    cdef flag* role

    # What the methods work with, and may perturb. `restore` leaves only the shifts in them.
    cdef double* lower
    cdef double* upper
    cdef double* cost
    cdef double* bound_shift  # errors that have been put down to rounded data
    cdef double* cost_shift

    cdef LocalSizes sizes
    cdef double tolerance  # on a value or multiplier, beside its local size
    cdef unsigned long long seed
    cdef double work  # entries visited so far, not counting those of the LU
    cdef double work_limit  # on both

    cdef Packed column  # B⁻¹ times the entering column, by constraint
    cdef Packed inverse_row  # the leaving row of B⁻¹, by row
    cdef Packed row  # that times [A, -I], for the constraints that may move
    cdef Packed solution  # of any other system
    cdef RatioTest test
    cdef Marked sums
    cdef int* members
    cdef double* scratch  # zero between uses

    cdef void restore(self) noexcept nogil
    cdef int factorize(self, double least_pivot) except -1 nogil
    cdef int refactorize(self) except -1 nogil
    cdef void rest(self, int k, bint on_upper) noexcept nogil
    cdef void seat(self) noexcept nogil
    cdef void solve_values(self, double goal) noexcept nogil
    cdef void solve_multipliers(self, double goal) noexcept nogil
    cdef void measure(self) noexcept nogil
    cdef void price(self) noexcept nogil
    cdef void move_values(self, const Packed* change, double length) noexcept nogil
    cdef void move_multipliers(self, double length) noexcept nogil
    cdef bint agrees(self, double pivot, double other) noexcept nogil
    cdef int exchange(self, int leaving, int entering, bint on_upper) except -1 nogil
    cdef bint is_worn(self) noexcept nogil
    cdef Blocker block_multipliers(self, double sign, double floor, double gap) noexcept nogil
    cdef Blocker block_values(self, double sign, double floor, double longest) noexcept nogil


cdef inline bint is_spent(Basis basis) noexcept nogil:
    return basis.work + basis.lu.work > basis.work_limit


cdef inline double value_slack(Basis basis, int k) noexcept nogil:
    return basis.tolerance * basis.sizes.value[k]


cdef inline double multiplier_slack(Basis basis, int k) noexcept nogil:
    return basis.tolerance * basis.sizes.multiplier[k]


cdef inline double violation(Basis basis, int k) noexcept nogil:
    """How far the value is outside its bounds, which is negative inside them."""
    return max(basis.lower[k] - basis.value[k], basis.value[k] - basis.upper[k])


cdef inline double descent(Basis basis, int k) noexcept nogil:
    """How fast the objective falls as the value moves off its bound, which is zero if it cannot."""
    cdef double multiplier = basis.multiplier[k]
    cdef flag role = basis.role[k]
    return max(-multiplier if role & MAY_RISE else 0.0, multiplier if role & MAY_FALL else 0.0)
