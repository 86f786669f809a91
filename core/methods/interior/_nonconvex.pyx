"""Primal-dual barrier steps towards a local minimiser of a nonconvex QP.

In a large nonconvex problem some variable is always crossing from one bound to another. The usual
ratio test would shorten every step for it, and the number of steps would grow with the size. So a
step may overshoot a few bounds. Each such slack and its dual are then projected back onto a
hyperbola of positive products, as in the smoothing methods of Chen and Harker (1993) and Kanzow
(1996). What that leaves in the residuals is removed by the next step.
"""

from libc.math cimport INFINITY, fabs, sqrt

from ...base._memory cimport typical, uniform
from ...base._monitor cimport INTERIOR_POINT, Monitor
from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._point cimport Point
from ...reduce._scaled cimport ScaledProblem
from ._inertia cimport InertiaCorrection
from ._path_following cimport PathFollowing, Steps, updated_indicator
from ._start cimport start_by_least_squares, start_warm

# All are empirical, from the twelve kinds in benchmarks/models/nonconvex.py and from public QPs.
cdef int MAX_ITERATIONS = 300
cdef double PERTURBATION = 1e-3  # of the start, relative to a typical value
cdef double MIN_STEP = 1e-3
cdef int MAX_STALLED_STEPS = 20  # shorter than that in a row, or with the gap at its floor
cdef double MIN_GAP = 1e-10  # relative; mu falls no further
cdef double MU_FACTOR = 0.5  # the share of mu that a step aims for,
cdef double FINAL_MU_FACTOR = 0.1  # and the same near a solution that needs no correction,
cdef double FINAL_ERROR = 1e-3  # which is within this relative error
cdef double DESCENT_WEIGHT = 10  # mu does not fall below so many times a side's share of descent
cdef double MIN_ESCAPE = 1e-4  # the share of mu from which growing descent holds mu up
cdef double LONG_STEP = 0.8  # after a shorter one with a correction, mu rises,
cdef double MAX_RISE = 0.1  # while it is below this share of its first value
cdef double MAX_MU_GROWTH = 1.4  # in such a rise, or towards the r.m.s. of projected products
cdef double MAX_MEAN_OVERSHOOT = 0.02  # relative to the slack or dual, over all sides
cdef double MAX_OVERSHOOT = 0.5  # of any one, relative to the largest value or multiplier
cdef double BACKTRACK_FACTOR = 0.7
cdef double MIN_PRODUCT_SHARE = 0.3  # of its target, below which a side is projected
cdef double JAMMED_STEP = 0.15  # after two shorter ones, the iterate is centred anew
cdef double RECENTRING_GROWTH = 5  # of mu


