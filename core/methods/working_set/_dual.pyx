"""The dual active-set method and the dual push, for convex problems.

After a change of bounds the old point is dual feasible with a few primal infeasibilities, which the
dual method (Goldfarb and Idnani, 1983) removes in few pivots. The same ratio test serves the
crossover, which pushes the multipliers of dependent constraints to zero.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clip, flag, uniform
from ...base._monitor cimport CROSSOVER, WORKING_SET
from ...base._tolerances cimport RATIO_TEST_ZERO_TOL
from ...problem._point cimport INSIDE, LOWER, UPPER, on_bound
from ._log cimport log_step
from ._primal cimport CONFLICT, SOLVED
from ._shifts cimport DATA_ERROR_TOL
from ._state cimport (
    Interval, bound_at, due_multiplier, multiplier_excess, multiplier_range, multiplier_slack,
    status_beyond, value_excess, value_slack,
)

# Replaces RATIO_TEST_ZERO_TOL in a push, which can skip a small pivot; empirical.
cdef double PUSH_ZERO_TOL = 1e-8
# The fixed work of a push, for each constraint of the problem; empirical.
cdef double PUSH_OVERHEAD = 0.05
# Degenerate steps in a row, before the multipliers are perturbed; empirical.
cdef int MAX_STALLED_STEPS = 20


cdef class DualMethod(Arena):
    """Dual pivots. Every hard constraint must have the status INSIDE, LOWER or UPPER."""

    def __init__(self, WorkingSet ws, DataShifts shifts, settings):
        self.ws, self.shifts, self.randomize = ws, shifts, settings.randomize
        self.candidates = <Blocker*> self.allocate(ws.size, sizeof(Blocker))

    cdef int restore_feasibility(self) except -1 nogil:
        """Remove all primal infeasibilities. Returns SOLVED or CONFLICT."""
        cdef int k
        self.stalled = 0
        self.drop_wrong_signs()
        self.shift_multipliers(0)
        while (k := self.ws.worst_value()) >= 0:
            if self.satisfy(k) == CONFLICT:
                return CONFLICT
            if (
                self.stalled > MAX_STALLED_STEPS
                and (self.randomize or self.stalled > 10 * self.ws.size)
            ):
                self.shift_multipliers(1e3)
                self.stalled = 0
        return SOLVED

    cdef int drop_wrong_signs(self) except -1 nogil:
        """Drop each dual infeasible constraint, as long as a minimiser exists without it.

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
            self.ws.basis_status[k] = status_beyond(self.ws, k, -excess)
            self.ws.multiplier[k] = due_multiplier(self.ws, k)
            self.ws.exchange(k, -1)
            log_step(self.ws, "drop", fabs(excess) / curvature, -1, k)
        return 0

    cdef void shift_multipliers(self, double margin) noexcept nogil:
        """Shift the multipliers into range, by a random `margin` of tolerances. This perturbs g."""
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
        """Move constraint k to its bound, dropping each constraint whose multiplier blocks.

        A drop alone could make the system singular, but an exchange with k cannot. After that
        exchange the step is parametrised by k's value, and not by its multiplier.
        """
        cdef double sign = -1 if value_excess(self.ws, k) > 0 else 1, rate, curvature, gap
        cdef flag origin = self.ws.basis_status[k]
        cdef flag side = (LOWER if sign > 0 else UPPER) if origin == INSIDE else origin // 2
        cdef Blocker blocker
        cdef bint is_stalled
        self.ws.basis_status[k] = side
        while True:
            self.ws.monitor.iterate(WORKING_SET)
            gap = sign * (bound_at(self.ws, k, side) - self.ws.value[k])
            if self.ws.find_edge(k, sign):
                break
            curvature = self.ws.direction.curvature()
            if self.ws.working[k]:
                blocker, rate = Blocker(INFINITY, -1), 1
                if curvature > 0 and not self.shifts.is_flat(curvature):
                    blocker = self.ratio_test(k, RATIO_TEST_ZERO_TOL)
            else:
                blocker = self.ratio_test(k, RATIO_TEST_ZERO_TOL)
                rate = sign * self.ws.direction.value_rate[k]
                if not fabs(rate - curvature) < 0.5 * curvature:  # they are equal but for rounding
                    rate = 0
            if self.absorb_data_error(k, gap, rate, blocker):
                self.ws.basis_status[k] = origin
                return SOLVED
            if rate > 0 and gap <= rate * blocker.length:
                self.ws.move(gap / rate)
                if not self.ws.working[k]:
                    self.ws.exchange(k, -1)
                log_step(self.ws, "dual", gap / rate, k, -1)
                return SOLVED
            if blocker.k < 0:
                self.ws.basis_status[k] = origin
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
        if not self.ws.working[k] and on_bound(self.ws.basis_status[k]):
            self.ws.basis_status[k] = origin
        return SOLVED

    cdef bint absorb_data_error(
        self, int k, double gap, double rate, Blocker blocker
    ) noexcept nogil:
        """Whether closing the gap needs a tiny pivot, and a shift of the data has replaced that."""
        cdef double small = DATA_ERROR_TOL * self.ws.direction.fastest_multiplier, mismatch
        if self.ws.working[k] or rate > small * small:
            return False
        if blocker.k >= 0 and fabs(self.ws.direction.multiplier_rate[blocker.k]) > small:
            return False
        mismatch = self.shifts.mismatch(k)
        if mismatch > self.shifts.agreement and (rate > 0 or blocker.k >= 0):
            return False
        return self.shifts.absorb_violation(k, gap, mismatch < 1e-13)

    cdef bint push_dependent(self, double most_work) except -1 nogil:
        """Dual pushes: move the multipliers of rows outside the working set onto those inside it.

        Returns False once the forecast total work exceeds `most_work`, counted in constraints
        moved.
        """
        cdef double work = 0, overhead = PUSH_OVERHEAD * self.ws.size
        cdef int k, waiting = 0, done = 0
        self.shift_multipliers(0)
        for k in range(self.ws.n, self.ws.size):
            waiting += needs_dual_push(self.ws, k)
        if waiting * overhead > most_work:
            return False
        for k in range(self.ws.n, self.ws.size):
            if needs_dual_push(self.ws, k):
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
        self.ws.basis_status[k] = LOWER if amount > 0 else UPPER
        self.ws.exchange(k, blocker.k)
        return log_step(self.ws, "push", blocker.length, k, blocker.k)

    cdef int add_independent(self) except -1 nogil:
        """Add the constraints that are at their bounds, unless they depend on the working set."""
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
                self.ws.basis_status[k], freedom = side, freedom - 1
                self.ws.value[k] = bound_at(self.ws, k, side)
                self.ws.exchange(k, -1)
        return 0

    cdef Blocker ratio_test(self, int also, double noise) noexcept nogil:
        """Harris's (1973) ratio test: the largest rate among the multipliers that block first."""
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
        """Move k off its bound: up if its multiplier is falling, and down if it is rising."""
        self.ws.basis_status[k] = status_beyond(self.ws, k, -self.ws.direction.multiplier_rate[k])
        self.ws.multiplier[k] = due_multiplier(self.ws, k)


cdef inline bint needs_dual_push(WorkingSet ws, int k) noexcept nogil:
    return (
        not ws.working[k] and ws.basis_status[k] == INSIDE
        and fabs(ws.multiplier[k]) > multiplier_slack(ws, k)
    )
