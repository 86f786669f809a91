"""Parametric pivoting (Best, 1996), with ties broken by an infinitesimal random perturbation.

While the working set stays the same, the solution is linear in t. When a value or a multiplier
reaches its limit, its constraint changes sides. If that alone would make the equations singular,
the solution is not unique at this t: it slides along the flat edge until a second constraint
stops it, and the two are exchanged. If none does, there is no solution beyond t.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs

from ...base._arrays cimport flag_array, flags_of
from ...base._memory cimport Arena, add_multiple, clear, flag, largest, uniform
from ...base._monitor cimport WORKING_SET
from ...linalg._sparse_vector cimport clear_vector
from ...problem._point cimport ABOVE, LOWER, UPPER, Point, on_bound
from ..working_set._primal cimport GOING, SOLVED
from ..working_set._state cimport WorkingSet, due_multiplier, multiplier_slack
from ._limits cimport MULTIPLIERS, OVERTAKEN, VALUES, Limit, Limits, read_into

from ...base.status import Status

cnp.import_array()

cdef enum Turn:
    CLEAR  # t can grow
    CONFLICT
    RAY
    FOLD  # a local minimiser ceases to be one
    DISTURBED  # rounding has spoilt the working set

ENDINGS = Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED, Status.NOT_DEFINITE, None

cdef enum:
    TEMPORARY = 8  # added to the place of a working constraint that is not on a bound

cdef double TIE = 1e-11  # a relative room that counts as none
cdef double ASTRAY = 1e-8  # a relative violation that ties and noise do not explain
cdef double STEEP = 1e6  # an edge of this length shows an ill-conditioned working set
cdef double SAME_TIME = 1e-13  # relative distance at which two breakpoints are one
cdef double CURVED = 1e-5  # a response that no rounding explains, beside the edge's length squared
cdef double SINGULAR = 1e-15
cdef double ACCURACY = 5e-16
cdef double URGENT = 1e-6  # the perturbation of a quantity that has no room on either side
cdef int SETTLE_EVERY = 20  # pivots
cdef int MOST_TOGGLES = 30  # beyond which a new factorization is quicker
# Hx may cancel, so a multiplier is also allowed an error in proportion to the largest value. These
# shares of it were chosen on frontiers of low-rank covariances, for:
cdef double TIE_THROUGH_H = 1e-14  # a room that counts as none,
cdef double CLEAN_UP_THROUGH_H = 1e-11  # an infeasibility that a clean-up leaves alone,
cdef double ASTRAY_THROUGH_H = 1e-10  # and one that shows that the working set is wrong.
cdef double EXACTLY_FLAT = 1e-15  # curvature, beside its terms, that is only their rounding
cdef double MIN_CURVATURE = 1e-24  # beside an edge's length squared: that of errors of 1e-12 in it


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
    cdef double* spare  # by limit: the infinitesimal part of its room, or -1 until it is drawn
    cdef unsigned long long seed
    cdef int unsettled  # pivots since the point was last solved for
    cdef double hessian_size  # its largest diagonal entry once scaled, and at least one
    cdef bint is_convex
    cdef bint is_last_piece  # the last turn found nothing in the way of `until`
    cdef bint knows_drift  # that of the present working set

    def __init__(self, method, bint is_convex):
        cdef WorkingSet ws = method.ws
        self.ws, self.point, self.limits, self.is_convex = ws, ws.point, Limits(ws), is_convex
        self.method, self.hessian_size = method, max(largest(ws.qp.matrix.diagonal, ws.n), 1.0)
        self.g, self.spare = self.doubles(ws.n), self.doubles(2 * ws.size)
        self.lower, self.upper = self.doubles(ws.size), self.doubles(ws.size)

    def adopt(self, Point point):
        """Make an independent, optimal working set from a near solution. Says if that worked."""
        cdef int k, outcome = self.method.cross_over(point, False, most_offenders=-1)
        if outcome == GOING:
            self.set_tolerances(TIE, CLEAN_UP_THROUGH_H)
            for k in range(self.ws.size):
                self.ws.overlooked_multiplier[k] = multiplier_slack(self.ws, k)
            try:
                outcome = self.method.refine(INFINITY)
            finally:
                if not self.ws.has_overlooked:
                    clear(self.ws.overlooked_multiplier, self.ws.size)
        self.settle()
        return outcome == SOLVED

    def load(self, g, lower, upper):
        """Set the vectors at t = 0."""
        read_into(self.g, g, self.ws.n)
        read_into(self.lower, lower, self.ws.size)
        read_into(self.upper, upper, self.ws.size)
        self.set_time(0)

    def steer(self, g, lower, upper):
        """Set the rates at which the vectors drift."""
        self.limits.steer(g, lower, upper)
        self.knows_drift = False

    def turn(self, double until=INFINITY):
        """Pivot at this t until the working set stays optimal as t grows.

        Returns the status of the problem just beyond t, or None if the working set needs repair.
        A working set that lasts to `until` within the tolerances is kept. Many limits may tie
        there, as all of a lasso's do at zero, and rounding would put some of them just before it.
        """
        cdef int outcome = CLEAR
        cdef Limit blocker
        with nogil:
            self.perturb()
            self.ws.is_disturbed = False
            while outcome == CLEAR:
                if (
                    (self.unsettled >= SETTLE_EVERY and self.has_strayed())
                    or (not self.knows_drift and self.limits.find_drift())
                    or self.ws.is_disturbed
                ):
                    outcome = DISTURBED
                    break
                self.knows_drift = True
                self.limits.gather_on_drift()
                self.is_last_piece = until < INFINITY and self.limits.allows(until - self.t)
                if self.is_last_piece:
                    break
                blocker = self.break_tie(SAME_TIME * self.t)
                if blocker.k < 0:
                    break
                outcome = self.pivot(blocker.k, blocker.sign)
        return ENDINGS[outcome]

    def advance(self, double until):
        """After a clear turn, go to the next breakpoint, or to `until` if that comes first."""
        cdef double step = self.limits.reach().high, t = self.t + step
        cdef int size = self.ws.size
        if self.is_last_piece or t >= until * (1 - SAME_TIME):
            step, t = until - self.t, until
        if t < INFINITY:  # the step is not taken from t, whose rounding a fast drift would magnify
            add_multiple(step, self.limits.drift.value, self.ws.value, size)
            add_multiple(step, self.limits.drift.multiplier, self.ws.multiplier, size)
            self.ws.value_size = max(self.ws.value_size, largest(self.ws.value, size))
            self.ws.multiplier_size = max(
                self.ws.multiplier_size, largest(self.ws.multiplier, size)
            )
            self.set_time(t)
        return t

    def point_at(self, double t):
        """The point to which the drift of the last clear turn leads, ignoring all limits."""
        cdef Point point = self.point.copy()
        add_multiple(t - self.t, self.limits.drift.value, point.value, point.size)
        add_multiple(t - self.t, self.limits.drift.multiplier, point.multiplier, point.size)
        return point

    def is_optimal(self):
        """Whether each value and multiplier is within its limits, but for rounding."""
        return not self.has_offenders()

    def skip_to(self, double t):
        """Move the vectors alone, and leave the working set to be repaired."""
        self.set_time(t)

    def states(self):
        """The working set, as one number for each constraint."""
        cdef cnp.ndarray states = flag_array(self.ws.place, self.ws.size)
        cdef int k
        for k in range(self.ws.size):
            if self.ws.working[k] and not on_bound(self.ws.place[k]):
                flags_of(states)[k] += TEMPORARY
        return states

    def stand(self, double t, states, values, bint refactorize):
        """Take up a working set that is optimal at t. Only its temporaries' values are read."""
        cdef int k, toggles = 0
        cdef bint is_temporary
        cdef double* state = self.ws.scratch
        read_into(state, states, self.ws.size)
        read_into(self.ws.value, values, self.ws.size)
        with nogil:
            self.set_time(t)
            for k in range(self.ws.size):
                is_temporary = state[k] > ABOVE
                self.ws.place[k] = <flag> state[k] - TEMPORARY * is_temporary
                if self.ws.working[k] != (is_temporary or on_bound(self.ws.place[k])):
                    self.ws.working[k] = not self.ws.working[k]
                    toggles += 1
            if refactorize:
                clear_vector(&self.ws.direction.change)
                self.ws.factorize(SINGULAR)
            else:
                self.follow_toggles(toggles)
            self.settle_point()

    def settle(self):
        """Solve for the point afresh, and make the tolerances those for ties."""
        with nogil:
            self.settle_point()

    cdef bint has_strayed(self) except -1 nogil:
        """Solve for the point afresh, and tell whether that shows it to be out of place."""
        self.settle_point()
        return self.has_offenders()

    cdef bint has_offenders(self) noexcept nogil:
        self.set_tolerances(ASTRAY, ASTRAY_THROUGH_H)
        cdef int offenders = self.ws.count_offenders()
        self.set_tolerances(TIE, TIE_THROUGH_H)
        return offenders > 0

    cdef void set_tolerances(self, double tol, double through_H) noexcept nogil:
        self.ws.value_tol = self.ws.multiplier_tol = self.ws.local_tol = tol
        if not self.ws.qp.is_linear:
            self.ws.multiplier_noise = through_H * self.hessian_size * self.ws.value_size

    cdef int settle_point(self) except -1 nogil:
        self.set_tolerances(TIE, TIE_THROUGH_H)
        self.unsettled, self.knows_drift = 0, False
        self.ws.settle(ACCURACY)
        self.set_tolerances(TIE, TIE_THROUGH_H)
        return 0

    cdef int follow_toggles(self, int count) except -1 nogil:
        """Bring the factors up to date with a working set that differs from theirs this much."""
        cdef int k
        for k in range(self.ws.size if count else 0):
            if self.ws.system.present[k] == (self.ws.working[k] == (k < self.ws.n)):
                self.ws.system.toggle(k)
                if count > MOST_TOGGLES or self.ws.system.is_full():
                    return self.ws.factorize(SINGULAR)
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

    cdef void perturb(self) noexcept nogil:
        """Forget the infinitesimal rooms, which is safe after every real move."""
        cdef int i
        self.seed += 1
        for i in range(2 * self.ws.size):
            self.spare[i] = -1

    cdef double* spare_of(self, int k, int sign) noexcept nogil:
        cdef double* spare = self.spare + 2 * k + (sign > 0)
        if spare[0] < 0:
            spare[0] = 1 + uniform(&self.seed)
            if not on_bound(self.ws.place[k]) and (
                self.ws.working[k] or self.limits.is_equality(k)
            ):
                spare[0] *= URGENT
        return spare

    cdef Limit break_tie(self, double within) noexcept nogil:
        """Of the limits that a step of `within` reaches, go infinitesimally as far as the first.

        The perturbation makes every such step positive, so no working set comes twice. It also
        favours the fast limits, which are the stable pivots.
        """
        cdef Limit first = Limit(-1, 0, 0, 0)
        cdef Limit* limit
        cdef double* spare
        cdef double length = INFINITY
        cdef int p
        for p in range(self.limits.count):
            limit = &self.limits.found[p]
            if limit.speed > 0 and limit.room <= within * limit.speed:
                spare = self.spare_of(limit.k, limit.sign)
                if spare[0] < length * limit.speed:
                    first, length = limit[0], spare[0] / limit.speed
        for p in range(self.limits.count if first.k >= 0 else 0):
            limit = &self.limits.found[p]
            if limit.room <= within * fabs(limit.speed):
                spare = self.spare_of(limit.k, limit.sign)
                spare[0] = max(spare[0] - length * limit.speed, 0.0)
        return first

    cdef int pivot(self, int k, int sign) except -1 nogil:
        """Take constraint k past the limit that it has reached. Returns a Turn."""
        cdef bint leaves = self.ws.working[k]
        self.ws.monitor.iterate(WORKING_SET)
        self.unsettled, self.knows_drift = self.unsettled + 1, False
        if sign == OVERTAKEN or sign == -OVERTAKEN:
            self.cross(k, sign // OVERTAKEN, False)
            return CLEAR
        if self.ws.find_edge(k, -sign):
            return DISTURBED
        cdef double length = max(
            self.ws.direction.fastest_value, self.ws.direction.fastest_multiplier
        )
        self.unsettled += SETTLE_EVERY * (length > STEEP)
        cdef double response = -sign * (
            self.ws.direction.multiplier_rate[k] if leaves else self.ws.direction.value_rate[k]
        )
        # A joining constraint is independent unless the multipliers dwarf its response, however
        # far a nearly flat H lets the values move.
        cdef double scale = length if leaves else self.ws.direction.fastest_multiplier
        cdef double curvature = response
        if not response > CURVED * scale * scale:
            curvature = self.edge_curvature(length) if leaves else self.ws.direction.curvature()
        if fabs(response - curvature) < 0.5 * curvature:  # they are equal but for rounding
            self.cross(k, sign, leaves)
            self.knows_drift = self.limits.bend_drift(k)
            self.ws.exchange(k, -1)
            return CLEAR
        if leaves and curvature != 0:
            # The slide takes this curvature for none, which leaves errors in the multipliers. The
            # rates that it gives them must count as none too, or the slide would be undone at once.
            self.unsettled, self.limits.neglects_curvature = SETTLE_EVERY, True
        return self.slide(k, sign, leaves and self.is_downhill())

    cdef double edge_curvature(self, double length) noexcept nogil:
        """That of H along the present edge, however slight. Zero if it is only rounding."""
        if self.ws.qp.is_linear:
            return 0
        cdef double terms
        cdef double curvature = self.ws.qp.matrix.curvature(self.ws.direction.value_rate, &terms)
        cdef double error = EXACTLY_FLAT * terms + MIN_CURVATURE * length * length
        return curvature if fabs(curvature) > error else 0

    cdef bint is_downhill(self) noexcept nogil:
        """Whether a nonconvex H makes the edge bend down, or tilts others along it."""
        return not self.is_convex and (
            self.ws.direction.curvature() < 0
            or self.ws.direction.fastest_multiplier > 1e-9 * self.ws.direction.fastest_value
        )

    cdef int slide(self, int k, int sign, bint is_downhill) except -1 nogil:
        """Along k's flat edge, on which only one kind of quantity moves, to the next limit."""
        cdef bint leaves = self.ws.working[k]
        cdef flag origin = self.ws.place[k]
        self.cross(k, sign, leaves)
        self.ws.working[k] = not leaves  # so that the far end of its new place is a limit too
        self.limits.gather_on_edge(VALUES if leaves else MULTIPLIERS)
        self.ws.working[k] = leaves
        cdef double length = self.limits.reach().high
        if length == INFINITY or (is_downhill and length > 0):
            self.ws.place[k] = origin
            return FOLD if is_downhill else RAY if leaves else CONFLICT
        if length > 0:
            self.ws.move(length)
            self.perturb()
            self.discount(length)
        cdef Limit blocker = self.break_tie(SAME_TIME * length)
        self.cross(blocker.k, blocker.sign, not leaves)
        if blocker.k != k:
            self.ws.exchange(k, blocker.k)
        if is_downhill:
            self.perturb()
        return CLEAR

    cdef void discount(self, double length) noexcept nogil:
        """Take a step off the gathered rooms. What is left of one within rounding is none."""
        cdef Limit* limit
        cdef double left
        cdef int p
        for p in range(self.limits.count):
            limit = &self.limits.found[p]
            left = limit.room - length * limit.speed
            limit.room = left if left > TIE * limit.room else 0

    cdef void cross(self, int k, int sign, bint leaves) noexcept nogil:
        """Go to the next place. They run from BELOW to ABOVE as values rise and multipliers fall.

        An equality has only one place between those two, and a temporary keeps its own.
        """
        cdef flag place = self.ws.place[k]
        if not leaves:
            self.ws.place[k] = place + sign
        elif on_bound(place):
            place = (LOWER if sign > 0 else UPPER) if self.limits.is_equality(k) else place
            self.ws.place[k] = place - sign
            self.ws.multiplier[k] = due_multiplier(self.ws, k)
