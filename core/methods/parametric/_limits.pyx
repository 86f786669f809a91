"""What stands in the way of a direction: the ratio test over values and multipliers at once."""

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

import numpy as np

cnp.import_array()

cdef double NOISE = 1e-10  # a rate this far below the fastest of its kind may be rounding,
cdef double CROSSTALK = 1e-13  # and so may one this far below the fastest of the other kind
cdef double SINGULAR = 1e-15
cdef double LEAST_SPREAD = 1e-4
cdef double MOST_CANCELLED = 100
# Once an edge's slight curvature has been taken for none: the rates of multipliers that may be due
# to it, beside the fastest value. That is a hundred times the most curvature that counts as none.
cdef double NEGLECTED_CURVATURE = 1e-11
cdef double END_THROUGH_H = 1e-14  # a multiplier's error at a path's end, beside the largest value


def units_of(ScaledProblem qp):
    """Its `unit` and `cost`."""
    return double_array(qp.unit, qp.size), qp.cost


@cython.final
cdef class Limits(Arena):
    """The limits on an optimal working set. Everything is in the scaled problem's units."""

    def __init__(self, WorkingSet ws):
        self.ws, self.g_rate = ws, self.doubles(ws.size)
        self.lower_rate, self.upper_rate = self.doubles(ws.size), self.doubles(ws.size)
        self.drift = Rates(self.doubles(ws.size), self.doubles(ws.size), 0, 0)
        self.found = <Limit*> self.allocate(4 * ws.size, sizeof(Limit))

    def steer(self, g, lower, upper):
        """Set the rates at which the vectors drift."""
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
        for k in range(size):  # an equality that opens stays on the side that holds it back
            if self.ws.lower[k] == self.ws.upper[k] and on_bound(self.ws.place[k]):
                self.ws.place[k] = LOWER if self.ws.multiplier[k] >= 0 else UPPER

    def is_touched(self):
        """Whether any value or multiplier has no room, and so the solution has a kink or a twin."""
        cdef Interval allowed
        cdef double solved
        cdef int k
        for k in range(self.ws.size):
            allowed = self.multiplier_limits(k) if self.ws.working[k] else self.value_limits(k)
            solved = self.ws.multiplier[k] if self.ws.working[k] else self.ws.value[k]
            if min(solved - allowed.low, allowed.high - solved) <= slack(self.ws, k):
                return True
        return False

    def drift_range(self):
        """How far back and forth the drift can go before the working set changes."""
        while self.find_drift():
            pass
        self.gather_on_drift()
        cdef Interval steps = self.reach()
        return steps.low, steps.high

    def ranges(self):
        """The changes that each cost, and each working constraint's value, can bear alone.

        A working variable's cost moves only its own multiplier. Each other takes one solve, which
        is sparse if few constraints move.
        """
        cdef cnp.ndarray costs = np.zeros((self.ws.n, 2)), bounds = np.zeros((self.ws.size, 2))
        cdef Interval* cost = <Interval*> doubles_of(costs)
        cdef Interval* bound = <Interval*> doubles_of(bounds)
        cdef Interval steps
        cdef int k
        with nogil:
            if self.ws.system.schur.size:  # its updates would be paid for in every solve
                self.ws.factorize(SINGULAR)
            for k in range(self.ws.size):
                self.ws.monitor.poll()
                if k < self.ws.n and self.ws.working[k]:
                    steps = self.multiplier_limits(k)
                    cost[k].low = -room_or_zero(self.ws, k, self.ws.multiplier[k] - steps.low)
                    cost[k].high = room_or_zero(self.ws, k, steps.high - self.ws.multiplier[k])
                elif k < self.ws.n:
                    follow_edge(self, k)
                    steps = self.reach()  # a change of g is minus that of z
                    cost[k] = Interval(-steps.high, -steps.low)
                if on_bound(self.ws.place[k]):
                    follow_edge(self, k)
                    bound[k] = self.reach()
        return costs, bounds

    cdef int find_drift(self) except -1 nogil:
        """Solve for the drift of the solution. Returns 1 instead if the set needed repair."""
        cdef double change
        cdef int k, size = self.ws.size
        for k in range(size):
            change = self.held_rate(k) if self.ws.working[k] else -self.g_rate[k]
            if change != 0:
                add_entry(&self.ws.direction.change, k, change)
        if self.ws.find_direction():
            return 1
        copy(self.ws.direction.value_rate, self.drift.value, size)
        copy(self.ws.direction.multiplier_rate, self.drift.multiplier, size)
        add_multiple(1, self.g_rate, self.drift.multiplier, self.ws.n)
        self.drift.fastest_value = self.ws.direction.fastest_value
        self.drift.fastest_multiplier = self.ws.direction.fastest_multiplier
        return 0

    cdef bint bend_drift(self, int k) noexcept nogil:
        """As k alone changes sides, add as much of its edge as spares a solve for the new drift.

        Returns False if so much has cancelled that the solve is needed after all.
        """
        cdef const double* value = self.ws.direction.value_rate
        cdef const double* multiplier = self.ws.direction.multiplier_rate
        cdef Rates* drift = &self.drift
        cdef double share, values, multipliers
        cdef int size = self.ws.size
        if self.ws.working[k]:
            share = -drift.multiplier[k] / multiplier[k]
        else:
            share = (self.held_rate(k) - drift.value[k]) / value[k]
        add_multiple(share, value, drift.value, size)
        add_multiple(share, multiplier, drift.multiplier, size)
        values, multipliers = largest(drift.value, size), largest(drift.multiplier, size)
        drift.fastest_value = max(drift.fastest_value, values)
        drift.fastest_multiplier = max(drift.fastest_multiplier, multipliers)
        return drift.fastest_value <= MOST_CANCELLED * values and (
            drift.fastest_multiplier <= MOST_CANCELLED * multipliers
        )

    cdef double held_rate(self, int k) noexcept nogil:
        """That of a working constraint's value. A temporary is at rest."""
        if not on_bound(self.ws.place[k]):
            return 0
        return (self.lower_rate if self.ws.place[k] == LOWER else self.upper_rate)[k]

    cdef void gather_on_drift(self) noexcept nogil:
        """List the finite limits whose room the drift changes."""
        cdef Rates rates = self.drift
        cdef double values = rates.fastest_value, multipliers = rates.fastest_multiplier
        cdef double coupling = max(self.spread, 0.01) if self.ws.qp.is_linear else 1
        cdef double value_floor = floor_of(self.spread * values, coupling * multipliers)
        cdef double multiplier_floor = floor_of(self.spread * multipliers, coupling * values)
        cdef const flag* working = self.ws.working
        cdef const flag* place = self.ws.place
        cdef double high, low, neglected
        cdef int k
        if self.neglects_curvature:
            multiplier_floor += NEGLECTED_CURVATURE * values
        self.count = 0
        for k in range(self.ws.size):
            if on_bound(place[k]):
                self.add_multiplier(k, rates.multiplier[k], multiplier_floor)
            else:
                if working[k]:  # a temporary, which may stand for curvature too slight to pivot on
                    neglected = NEGLECTED_CURVATURE * fabs(self.ws.qp.matrix.diagonal[k]) * values
                    self.add_multiplier(k, rates.multiplier[k], multiplier_floor + neglected)
                high = (self.lower_rate if place[k] == BELOW else self.upper_rate)[k]
                low = (self.upper_rate if place[k] == ABOVE else self.lower_rate)[k]
                self.add_value(k, rates.value[k] - high, low - rates.value[k], value_floor)

    cdef void gather_on_edge(self, int kinds) noexcept nogil:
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
                self.add_multiplier(k, multiplier[k], floor_of(multipliers, values))
            elif not self.ws.working[k] and kinds & VALUES:
                self.add_value(k, value[k], -value[k], floor_of(values, multipliers))

    cdef inline void add_multiplier(self, int k, double rate, double floor) noexcept nogil:
        cdef Interval allowed
        if fabs(rate) > floor:
            allowed = self.multiplier_limits(k)
            self.add(k, -1, self.ws.multiplier[k] - allowed.low, -rate)
            self.add(k, 1, allowed.high - self.ws.multiplier[k], rate)

    cdef inline void add_value(self, int k, double rise, double fall, double floor) noexcept nogil:
        """`rise` is its speed towards its high limit, and `fall` towards its low one."""
        cdef Interval allowed = self.value_limits(k)
        cdef int kind = OVERTAKEN if self.ws.working[k] else 1
        if fabs(fall) > floor:
            self.add(k, -kind, self.ws.value[k] - allowed.low, fall)
        if fabs(rise) > floor:
            self.add(k, kind, allowed.high - self.ws.value[k], rise)

    cdef inline void add(self, int k, int sign, double room, double speed) noexcept nogil:
        if room < INFINITY:
            self.found[self.count] = Limit(k, sign, room_or_zero(self.ws, k, room), speed)
            self.count += 1

    cdef Interval reach(self) noexcept nogil:
        """The longest steps back and forth that the gathered limits allow."""
        cdef Interval steps = Interval(-INFINITY, INFINITY)
        cdef Limit* limit
        cdef int p
        for p in range(self.count):
            limit = &self.found[p]
            if limit.speed > 0:
                steps.high = min(steps.high, limit.room / limit.speed)
            else:
                steps.low = max(steps.low, limit.room / limit.speed)
        return steps

    cdef bint allows(self, double step) noexcept nogil:
        """Whether this step along the drift passes no gathered limit by more than its tolerance."""
        cdef double values = max(self.ws.value_size, step * self.drift.fastest_value)
        cdef double through_H = 0 if self.ws.qp.is_linear else END_THROUGH_H * values
        cdef double tolerance
        cdef Limit* limit
        cdef int p
        for p in range(self.count):
            limit = &self.found[p]
            if self.ws.working[limit.k] and fabs(limit.sign) != OVERTAKEN:
                tolerance = multiplier_slack(self.ws, limit.k) + through_H
            else:
                tolerance = value_slack(self.ws, limit.k)
            if step * limit.speed > limit.room + tolerance:
                return False
        return True

    cdef inline bint is_equality(self, int k) noexcept nogil:
        return self.ws.lower[k] == self.ws.upper[k] and self.lower_rate[k] >= self.upper_rate[k]

    cdef inline Interval value_limits(self, int k) noexcept nogil:
        if self.ws.place[k] == BELOW:
            return Interval(-INFINITY, self.ws.lower[k])
        if self.ws.place[k] == ABOVE:
            return Interval(self.ws.upper[k], INFINITY)
        return Interval(self.ws.lower[k], self.ws.upper[k])

    cdef inline Interval multiplier_limits(self, int k) noexcept nogil:
        cdef double weight = self.ws.qp.weight[k]
        if self.ws.place[k] == INSIDE:  # a temporary
            return Interval(0, 0)
        if not on_bound(self.ws.place[k]):
            weight = weight if self.ws.place[k] == BELOW else -weight
            return Interval(weight, weight)
        if self.is_equality(k):
            return Interval(-weight, weight)
        return Interval(0, weight) if self.ws.place[k] == LOWER else Interval(-weight, 0)


