"""What the primal-dual methods share: the Newton system, the step, and the best iterate.

The bounds' slacks and duals are eliminated into the diagonal of [H A'; A 0], so a ranged row is one
row there.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ...base._memory cimport clear, clip, flag
from ...linalg._scaling cimport rough_log2
from ...linalg.ordering._delays cimport ABSENT, NONZERO, ZERO
from ...linalg.systems._regularised cimport outlined_system, regularised_system
from ...problem._point cimport INSIDE, LOWER, UPPER
from ...reduce._scaled cimport ScaledProblem
from ._iterate cimport Side

# All are empirical.
# The regularisation of the two blocks, when values and multipliers are of one size.
cdef double PRIMAL_REGULARISATION = 1e-11
cdef double DUAL_REGULARISATION = 1e-12
# A variable with bounds beyond the first, and curvature below the second, gives no usable pivot.
cdef double BIG_BOUND = 1e5
cdef double SLIGHT_CURVATURE = 1e-6
cdef double ACTIVE_INDICATOR = 0.7  # up to this Tapia indicator a bound is guessed active
cdef double UNIT_BITS = 13  # between a slack and its dual, which their units may explain
cdef double RATIO_WEIGHT = 0.2  # in the guess, of each further bit between them
# The growth of the values, and of the multipliers, at which a run is taken to diverge.
cdef double MAX_PRIMAL_GROWTH = 1e13
cdef double MAX_DUAL_GROWTH = 1e18
cdef double MAX_INFEASIBILITY = 1e7  # the same for the iterate's estimate of that name


def analysed_system(
    ScaledProblem qp, Monitor monitor, RegularisedSystem earlier, int form, int max_col, left_out,
    bint is_symbolic=False,
):
    """The system without the fixed variables, the free rows, and the rows that are left out."""
    cdef Arena scratch = Arena()
    cdef flag* included = scratch.flags(qp.size)
    cdef bint is_free
    cdef int k
    for k in range(qp.size):
        is_free = qp.lower[k] == -INFINITY and qp.upper[k] == INFINITY
        if k >= qp.n:
            included[k] = ABSENT if is_free else ZERO if qp.lower[k] == qp.upper[k] else NONZERO
        elif qp.lower[k] < qp.upper[k]:
            included[k] = ZERO if has_zero_diagonal(qp, k) else NONZERO
    for k in left_out:
        included[k] = ABSENT
    if is_symbolic:
        return outlined_system(qp.matrix, included, form, max_col, monitor, earlier)
    return regularised_system(qp.matrix, included, form, max_col, monitor, earlier)


cdef inline bint has_zero_diagonal(ScaledProblem qp, int j) noexcept:
    """Whether its bounds are huge and H has only a tiny ridge: neither gives a usable pivot."""
    cdef double room = min(-qp.lower[j], qp.upper[j]) * max(1.0, qp.scale[j])
    return room >= BIG_BOUND and qp.matrix.diagonal[j] <= SLIGHT_CURVATURE


cdef class PathFollowing(Arena):
    """One run on a problem's present vectors: `start`, and then `advance` as often as wanted."""

    def __init__(
        self, ScaledProblem qp, Monitor monitor, RegularisedSystem system, int refinements
    ):
        self.it, self.monitor, self.system = Iterate(qp), monitor, system
        self.kept, self.direction = qp.origin(), self.new_direction()
        self.indicator = <float*> self.allocate(self.it.side_count, sizeof(float))
        self.best_error = self.error = INFINITY
        self.regularisation_factor, self.refinements = 1, refinements

    cdef Direction new_direction(self):
        cdef int size = self.it.size, count = self.it.side_count
        return Direction(
            self.doubles(count), self.doubles(count), self.doubles(size), self.doubles(size),
            Steps(0, 0),
        )

    @property
    def best(self):
        """A copy of the iterate with the least error so far, and its guess at the active set."""
        return (self.it.point if self.is_best else self.kept).copy()

    @property
    def present(self):
        """A copy of the latest iterate."""
        return self.it.point.copy()

    def advance(self, double goal, double early_goal=0, int undecided=0):
        """Iterate until the relative error is within `goal`, or no more progress is made.

        `early_goal` will do if the guess at the active set leaves at most `undecided` bounds
        undecided. It also returns as soon as there is a new `suspicion`.
        """
        with nogil:
            self.suspicion = NONE
            while not (self.has_stalled or self.suspicion) and self.error > (
                max(goal, early_goal) if self.undecided <= undecided else goal
            ):
                self.iterate()

    cdef int iterate(self) except -1 nogil:
        """Take one step, and bring `error`, `has_stalled` and `diverges` up to date."""
        with gil:
            raise NotImplementedError

    cdef void set_diagonal(self) noexcept nogil:
        """Also aims every product at zero. The regularisation follows the problem's scale."""
        cdef const Side* sides = self.it.sides
        cdef const double* dual = self.it.dual
        cdef const double* inverse_slack = self.it.inverse_slack
        cdef const flag* included = self.system.included
        cdef const flag* is_equality = self.it.equality_status
        cdef double* target = self.direction.target
        cdef double* barrier = self.system.barrier
        cdef double* regularisation = self.system.regularisation
        cdef double rho = PRIMAL_REGULARISATION * self.it.balance
        cdef double delta = DUAL_REGULARISATION / self.it.balance
        cdef double of_inequality = delta if self.system.has_zero_diagonals else 0
        cdef int j, k
        for k in range(self.it.n):
            barrier[k], regularisation[k] = 0 if included[k] else INFINITY, rho
        clear(barrier + self.it.n, self.it.size - self.it.n)
        for j in range(self.it.side_count):
            barrier[sides[j].k] += dual[j] * fabs(inverse_slack[j])
            target[j] = -1
        for k in range(self.it.n, self.it.size):
            if not included[k]:
                barrier[k] = INFINITY
            elif is_equality[k]:
                regularisation[k] = delta
            else:
                barrier[k], regularisation[k] = 1 / max(barrier[k], 1e-200), of_inequality
        self.primal_share = self.dual_share = 1

    cdef void solve(self, Direction* d) noexcept nogil:
        """The Newton direction that removes the residuals and meets the products' targets."""
        self.form_right_side(d)
        self.system.factor.solve(d.rhs, d.u)
        self.solve_sides(d)

    cdef void form_right_side(self, Direction* d) noexcept nogil:
        """A side adds the change in its multiplier that there would be if its value stayed."""
        cdef const Side* sides = self.it.sides
        cdef const double* residual = self.it.residual
        cdef const double* slack_residual = self.it.slack_residual
        cdef const double* dual = self.it.dual
        cdef const double* barrier = self.system.barrier
        cdef const double* target = d.target
        cdef double* rhs = d.rhs
        cdef double share = self.primal_share, dual_share = self.dual_share
        cdef int j, k
        for k in range(self.it.n):
            rhs[k] = -dual_share * residual[k]
        for k in range(self.it.n, self.it.size):
            rhs[k] = share * residual[k]
        for j in range(self.it.variable_sides):
            rhs[sides[j].k] += sides[j].sign * dual[j] * (target[j] - share * slack_residual[j])
        for j in range(self.it.variable_sides, self.it.side_count):
            k = sides[j].k
            rhs[k] += barrier[k] * sides[j].sign * dual[j] * (target[j] - share * slack_residual[j])

    cdef void solve_sides(self, Direction* d) noexcept nogil:
        """A row's change comes from its multiplier's, which keeps the two consistent."""
        cdef const Side* sides = self.it.sides
        cdef const double* inverse_slack = self.it.inverse_slack
        cdef const double* slack_residual = self.it.slack_residual
        cdef const double* barrier = self.system.barrier
        cdef Direction own = d[0]
        cdef double change, growth, slack_fall = 1e-10, dual_fall = 1e-10, share = self.primal_share
        cdef int j, k, variable_sides = self.it.variable_sides
        for j in range(self.it.side_count):
            k = sides[j].k
            change = own.u[k] if j < variable_sides else own.rhs[k] + own.u[k] * barrier[k]
            growth = own.growth[j] = inverse_slack[j] * change + share * slack_residual[j]
            slack_fall, dual_fall = max(slack_fall, -growth), max(dual_fall, growth - own.target[j])
        d.longest = Steps(1 / slack_fall, 1 / dual_fall)

    cdef int refine(self, Direction* d) except -1 nogil:
        """What is left of the system's residual goes straight into the next iterate's."""
        cdef double floor = max(1e-3 * min(self.it.gap, 1e-3), 1e-14)
        cdef bint is_early = (
            self.error > 1e-3 and self.regularisation_factor == 1 and self.iterations < 25
        )
        if self.refinements == 0 or (is_early and self.it.side_count):
            return 0
        self.system.refine(
            d.rhs,
            d.u,
            max(0.01 * self.it.dual_residual, floor * self.it.dual_size),
            max(0.01 * self.it.primal_residual, floor * self.it.primal_size),
            self.refinements,
        )
        self.system.rebalance(3)
        if self.system.steps_taken:
            self.solve_sides(d)
        return 0

    cdef void move(self, Steps steps) noexcept nogil:
        """Step x and y. The best iterate is left where it is, which saves copying it."""
        cdef const double* x = self.it.point.value
        cdef const double* y = self.it.point.multiplier
        cdef const double* u = self.direction.u
        cdef int k
        if self.is_best:
            swap_arrays(self.it.point, self.kept)
            self.is_best = False
        cdef double* new_x = self.it.point.value
        cdef double* new_y = self.it.point.multiplier
        for k in range(self.it.n):
            new_x[k] = x[k] + steps.primal * u[k]
        for k in range(self.it.n, self.it.size):
            new_y[k] = y[k] - steps.dual * u[k]
        self.iterations += 1

    cdef bint runs_away(self) noexcept nogil:
        return (
            self.it.infeasibility > MAX_INFEASIBILITY
            or self.it.primal_size > MAX_PRIMAL_GROWTH * self.first_size
            or self.it.dual_size > MAX_DUAL_GROWTH * self.first_size
        )

    cdef void keep_best(self) noexcept nogil:
        """A side is guessed active if its slack fell faster than its dual (Tapia's indicator).

        So is one whose slack and dual fell alike. Their ratio counts only where it is extreme.
        """
        cdef const Side* sides = self.it.sides
        cdef const float* indicator = self.indicator
        cdef const double* slack = self.it.slack
        cdef const double* dual = self.it.dual
        cdef flag* basis_status = self.it.point.basis_status
        cdef double score, ratio, balance = self.it.balance
        cdef int j, k
        self.best_error, self.is_best = self.error, True
        memcpy(basis_status, self.it.equality_status, self.it.size)
        for k in range(self.it.n, self.it.size):
            basis_status[k] *= self.system.included[k] != ABSENT
        for j in range(self.it.side_count):
            k = sides[j].k
            ratio = rough_log2(slack[j] * balance / dual[j])
            score = indicator[j] + RATIO_WEIGHT * (ratio - clip(ratio, -UNIT_BITS, UNIT_BITS))
            if score < ACTIVE_INDICATOR and (basis_status[k] == INSIDE or slack[j] < slack[j - 1]):
                basis_status[k] = LOWER if sides[j].sign > 0 else UPPER

    cdef void write_log(self, Steps steps):
        self.monitor.say(
            f"{self.monitor.total:6d} {self.it.qp.objective(self.it.point):17.9e} "
            f"{self.it.primal_error:9.2e} {self.it.dual_error:9.2e} {self.it.gap:9.2e} "
            f"{self.it.mu:9.2e} {steps.primal:7.4f} {steps.dual:6.4f} {self.monitor.elapsed():8.3f}"
        )
        if self.monitor.prints(2):
            self.monitor.say(
                f"       {self.system.factor.entries:.0f} entries in L, regularisation raised "
                f"{self.regularisation_factor:.0f} times, {self.system.steps_taken} refinements; "
                "largest value "
                f"{self.it.primal_size:.1e} and multiplier {self.it.dual_size:.1e}, as scaled"
            )


cdef inline void swap_arrays(Point a, Point b) noexcept nogil:
    a.value, b.value = b.value, a.value
    a.multiplier, b.multiplier = b.multiplier, a.multiplier
    a.basis_status, b.basis_status = b.basis_status, a.basis_status
