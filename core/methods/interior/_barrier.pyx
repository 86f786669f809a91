"""Barrier subproblems by a primal-dual trust-region method (Conn, Gould, Orban and Toint, 2000).

The iterates are strictly feasible, and each step lowers the objective − μ Σ log(slack). The trust
region has the norm of the preconditioner. If that is the model's own Hessian, the subproblem's
solution is the Newton step cut back to the radius, and the conjugate gradients are not needed.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, log1p, sqrt

from ...base._arrays cimport double_array, doubles_of
from ...base._memory cimport clip, copy, typical
from ...base._monitor cimport INTERIOR_POINT, Monitor
from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._point cimport Point
from ...reduce._scaled cimport ScaledProblem
from ._path_following cimport Direction, PathFollowing, Steps, updated_indicator

cnp.import_array()

# All are empirical, from Netlib and the Maros–Mészáros set.
cdef double STEP_FRACTION = 0.995  # of the step to the boundary
cdef double SUFFICIENT_DECREASE = 0.01  # of the model's, for a step to be accepted
cdef double VERY_GOOD_DECREASE = 0.7  # of the model's, for the radius to grow quickly
cdef double NEGLIGIBLE_DECREMENT = 1e-10  # below it, rounding would decide the line search
cdef int MAX_BACKTRACKS = 40
cdef double MAX_DUAL_SPREAD = 1e6  # no dual strays further than this factor from μ / slack
cdef double DAMPING = 0.1  # the pull towards each bound, beside the barrier's push at the start
# Active inequalities may be dependent, and then need what the equalities have.
cdef double ROW_REGULARISATION = 1e-12
cdef double REFINEMENT_GAIN = 0.01  # the share of the dual residual that a direction may leave
cdef double RESIDUAL_SHARE = 1e-3  # of the relative gap, to which refinement takes the residuals
cdef double MAX_INFEASIBILITY = 1e-9  # relative, that refinement may leave however large the gap
cdef double LEAST_RESIDUAL = 1e-16  # relative, that it makes sense to ask of refinement
cdef double LONG_STEP = 0.7  # from this length, a Newton step may end a subproblem
cdef double MAX_DEVIATION = 3  # if the products' r.m.s. deviation from μ is at most so many μ
cdef double MAX_PRIMAL_DECREMENT = 0.5  # at which a subproblem ends with the primal model


cdef struct Model:
    # Along the direction: the barrier function's slope, and the curvatures of the objective and of
    # the model.
    double slope, of_objective, curvature


cdef class TrustRegionBarrier(PathFollowing):
    """`lanczos` solves the trust-region problems, or is None if the system's own factors do."""

    cdef object lanczos
    cdef bint is_primal
    cdef double radius
    cdef double* damping  # by side
    cdef public double mu
    cdef readonly double decrement  # the last step's squared Newton decrement, over μ
    cdef readonly bint is_centred  # the iterate is near enough to the minimiser for this μ
    cdef readonly int backtracks

    def __init__(
        self, ScaledProblem qp, Monitor monitor, RegularisedSystem system, settings, lanczos=None
    ):
        super().__init__(qp, monitor, system, settings.itref_max)
        self.lanczos, self.is_primal = lanczos, settings.primal
        self.radius = settings.initial_radius if settings.initial_radius > 0 else INFINITY
        self.damping = self.doubles(self.it.side_count)

    @property
    def size(self):
        """The largest of the iterate's values, or infinity if it has overflowed."""
        return self.it.primal_size if self.error < INFINITY else INFINITY

    def start(self, Point inside, double mu):
        """`inside` is strictly within every inequality. Unless it is positive, μ is chosen here."""
        cdef int j, k
        for k in range(self.it.n):
            self.it.point.value[k] = clip(inside.value[k], self.it.qp.lower[k], self.it.qp.upper[k])
        for j in range(self.it.side_count):
            k = self.it.sides[j].k
            self.it.slack[j] = self.it.sides[j].sign * (inside.value[k] - self.it.bound[j])
        self.it.evaluate()
        self.mu = mu if mu > 0 else self.first_mu()
        self.use_primal_duals()
        self.error = self.it.error

    def damp(self):
        """Add a slight linear term, in proportion to μ, that pulls each slack towards zero.

        Without it, the barrier function has no minimiser where the solutions run to infinity.
        """
        cdef double usual = typical(self.it.slack, max(self.it.side_count, 1))
        cdef int j
        for j in range(self.it.side_count):
            self.damping[j] = DAMPING / (1 + self.it.slack[j] + usual)

    def step(self):
        with nogil:
            self.iterate()

    cdef double first_mu(self) noexcept:
        """Each side's share of what the objective could change by, over the size of x."""
        cdef double total = 0
        cdef int j
        for j in range(self.it.n):
            if not self.it.equality_status[j]:
                total += fabs(self.it.Hx[j] + self.it.qp.g[j]) * (1 + fabs(self.it.point.value[j]))
        return total / max(self.it.side_count, 1) or 1

    cdef int iterate(self) except -1 nogil:
        cdef Model model
        cdef Steps steps
        cdef double reach
        self.monitor.iterate(INTERIOR_POINT)
        if self.is_primal:
            self.use_primal_duals()
        self.form_subproblem()
        if self.lanczos is None:
            reach = self.newton_direction(&model)
        else:
            with gil:
                reach = self.lanczos_direction(&model)
        steps.primal = self.search_line(&model, reach)
        steps.dual = min(1.0, STEP_FRACTION * self.direction.longest.dual)
        self.move(steps)
        self.move_sides(steps)
        self.it.evaluate()
        self.error = self.it.error
        self.is_centred = self.ends_subproblem(steps)
        self.keep_best()
        if self.monitor.prints(1):
            with gil:
                self.write_log(steps)
        return 0

    cdef void use_primal_duals(self) noexcept nogil:
        """With these, the model's Hessian is that of the barrier function itself."""
        cdef int j
        for j in range(self.it.side_count):
            self.it.dual[j] = self.mu / self.it.slack[j]
        self.it.evaluate()

    cdef void form_subproblem(self) noexcept nogil:
        """The damping adds a force to the right side, and is no part of the products' targets."""
        cdef const double* slack = self.it.slack
        cdef const double* dual = self.it.dual
        cdef double* target = self.direction.target
        cdef int j
        self.set_diagonal()
        for j in range(self.it.n, self.it.size):
            self.system.regularisation[j] = ROW_REGULARISATION / self.it.balance
        for j in range(self.it.side_count):
            target[j] = self.mu * (1 / slack[j] - self.damping[j]) / dual[j] - 1
        self.form_right_side(&self.direction)
        for j in range(self.it.side_count):
            target[j] = self.mu / (slack[j] * dual[j]) - 1

    cdef double newton_direction(self, Model* model) except -1 nogil:
        """Returns the step along it that reaches the radius."""
        self.regularisation_factor = self.system.factorize_safely(
            max(1.0, self.regularisation_factor / 3)
        )
        self.system.factor.solve(self.direction.rhs, self.direction.u)
        self.refine(&self.direction)
        self.measure_curvature(model)
        model.slope = -model.curvature
        return self.radius / sqrt(max(model.curvature, 1e-300))

    cdef int refine(self, Direction* d) except -1 nogil:
        """From the first step on, since the iterates are to stay feasible."""
        cdef double floor = clip(RESIDUAL_SHARE * self.it.gap, LEAST_RESIDUAL, RESIDUAL_SHARE**2)
        if self.refinements:
            self.system.refine(
                d.rhs,
                d.u,
                max(REFINEMENT_GAIN * self.it.dual_residual, floor * self.it.dual_size),
                min(floor, MAX_INFEASIBILITY) * self.it.primal_size,
                self.refinements,
            )
            self.system.rebalance(3)
        return 0

    cdef double lanczos_direction(self, Model* model) except -1:
        """Returns one if it ends on the boundary of the trust region, and otherwise infinity."""
        cdef int size = self.it.size
        u, model.slope, is_on_boundary = self.lanczos.solve(
            double_array(self.system.barrier, size), double_array(self.direction.rhs, size),
            double_array(self.it.point.value, size), self.mu, self.radius,
        )
        copy(doubles_of(u), self.direction.u, size)
        self.measure_curvature(model)
        return 1 if is_on_boundary else INFINITY

    cdef void measure_curvature(self, Model* model) noexcept nogil:
        cdef const double* growth = self.direction.growth
        cdef double magnitude, of_barrier = 0
        cdef int j
        self.solve_sides(&self.direction)
        for j in range(self.it.side_count):
            of_barrier += self.it.slack[j] * self.it.dual[j] * growth[j] * growth[j]
        model.of_objective = 0
        if not self.it.qp.is_linear:
            model.of_objective = max(self.it.qp.matrix.curvature(self.direction.u, &magnitude), 0.0)
        model.curvature = model.of_objective + of_barrier

    cdef double search_line(self, Model* model, double reach) noexcept nogil:
        """Backtrack until the model's decrease is borne out, and adjust the radius to suit."""
        cdef double longest = min(1.0, reach, STEP_FRACTION * self.direction.longest.primal)
        cdef double length = longest, predicted = 0, actual = 0
        cdef bint is_negligible = -model.slope <= NEGLIGIBLE_DECREMENT * self.mu
        cdef int _attempt
        for _attempt in range(MAX_BACKTRACKS):
            predicted = length * model.slope + 0.5 * length**2 * model.curvature
            actual = self.change_along(model, length)
            if actual <= SUFFICIENT_DECREASE * predicted or is_negligible:
                break
            length, self.backtracks = length / 2, self.backtracks + 1
        if length < longest:
            self.radius = max(min(1.0, reach) * sqrt(model.curvature) / 2, sqrt(self.mu))
        elif reach <= 1:
            self.radius *= 8 if actual <= VERY_GOOD_DECREASE * predicted else 2
        self.decrement = INFINITY if reach <= 1 else -model.slope / self.mu
        return length

    cdef double change_along(self, Model* model, double length) noexcept nogil:
        """The barrier function's, as its linear part and the rest, in which nothing cancels."""
        cdef const double* growth = self.direction.growth
        cdef double rest = 0
        cdef int j
        for j in range(self.it.side_count):
            rest += length * growth[j] - log1p(length * growth[j])
        return length * model.slope + 0.5 * length**2 * model.of_objective + self.mu * rest

    cdef void move_sides(self, Steps steps) noexcept nogil:
        """Slacks are updated, not recomputed, so that rounding cannot take them to zero."""
        cdef const double* growth = self.direction.growth
        cdef const double* target = self.direction.target
        cdef double* slack = self.it.slack
        cdef double* dual = self.it.dual
        cdef double of_slack, of_dual, centre
        cdef int j
        for j in range(self.it.side_count):
            of_slack = 1 + steps.primal * growth[j]
            of_dual = 1 + steps.dual * (target[j] - growth[j])
            slack[j] *= of_slack
            centre = self.mu / slack[j]
            dual[j] = clip(of_dual * dual[j], centre / MAX_DUAL_SPREAD, centre * MAX_DUAL_SPREAD)
            self.indicator[j] = updated_indicator(self.indicator[j], of_slack, of_dual)

    cdef bint ends_subproblem(self, Steps steps) noexcept nogil:
        """Whether the step began near the minimiser, or was a Newton step that has ended near it.

        A long Newton step leaves little of the dual residual, so only the products need a test.
        """
        cdef double squares = 0
        cdef int j, count = max(self.it.side_count, 1)
        if self.decrement <= (MAX_PRIMAL_DECREMENT if self.is_primal else sqrt(count)):
            return True
        if self.is_primal or self.lanczos is not None or self.decrement == INFINITY:
            return False
        for j in range(self.it.side_count):
            squares += (self.it.slack[j] * self.it.dual[j] / self.mu - 1) ** 2
        return min(steps.primal, steps.dual) >= LONG_STEP and squares <= MAX_DEVIATION**2 * count
