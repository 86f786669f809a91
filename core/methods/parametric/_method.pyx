"""The parametric active-set method (Best, 1996), with ties broken by a symbolic perturbation.

While the working set stays the same, the solution is linear in t. When a value or a multiplier
reaches its limit, its constraint joins or leaves the working set. If that alone would make the
equations singular, the solution is not unique at this t. It then moves along the flat edge until a
second constraint blocks it, and the two are exchanged. If none does, there is no solution beyond t.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs

from ...base._arrays cimport flag_array, flags_of
from ...base._memory cimport Arena, add_multiple, clear, copy, flag, largest, uniform
from ...base._monitor cimport WORKING_SET
from ...linalg._sparse_vector cimport clear_vector
from ...problem._point cimport ABOVE, LOWER, UPPER, Point, on_bound
from ..working_set._primal cimport UNFINISHED, SOLVED
from ..working_set._state cimport WorkingSet, due_multiplier, multiplier_slack
from ._limits cimport MEETS_BOUND, MULTIPLIERS, VALUES, ZERO_PIVOT_TOL, Limit, Limits, read_into

from ...base.status import Status

cnp.import_array()

cdef enum PivotOutcome:
    NO_BLOCK  # t can grow
    CONFLICT
    RAY
    FOLD  # a local minimiser ceases to be one
    DISTURBED  # rounding errors have made the working set dependent or not optimal

STATUS_OF_OUTCOME = Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED, Status.NOT_DEFINITE, None

cdef enum:
    TEMPORARY = 8  # added to the status of a working constraint that is not on a bound

# Unless it says otherwise, each tolerance is relative and empirical.
cdef double TIE_TOL = 1e-11  # a quantity this near its limit is on it
cdef double OPTIMALITY_TOL = 1e-8  # a larger violation shows that the working set is not optimal
# The terms of Hx may cancel, so a multiplier has a second tolerance, which is relative to H times
# the largest value. These were chosen on the frontiers of low-rank covariances.
cdef double TIE_HESSIAN_TOL = 1e-14
cdef double OPTIMALITY_HESSIAN_TOL = 1e-10
cdef double CLEAN_UP_HESSIAN_TOL = 1e-11  # a clean-up leaves smaller dual infeasibilities alone
cdef double BREAKPOINT_TOL = 1e-13  # breakpoints this near each other are one
cdef double MAX_EDGE_LENGTH = 1e6  # a longer edge shows an ill-conditioned working set
# A pivot above this, relative to the square of its edge's length, needs no check of its curvature.
cdef double SAFE_PIVOT = 1e-5
cdef double CURVATURE_ERROR_TOL = 1e-15  # the error of an edge's curvature, over its terms
# The curvature that errors of 1e-12 in an edge give it, relative to the square of its length.
cdef double MIN_CURVATURE = 1e-24
# On a flat edge of a nonconvex H, faster multipliers show that it is coupled to other directions.
cdef double MAX_COUPLING = 1e-9
cdef double REFINEMENT_TOL = 5e-16  # the residual at which the refinement of a solution stops
# Scales the perturbation of a quantity whose two limits are equal, so that it is pivoted on first.
cdef double FIXED_PERTURBATION = 1e-6
cdef int MAX_UPDATES = 20  # pivots after which the updated solution is solved for afresh
cdef int MAX_TOGGLES = 30  # changes of the working set beyond which refactorizing is quicker


@cython.final
cdef class ParametricMethod(Arena):
    """Moves an optimal working set, and its scaled problem's vectors, with t."""

    cdef readonly Limits limits
    cdef readonly Point point
    cdef readonly double t
    cdef object method
    cdef WorkingSet ws
    cdef double* g  # the vectors at t = 0
    cdef double* lower
    cdef double* upper
    cdef double* perturbation  # by limit: the symbolic part of its distance, or -1 if undrawn
    cdef unsigned long long seed
    cdef int updates  # pivots since the point was last solved for
    cdef double hessian_size  # its largest diagonal entry once scaled, and at least one
    cdef bint is_convex
    cdef bint is_last_piece  # no limit lies between t and the `until` of the last pivots
    cdef bint has_tangent  # it has been found for the present working set

    def __init__(self, method, bint is_convex):
        cdef WorkingSet ws = method.ws
        self.ws, self.point, self.limits, self.is_convex = ws, ws.point, Limits(ws), is_convex
        self.method, self.hessian_size = method, max(largest(ws.qp.matrix.diagonal, ws.n), 1.0)
        self.g, self.perturbation = self.doubles(ws.n), self.doubles(2 * ws.size)
        self.lower, self.upper = self.doubles(ws.size), self.doubles(ws.size)

    def adopt(self, Point point):
        """Make an independent, optimal working set from a near solution. Returns success."""
        # A negative count stops the crossover before its clean-up, whose tolerances are set here.
        cdef int k, outcome = self.method.cross_over(point, False, max_infeasibilities=-1)
        if outcome == UNFINISHED:
            self.set_tolerances(TIE_TOL, CLEAN_UP_HESSIAN_TOL)
            for k in range(self.ws.size):
                self.ws.overlooked_multiplier[k] = multiplier_slack(self.ws, k)
            try:
                outcome = self.method.refine(INFINITY)
            finally:
                if not self.ws.has_overlooked:
                    clear(self.ws.overlooked_multiplier, self.ws.size)
        self.recompute_solution()
        return outcome == SOLVED

    def adopt_by_shifting(self, Point point):
        """Shift g so that a solution is exact, if its residual is small. Returns success.

        Where H is nearly flat, the exact solution for the same active set may lie far outside the
        bounds, and a clean-up from there may not come back.
        """
        cdef WorkingSet ws = self.ws
        cdef double* shift = self.perturbation  # which is reset before it is next used
        cdef int k
        self.method.cross_over(point, False, max_infeasibilities=-1)
        copy(point.value, ws.value, ws.size)
        for k in range(ws.size):
            ws.multiplier[k] = point.multiplier[k] if ws.working[k] else due_multiplier(ws, k)
        copy(ws.multiplier, shift, ws.n)
        ws.reconcile()
        for k in range(ws.n):
            shift[k], ws.multiplier[k] = shift[k] - ws.multiplier[k], shift[k]
            if not fabs(shift[k]) <= OPTIMALITY_TOL * ws.sizes.terms(ws.point, k):
                return False
        add_multiple(1, shift, self.g, ws.n)
        self.set_time(self.t)
        self.updates, self.has_tangent = 0, False
        return not self.has_infeasibilities()

    def load(self, g, lower, upper):
        """Set the vectors at t = 0."""
        read_into(self.g, g, self.ws.n)
        read_into(self.lower, lower, self.ws.size)
        read_into(self.upper, upper, self.ws.size)
        self.set_time(0)

    def set_rates(self, g, lower, upper):
        """Set the rates at which the vectors move with t."""
        self.limits.set_rates(g, lower, upper)
        self.has_tangent = False

    def pivot_at_breakpoint(self, double until=INFINITY):
        """Pivot at this t until the working set stays optimal as t grows.

        Returns the status of the problem just beyond t, or None if a clean-up is needed.
        A working set that lasts to `until` within the tolerances is kept. Many limits may tie
        there, as all of a lasso's do at zero, and rounding would put some of them just before it.
        """
        cdef int outcome = NO_BLOCK
        cdef Limit blocker
        with nogil:
            self.reset_perturbation()
            self.ws.is_disturbed = False
            while outcome == NO_BLOCK:
                if (
                    (self.updates >= MAX_UPDATES and self.fails_recomputation())
                    or (not self.has_tangent and self.limits.find_tangent())
                    or self.ws.is_disturbed
                ):
                    outcome = DISTURBED
                    break
                self.has_tangent = True
                self.limits.list_on_tangent()
                self.is_last_piece = until < INFINITY and self.limits.allows(until - self.t)
                if self.is_last_piece:
                    break
                blocker = self.break_tie(BREAKPOINT_TOL * self.t)
                if blocker.k < 0:
                    break
                outcome = self.pivot(blocker.k, blocker.sign)
        return STATUS_OF_OUTCOME[outcome]

    def advance(self, double until):
        """After the pivots, go to the next breakpoint, or to `until` if that comes first."""
        cdef double step = self.limits.step_range().high, t = self.t + step
        cdef int size = self.ws.size
        self.limits.restarts = 0
        if self.is_last_piece or t >= until * (1 - BREAKPOINT_TOL):
            step, t = until - self.t, until
        if t < INFINITY:  # use the exact step: a steep tangent would magnify t's rounding error
            add_multiple(step, self.limits.tangent.value, self.ws.value, size)
            add_multiple(step, self.limits.tangent.multiplier, self.ws.multiplier, size)
            self.ws.value_size = max(self.ws.value_size, largest(self.ws.value, size))
            self.ws.multiplier_size = max(
                self.ws.multiplier_size, largest(self.ws.multiplier, size)
            )
            self.set_time(t)
        return t

    def point_at(self, double t):
        """The point at t on the last tangent that was found, whatever limits it passes."""
        cdef Point point = self.point.copy()
        add_multiple(t - self.t, self.limits.tangent.value, point.value, point.size)
        add_multiple(t - self.t, self.limits.tangent.multiplier, point.multiplier, point.size)
        return point

    def is_optimal(self):
        """Whether each value and multiplier is within its limits, but for rounding."""
        return not self.has_infeasibilities()

    def move_vectors(self, double t):
        """Move the vectors alone, for a restart. `adopt` must follow.

        Slightly negative curvature can make the pivots cycle, so more of it is neglected.
        """
        self.limits.restarts += 1
        self.set_time(t)

    def states(self):
        """The working set, as one number for each constraint."""
        cdef cnp.ndarray states = flag_array(self.ws.basis_status, self.ws.size)
        cdef int k
        for k in range(self.ws.size):
            if self.ws.working[k] and not on_bound(self.ws.basis_status[k]):
                flags_of(states)[k] += TEMPORARY
        return states

    def set_working_set(self, double t, states, values, bint refactorize):
        """Load a working set that is optimal at t. Only temporary constraints' values are read."""
        cdef int k, toggles = 0
        cdef bint is_temporary
        cdef double* state = self.ws.scratch
        read_into(state, states, self.ws.size)
        read_into(self.ws.value, values, self.ws.size)
        with nogil:
            self.set_time(t)
            for k in range(self.ws.size):
                is_temporary = state[k] > ABOVE
                self.ws.basis_status[k] = <flag> state[k] - TEMPORARY * is_temporary
                if self.ws.working[k] != (is_temporary or on_bound(self.ws.basis_status[k])):
                    self.ws.working[k] = not self.ws.working[k]
                    toggles += 1
            if refactorize:
                clear_vector(&self.ws.direction.change)
                self.ws.factorize(ZERO_PIVOT_TOL)
            else:
                self.update_factors(toggles)
            self.recompute()

    def recompute_solution(self):
        """Solve for the point afresh, to full accuracy."""
        with nogil:
            self.recompute()

    cdef bint fails_recomputation(self) except -1 nogil:
        """Solve for the point afresh, and return whether it then violates a limit."""
        self.recompute()
        return self.has_infeasibilities()

    cdef bint has_infeasibilities(self) noexcept nogil:
        self.set_tolerances(OPTIMALITY_TOL, OPTIMALITY_HESSIAN_TOL)
        cdef int count = self.ws.count_infeasibilities()
        self.set_tolerances(TIE_TOL, TIE_HESSIAN_TOL)
        return count > 0

    cdef void set_tolerances(self, double tol, double hessian_tol) noexcept nogil:
        self.ws.value_tol = self.ws.multiplier_tol = self.ws.local_tol = tol
        if not self.ws.qp.is_linear:
            self.ws.multiplier_noise = hessian_tol * self.hessian_size * self.ws.value_size

    cdef int recompute(self) except -1 nogil:
        self.set_tolerances(TIE_TOL, TIE_HESSIAN_TOL)
        self.updates, self.has_tangent = 0, False
        self.ws.recompute_solution(REFINEMENT_TOL)
        self.set_tolerances(TIE_TOL, TIE_HESSIAN_TOL)
        return 0

    cdef int update_factors(self, int count) except -1 nogil:
        """Update the factors for a working set in which this many constraints have changed."""
        cdef int k
        for k in range(self.ws.size if count else 0):
            if self.ws.system.present[k] == (self.ws.working[k] == (k < self.ws.n)):
                self.ws.system.toggle(k)
                if count > MAX_TOGGLES or self.ws.system.is_full():
                    return self.ws.factorize(ZERO_PIVOT_TOL)
        return 0

    cdef void set_time(self, double t) noexcept nogil:
        cdef int k
        self.t = t
        for k in range(self.ws.n):
            self.ws.g[k] = self.ws.qp.g[k] = self.g[k] + t * self.limits.g_rate[k]
        for k in range(self.ws.size):
            self.ws.qp.lower[k] = self.lower[k] + t * self.limits.lower_rate[k]
            self.ws.qp.upper[k] = self.upper[k] + t * self.limits.upper_rate[k]
        self.ws.restore_bounds()

    cdef void reset_perturbation(self) noexcept nogil:
        """Start a new perturbation. After a step of positive length, that cannot cause a cycle."""
        cdef int i
        self.seed += 1
        for i in range(2 * self.ws.size):
            self.perturbation[i] = -1

    cdef double* perturbation_of(self, int k, int sign) noexcept nogil:
        cdef double* perturbation = self.perturbation + 2 * k + (sign > 0)
        if perturbation[0] < 0:
            perturbation[0] = 1 + uniform(&self.seed)
            if not on_bound(self.ws.basis_status[k]) and (
                self.ws.working[k] or self.limits.is_equality(k)
            ):
                perturbation[0] *= FIXED_PERTURBATION
        return perturbation

    cdef Limit break_tie(self, double within) noexcept nogil:
        """Of the limits that a step of `within` reaches, choose the first once perturbed.

        The perturbation makes every such step positive, so no working set comes twice. It also
        favours the fast limits, which are the stable pivots.
        """
        cdef Limit first = Limit(-1, 0, 0, 0)
        cdef Limit* limit
        cdef double* perturbation
        cdef double length = INFINITY
        cdef int p
        for p in range(self.limits.count):
            limit = &self.limits.found[p]
            if limit.speed > 0 and limit.distance <= within * limit.speed:
                perturbation = self.perturbation_of(limit.k, limit.sign)
                if perturbation[0] < length * limit.speed:
                    first, length = limit[0], perturbation[0] / limit.speed
        for p in range(self.limits.count if first.k >= 0 else 0):
            limit = &self.limits.found[p]
            if limit.distance <= within * fabs(limit.speed):
                perturbation = self.perturbation_of(limit.k, limit.sign)
                perturbation[0] = max(perturbation[0] - length * limit.speed, 0.0)
        return first

    cdef int pivot(self, int k, int sign) except -1 nogil:
        """Take constraint k past the limit that it has reached. Returns a PivotOutcome."""
        cdef bint leaves = self.ws.working[k]
        self.ws.monitor.iterate(WORKING_SET)
        self.updates, self.has_tangent = self.updates + 1, False
        if sign == MEETS_BOUND or sign == -MEETS_BOUND:
            self.change_status(k, sign // MEETS_BOUND, False)
            return NO_BLOCK
        if self.ws.find_edge(k, -sign):
            return DISTURBED
        cdef double length = max(
            self.ws.direction.fastest_value, self.ws.direction.fastest_multiplier
        )
        self.updates += MAX_UPDATES * (length > MAX_EDGE_LENGTH)
        cdef double response = -sign * (
            self.ws.direction.multiplier_rate[k] if leaves else self.ws.direction.value_rate[k]
        )
        # A joining constraint is independent unless the multipliers dwarf its response, however
        # far a nearly flat H lets the values move.
        cdef double scale = length if leaves else self.ws.direction.fastest_multiplier
        cdef double curvature = response
        if not response > SAFE_PIVOT * scale * scale:
            curvature = self.edge_curvature(length) if leaves else self.ws.direction.curvature()
        if fabs(response - curvature) < 0.5 * curvature:  # they are equal but for rounding
            self.change_status(k, sign, leaves)
            self.has_tangent = self.limits.update_tangent(k)
            self.ws.exchange(k, -1)
            return NO_BLOCK
        if leaves and curvature != 0:
            # This curvature is neglected, which leaves errors in the multipliers. The rates that
            # it gives them must be neglected too, or the next pivot would undo the exchange.
            self.updates, self.limits.neglects_curvature = MAX_UPDATES, True
        return self.exchange_on_edge(k, sign, leaves and self.is_concave())

    cdef double edge_curvature(self, double length) noexcept nogil:
        """That of H along the present edge, however slight. Zero if it is only rounding."""
        if self.ws.qp.is_linear:
            return 0
        cdef double terms
        cdef double curvature = self.ws.qp.matrix.curvature(self.ws.direction.value_rate, &terms)
        cdef double error = CURVATURE_ERROR_TOL * terms + MIN_CURVATURE * length * length
        return curvature if fabs(curvature) > error else 0

    cdef bint is_concave(self) noexcept nogil:
        """Whether H has negative curvature along the edge, or along a combination with it."""
        return not self.is_convex and (
            self.ws.direction.curvature() < 0
            or self.ws.direction.fastest_multiplier > MAX_COUPLING * self.ws.direction.fastest_value
        )

    cdef int exchange_on_edge(self, int k, int sign, bint is_concave) except -1 nogil:
        """Step along k's flat edge to the first limit, and exchange k for its constraint.

        Only values move on the edge of a leaving constraint, and only multipliers otherwise.
        """
        cdef bint leaves = self.ws.working[k]
        cdef flag origin = self.ws.basis_status[k]
        self.change_status(k, sign, leaves)
        self.ws.working[k] = not leaves  # so that the far end of its new interval is a limit too
        self.limits.list_on_edge(VALUES if leaves else MULTIPLIERS)
        self.ws.working[k] = leaves
        cdef double length = self.limits.step_range().high
        if length == INFINITY or (is_concave and length > 0):
            self.ws.basis_status[k] = origin
            return FOLD if is_concave else RAY if leaves else CONFLICT
        if length > 0:
            self.ws.move(length)
            self.reset_perturbation()
            self.reduce_distances(length)
        cdef Limit blocker = self.break_tie(BREAKPOINT_TOL * length)
        self.change_status(blocker.k, blocker.sign, not leaves)
        if blocker.k != k:
            self.ws.exchange(k, blocker.k)
        if is_concave:
            self.reset_perturbation()
        return NO_BLOCK

    cdef void reduce_distances(self, double length) noexcept nogil:
        """Subtract a step from the distances to the limits, and round tiny remainders to zero."""
        cdef Limit* limit
        cdef double left
        cdef int p
        for p in range(self.limits.count):
            limit = &self.limits.found[p]
            left = limit.distance - length * limit.speed
            limit.distance = left if left > TIE_TOL * limit.distance else 0

    cdef void change_status(self, int k, int sign, bint leaves) noexcept nogil:
        """Give k the next status, from BELOW to ABOVE as values rise and multipliers fall.

        An equality has only one status between those two, and a temporary constraint keeps its own.
        """
        cdef flag basis_status = self.ws.basis_status[k]
        if not leaves:
            self.ws.basis_status[k] = basis_status + sign
        elif on_bound(basis_status):
            if self.limits.is_equality(k):
                basis_status = LOWER if sign > 0 else UPPER
            self.ws.basis_status[k] = basis_status - sign
            self.ws.multiplier[k] = due_multiplier(self.ws, k)
