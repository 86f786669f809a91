"""The ratio test of the parametric method, over values and multipliers at once."""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs, sqrt

from ...base._arrays cimport double_array, doubles_of
from ...base._input cimport vector
from ...base._memory cimport add_multiple, copy, flag, largest
from ...linalg._sparse_vector cimport add_entry
from ...problem._point cimport ABOVE, BELOW, INSIDE, LOWER, UPPER, on_bound
from ...reduce._scaled cimport ScaledProblem
from ..working_set._state cimport multiplier_slack, value_slack
from ._tableau cimport range_by_tableau

import numpy as np

cnp.import_array()

# All of these are empirical.
cdef double ZERO_RATE_TOL = 1e-10  # a rate is zero below this share of the fastest of its kind,
cdef double CROSS_RATE_TOL = 1e-13  # plus this share of the fastest of the other kind
cdef double MIN_SPREAD = 1e-4  # the most that uneven rates of the data can lower the first share
cdef double MIN_LP_SPREAD = 0.01  # the same for the second share, which they lower only in an LP
cdef double MAX_CANCELLATION = 100  # a tangent that shrinks by more in updates is solved for afresh
# Multipliers' rates below this share of the fastest value may be due to neglected curvature.
cdef double NEGLECTED_CURVATURE_TOL = 1e-11
cdef double END_HESSIAN_TOL = 1e-14  # a multiplier's error at a path's end, over the largest value


def scale_factors(ScaledProblem qp):
    """The scale factors of its constraints, and that of its objective."""
    return double_array(qp.scale, qp.size), qp.cost