cdef int read_into(double* target, given, int count) except -1:
    cdef cnp.ndarray checked = vector(given, count, "a vector", False)
    copy(doubles_of(checked), target, count)
    return 0


cdef int follow_edge(Limits limits, int k) except -1 nogil:
    """Gather the limits on a change of constraint k's held quantity alone."""
    while limits.ws.find_edge(k, 1):
        pass
    limits.gather_on_edge(VALUES | MULTIPLIERS)
    return 0


cdef double spread_of(const double* rates, int count) noexcept:
    """A mean of the sizes that are not zero, swayed little by a few huge ones, over the largest."""
    cdef double total = 0
    cdef int k, moving = 0
    for k in range(count):
        total, moving = total + sqrt(fabs(rates[k])), moving + (rates[k] != 0)
    return max((total / moving) ** 2 / largest(rates, count), LEAST_SPREAD) if moving else 1


cdef inline double floor_of(double fastest, double fastest_of_other_kind) noexcept nogil:
    return NOISE * fastest + CROSSTALK * fastest_of_other_kind


cdef inline double slack(WorkingSet ws, int k) noexcept nogil:
    return multiplier_slack(ws, k) if ws.working[k] else value_slack(ws, k)


cdef inline double room_or_zero(WorkingSet ws, int k, double room) noexcept nogil:
    return room if room > slack(ws, k) else 0
