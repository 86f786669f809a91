"""Mehrotra's (1992) predictor-corrector method with Gondzio's (1996) correctors, for convex QP.

Every finite bound of an inequality is a *side*, with a slack and a dual that stay positive while
the iterate need not be feasible. The sides are eliminated into the diagonal of [H A'; A 0].
"""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.string cimport memcmp, memcpy, memset

from .._memory cimport add_multiple, clear, clip, copy, dot, flag, knob, largest
from .._monitor cimport INTERIOR_POINT
from .._point cimport INSIDE, LOWER, UPPER
from ..linalg._regularised cimport regularised_system

cdef int PATIENCE = 12  # iterations without progress before giving up


cdef class InteriorPoint(Arena):
    """One run of the method on a model's present vectors. `advance` may be called repeatedly."""

    def __init__(
        self, Model model, Monitor monitor, RegularisedSystem earlier, int form, int max_col
    ):
        cdef int k, size = model.size
        cdef flag* included = self.flags(size)
        self.model, self.monitor, self.n, self.size = model, monitor, model.n, size
        for k in range(size):
            if k < self.n:
                included[k] = model.lower[k] < model.upper[k]
            else:
                included[k] = model.lower[k] > -INFINITY or model.upper[k] < INFINITY
            if model.lower[k] < model.upper[k]:
                self.side_count += (model.lower[k] > -INFINITY) + (model.upper[k] < INFINITY)
        if earlier is not None and memcmp(earlier.included, included, size) == 0:
            self.system = earlier
        else:
            self.system = regularised_system(model.matrix, included, form, max_col, monitor)

        cdef int count = self.side_count
        self.point, self.best = Point(self.n, size), Point(self.n, size)
        self.sides = <Side*> self.allocate(count, sizeof(Side))
        self.slack, self.dual = self.doubles(count), self.doubles(count)
        self.slack_trend, self.dual_trend = self.doubles(count), self.doubles(count)
        self.side_residual, self.target = self.doubles(count), self.doubles(count)
        self.Hx, self.Aty, self.rhs = self.doubles(size), self.doubles(size), self.doubles(size)
        self.residual, self.theta = self.doubles(size), self.doubles(size)
        self.pull = self.doubles(size)
        self.direction = Direction(self.doubles(size), self.doubles(count), self.doubles(count))
        self.candidate = Direction(self.doubles(size), self.doubles(count), self.doubles(count))
        self.best_error = self.error = self.record = INFINITY
        self.caution = 1
        cdef double ratio = self.system.analysis.flops / (self.system.analysis.entries + 10 * size)
        self.correctors = <int> knob("NCOR", 0 if ratio < 3 else 1 if ratio < 30 else 2 if ratio < 150 else 3)
        with nogil:
            self.list_sides()
            self.start()

    def advance(self, double goal):
        """Iterate until the relative error is within `goal`, or no more progress is made."""
        with nogil:
            while self.error > goal and not self.is_stuck:
                self.iterate()
        return self.error <= goal

    cdef void list_sides(self) noexcept nogil:
        cdef double lower, upper
        cdef int k, j = 0
        for k in range(self.size):
            lower, upper = self.model.lower[k], self.model.upper[k]
            if -INFINITY < lower < upper:
                self.sides[j] = Side(k, 1, lower)
                j += 1
            if lower < upper < INFINITY:
                self.sides[j] = Side(k, -1, upper)
                j += 1

    cdef int start(self) except -1 nogil:
        """Minimise the objective plus each inequality's squared distance from a target within it.

        The slacks and duals that this suggests are then shifted to be positive and balanced.
        """
        cdef double* u = self.direction.u
        cdef double* value = self.point.value
        cdef double* aim = self.pull
        cdef double* lower = self.model.lower
        cdef double* upper = self.model.upper
        cdef int j, k, count = self.side_count
        cdef double w = knob("W0", 1), mid = knob("MID", 1e7)
        for k in range(self.size):
            aim[k] = clip(0, lower[k], upper[k])
            if upper[k] - lower[k] < mid:
                aim[k] = 0.5 * (lower[k] + upper[k])
        for j in range(count):
            self.theta[self.sides[j].k] = w
        self.primal_size = self.dual_size = 1
        self.factorize()
        cdef bint split = count > 0 and knob("SPLIT", 1) > 0
        for k in range(self.n):
            u[k] = aim[k] if lower[k] == upper[k] else 0
            self.rhs[k] = self.theta[k] * aim[k] - (0 if split else self.model.g[k])
        for k in range(self.n, self.size):
            self.rhs[k] = aim[k]
        self.system.refine(self.rhs, u, 1e-12 * (1e-100 + largest(self.rhs, self.size)), 1e-12 * (1e-100 + largest(self.rhs, self.size)), 1 if count else 10)
        copy(u, value, self.n)
        self.model.matrix.fill_rows(value)
        cdef double* est = self.residual
        for k in range(self.size):
            est[k] = (aim[k] - value[k]) * w
        if split:
            clear(self.rhs, self.size)
            self.model.matrix.add_columns(0, self.n, value, self.rhs)
            for k in range(self.size):
                self.rhs[k] = -self.rhs[k] - self.model.g[k] if k < self.n else 0
            self.system.factor.solve(self.rhs, u)
            for k in range(self.size):
                est[k] = -u[k] * (w if k < self.n else 1)
        for k in range(self.n, self.size):
            self.point.multiplier[k] = -u[k]

        cdef double worst_slack = 0, worst_dual = 0, product = 0, slacks = 0, duals = 0, far
        for j in range(count):
            k = self.sides[j].k
            self.slack[j] = self.sides[j].sign * (value[k] - self.sides[j].bound)
            self.dual[j] = self.sides[j].sign * est[k]
            if lower[k] > -INFINITY and upper[k] < INFINITY:
                self.dual[j] = max(self.dual[j], 0)
            worst_slack, worst_dual = max(worst_slack, -self.slack[j]), max(worst_dual, -self.dual[j])
        far = knob("FAR", 1e3) * (1e-8 + largest(value, self.size))
        cdef double ps = largest(value, self.size), ds = largest(self.rhs, self.n)
        ps = ps if ps > 0 else 1
        ds = ds if ds > 0 else 1
        worst_slack, worst_dual = max(1.5 * worst_slack, knob("FP", 1e-2) * ps), max(1.5 * worst_dual, knob("FD", 1e-2) * ds)
        far = knob("FAR", 1e3) * ps
        for j in range(count):
            self.slack[j] += worst_slack
            self.dual[j] += worst_dual
            if self.slack[j] < far:
                product += self.slack[j] * self.dual[j]
                slacks, duals = slacks + self.slack[j], duals + self.dual[j]
        for j in range(count):
            if product > 0:
                self.slack[j] += 0.5 * product / duals
                self.dual[j] += 0.5 * product / slacks
            self.dual[j] *= min(1.0, far / self.slack[j])
            self.slack_trend[j], self.dual_trend[j] = self.slack[j], self.dual[j]
        self.evaluate()
        return 0

    cdef int iterate(self) except -1 nogil:
        cdef Direction* d = &self.direction
        cdef Steps steps
        cdef double reached = 0, centre = 0
        cdef int j, count = self.side_count
        self.monitor.iterate(INTERIOR_POINT)
        self.iterations += 1
        clear(self.theta, self.size)
        for j in range(count):
            self.theta[self.sides[j].k] += self.dual[j] / self.slack[j]
            self.target[j] = -self.slack[j] * self.dual[j]
        self.factorize()

        if count:
            self.solve(d, knob("PREF", 0) > 0)
            steps = self.longest_steps(d)
            steps = Steps(min(steps.primal, 1.0), min(steps.dual, 1.0))
            for j in range(count):
                reached += (self.slack[j] + steps.primal * d.slack[j]) * (
                    self.dual[j] + steps.dual * d.dual[j]
                )
            centre = self.mu * clip(reached / (count * self.mu), 1e-3, 1) ** knob("POW", 3)
            reached = 1 if min(steps.primal, steps.dual) > knob("SOC", 0) else min(steps.primal, steps.dual)
            for j in range(count):
                self.target[j] += centre - reached * d.slack[j] * d.dual[j]
        self.solve(d, False)
        self.correct_centrality(self.longest_steps(d), centre)
        self.refine(d)
        steps = self.damp(self.longest_steps(d))
        self.move(steps)
        self.record_step = min(steps.primal, steps.dual)
        self.evaluate()
        if self.monitor.prints(1):
            with gil:
                self.log(steps)
        return 0

    cdef void evaluate(self) noexcept nogil:
        """Bring the rows' values, the multipliers and the residuals up to date."""
        cdef double* value = self.point.value
        cdef double* multiplier = self.point.multiplier
        cdef double* lower = self.model.lower
        cdef double* upper = self.model.upper
        cdef Side side
        cdef int j, k, n = self.n
        for k in range(self.size):
            if lower[k] < upper[k]:
                multiplier[k] = 0
        for j in range(self.side_count):
            multiplier[self.sides[j].k] += self.sides[j].sign * self.dual[j]
        clear(self.Hx, self.size)
        clear(self.Aty, n)
        self.model.matrix.add_columns(0, n, value, self.Hx)
        self.model.matrix.add_columns(n, self.size, multiplier, self.Aty)
        copy(self.Hx + n, value + n, self.size - n)
        for k in range(n):
            if lower[k] == upper[k]:
                multiplier[k] = self.Hx[k] + self.model.g[k] - self.Aty[k]
            self.residual[k] = self.Hx[k] + self.model.g[k] - self.Aty[k] - multiplier[k]
        for k in range(n, self.size):
            self.residual[k] = lower[k] - value[k] if lower[k] == upper[k] else 0
        for j in range(self.side_count):
            side = self.sides[j]
            self.side_residual[j] = side.sign * (value[side.k] - side.bound) - self.slack[j]
        self.mu = dot(self.slack, self.dual, self.side_count) / max(self.side_count, 1)
        self.measure()
        self.keep_best()

    cdef void measure(self) noexcept nogil:
        cdef double* value = self.point.value
        cdef double* multiplier = self.point.multiplier
        cdef double support = 0, worst = 0, curvature, slope
        cdef int j, k, n = self.n
        for k in range(self.size):
            if self.model.lower[k] == self.model.upper[k]:
                support += multiplier[k] * self.model.lower[k]
        for j in range(self.side_count):
            support += self.sides[j].sign * self.dual[j] * self.sides[j].bound
            worst = max(worst, fabs(self.side_residual[j]) - 1e-14 * self.slack[j])
        curvature, slope = dot(value, self.Hx, n), dot(value, self.model.g, n)
        self.primal_size = 1e-8 + largest(value, self.size)
        self.dual_size = 1e-8 + max(
            largest(self.Hx, n), largest(self.model.g, n), largest(multiplier, self.size)
        )
        self.primal_residual = max(worst, largest(self.residual + n, self.size - n))
        self.dual_residual = largest(self.residual, n)
        self.primal_error = self.primal_residual / (1 + self.primal_size)
        self.dual_error = self.dual_residual / (1 + self.dual_size)
        self.gap = max(fabs(curvature + slope - support), self.mu * self.side_count) / (
            min(1.0, self.model.cost) + max(fabs(curvature), fabs(slope), fabs(support))
        )
        self.error = max(self.primal_error, self.dual_error, self.gap)
        if not isfinite(curvature + slope + support + self.mu):
            self.error = INFINITY
        cdef double imbalance = 0
        for k in range(n):
            imbalance += fabs(self.Aty[k] + multiplier[k]) * (1 + fabs(value[k]))
        if self.first_size == 0:
            self.first_size = 1 + self.primal_size + self.dual_size
        self.diverges = (support > 1e7 * (1 + imbalance) and self.primal_error > 1e-14) or (
            self.primal_size > 1e13 * self.first_size or self.dual_size > 1e18 * self.first_size
        )

    cdef void keep_best(self) noexcept nogil:
        """Keep the best iterate with its guess at the active set, and notice a stall.

        A side is guessed to be active if its slack is falling faster than its dual, which does
        not depend on the scale of either (Tapia's indicator).
        """
        cdef double progress = self.primal_error + self.dual_error + self.gap
        cdef int j, k
        self.since_progress += 1
        if progress < 0.9 * self.record or (self.best_error > 1e-6 and self.record_step > 0.02):
            self.record, self.since_progress = min(progress, self.record), 0
        self.is_stuck = self.since_progress > (knob("PAT", PATIENCE) if self.best_error > 1e-9 else 2) or self.error == INFINITY or self.iterations > 200 or self.diverges
        if not self.error < self.best_error:
            return
        self.best_error = self.error
        copy(self.point.value, self.best.value, self.size)
        copy(self.point.multiplier, self.best.multiplier, self.size)
        for k in range(self.size):
            self.best.place[k] = LOWER if self.model.lower[k] == self.model.upper[k] else INSIDE
        for j in range(self.side_count):
            k = self.sides[j].k
            if self.slack_trend[j] < self.dual_trend[j] and (
                self.best.place[k] == INSIDE or self.slack[j] < self.slack[j - 1]
            ):
                self.best.place[k] = LOWER if self.sides[j].sign > 0 else UPPER

    cdef int factorize(self) except -1 nogil:
        """The shifts follow the ratio of the multipliers to the values, and so the problem's units."""
        cdef double* extra = self.system.extra
        cdef double balance = clip(self.dual_size / self.primal_size, 1e-8, 1e8) ** knob("BAL", 1)
        cdef int k
        for k in range(self.size):
            if not self.system.included[k]:
                extra[k] = INFINITY
            elif k < self.n:
                extra[k] = self.theta[k]
            elif self.model.lower[k] == self.model.upper[k]:
                extra[k] = 0
            else:
                extra[k] = 1 / max(self.theta[k], 1e-200)
        while self.system.factorize(
            knob("RHO", 1e-12) * self.caution * balance, knob("DEL", 1e-12) * self.caution / balance
        ) and self.caution < knob("CAU", 1e6):
            self.caution *= 10
        return 0

    cdef int solve(self, Direction* d, bint refined) except -1 nogil:
        """The Newton direction that removes the residuals and changes each product by its target."""
        cdef int j, k
        clear(self.pull, self.size)
        for j in range(self.side_count):
            self.pull[self.sides[j].k] += self.sides[j].sign * (
                self.target[j] - self.dual[j] * self.side_residual[j]
            ) / self.slack[j]
        for k in range(self.n):
            self.rhs[k] = self.pull[k] - self.residual[k]
        for k in range(self.n, self.size):
            self.rhs[k] = self.residual[k] + (
                self.pull[k] * self.system.extra[k] if self.system.included[k] else 0
            )
        self.system.factor.solve(self.rhs, d.u)
        if refined:
            return self.refine(d)
        self.solve_sides(d)
        return 0

    cdef int refine(self, Direction* d) except -1 nogil:
        """What is left of the system's residual goes straight into the next iterate's."""
        cdef double floor = knob("FL", 1e-3) * min(self.gap, 1e-3)
        self.system.refine(
            self.rhs,
            d.u,
            max(knob("RF", 0.01) * self.dual_residual, max(floor, 1e-14) * self.dual_size),
            max(knob("RF", 0.01) * self.primal_residual, max(floor, 1e-14) * self.primal_size),
            <int> knob("NREF", 5),
        )
        self.solve_sides(d)
        return 0

    cdef void solve_sides(self, Direction* d) noexcept nogil:
        cdef double change
        cdef int j, k
        for j in range(self.side_count):
            k = self.sides[j].k
            change = d.u[k] if k < self.n else (self.pull[k] + d.u[k]) * self.system.extra[k]
            d.slack[j] = self.sides[j].sign * change + self.side_residual[j]
            d.dual[j] = (self.target[j] - self.dual[j] * d.slack[j]) / self.slack[j]

    cdef Steps longest_steps(self, Direction* d) noexcept nogil:
        cdef double primal = 1e-10, dual = 1e-10
        cdef int j
        for j in range(self.side_count):
            primal = max(primal, -d.slack[j] / self.slack[j])
            dual = max(dual, -d.dual[j] / self.dual[j])
        return Steps(1 / primal, 1 / dual)

    cdef Steps correct_centrality(self, Steps steps, double centre) noexcept nogil:
        """Aim for a longer step, and pull the products that would stray back towards the centre."""
        cdef Direction* d = &self.direction
        cdef Steps aim, reached
        cdef double product
        cdef int j, _round
        for _round in range(self.correctors):
            if min(steps.primal, steps.dual) > knob("GMAX", 0.9):
                break
            aim = Steps(min(1.5 * steps.primal + 0.2, 1.0), min(1.5 * steps.dual + 0.2, 1.0))
            for j in range(self.side_count):
                product = (self.slack[j] + aim.primal * d.slack[j]) * (
                    self.dual[j] + aim.dual * d.dual[j]
                )
                self.target[j] += max(clip(product, 0.1 * centre, 10 * centre) - product, -10 * centre)
            self.solve(&self.candidate, False)
            reached = self.longest_steps(&self.candidate)
            if min(reached.primal, 1.0) + min(reached.dual, 1.0) < 1.01 * (min(steps.primal, 1.0) + min(steps.dual, 1.0)):
                for j in range(self.side_count):
                    self.target[j] = self.slack[j] * d.dual[j] + self.dual[j] * d.slack[j]
                self.solve(d, False)
                break
            self.direction, self.candidate, steps = self.candidate, self.direction, reached
        return steps

    cdef Steps damp(self, Steps steps) noexcept nogil:
        """Stay inside. Unequal steps leave (primal - dual) H dx in the dual residual."""
        cdef double fraction = max(knob("FRAC", 0.99), min(1 - self.error, knob("FMAX", 0.9999)))
        steps = Steps(min(fraction * steps.primal, 1.0), min(fraction * steps.dual, 1.0))
        if not self.model.is_linear and knob("SAME", 0) > 0:
            steps.primal = steps.dual = min(steps.primal, steps.dual)
        return steps

    cdef void move(self, Steps steps) noexcept nogil:
        cdef Direction* d = &self.direction
        cdef int j, n = self.n
        cdef double memory = knob("MEM", 0)
        add_multiple(steps.primal, d.u, self.point.value, n)
        add_multiple(-steps.dual, d.u + n, self.point.multiplier + n, self.size - n)
        for j in range(self.side_count):
            self.slack_trend[j] = (1 + steps.primal * d.slack[j] / self.slack[j]) * (sqrt(self.slack_trend[j]) if memory else 1)
            self.dual_trend[j] = (1 + steps.dual * d.dual[j] / self.dual[j]) * (sqrt(self.dual_trend[j]) if memory else 1)
            self.slack[j] += steps.primal * d.slack[j]
            self.dual[j] += steps.dual * d.dual[j]

    cdef void log(self, Steps steps):
        self.monitor.say(
            f"{self.monitor.total:6d} {self.model.objective(self.point):17.9e} "
            f"{self.primal_error:9.2e} {self.dual_error:9.2e} {self.gap:9.2e} {self.mu:9.2e} "
            f"{steps.primal:7.4f} {steps.dual:7.4f} {self.monitor.elapsed():8.3f} {self.caution} {self.primal_size:.1e} {self.dual_size:.1e}"
        )