@cython.final
cdef class Limits(Arena):
    """The limits on an optimal working set. Everything is in the scaled problem's units."""

    def __init__(self, WorkingSet ws):
        self.ws, self.g_rate = ws, self.doubles(ws.size)
        self.lower_rate, self.upper_rate = self.doubles(ws.size), self.doubles(ws.size)
        self.tangent = Rates(self.doubles(ws.size), self.doubles(ws.size), 0, 0)
        self.found = <Limit*> self.allocate(4 * ws.size, sizeof(Limit))

    def set_rates(self, g, lower, upper):
        """Set the rates at which the vectors move with t."""
        cdef int k, n = self.ws.n, size = self.ws.size
        self.neglects_curvature = False
        read_into(self.g_rate, g, n)
        read_into(self.lower_rate, lower, size)
        read_into(self.upper_rate, upper, size)
        self.spread = min(
            spread_of(self.g_rate, n),
            spread_of(self.lower_rate, size),
            spread_of(self.upper_rate, size),
        )
        for k in range(size):  # an equality whose bounds part stays on its multiplier's side
            if self.ws.lower[k] == self.ws.upper[k] and on_bound(self.ws.basis_status[k]):
                self.ws.basis_status[k] = LOWER if self.ws.multiplier[k] >= 0 else UPPER

    def is_degenerate(self):
        """Whether any value or multiplier is on a limit, as at a kink or a non-unique solution."""
        cdef Interval room
        cdef int k
        for k in range(self.ws.size):
            room = room_of(self, k)
            if room.low == 0 or room.high == 0:
                return True
        return False

    def parameter_range(self):
        """How far t can fall and rise before the working set changes."""
        while self.find_tangent():
            pass
        self.list_on_tangent()
        cdef Interval steps = self.step_range()
        return steps.low, steps.high

    def ranges(self):
        """The range of the change in each cost, and in each active bound, taken alone.

        A working variable's cost moves only its own multiplier. Outside an LP each other takes one
        solve, which is sparse if few constraints move.
        """
        cdef cnp.ndarray costs = np.zeros((self.ws.n, 2)), bounds = np.zeros((self.ws.size, 2))
        cdef Interval* cost = <Interval*> doubles_of(costs)
        cdef Interval* bound = <Interval*> doubles_of(bounds)
        cdef Arena scratch = Arena()
        cdef Interval* room = <Interval*> scratch.allocate(self.ws.size, sizeof(Interval))
        cdef int k
        for k in range(self.ws.size):
            room[k] = room_of(self, k)
            if k < self.ws.n and self.ws.working[k]:
                cost[k] = room[k]
        if not (
            self.ws.qp.is_linear and range_by_tableau(self.ws, room, ZERO_RATE_TOL, cost, bound)
        ):
            with nogil:
                range_by_edges(self, cost, bound)
        return costs, bounds

    cdef int find_tangent(self) except -1 nogil:
        """Solve for the tangent. Returns 1 instead if a refactorization changed the set."""
        cdef double change
        cdef int k, size = self.ws.size
        for k in range(size):
            change = self.prescribed_rate(k) if self.ws.working[k] else -self.g_rate[k]
            if change != 0:
                add_entry(&self.ws.direction.change, k, change)
        if self.ws.find_direction():
            return 1
        copy(self.ws.direction.value_rate, self.tangent.value, size)
        copy(self.ws.direction.multiplier_rate, self.tangent.multiplier, size)
        add_multiple(1, self.g_rate, self.tangent.multiplier, self.ws.n)
        self.tangent.fastest_value = self.ws.direction.fastest_value
        self.tangent.fastest_multiplier = self.ws.direction.fastest_multiplier
        return 0

    cdef bint update_tangent(self, int k) noexcept nogil:
        """When k alone joins or leaves, update the tangent by a multiple of its edge.

        Returns False if so much has cancelled that the tangent must be solved for.
        """
        cdef const double* value = self.ws.direction.value_rate
        cdef const double* multiplier = self.ws.direction.multiplier_rate
        cdef Rates* tangent = &self.tangent
        cdef double share, values, multipliers
        cdef int size = self.ws.size
        if self.ws.working[k]:
            share = -tangent.multiplier[k] / multiplier[k]
        else:
            share = (self.prescribed_rate(k) - tangent.value[k]) / value[k]
        add_multiple(share, value, tangent.value, size)
        add_multiple(share, multiplier, tangent.multiplier, size)
        values, multipliers = largest(tangent.value, size), largest(tangent.multiplier, size)
        tangent.fastest_value = max(tangent.fastest_value, values)
        tangent.fastest_multiplier = max(tangent.fastest_multiplier, multipliers)
        return tangent.fastest_value <= MAX_CANCELLATION * values and (
            tangent.fastest_multiplier <= MAX_CANCELLATION * multipliers
        )

    cdef double prescribed_rate(self, int k) noexcept nogil:
        """The rate of a working constraint's value, which is zero for a temporary one."""
        if not on_bound(self.ws.basis_status[k]):
            return 0
        return (self.lower_rate if self.ws.basis_status[k] == LOWER else self.upper_rate)[k]

    cdef void list_on_tangent(self) noexcept nogil:
        """List the finite limits whose distance changes along the tangent."""
        cdef Rates rates = self.tangent
        cdef double values = rates.fastest_value, multipliers = rates.fastest_multiplier
        cdef double coupling = max(self.spread, MIN_LP_SPREAD) if self.ws.qp.is_linear else 1
        cdef double value_tol = zero_tol_of(self.spread * values, coupling * multipliers)
        cdef double multiplier_tol = zero_tol_of(self.spread * multipliers, coupling * values)
        cdef const flag* working = self.ws.working
        cdef const flag* basis_status = self.ws.basis_status
        cdef const double* diagonal = self.ws.qp.matrix.diagonal
        cdef double high, low, neglected
        cdef int k
        if self.neglects_curvature:
            multiplier_tol += NEGLECTED_CURVATURE_TOL * 10.0**self.restarts * values
        self.count = 0
        for k in range(self.ws.size):
            if on_bound(basis_status[k]):
                self.add_multiplier(k, rates.multiplier[k], multiplier_tol)
            else:
                if working[k]:  # temporary, perhaps for curvature too slight to pivot on
                    neglected = NEGLECTED_CURVATURE_TOL * fabs(diagonal[k]) * values
                    self.add_multiplier(k, rates.multiplier[k], multiplier_tol + neglected)
                high = (self.lower_rate if basis_status[k] == BELOW else self.upper_rate)[k]
                low = (self.upper_rate if basis_status[k] == ABOVE else self.lower_rate)[k]
                self.add_value(k, rates.value[k] - high, low - rates.value[k], value_tol)

    cdef void list_on_edge(self, int kinds) noexcept nogil:
        """The same for the working set's present direction, with the vectors at rest."""
        cdef const double* value = self.ws.direction.value_rate
        cdef const double* multiplier = self.ws.direction.multiplier_rate
        cdef double values = self.ws.direction.fastest_value
        cdef double multipliers = self.ws.direction.fastest_multiplier
        cdef int k, p
        self.count = 0
        for p in range(self.ws.direction.moving_count):
            k = self.ws.direction.moving[p]
            if self.ws.working[k] and kinds & MULTIPLIERS:
                self.add_multiplier(k, multiplier[k], zero_tol_of(multipliers, values))
            elif not self.ws.working[k] and kinds & VALUES:
                self.add_value(k, value[k], -value[k], zero_tol_of(values, multipliers))

    cdef inline void add_multiplier(self, int k, double rate, double zero_tol) noexcept nogil:
        cdef Interval allowed
        if fabs(rate) > zero_tol:
            allowed = self.multiplier_limits(k)
            self.add(k, -1, self.ws.multiplier[k] - allowed.low, -rate)
            self.add(k, 1, allowed.high - self.ws.multiplier[k], rate)

    cdef inline void add_value(
        self, int k, double rise, double fall, double zero_tol
    ) noexcept nogil:
        """`rise` is its speed towards its high limit, and `fall` towards its low one."""
        cdef Interval allowed = self.value_limits(k)
        cdef int kind = MEETS_BOUND if self.ws.working[k] else 1
        if fabs(fall) > zero_tol:
            self.add(k, -kind, self.ws.value[k] - allowed.low, fall)
        if fabs(rise) > zero_tol:
            self.add(k, kind, allowed.high - self.ws.value[k], rise)

    cdef inline void add(self, int k, int sign, double distance, double speed) noexcept nogil:
        if distance < INFINITY:
            self.found[self.count] = Limit(k, sign, distance_or_zero(self.ws, k, distance), speed)
            self.count += 1

    cdef Interval step_range(self) noexcept nogil:
        """The longest steps back and forth that the listed limits allow."""
        cdef Interval steps = Interval(-INFINITY, INFINITY)
        cdef Limit* limit
        cdef int p
        for p in range(self.count):
            limit = &self.found[p]
            if limit.speed > 0:
                steps.high = min(steps.high, limit.distance / limit.speed)
            else:
                steps.low = max(steps.low, limit.distance / limit.speed)
        return steps

    cdef bint allows(self, double step) noexcept nogil:
        """Whether this step along the tangent passes no listed limit by more than its tolerance."""
        cdef double values = max(self.ws.value_size, step * self.tangent.fastest_value)
        cdef double hessian_tol = 0 if self.ws.qp.is_linear else END_HESSIAN_TOL * values
        cdef double tolerance
        cdef Limit* limit
        cdef int p
        for p in range(self.count):
            limit = &self.found[p]
            if self.ws.working[limit.k] and fabs(limit.sign) != MEETS_BOUND:
                tolerance = multiplier_slack(self.ws, limit.k) + hessian_tol
            else:
                tolerance = value_slack(self.ws, limit.k)
            if step * limit.speed > limit.distance + tolerance:
                return False
        return True

    cdef inline bint is_equality(self, int k) noexcept nogil:
        return self.ws.lower[k] == self.ws.upper[k] and self.lower_rate[k] >= self.upper_rate[k]

    cdef inline Interval value_limits(self, int k) noexcept nogil:
        if self.ws.basis_status[k] == BELOW:
            return Interval(-INFINITY, self.ws.lower[k])
        if self.ws.basis_status[k] == ABOVE:
            return Interval(self.ws.upper[k], INFINITY)
        return Interval(self.ws.lower[k], self.ws.upper[k])

    cdef inline Interval multiplier_limits(self, int k) noexcept nogil:
        cdef double weight = self.ws.qp.weight[k]
        if self.ws.basis_status[k] == INSIDE:  # a temporary constraint
            return Interval(0, 0)
        if not on_bound(self.ws.basis_status[k]):
            weight = weight if self.ws.basis_status[k] == BELOW else -weight
            return Interval(weight, weight)
        if self.is_equality(k):
            return Interval(-weight, weight)
        return Interval(0, weight) if self.ws.basis_status[k] == LOWER else Interval(-weight, 0)