cdef class NonconvexBarrier(PathFollowing):
    """Its result is the latest iterate, since one of smaller error may be near a saddle point."""

    cdef InertiaCorrection inertia
    cdef double* width  # by side: between its constraint's two bounds
    cdef double first_mu
    cdef double step  # the length of the last
    cdef double descent, last_descent  # the convexifier's curvature along a step, for each side
    cdef double projected_away  # the r.m.s. over all sides of the products that were projected
    cdef int projections, stalled_steps

    def __init__(
        self, ScaledProblem qp, Monitor monitor, RegularisedSystem system, int refinements
    ):
        cdef int j
        super().__init__(qp, monitor, system, refinements)
        self.inertia, self.step = InertiaCorrection(system), 1
        self.width = self.doubles(self.it.side_count)
        for j in range(self.it.side_count):
            self.width[j] = qp.upper[self.it.sides[j].k] - qp.lower[self.it.sides[j].k]

    def latest(self):
        """A copy of the iterate with its guess at the active set, or the origin after overflow."""
        if self.error == INFINITY:
            return self.it.qp.origin()
        self.keep_best()
        return self.best

    def start(self, Point given):
        """Start near `given`, or by least squares."""
        cdef bint is_cold = given is None
        with nogil:
            if is_cold:
                start_by_least_squares(
                    self.it, self.system, self.inertia.convexifier, self.direction
                )
                self.make_convex()
            else:
                start_warm(self.it, given)
            self.break_symmetry()
            self.it.evaluate()
            self.first_size = 1 + self.it.primal_size + self.it.dual_size
            self.first_mu = self.it.mu
            self.check_termination()

    cdef void make_convex(self) noexcept nogil:
        """Raise the duals until the barrier outweighs a typical variable's negative curvature.

        Lowering mu from there lets the widest valley open first, as in annealing.
        """
        cdef const double* convexifier = self.inertia.convexifier
        cdef const double* slack = self.it.slack
        cdef double* dual = self.it.dual
        cdef double needed = 0, products = 0
        cdef int j
        for j in range(self.it.variable_sides):
            needed += 0.5 * convexifier[self.it.sides[j].k] * slack[j] * slack[j]
            products += slack[j] * dual[j]
        for j in range(self.it.side_count if needed > products else 0):
            dual[j] *= needed / products

    cdef void break_symmetry(self) noexcept nogil:
        """Newton steps would never leave a saddle point that the start happens to lie on."""
        cdef double* x = self.it.point.value
        cdef double size = PERTURBATION * (typical(x, self.it.n) + PERTURBATION)
        cdef unsigned long long seed = 1
        cdef int j
        for j in range(self.it.n):
            x[j] += min(size, self.it.qp.upper[j] - self.it.qp.lower[j]) * (uniform(&seed) - 0.5)

    cdef int iterate(self) except -1 nogil:
        self.monitor.iterate(INTERIOR_POINT)
        self.set_diagonal()
        self.inertia.factorize(self.step, self.projections == 0)
        self.regularisation_factor = self.inertia.regularisation_factor
        self.aim_at(self.choose_mu())
        self.solve(&self.direction)
        self.refine(&self.direction)
        cdef bint was_short = self.step < JAMMED_STEP
        self.step = self.choose_step()
        self.measure_descent()
        self.move(Steps(self.step, self.step))
        self.move_sides()
        if was_short and self.step < JAMMED_STEP:
            self.recentre(RECENTRING_GROWTH * self.it.mu)
        self.it.evaluate()
        self.check_termination()
        if self.monitor.prints(1):
            with gil:
                self.write_log(Steps(self.step, self.step))
        return 0

    cdef double choose_mu(self) noexcept nogil:
        """A small mu jams variables that have yet to travel, and leads to a higher minimum."""
        cdef double mu = self.it.mu, sigma = MU_FACTOR
        if self.inertia.multiple and self.step < LONG_STEP and mu < MAX_RISE * self.first_mu:
            sigma = MAX_MU_GROWTH
        elif self.is_at_floor() or self.descent > max(self.last_descent, MIN_ESCAPE * mu):
            sigma = 1
        elif self.inertia.multiple == 0 and self.error < FINAL_ERROR:
            sigma = FINAL_MU_FACTOR
        return max(
            max(sigma, 1 - self.step) * mu,
            min(DESCENT_WEIGHT * self.descent, mu),
            min(self.projected_away, MAX_MU_GROWTH * mu),
        )

    cdef void aim_at(self, double mu) noexcept nogil:
        cdef const double* slack = self.it.slack
        cdef const double* dual = self.it.dual
        cdef double* target = self.direction.target
        cdef int j
        for j in range(self.it.side_count):
            target[j] = mu / (slack[j] * dual[j]) - 1

    cdef double choose_step(self) noexcept nogil:
        """The longest that overshoots no bound by much, and most not at all."""
        cdef const double* growth = self.direction.growth
        cdef const double* target = self.direction.target
        cdef const double* slack = self.it.slack
        cdef const double* dual = self.it.dual
        cdef double room, fall, step = 1
        cdef int j
        if min(self.direction.longest.primal, self.direction.longest.dual) >= 1:
            return 1
        for j in range(self.it.side_count):
            room = slack[j] + MAX_OVERSHOOT * min(self.width[j], self.it.primal_size)
            if step * (fall := -growth[j] * slack[j]) > room:
                step = room / fall
            room = dual[j] + MAX_OVERSHOOT * self.it.dual_size
            if step * (fall := (growth[j] - target[j]) * dual[j]) > room:
                step = room / fall
        while self.total_overshoot(step) > MAX_MEAN_OVERSHOOT * self.it.side_count and step > 0:
            step *= BACKTRACK_FACTOR
        return step

    cdef double total_overshoot(self, double step) noexcept nogil:
        cdef const double* growth = self.direction.growth
        cdef const double* target = self.direction.target
        cdef double total = 0
        cdef int j
        for j in range(self.it.side_count):
            total += max(-1 - step * min(growth[j], target[j] - growth[j]), 0.0)
        return total

    cdef void measure_descent(self) noexcept nogil:
        cdef const double* convexifier = self.inertia.convexifier
        cdef const double* dx = self.direction.u
        cdef double total = 0
        cdef int j
        for j in range(self.it.n if self.inertia.multiple else 0):
            total += convexifier[j] * dx[j] * dx[j]
        self.last_descent = self.descent
        self.descent = self.step**2 * total / max(self.it.side_count, 1)

    cdef void move_sides(self) noexcept nogil:
        """A projection adds the same to the relative slack and the relative dual."""
        cdef const double* growth = self.direction.growth
        cdef const double* target = self.direction.target
        cdef double* slack = self.it.slack
        cdef double* dual = self.it.dual
        cdef float* indicator = self.indicator
        cdef double of_slack, of_dual, least, squares = 0, step = self.step
        cdef int j, projections = 0
        for j in range(self.it.side_count):
            of_slack, of_dual = 1 + step * growth[j], 1 + step * (target[j] - growth[j])
            least = MIN_PRODUCT_SHARE * (1 + step * target[j])
            if of_slack <= 0 or of_slack * of_dual < least:
                projections += 1
                squares += (of_slack * slack[j] * of_dual * dual[j]) ** 2
                of_slack = projected(of_slack, of_dual, least)
                of_dual = least / of_slack
            slack[j] *= of_slack
            dual[j] *= of_dual
            indicator[j] = updated_indicator(indicator[j], of_slack, of_dual)
        self.projections = projections
        self.projected_away = sqrt(squares / max(self.it.side_count, 1))

    cdef void recentre(self, double mu) noexcept nogil:
        """Project every side onto the hyperbola of `mu`, in the units of typical values."""
        cdef double* slack = self.it.slack
        cdef double* dual = self.it.dual
        cdef double wanted, scale = sqrt(self.it.balance)
        cdef int j
        mu = min(mu, self.it.primal_size * self.it.dual_size)
        for j in range(self.it.side_count):
            if slack[j] * dual[j] < mu:
                wanted = projected(slack[j] * scale, dual[j] / scale, mu) / scale
                slack[j] = max(slack[j], min(wanted, 0.5 * self.width[j]))
                dual[j] = mu / slack[j]
        self.step = 1

    cdef bint is_at_floor(self) noexcept nogil:
        return self.it.side_count > 0 and self.it.gap < MIN_GAP and self.it.error < 0.1

    cdef void check_termination(self) noexcept nogil:
        self.error, self.diverges = self.it.error, self.runs_away()
        self.stalled_steps = (self.stalled_steps + 1) * (self.step < MIN_STEP or self.is_at_floor())
        self.has_stalled = (
            self.error == INFINITY or self.diverges or self.iterations >= MAX_ITERATIONS
            or self.stalled_steps > MAX_STALLED_STEPS
        )

    cdef void write_log(self, Steps steps):
        PathFollowing.write_log(self, steps)
        if self.monitor.prints(2):
            self.monitor.say(
                f"       inertia correction {self.inertia.multiple:.1e}, "
                f"{self.projections} slacks and duals projected"
            )


cdef inline double projected(double a, double b, double product) noexcept nogil:
    """The positive a + t for which (a + t)(b + t) is the product, without cancellation."""
    cdef double half = 0.5 * (a - b), larger = fabs(half) + sqrt(half * half + product)
    return larger if half > 0 else product / larger
