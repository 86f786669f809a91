"""Moves that keep the multipliers in range, for convex problems.

After a change of bounds the old multipliers are still good and a few values are not, and the dual
method (Goldfarb and Idnani, 1983) mends that in few pivots. The same ratio test serves the
crossover, which pushes the multipliers of dependent constraints to zero.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clip, flag, uniform
from ...base._monitor cimport CROSSOVER, WORKING_SET
from ...base._tolerances cimport RATIO_TEST_ZERO_TOL
from ...problem._point cimport INSIDE, LOWER, UPPER, on_bound
from ._log cimport log_step
from ._primal cimport CONFLICT, SOLVED
from ._rounded cimport SMALL
from ._state cimport (
    Interval, bound_at, due_multiplier, multiplier_excess, multiplier_range, multiplier_slack,
    place_beyond, value_excess, value_slack,
)

# Replaces RATIO_TEST_ZERO_TOL in a push, which can skip a small pivot; empirical.
cdef double PUSH_ZERO_TOL = 1e-8
cdef double UPKEEP = 0.05  # a pivot's share of the factors' cost, in constraints moved for each
cdef int STALL = 20


cdef class DualMethod(Arena):
    """Pivots on a working set whose hard constraints are all placed inside or on their bounds."""

    def __init__(self, WorkingSet ws, RoundedData rounded, settings):
        self.ws, self.rounded, self.randomize = ws, rounded, settings.randomize
        self.candidates = <Blocker*> self.allocate(ws.size, sizeof(Blocker))

    cdef int restore_feasibility(self) except -1 nogil:
        """Bring every value to its place. Returns SOLVED or CONFLICT."""
        cdef int k
        self.stalled = 0
        self.shed()
        self.shift_multipliers(0)
        while (k := self.ws.worst_value()) >= 0:
            if self.satisfy(k) == CONFLICT:
                return CONFLICT
            if self.stalled > STALL and (self.randomize or self.stalled > 10 * self.ws.size):
                self.shift_multipliers(1e3)
                self.stalled = 0
        return SOLVED

    cdef int shed(self) except -1 nogil:
        """Release each multiplier that is out of range, as long as there is a minimiser without it.

        Any others are shifted into range, which the primal method has to undo.
        """
        cdef double excess, curvature
        cdef int k
        while not self.ws.qp.is_linear and (k := self.ws.worst_multiplier()) >= 0:
            self.ws.monitor.iterate(WORKING_SET)
            excess = multiplier_excess(self.ws, k)
            if self.ws.find_edge(k, -1 if excess > 0 else 1):
                break
            curvature = self.ws.direction.curvature()
            if not curvature > 1e-8 * self.ws.direction.fastest_value**2:
                break
            self.ws.move(fabs(excess) / curvature)
            self.ws.place[k] = place_beyond(self.ws, k, -excess)
            self.ws.multiplier[k] = due_multiplier(self.ws, k)
            self.ws.exchange(k, -1)
            log_step(self.ws, "drop", fabs(excess) / curvature, -1, k)
        return 0

    cdef void shift_multipliers(self, double margin) noexcept nogil:
        """Put the multipliers inside their ranges, by some slacks at random. This changes g."""
        cdef Interval allowed
        cdef double room = 0
        cdef int k
        for k in range(self.ws.size):
            if self.ws.working[k]:
                allowed = multiplier_range(self.ws, k)
                if margin > 0:
                    room = margin * multiplier_slack(self.ws, k) + 1e-12
                    room *= 1 + uniform(&self.ws.seed)
                    room = min(room, 0.25 * (allowed.high - allowed.low))
                self.ws.multiplier[k] = clip(
                    self.ws.multiplier[k], allowed.low + room, allowed.high - room
                )

    cdef int satisfy(self, int k) except -1 nogil:
        """Drive constraint k to its bound, releasing each multiplier that runs out of range.

        A release alone could leave the system singular. Together with k's joining it never does,
        and from then on it is k's value that drives, not its multiplier.
        """
        cdef double sign = -1 if value_excess(self.ws, k) > 0 else 1, rate, curvature, gap
        cdef flag origin = self.ws.place[k]
        cdef flag side = (LOWER if sign > 0 else UPPER) if origin == INSIDE else origin // 2
        cdef Blocker blocker
        cdef bint is_stalled
        self.ws.place[k] = side
        while True:
            self.ws.monitor.iterate(WORKING_SET)
            gap = sign * (bound_at(self.ws, k, side) - self.ws.value[k])
            if self.ws.find_edge(k, sign):
                break
            curvature = self.ws.direction.curvature()
            if self.ws.working[k]:
                blocker, rate = Blocker(INFINITY, -1), 1
                if curvature > 0 and not self.rounded.is_flat(curvature):
                    blocker = self.ratio_test(k, RATIO_TEST_ZERO_TOL)
            else:
                blocker = self.ratio_test(k, RATIO_TEST_ZERO_TOL)
                rate = sign * self.ws.direction.value_rate[k]
                if not fabs(rate - curvature) < 0.5 * curvature:  # they are equal but for rounding
                    rate = 0
            if self.is_lost_in_rounding(k, gap, rate, blocker):
                self.ws.place[k] = origin
                return SOLVED
            if rate > 0 and gap <= rate * blocker.length:
                self.ws.move(gap / rate)
                if not self.ws.working[k]:
                    self.ws.exchange(k, -1)
                log_step(self.ws, "dual", gap / rate, k, -1)
                return SOLVED
            if blocker.k < 0:
                self.ws.place[k] = origin
                return CONFLICT
            self.ws.move(blocker.length)
            is_stalled = blocker.length <= multiplier_slack(self.ws, k)
            self.stalled = self.stalled + 1 if is_stalled else 0
            self.release(blocker.k)
            if blocker.k != k:
                self.ws.exchange(blocker.k, -1 if self.ws.working[k] else k)
            elif self.ws.working[k]:
                self.ws.exchange(k, -1)
            log_step(self.ws, "dual", blocker.length, k, blocker.k)
            if blocker.k == k or not self.ws.working[k]:
                break
        if not self.ws.working[k] and on_bound(self.ws.place[k]):
            self.ws.place[k] = origin
        return SOLVED

    cdef bint is_lost_in_rounding(
        self, int k, double gap, double rate, Blocker blocker
    ) noexcept nogil:
        """Whether only a pivot on rounding errors could close the gap, and the data can bear it."""
        cdef double small = SMALL * self.ws.direction.fastest_multiplier, mismatch
        if self.ws.working[k] or rate > small * small:
            return False
        if blocker.k >= 0 and fabs(self.ws.direction.multiplier_rate[blocker.k]) > small:
            return False
        mismatch = self.rounded.mismatch(k)
        if mismatch > self.rounded.agreement and (rate > 0 or blocker.k >= 0):
            return False
        return self.rounded.absorb_conflict(k, gap, mismatch < 1e-13)

    cdef bint push_dependent(self, double most_work) except -1 nogil:
        """Hand each multiplier that is outside the working set over to constraints inside it.

        Gives up, and returns False, once the pushes look like costing more in all than moving
        `most_work` constraints.
        """
        cdef double work = 0, overhead = UPKEEP * self.ws.size
        cdef int k, waiting = 0, done = 0
        self.shift_multipliers(0)
        for k in range(self.ws.n, self.ws.size):
            waiting += is_stranded(self.ws, k)
        if waiting * overhead > most_work:
            return False
        for k in range(self.ws.n, self.ws.size):
            if is_stranded(self.ws, k):
                self.push(k)
                work, done = work + overhead + self.ws.direction.moving_count, done + 1
                if done < waiting and work > 0.1 * most_work and work * waiting > most_work * done:
                    return False
        return True

    cdef int push(self, int k) except -1 nogil:
        cdef double amount = self.ws.multiplier[k]
        cdef Blocker blocker = Blocker(0, -1)
        self.ws.monitor.iterate(CROSSOVER)
        if self.ws.find_edge(k, -1 if amount > 0 else 1):
            return 0
        cdef double movement = self.ws.direction.curvature() * fabs(amount)
        cdef bint is_independent = movement > value_slack(self.ws, k)
        if not is_independent:
            blocker = self.ratio_test(-1, PUSH_ZERO_TOL)
            if blocker.length >= fabs(amount):
                self.ws.move(fabs(amount))
                return log_step(self.ws, "push", fabs(amount), -1, -1)
            self.ws.move(blocker.length)
            self.release(blocker.k)
        self.ws.place[k] = LOWER if amount > 0 else UPPER
        self.ws.exchange(k, blocker.k)
        return log_step(self.ws, "push", blocker.length, k, blocker.k)

    cdef int admit_independent(self) except -1 nogil:
        """Add the constraints that touch their bounds, unless they depend on the working set."""
        cdef double value, distance
        cdef flag side
        cdef int k, freedom = self.ws.n
        for k in range(self.ws.size):
            freedom -= self.ws.working[k]
        for k in range(self.ws.size):
            value = self.ws.value[k]
            side = LOWER if value - self.ws.lower[k] <= self.ws.upper[k] - value else UPPER
            distance = fabs(value - bound_at(self.ws, k, side))
            if freedom == 0 or self.ws.working[k] or distance > 10 * value_slack(self.ws, k):
                continue
            self.ws.monitor.poll()
            if self.ws.find_edge(k, 1) == 0 and self.ws.direction.curvature() > 1e-12:
                self.ws.monitor.iterate(CROSSOVER)
                self.ws.place[k], freedom = side, freedom - 1
                self.ws.value[k] = bound_at(self.ws, k, side)
                self.ws.exchange(k, -1)
        return 0

    cdef Blocker ratio_test(self, int also, double noise) noexcept nogil:
        """Of the multipliers within tolerance of running out first, the fastest (Harris, 1973)."""
        cdef Blocker best = Blocker(INFINITY, -1)
        cdef double rate, room, reach = INFINITY, fastest = 0
        cdef double floor = noise * self.ws.direction.fastest_multiplier
        cdef Interval allowed
        cdef int k, p, count = 0
        for p in range(self.ws.direction.moving_count):
            k = self.ws.direction.moving[p]
            rate = self.ws.direction.multiplier_rate[k]
            if fabs(rate) <= floor or not (self.ws.working[k] or k == also):
                continue
            allowed = multiplier_range(self.ws, k)
            if rate > 0:
                room = allowed.high - self.ws.multiplier[k]
            else:
                room = self.ws.multiplier[k] - allowed.low
            room, rate = max(room, 0.0), fabs(rate)
            if room < reach * rate:
                reach = min(reach, (room + multiplier_slack(self.ws, k)) / rate)
                self.candidates[count] = Blocker(room / rate, k)
                count += 1
        for p in range(count):
            rate = fabs(self.ws.direction.multiplier_rate[self.candidates[p].k])
            if self.candidates[p].length <= reach and rate > fastest:
                best, fastest = self.candidates[p], rate
        return best

    cdef void release(self, int k) noexcept nogil:
        """A multiplier that falls out of its range lets its value rise, and the other way round."""
        self.ws.place[k] = place_beyond(self.ws, k, -self.ws.direction.multiplier_rate[k])
        self.ws.multiplier[k] = due_multiplier(self.ws, k)


cdef inline bint is_stranded(WorkingSet ws, int k) noexcept nogil:
    return (
        not ws.working[k] and ws.place[k] == INSIDE
        and fabs(ws.multiplier[k]) > multiplier_slack(ws, k)
    )
