"""Mehrotra's (1992) predictor-corrector method with Gondzio's (1996) correctors, for convex QP.

The sides are eliminated into the diagonal of [H A'; A 0], so a two-sided row is one row there.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport add_multiple, clear, clip, copy, flag, typical
from ...base._monitor cimport INTERIOR_POINT
from ...linalg._scaling cimport rough_log2
from ...linalg.ordering._delays cimport ABSENT, HOLLOW, SOLID
from ...linalg.systems._regularised cimport regularised_system
from ...problem._point cimport INSIDE, LOWER, UPPER
from ...reduce._scaled cimport ScaledProblem
from ._iterate cimport Side
from ._start cimport start_by_least_squares, start_near

cdef int PATIENCE = 12, MOST_ITERATIONS = 200
cdef double PRIMAL_SHIFT = 1e-11, DUAL_SHIFT = 1e-12  # when values and multipliers are of one size
cdef double MEMORY = 0.3, CLEAR = 1  # for `leaning`
cdef double LEAST_FRACTION = 0.99, MOST_FRACTION = 0.9999  # of the step to the boundary


def analysed_system(
    ScaledProblem qp, Monitor monitor, RegularisedSystem earlier, int form, int max_col, left_out
):
    """The system without the fixed variables, the free rows, and the rows that are left out."""
    cdef Arena scratch = Arena()
    cdef flag* included = scratch.flags(qp.size)
    cdef bint is_free
    cdef int k
    for k in range(qp.size):
        is_free = qp.lower[k] == -INFINITY and qp.upper[k] == INFINITY
        if k >= qp.n:
            included[k] = ABSENT if is_free else HOLLOW if qp.lower[k] == qp.upper[k] else SOLID
        elif qp.lower[k] < qp.upper[k]:
            included[k] = HOLLOW if is_free and qp.matrix.diagonal[k] == 0 else SOLID
    for k in left_out:
        included[k] = ABSENT
    return regularised_system(qp.matrix, included, form, max_col, monitor, earlier)


cdef class PredictorCorrector(Arena):
    """One run on a problem's present vectors: `start`, and then `advance` as often as wanted."""

    def __init__(
        self, ScaledProblem qp, Monitor monitor, RegularisedSystem system, int refinements
    ):
        self.it, self.monitor, self.system = Iterate(qp), monitor, system
        cdef int size = qp.size, count = self.it.side_count
        self.best = qp.origin()
        self.leaning = self.doubles(count)
        self.inverse_slack, self.inverse_dual = self.doubles(count), self.doubles(count)
        self.direction = Direction(
            self.doubles(size), self.doubles(count), self.doubles(count), self.doubles(count),
            self.doubles(size), self.doubles(size), Steps(0, 0),
        )
        self.other_u, self.other_target = self.doubles(size), self.doubles(count)
        self.best_error = self.error = self.record = INFINITY
        self.caution, self.refinements = 1, refinements
        # A corrector costs one solve, and saves a fraction of a factorization.
        cdef double ratio = system.analysis.flops / (system.analysis.entries + 10 * qp.size)
        self.correctors = (ratio > 4) + (ratio > 40) + (ratio > 400)

    def start(self, Point given, double least_slack, double least_dual, double mu):
        """Near `given`, unless that is None. A positive `mu` is kept to."""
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
            self.size_before = self.it.dual_size
            self.take_stock(Steps(0, 0))

    def advance(self, double goal, double early_goal=0, int doubts=0):
        """Iterate until the relative error is within `goal`, or no more progress is made.

        `early_goal` will do if the guess at the active set has no more than these `doubts`.
        """
        with nogil:
            while not self.is_stuck and self.error > (
                max(goal, early_goal) if self.doubts <= doubts else goal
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
        cdef Steps steps = self.move()
        self.it.evaluate()
        self.boost_if_creeping(steps)
        self.take_stock(steps)
        if self.monitor.prints(1):
            with gil:
                self.write_log(steps)
        return 0

    cdef int factorize(self) except -1 nogil:
        """Also sets the predictor's targets. The shifts follow the problem's units."""
        cdef const double* slack = self.it.slack
        cdef const double* dual = self.it.dual
        cdef double* extra = self.system.extra
        cdef double* shift = self.system.shift
        cdef int j, k, size = self.it.size
        cdef double typical_value = typical(self.it.point.value, size)
        cdef double balance = typical(self.it.point.multiplier, size) / typical_value
        cdef double rho = PRIMAL_SHIFT * balance, delta = DUAL_SHIFT / balance
        for j in range(self.it.side_count):
            self.inverse_slack[j], self.inverse_dual[j] = 1 / slack[j], 1 / dual[j]
            self.direction.target[j] = -slack[j] * dual[j]
        clear(extra, size)  # it first holds the sum of dual / slack over each constraint's sides
        for j in range(self.it.side_count):
            extra[self.it.sides[j].k] += dual[j] * self.inverse_slack[j]
        for k in range(size):
            if not self.system.included[k]:
                extra[k] = INFINITY
            elif k < self.it.n:
                shift[k] = rho
            elif self.it.qp.lower[k] == self.it.qp.upper[k]:
                extra[k], shift[k] = 0, delta
            else:
                extra[k] = 1 / max(extra[k], 1e-200)
                shift[k] = delta if self.system.has_hollow_variables else 0
        self.caution = self.system.factorize_safely(max(1.0, self.caution / 3))
        self.primal_share = self.dual_share = 1
        return 0

    cdef double aim_for_centre(self) noexcept nogil:
        """Turn the predictor's targets into the corrector's. Return the product aimed for."""
        cdef Direction* d = &self.direction
        cdef Steps steps = Steps(min(d.longest.primal, 1.0), min(d.longest.dual, 1.0))
        cdef double reached = 0
        cdef int j, count = self.it.side_count
        for j in range(count):
            reached += product_after(self.it, d, steps, j)
        cdef double sigma = clip(reached / (count * self.it.mu), 1e-3, 1) ** 3
        for j in range(count):
            d.target[j] += sigma * self.it.mu - d.slack[j] * d.dual[j]
        # Where a problem has no interior, a residual that falls faster than mu drives the other
        # kind of variable to infinity.
        if self.it.primal_error < 1e-3 * self.it.gap:
            self.primal_share = 1 - sigma
        if self.it.dual_error < 1e-3 * self.it.gap:
            self.dual_share = 1 - sigma
        return sigma * self.it.mu

    cdef void solve(self, Direction* d) noexcept nogil:
        """The Newton direction that removes the residuals and meets the products' targets."""
        self.form_right_side(d)
        self.system.factor.solve(d.rhs, d.u)
        self.solve_sides(d)

    cdef void form_right_side(self, Direction* d) noexcept nogil:
        cdef const Side* sides = self.it.sides
        cdef const double* residual = self.it.residual
        cdef const double* side_residual = self.it.side_residual
        cdef const double* dual = self.it.dual
        cdef double share = self.primal_share
        cdef int j, k
        clear(d.pull, self.it.size)
        for j in range(self.it.side_count):
            d.pull[sides[j].k] += sides[j].sign * self.inverse_slack[j] * (
                d.target[j] - dual[j] * share * side_residual[j]
            )
        for k in range(self.it.n):
            d.rhs[k] = d.pull[k] - self.dual_share * residual[k]
        for k in range(self.it.n, self.it.size):
            d.rhs[k] = share * residual[k] if d.pull[k] == 0 else d.pull[k] * self.system.extra[k]

    cdef void solve_sides(self, Direction* d) noexcept nogil:
        """A row's change comes from its multiplier's, which keeps the two consistent."""
        cdef const Side* sides = self.it.sides
        cdef const double* side_residual = self.it.side_residual
        cdef const double* dual = self.it.dual
        cdef double change, slack_change, dual_change, primal = 1e-10, dual_rate = 1e-10
        cdef double share = self.primal_share
        cdef int j, k, n = self.it.n
        for j in range(self.it.side_count):
            k = sides[j].k
            change = d.u[k] if k < n else (d.pull[k] + d.u[k]) * self.system.extra[k]
            slack_change = sides[j].sign * change + share * side_residual[j]
            dual_change = (d.target[j] - dual[j] * slack_change) * self.inverse_slack[j]
            d.slack[j], d.dual[j] = slack_change, dual_change
            primal = max(primal, -slack_change * self.inverse_slack[j])
            dual_rate = max(dual_rate, -dual_change * self.inverse_dual[j])
        d.longest = Steps(1 / primal, 1 / dual_rate)

    cdef void correct_centrality(self, double centre) noexcept nogil:
        """Aim for a longer step, and pull the products that would stray back towards the centre."""
        cdef Direction* d = &self.direction
        cdef double product, reach_before
        cdef Steps steps
        cdef int j, _round
        for _round in range(self.correctors + 1):  # a very short step always earns one more
            if min(d.longest.primal, d.longest.dual) > (0.9 if _round < self.correctors else 0.5):
                break
            steps.primal = min(1.5 * d.longest.primal + 0.2, 1.0)
            steps.dual = min(1.5 * d.longest.dual + 0.2, 1.0)
            for j in range(self.it.side_count):
                product = product_after(self.it, d, steps, j)
                self.other_target[j] = d.target[j] + max(
                    clip(product, 0.1 * centre, 10 * centre) - product, -10 * centre
                )
            reach_before = reach(d.longest)
            self.switch_direction()
            self.solve(d)
            if reach(d.longest) < 1.01 * reach_before:
                self.switch_direction()
                self.form_right_side(d)
                self.solve_sides(d)
                break

    cdef void switch_direction(self) noexcept nogil:
        self.direction.u, self.other_u = self.other_u, self.direction.u
        self.direction.target, self.other_target = self.other_target, self.direction.target

    cdef int refine(self, Direction* d) except -1 nogil:
        """What is left of the system's residual goes straight into the next iterate's."""
        cdef double floor = max(1e-3 * min(self.it.gap, 1e-3), 1e-14)
        cdef bint is_early = self.error > 1e-3 and self.caution == 1 and self.iterations < 25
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

    cdef Steps move(self) noexcept nogil:
        cdef Direction* d = &self.direction
        cdef double fraction = clip(1 - self.error, LEAST_FRACTION, MOST_FRACTION)
        cdef Steps steps = Steps(
            min(fraction * d.longest.primal, 1.0), min(fraction * d.longest.dual, 1.0)
        )
        cdef int n = self.it.n
        add_multiple(steps.primal, d.u, self.it.point.value, n)
        add_multiple(-steps.dual, d.u + n, self.it.point.multiplier + n, self.it.size - n)
        self.move_sides(steps)
        self.iterations += 1
        return steps

    cdef void move_sides(self, Steps steps) noexcept nogil:
        """A step that changes little tells little, so the earlier ones keep a say in `leaning`."""
        cdef const double* inverse_slack = self.inverse_slack
        cdef const double* inverse_dual = self.inverse_dual
        cdef Direction d = self.direction
        cdef double* slack = self.it.slack
        cdef double* dual = self.it.dual
        cdef double* leaning = self.leaning
        cdef int j, doubts = 0
        for j in range(self.it.side_count):
            slack[j] += steps.primal * d.slack[j]
            dual[j] += steps.dual * d.dual[j]
            leaning[j] = MEMORY * leaning[j] + (
                rough_log2(slack[j] * inverse_slack[j]) - rough_log2(dual[j] * inverse_dual[j])
            )
            doubts += fabs(leaning[j]) < CLEAR
        self.doubts = doubts

    cdef void boost_if_creeping(self, Steps steps) noexcept nogil:
        """Short primal steps with growing multipliers mean that the duals began far too small."""
        cdef double dual_size = self.it.dual_size, primal_size = self.it.primal_size
        cdef double* slack = self.it.slack
        cdef double* dual = self.it.dual
        cdef int j
        if steps.primal > 0.5 or self.it.primal_error < 1e-11:
            self.short_steps, self.size_before = 0, dual_size
            return
        self.short_steps += 1
        if self.short_steps < 2 or dual_size < 3 * self.size_before or self.is_boosted:
            return
        for j in range(self.it.side_count):
            slack[j] += 0.01 * primal_size
            dual[j] += 30 * dual_size * min(1.0, primal_size / self.it.slack[j])
        self.is_boosted, self.record, self.best_error = True, INFINITY, INFINITY
        self.it.evaluate()

    cdef void take_stock(self, Steps steps) noexcept nogil:
        """Keep the best iterate, and notice a stall or a run towards infinity."""
        cdef double total = self.it.primal_error + self.it.dual_error + self.it.gap
        self.error = self.it.error
        if self.error < self.best_error:
            self.keep_best()
        self.since_progress += 1
        cdef bint is_far = self.best_error > 1e-7
        # Long steps are no progress once the products have run far ahead of the residuals.
        cdef bint is_moving = min(steps.primal, steps.dual) > 0.02 and self.it.gap > 1e-6 * total
        if total < 0.9 * self.record or (is_far and is_moving):
            self.record, self.since_progress = min(total, self.record), 0
        self.diverges = is_far and (
            self.it.looks_infeasible
            or self.it.primal_size > 1e13 * self.first_size
            or self.it.dual_size > 1e18 * self.first_size
        )
        self.is_stuck = (
            self.since_progress > (PATIENCE if is_far else 5 if self.best_error > 1e-9 else 2)
            or self.error == INFINITY or self.iterations >= MOST_ITERATIONS or self.diverges
        )

    cdef void keep_best(self) noexcept nogil:
        """A side is guessed active if its slack fell faster than its dual (Tapia's indicator)."""
        cdef flag* place = self.best.place
        cdef int j, k
        self.best_error = self.error
        copy(self.it.point.value, self.best.value, self.it.size)
        copy(self.it.point.multiplier, self.best.multiplier, self.it.size)
        for k in range(self.it.size):
            place[k] = LOWER if self.it.qp.lower[k] == self.it.qp.upper[k] and (
                k < self.it.n or self.system.included[k]
            ) else INSIDE
        for j in range(self.it.side_count):
            k = self.it.sides[j].k
            if self.leaning[j] < 0 and (
                place[k] == INSIDE or self.it.slack[j] < self.it.slack[j - 1]
            ):
                place[k] = LOWER if self.it.sides[j].sign > 0 else UPPER

    cdef void write_log(self, Steps steps):
        self.monitor.say(
            f"{self.monitor.total:6d} {self.it.qp.objective(self.it.point):17.9e} "
            f"{self.it.primal_error:9.2e} {self.it.dual_error:9.2e} {self.it.gap:9.2e} "
            f"{self.it.mu:9.2e} {steps.primal:7.4f} {steps.dual:6.4f} {self.monitor.elapsed():8.3f}"
        )
        if self.monitor.prints(2):
            self.monitor.say(
                f"       {self.system.factor.entries:.0f} entries in L, regularisation raised "
                f"{self.caution:.0f} times, {self.system.steps_taken} refinements; largest value "
                f"{self.it.primal_size:.1e} and multiplier {self.it.dual_size:.1e}, as scaled"
            )


cdef inline double product_after(Iterate it, Direction* d, Steps steps, int j) noexcept nogil:
    return (it.slack[j] + steps.primal * d.slack[j]) * (it.dual[j] + steps.dual * d.dual[j])


cdef inline double reach(Steps steps) noexcept nogil:
    return min(steps.primal, 1.0) + min(steps.dual, 1.0)
