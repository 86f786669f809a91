"""Mehrotra's (1992) predictor-corrector method with Gondzio's (1996) correctors, for convex QP.

The bounds' slacks and duals are eliminated into the diagonal of [H A'; A 0], so a ranged row is one
row there.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ...base._memory cimport clear, clip, flag
from ...base._monitor cimport INTERIOR_POINT
from ...linalg._scaling cimport rough_log2
from ...linalg.ordering._delays cimport ABSENT, NONZERO, ZERO
from ...linalg.systems._regularised cimport outlined_system, regularised_system
from ...problem._point cimport INSIDE, LOWER, UPPER
from ...reduce._scaled cimport ScaledProblem
from ._iterate cimport Side
from ._start cimport start_by_least_squares, start_near

# All are empirical.
cdef int MAX_ITERATIONS = 200
cdef int MAX_STALLED_ITERATIONS = 12  # without progress, while far from a solution
# The regularisation of the two blocks, when values and multipliers are of one size.
cdef double PRIMAL_REGULARISATION = 1e-11
cdef double DUAL_REGULARISATION = 1e-12
# A variable with bounds beyond the first, and curvature below the second, gives no usable pivot.
cdef double BIG_BOUND = 1e5
cdef double SLIGHT_CURVATURE = 1e-6
# The Tapia indicator is the number of bits by which slack / dual has lately grown.
cdef double INDICATOR_MEMORY = 0.3  # the weight of the earlier steps in it
cdef double CLEAR_INDICATOR = 1  # below this size it leaves a bound undecided
cdef double ACTIVE_INDICATOR = 0.7  # up to this value a bound is guessed active
cdef double UNIT_BITS = 13  # between a slack and its dual, which their units may explain
cdef double RATIO_WEIGHT = 0.2  # in the guess, of each further bit between them
cdef double MAX_DUAL_LAG = 30  # the dual error over the gap, beyond which a QP takes equal steps
# The range of the fraction of the step to the boundary.
cdef double MIN_STEP_FRACTION = 0.99
cdef double MAX_STEP_FRACTION = 0.9999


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


cdef class PredictorCorrector(Arena):
    """One run on a problem's present vectors: `start`, and then `advance` as often as wanted."""

    def __init__(
        self, ScaledProblem qp, Monitor monitor, RegularisedSystem system, int refinements
    ):
        self.it, self.monitor, self.system = Iterate(qp), monitor, system
        self.kept = qp.origin()
        self.indicator = <float*> self.allocate(self.it.side_count, sizeof(float))
        self.direction, self.other = self.new_direction(), self.new_direction()
        self.best_error = self.error = self.best_total = INFINITY
        self.regularisation_factor, self.refinements = 1, refinements
        # A corrector costs one solve, and saves a fraction of a factorization.
        cdef double ratio = system.analysis.flops / (system.analysis.entries + 10 * qp.size)
        self.correctors = (ratio > 4) + (ratio > 40) + (ratio > 400)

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

    def start(self, Point given, double least_slack, double least_dual, double mu):
        """Start near `given`, or by least squares. A positive `mu` sets the first products."""
        cdef int j
        if given is None:
            with nogil:
                start_by_least_squares(self.it, self.system, self.direction.u, self.direction.rhs)
        else:
            start_near(self.it, given, least_slack, least_dual)
        for j in range(self.it.side_count if mu > 0 else 0):
            self.it.dual[j] = mu / self.it.slack[j]
        with nogil:
            self.it.evaluate()
            self.first_size = 1 + self.it.primal_size + self.it.dual_size
            self.duals.size_before, self.slacks.size_before = self.it.dual_size, self.it.primal_size
            self.check_termination(Steps(0, 0))

    def advance(self, double goal, double early_goal=0, int undecided=0):
        """Iterate until the relative error is within `goal`, or no more progress is made.

        `early_goal` will do if the guess at the active set leaves at most `undecided` bounds
        undecided.
        """
        with nogil:
            while not self.has_stalled and self.error > (
                max(goal, early_goal) if self.undecided <= undecided else goal
            ):
                self.iterate()

    cdef int iterate(self) except -1 nogil:
        cdef double centre
        self.monitor.iterate(INTERIOR_POINT)
        self.factorize()
        self.solve(&self.direction)
        if self.it.side_count:
            centre = self.aim_for_centre()
            self.solve(&self.direction)
            self.correct_centrality(centre)
        self.refine(&self.direction)
        cdef Steps steps = choose_steps(self.it, self.direction.longest)
        self.move(steps)
        self.it.evaluate()
        self.raise_if_too_small(steps)
        self.check_termination(steps)
        if self.monitor.prints(1):
            with gil:
                self.write_log(steps)
        return 0

    cdef int factorize(self) except -1 nogil:
        """Also sets the predictor's targets. The regularisation follows the problem's scale."""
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
        self.regularisation_factor = self.system.factorize_safely(
            max(1.0, self.regularisation_factor / 3)
        )
        self.primal_share = self.dual_share = 1
        return 0

    cdef double aim_for_centre(self) noexcept nogil:
        """Turn the predictor's targets into the corrector's. Return the product aimed for."""
        cdef const double* slack = self.it.slack
        cdef const double* dual = self.it.dual
        cdef const double* growth = self.direction.growth
        cdef double* target = self.direction.target
        cdef Steps steps = capped(self.direction.longest, 1, 0)
        cdef double reached = 0
        cdef int j, count = self.it.side_count
        for j in range(count):
            reached += slack[j] * dual[j] * share_after(steps, -1, growth[j])
        cdef double sigma = clip(reached / (count * self.it.mu), 1e-3, 1) ** 3
        cdef double centre = sigma * self.it.mu
        for j in range(count):
            target[j] = centre / (slack[j] * dual[j]) - 1 + growth[j] * (1 + growth[j])
        # Where a problem has no interior, a residual that falls faster than mu drives the other
        # kind of variable to infinity.
        if self.it.primal_error < 1e-3 * self.it.gap:
            self.primal_share = 1 - sigma
        if self.it.dual_error < 1e-3 * self.it.gap:
            self.dual_share = 1 - sigma
        return centre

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

    cdef void correct_centrality(self, double centre) noexcept nogil:
        """Aim for a longer step, and pull the products that would stray back towards the centre."""
        cdef const double* slack = self.it.slack
        cdef const double* dual = self.it.dual
        cdef Direction d, other
        cdef double aim, share
        cdef Steps steps
        cdef int j, _round
        for _round in range(self.correctors + 1):  # a very short step always earns one more
            d, other = self.direction, self.other
            if min(d.longest.primal, d.longest.dual) > (0.9 if _round < self.correctors else 0.5):
                break
            steps = capped(d.longest, 1.5, 0.2)
            for j in range(self.it.side_count):
                aim = centre / (slack[j] * dual[j])
                share = share_after(steps, d.target[j], d.growth[j])
                other.target[j] = d.target[j] + max(
                    clip(share, 0.1 * aim, 10 * aim) - share, -10 * aim
                )
            self.solve(&other)
            if step_sum(other.longest) < 1.01 * step_sum(d.longest):
                break
            self.direction, self.other = other, d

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
        """The best iterate is left where it is, which saves copying it."""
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
        self.move_sides(steps)
        self.iterations += 1

    cdef void move_sides(self, Steps steps) noexcept nogil:
        """A short step tells little, so the Tapia indicator is an average over several."""
        cdef Direction d = self.direction
        cdef double* slack = self.it.slack
        cdef double* dual = self.it.dual
        cdef float* indicator = self.indicator
        cdef double of_slack, of_dual
        cdef int j, undecided = 0
        for j in range(self.it.side_count):
            of_slack = 1 + steps.primal * d.growth[j]
            of_dual = 1 + steps.dual * (d.target[j] - d.growth[j])
            slack[j] *= of_slack
            dual[j] *= of_dual
            indicator[j] = (
                INDICATOR_MEMORY * indicator[j] + rough_log2(of_slack) - rough_log2(of_dual)
            )
            undecided += fabs(indicator[j]) < CLEAR_INDICATOR
        self.undecided = undecided

    cdef void raise_if_too_small(self, Steps steps) noexcept nogil:
        """Raise the duals if they grow while primal steps stay short, and the slacks likewise."""
        cdef double dual_size = self.it.dual_size, primal_size = self.it.primal_size
        cdef bint is_primal_short = steps.primal <= 0.5 and self.it.primal_error >= 1e-11
        cdef bint is_dual_short = steps.dual <= 0.1 and self.it.dual_error >= 1e-11
        if self.best_error < 1e-6:  # too near a solution for the start to be the cause
            return
        if is_too_small(&self.duals, is_primal_short, dual_size):
            self.raise_sides(0.01 * primal_size, 30 * dual_size, primal_size)
        elif self.iterations < 15 and is_too_small(&self.slacks, is_dual_short, primal_size):
            self.raise_sides(30 * primal_size, 0.01 * dual_size, 30 * primal_size)

    cdef void raise_sides(self, double of_slack, double of_dual, double near) noexcept nogil:
        """Add to every slack and dual. A slack beyond `near` gets less for its dual."""
        cdef double* slack = self.it.slack
        cdef double* dual = self.it.dual
        cdef int j
        for j in range(self.it.side_count):
            slack[j] += of_slack
            dual[j] += of_dual * min(1.0, near / slack[j])
        self.best_total = self.best_error = INFINITY
        self.it.evaluate()

    cdef void check_termination(self, Steps steps) noexcept nogil:
        """Keep the best iterate, and notice a stall or a run towards infinity."""
        cdef double total = self.it.primal_error + self.it.dual_error + self.it.gap
        self.error = self.it.error
        if self.error < self.best_error:
            self.keep_best()
        self.since_progress += 1
        cdef bint is_far = self.best_error > 1e-7
        # Long steps are no progress once the products have run far ahead of the residuals.
        cdef bint is_moving = min(steps.primal, steps.dual) > 0.02 and self.it.gap > 1e-6 * total
        if total < 0.9 * self.best_total or (is_far and is_moving):
            self.best_total, self.since_progress = min(total, self.best_total), 0
        self.diverges = is_far and (
            self.it.looks_infeasible
            or self.it.primal_size > 1e13 * self.first_size
            or self.it.dual_size > 1e18 * self.first_size
        )
        self.has_stalled = (
            self.since_progress
            > (MAX_STALLED_ITERATIONS if is_far else 5 if self.best_error > 1e-9 else 2)
            or self.error == INFINITY or self.iterations >= MAX_ITERATIONS or self.diverges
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


cdef bint is_too_small(ShortSteps* history, bint is_short, double size) noexcept nogil:
    """Whether the size has trebled over two or more short steps. True once in a run at most."""
    if not is_short:
        history.steps, history.size_before = 0, size
        return False
    history.steps += 1
    if history.steps < 2 or size < 3 * history.size_before or history.was_raised:
        return False
    history.was_raised = True
    return True


cdef Steps choose_steps(Iterate it, Steps longest) noexcept nogil:
    """Unequal steps go further, but leave a part of H times the step in the dual residual."""
    cdef Steps steps = capped(longest, clip(1 - it.error, MIN_STEP_FRACTION, MAX_STEP_FRACTION), 0)
    if not it.qp.is_linear and it.dual_error > MAX_DUAL_LAG * it.gap:
        steps.primal = steps.dual = min(steps.primal, steps.dual)
    return steps


cdef inline void swap_arrays(Point a, Point b) noexcept nogil:
    a.value, b.value = b.value, a.value
    a.multiplier, b.multiplier = b.multiplier, a.multiplier
    a.basis_status, b.basis_status = b.basis_status, a.basis_status


cdef inline double share_after(Steps steps, double target, double growth) noexcept nogil:
    """A side's slack * dual after these steps, as a share of its present value."""
    return (1 + steps.primal * growth) * (1 + steps.dual * (target - growth))


cdef inline Steps capped(Steps longest, double factor, double more) noexcept nogil:
    return Steps(min(factor * longest.primal + more, 1.0), min(factor * longest.dual + more, 1.0))


cdef inline double step_sum(Steps steps) noexcept nogil:
    return min(steps.primal, 1.0) + min(steps.dual, 1.0)
