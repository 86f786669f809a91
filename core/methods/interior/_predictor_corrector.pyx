"""Mehrotra's (1992) predictor-corrector method with Gondzio's (1996) correctors, for convex QP."""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clip
from ...base._monitor cimport INTERIOR_POINT, Monitor
from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._point cimport Point
from ...reduce._scaled cimport ScaledProblem
from ._divergence cimport Divergence
from ._iterate cimport Iterate
from ._path_following cimport Direction, PathFollowing, Steps, updated_indicator
from ._start cimport start_by_least_squares, start_near

# All are empirical.
cdef int MAX_ITERATIONS = 200
cdef int MAX_STALLED_ITERATIONS = 12  # without progress, while far from a solution
cdef double CLEAR_INDICATOR = 1  # a smaller Tapia indicator leaves a bound undecided
cdef double MAX_DUAL_LAG = 30  # the dual error over the gap, beyond which a QP takes equal steps
# The range of the fraction of the step to the boundary.
cdef double MIN_STEP_FRACTION = 0.99
cdef double MAX_STEP_FRACTION = 0.9999


cdef struct ShortSteps:
    int steps  # short ones in a row
    double size_before  # of the values or of the multipliers, when those began
    bint was_raised


cdef class PredictorCorrector(PathFollowing):
    """It keeps the iterate of least error."""

    cdef int since_progress, correctors
    cdef ShortSteps slacks, duals
    cdef double best_total
    cdef Divergence divergence
    cdef Direction other  # a corrector on trial

    def __init__(
        self, ScaledProblem qp, Monitor monitor, RegularisedSystem system, int refinements
    ):
        super().__init__(qp, monitor, system, refinements)
        self.other, self.best_total = self.new_direction(), INFINITY
        self.divergence = Divergence()
        # A corrector costs one solve, and saves a fraction of a factorization.
        cdef double ratio = system.analysis.flops / (system.analysis.entries + 10 * qp.size)
        self.correctors = (ratio > 4) + (ratio > 40) + (ratio > 400)

    def start(self, Point given, double least_slack, double least_dual, double mu):
        """Start near `given`, or by least squares. A positive `mu` sets the first products."""
        cdef int j
        if given is None:
            with nogil:
                start_by_least_squares(self.it, self.system, NULL, self.direction)
        else:
            start_near(self.it, given, least_slack, least_dual)
        for j in range(self.it.side_count if mu > 0 else 0):
            self.it.dual[j] = mu / self.it.slack[j]
        with nogil:
            self.it.evaluate()
            self.first_size = 1 + self.it.primal_size + self.it.dual_size
            self.duals.size_before, self.slacks.size_before = self.it.dual_size, self.it.primal_size
            self.check_termination(Steps(0, 0))

    cdef int iterate(self) except -1 nogil:
        cdef double centre
        self.monitor.iterate(INTERIOR_POINT)
        self.set_diagonal()
        self.regularisation_factor = self.system.factorize_safely(
            max(1.0, self.regularisation_factor / 3)
        )
        self.solve(&self.direction)
        if self.it.side_count:
            centre = self.aim_for_centre()
            self.solve(&self.direction)
            self.correct_centrality(centre)
        self.refine(&self.direction)
        cdef Steps steps = choose_steps(self.it, self.direction.longest)
        self.move(steps)
        self.move_sides(steps)
        self.it.evaluate()
        self.raise_if_too_small(steps)
        self.check_termination(steps)
        self.suspicion = self.divergence.watch(self.it)
        if self.monitor.prints(1):
            with gil:
                self.write_log(steps)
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

    cdef void move_sides(self, Steps steps) noexcept nogil:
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
            indicator[j] = updated_indicator(indicator[j], of_slack, of_dual)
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
        self.diverges = is_far and self.runs_away()
        self.has_stalled = (
            self.since_progress
            > (MAX_STALLED_ITERATIONS if is_far else 5 if self.best_error > 1e-9 else 2)
            or self.error == INFINITY or self.iterations >= MAX_ITERATIONS or self.diverges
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


cdef inline double share_after(Steps steps, double target, double growth) noexcept nogil:
    """A side's slack * dual after these steps, as a share of its present value."""
    return (1 + steps.primal * growth) * (1 + steps.dual * (target - growth))


cdef inline Steps capped(Steps longest, double factor, double more) noexcept nogil:
    return Steps(min(factor * longest.primal + more, 1.0), min(factor * longest.dual + more, 1.0))


cdef inline double step_sum(Steps steps) noexcept nogil:
    return min(steps.primal, 1.0) + min(steps.dual, 1.0)
