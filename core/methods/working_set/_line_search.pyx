"""The first local minimiser of the piecewise quadratic merit function along a direction.

A bound of a soft or violated constraint is a *breakpoint*, where the slope jumps up by the penalty.
A bound that a hard constraint satisfies is *blocking*: the step never crosses it.
"""

from libc.math cimport INFINITY, fabs

from ...base._tolerances cimport RATIO_TEST_ZERO_TOL
from ...problem._point cimport INSIDE, LOWER, UPPER
from ._state cimport bound_at, is_hard, value_slack


cdef class LineSearch(Arena):
    """Searches along a working set's present direction."""

    def __init__(self, WorkingSet ws, DataShifts shifts):
        self.ws, self.shifts = ws, shifts
        self.heap = <Breakpoint*> self.allocate(ws.size, sizeof(Breakpoint))

    cdef Breakpoint search(self, double slope, double curvature, double limit) noexcept nogil:
        """Find the step, of at most `limit`, and update the status of each constraint crossed."""
        cdef Breakpoint kink, blocking = self.find_blocking()
        cdef double rate, stop = min(blocking.length, limit), passed = 0
        cdef int p
        self.count = self.crossed = 0
        for p in range(self.ws.direction.moving_count):
            self.push_next_breakpoint(self.ws.direction.moving[p], stop)
        while self.count:
            kink = self.pop()
            if curvature > 0 and slope + curvature * kink.length >= 0:
                break
            rate, passed = self.ws.direction.value_rate[kink.k], kink.length
            slope += self.ws.penalty[kink.k] * fabs(rate)
            if (
                slope + curvature * kink.length
                >= -RATIO_TEST_ZERO_TOL * self.ws.penalty[kink.k] * fabs(rate)
            ):
                return kink
            self.ws.basis_status[kink.k] = kink.side + (1 if rate > 0 else -1)
            self.crossed += 1
            self.push_next_breakpoint(kink.k, stop)
        if curvature > 0:
            limit = min(limit, max(-slope / curvature, passed))
        if blocking.k < 0 or limit <= (blocking.length if self.count else self.reach):
            return Breakpoint(limit, -1, INSIDE)
        return blocking

    cdef Breakpoint find_blocking(self) noexcept nogil:
        """Harris's (1973) ratio test: the largest rate among the constraints that block first."""
        cdef Breakpoint blocking = Breakpoint(INFINITY, -1, INSIDE)
        cdef double rate, room, steepest = 0, floor = min_rate(self.ws)
        cdef int k, p, count = 0
        cdef flag side
        self.reach = INFINITY
        for p in range(self.ws.direction.moving_count):
            k = self.ws.direction.moving[p]
            rate = fabs(self.ws.direction.value_rate[k])
            side = UPPER if self.ws.direction.value_rate[k] > 0 else LOWER
            if rate <= floor or not is_hard(self.ws, k) or self.ws.basis_status[k] == 2 * side:
                continue
            room = max(side * (bound_at(self.ws, k, side) - self.ws.value[k]), 0.0)
            if room < self.reach * rate and not self.shifts.is_rate_negligible(k):
                self.reach = min(self.reach, (room + value_slack(self.ws, k)) / rate)
                self.heap[count] = Breakpoint(room / rate, k, side)
                count += 1
        for p in range(count):
            rate = fabs(self.ws.direction.value_rate[self.heap[p].k])
            if self.heap[p].length <= self.reach and rate > steepest:
                blocking, steepest = self.heap[p], rate
        return blocking

    cdef void push_next_breakpoint(self, int k, double before) noexcept nogil:
        cdef double rate = self.ws.direction.value_rate[k]
        cdef Breakpoint kink
        cdef flag ahead = UPPER if rate > 0 else LOWER
        if self.ws.basis_status[k] == -2 * ahead:
            kink.side = -ahead
        elif self.ws.basis_status[k] == INSIDE and not is_hard(self.ws, k):
            kink.side = ahead
        else:
            return
        if fabs(rate) <= min_rate(self.ws):
            return
        kink.k = k
        kink.length = max((bound_at(self.ws, k, kink.side) - self.ws.value[k]) / rate, 0.0)
        if kink.length > before or kink.length == INFINITY:
            return
        cdef int slot = self.count
        self.count += 1
        while slot and kink.length < self.heap[(slot - 1) // 2].length:
            self.heap[slot] = self.heap[(slot - 1) // 2]
            slot = (slot - 1) // 2
        self.heap[slot] = kink

    cdef Breakpoint pop(self) noexcept nogil:
        cdef Breakpoint nearest = self.heap[0], last = self.heap[self.count - 1]
        cdef int child, slot = 0
        self.count -= 1
        while (child := 2 * slot + 1) < self.count:
            if child + 1 < self.count and self.heap[child + 1].length < self.heap[child].length:
                child += 1
            if last.length <= self.heap[child].length:
                break
            self.heap[slot], slot = self.heap[child], child
        self.heap[slot] = last
        return nearest


cdef inline double min_rate(WorkingSet ws) noexcept nogil:
    cdef double coupled = 0 if ws.qp.is_linear else 1e-3 * ws.direction.fastest_multiplier
    return RATIO_TEST_ZERO_TOL * max(ws.direction.fastest_value, coupled)