cdef int read_into(double* target, given, int count) except -1:
    cdef cnp.ndarray checked = vector(given, count, "a vector", False)
    copy(doubles_of(checked), target, count)
    return 0


cdef Interval room_of(Limits limits, int k) noexcept nogil:
    """How far constraint k's solved quantity can fall and rise. Within its tolerance is none."""
    cdef bint is_working = limits.ws.working[k]
    cdef Interval allowed = limits.multiplier_limits(k) if is_working else limits.value_limits(k)
    cdef double solved = limits.ws.multiplier[k] if is_working else limits.ws.value[k]
    return Interval(
        -distance_or_zero(limits.ws, k, solved - allowed.low),
        distance_or_zero(limits.ws, k, allowed.high - solved),
    )


cdef int range_by_edges(Limits limits, Interval* cost, Interval* bound) except -1 nogil:
    cdef Interval steps
    cdef int k
    if limits.ws.system.schur.size:  # its updates would be paid for in every solve
        limits.ws.factorize(ZERO_PIVOT_TOL)
    for k in range(limits.ws.size):
        limits.ws.monitor.poll()
        if k < limits.ws.n and not limits.ws.working[k]:
            follow_edge(limits, k)
            steps = limits.step_range()  # a change of g is minus that of z
            cost[k] = Interval(-steps.high, -steps.low)
        if on_bound(limits.ws.basis_status[k]):
            follow_edge(limits, k)
            bound[k] = limits.step_range()
    return 0


cdef int follow_edge(Limits limits, int k) except -1 nogil:
    """List the limits on a change of constraint k's prescribed quantity alone."""
    while limits.ws.find_edge(k, 1):
        pass
    limits.list_on_edge(VALUES | MULTIPLIERS)
    return 0


cdef double spread_of(const double* rates, int count) noexcept:
    """The power mean, with exponent ½, of the sizes that are not zero, over the largest."""
    cdef double total = 0
    cdef int k, moving = 0
    for k in range(count):
        total, moving = total + sqrt(fabs(rates[k])), moving + (rates[k] != 0)
    return max((total / moving) ** 2 / largest(rates, count), MIN_SPREAD) if moving else 1


cdef inline double zero_tol_of(double fastest, double fastest_of_other_kind) noexcept nogil:
    return ZERO_RATE_TOL * fastest + CROSS_RATE_TOL * fastest_of_other_kind


cdef inline double tolerance_of(WorkingSet ws, int k) noexcept nogil:
    return multiplier_slack(ws, k) if ws.working[k] else value_slack(ws, k)


cdef inline double distance_or_zero(WorkingSet ws, int k, double distance) noexcept nogil:
    return distance if distance > tolerance_of(ws, k) else 0
