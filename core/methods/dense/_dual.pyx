"""The dual method of Goldfarb and Idnani (1983).

The point always minimises the objective on its working set, with multipliers of the right signs.
The most violated constraint is driven to its bound, and any multiplier that reaches zero on the way
lets its constraint go. No pivot is made on a rate that rounded data could explain.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clear
from ...base._monitor cimport WORKING_SET
from ...base._polling cimport poll_if_large
from ...base._tolerances cimport FINAL_FEASIBILITY_TOL, RATIO_TEST_ZERO_TOL
from ...problem._point cimport INSIDE, LOWER, UPPER, land_on_bound
from ._kernels cimport inner
from ._log cimport log_step
from ._state cimport bound_at, is_equality, row_of

cdef double SHORTLIST = 0.5  # of the worst violation
# The error in a value, relative to the largest cost; about 2 epsilons.
cdef double COST_ERROR_TOL = 4e-16
cdef double SMALL = 1e-7  # no smaller angle or share is pivoted on,
cdef double SUSPECT = 1e-4  # nor one below this for a violation that the data could bear
cdef double CLEARANCE = 100  # times what the tolerance could absorb, in a conflict beyond doubt
cdef double OVERRUN = 3  # times the affordable pivots, as those already made are not to be wasted
cdef int ROUNDS = 8, REFINEMENTS = 6


cdef class DenseDual(Arena):
    """Pivots on a DenseSet that has been factorized."""

    def __cinit__(self, DenseSet ws, double tol):
        self.ws, self.tol, self.overlooked = ws, tol, self.doubles(ws.size)
        self.local_tol, self.shortlist = 0.01 * min(tol, 1e-9), self.ints(ws.size)

    cdef int begin(self) except -1 nogil:
        """After a factorization, hold the rows that have a place too, if they are independent."""
        clear(self.ws.value, self.ws.size)
        clear(self.ws.multiplier, self.ws.size)
        self.hold_rows(True)
        self.hold_rows(False)
        self.ws.settle(1)
        return 0

    cdef int hold_rows(self, bint equalities) except -1 nogil:
        cdef flag side
        cdef int k
        for k in range(self.ws.n, self.ws.size):
            if self.ws.place[k] != INSIDE and is_equality(self.ws, k) == equalities:
                self.ws.monitor.poll()
                side, self.ws.place[k] = self.ws.place[k], INSIDE
                self.ws.project(k)
                if self.ws.factors.curvature > SUSPECT**2 * self.ws.factors.squared_length:
                    self.ws.hold(k, side)
        return 0

    cdef void follow_bounds(self) noexcept nogil:
        """After a change of vectors, let go of the bounds that are gone."""
        cdef int i, k
        for i in range(self.ws.factors.count - 1, -1, -1):
            k = self.ws.working[i]
            if fabs(bound_at(self.ws, k, self.ws.place[k])) == INFINITY:
                self.ws.release(i)
                self.ws.multiplier[k] = 0
        self.ws.settle(1)

    cdef int solve(self, double affordable) except -1 nogil:
        """Pivot and refine in turn, until a refined point needs no pivot. Returns an Ending."""
        cdef long long before
        cdef int round, ending
        cdef bint is_refined
        self.last_iteration = self.ws.monitor.total + OVERRUN * affordable
        if affordable < 2 * self.ws.n and self.count_violated() > affordable:
            return TOO_LONG
        for round in range(ROUNDS):
            clear(self.overlooked, self.ws.size)
            self.listed = 0
            if is_refined := round > 0 or self.is_near():
                self.ws.settle(REFINEMENTS)
            before = self.ws.monitor.total
            self.shed()
            ending = self.restore_feasibility()
            if ending == CONFLICT or ending == TOO_LONG:
                return ending
            if is_refined and self.ws.monitor.total == before:
                return ending
        return DOUBT

    cdef bint is_near(self) noexcept nogil:
        """Whether the first pivot, if any, might be owed to the errors of an unrefined point."""
        cdef double size = SMALL * (self.ws.value_size + self.ws.cost_size)
        cdef int k, position = self.worst_multiplier()
        if position >= 0:
            k = self.ws.working[position]
            if fabs(self.ws.multiplier[k]) * self.ws.unit[k] > size:
                return False
        k = self.worst_of_all()
        return k < 0 or violation(self.ws, k) < size * self.ws.unit[k]

    cdef int count_violated(self) noexcept nogil:
        cdef int k, count = 0
        self.ws.fill_rows()
        for k in range(self.ws.size):
            count += self.ws.place[k] == INSIDE and violation(self.ws, k) > 0
        return count

    cdef int shed(self) except -1 nogil:
        """Release each multiplier that has the wrong sign."""
        cdef int k, position
        cdef double length
        while (position := self.worst_multiplier()) >= 0:
            self.ws.monitor.iterate(WORKING_SET)
            k = self.ws.release(position)
            length = -self.ws.multiplier[k]
            self.ws.project(k)
            self.ws.factors.find_shares()
            self.ws.move(k, length)
            log_step(self.ws, "drop", fabs(length), -1, k)
        return 0

    cdef int worst_multiplier(self) noexcept nogil:
        """The position of the one that pulls hardest the wrong way, or -1."""
        cdef double pull, worst = 0
        cdef int i, k, found = -1
        for i in range(self.ws.factors.count):
            k = self.ws.working[i]
            pull = self.ws.place[k] * self.ws.multiplier[k] * self.ws.unit[k]
            if pull > worst and not is_equality(self.ws, k) and not self.is_negligible(k):
                found, worst = i, pull
        return found

    cdef bint is_negligible(self, int k) noexcept nogil:
        """Whether no variable's stationarity would miss this multiplier."""
        cdef const double* g = self.ws.qp.g
        cdef double size = fabs(self.ws.multiplier[k])
        cdef int j
        if (
            size * self.ws.unit[k]
            > FINAL_FEASIBILITY_TOL * (self.ws.cost_size + self.ws.value_size)
        ):
            return False
        if k < self.ws.n:
            return size <= self.local_tol * (1 + fabs(g[k]))
        for j in range(self.ws.n):
            if size * fabs(row_of(self.ws, k)[j]) > self.local_tol * (1 + fabs(g[j])):
                return False
        return True

    cdef int restore_feasibility(self) except -1 nogil:
        cdef double gap, noise
        cdef int k, ending
        while (k := self.worst_listed()) >= 0 or (k := self.worst_of_all()) >= 0:
            poll_if_large(self.ws.monitor, <double> self.ws.n * self.ws.size)
            gap = violation(self.ws, k)
            noise = (
                self.ws.unit[k]
                * (FINAL_FEASIBILITY_TOL * self.ws.value_size + COST_ERROR_TOL * self.ws.cost_size)
            )
            if gap <= noise and gap <= self.local_tol * (1 + self.ws.terms(k)):
                self.overlooked[k] = gap
                continue
            if self.ws.monitor.total >= self.last_iteration:
                return TOO_LONG
            if (ending := self.satisfy(k)) != SOLVED:
                return ending
        return SOLVED

    cdef int worst_listed(self) noexcept nogil:
        """The most violated constraint that still belongs on the shortlist, or -1."""
        cdef double gap, worst = 0
        cdef int i, k, kept = 0, found = -1, n = self.ws.n
        for i in range(self.listed):
            k = self.shortlist[i]
            if self.ws.place[k] != INSIDE or self.overlooked[k] > 0:
                continue
            if k >= n:
                self.ws.value[k] = inner(row_of(self.ws, k), self.ws.value, n)
            gap = violation(self.ws, k) * self.ws.inverse_unit[k]
            if gap > self.threshold:
                self.shortlist[kept], kept = k, kept + 1
                if gap > worst:
                    found, worst = k, gap
        self.listed = kept
        return found

    cdef int worst_of_all(self) noexcept nogil:
        """Compute every row and draw up a new shortlist. Returns the most violated, or -1."""
        cdef const double* inverse_unit = self.ws.inverse_unit
        cdef double gap, worst = 0
        cdef int k, found = -1
        self.ws.fill_rows()
        self.listed = 0
        for k in range(self.ws.size):
            gap = violation(self.ws, k)
            if gap * inverse_unit[k] > SHORTLIST * worst and (
                self.ws.place[k] == INSIDE and gap > self.overlooked[k]
            ):
                self.shortlist[self.listed], self.listed = k, self.listed + 1
                if gap * inverse_unit[k] > worst:
                    found, worst = k, gap * inverse_unit[k]
        self.threshold = SHORTLIST * worst
        return found

    cdef int satisfy(self, int k) except -1 nogil:
        """Drive constraint k to the bound that it violates."""
        cdef flag side = LOWER if self.ws.value[k] < self.ws.qp.lower[k] else UPPER
        cdef double sign = -side, gap, length
        cdef Blocker blocker
        cdef int left
        self.ws.project(k)
        while True:
            self.ws.factors.find_shares()
            gap = sign * (bound_at(self.ws, k, side) - self.ws.value[k])
            length = gap / self.ws.factors.curvature if is_independent(self, k, gap) else INFINITY
            blocker = self.ratio_test(k, sign)
            if length == INFINITY and not is_sound(self.ws, k, blocker):
                return self.judge_conflict(k, sign, gap)
            self.ws.monitor.iterate(WORKING_SET)
            if length != INFINITY and not length > blocker.length:
                self.ws.move(k, sign * length)
                self.ws.hold(k, side)
                log_step(self.ws, "dual", length, k, -1)
                return SOLVED
            self.ws.move(k, sign * blocker.length)
            left = self.ws.release(blocker.position)
            self.ws.multiplier[left] = 0
            log_step(self.ws, "dual", blocker.length, -1, left)

    cdef Blocker ratio_test(self, int k, double sign) noexcept nogil:
        """The multiplier that reaches zero first as k's grows."""
        cdef const double* shares = self.ws.factors.shares
        cdef const double* unit = self.ws.unit
        cdef const int* working = self.ws.working
        cdef const flag* place = self.ws.place
        cdef double rate, room, floor = RATIO_TEST_ZERO_TOL * unit[k]
        cdef Blocker best = Blocker(INFINITY, -1)
        cdef int i, held
        for i in range(self.ws.factors.count):
            held = working[i]
            rate = -place[held] * sign * shares[i]
            room = max(-place[held] * self.ws.multiplier[held], 0.0)
            if room < best.length * rate and rate * unit[held] > floor:
                if not is_equality(self.ws, held):
                    best = Blocker(room / rate, i)
        return best

    cdef int judge_conflict(self, int k, double sign, double gap) except -1 nogil:
        """Constraint k is a sum of working ones, which hold it this far from its bound."""
        cdef const double* shares = self.ws.factors.shares
        cdef double terms = 1 + self.ws.terms(k)
        cdef int i
        if gap <= 0.1 * self.local_tol * terms and self.ws.multiplier[k] == 0:
            self.overlooked[k] = 2 * gap
            return SOLVED
        self.ws.multiplier[k] = 0
        for i in range(self.ws.factors.count):
            terms += fabs(shares[i]) * (1 + self.ws.terms(self.ws.working[i]))
        if not gap > CLEARANCE * self.tol * terms:
            return DOUBT
        with gil:
            self.evidence = Point(self.ws.n, self.ws.size)
        self.evidence.multiplier[k] = sign
        for i in range(self.ws.factors.count):
            self.evidence.multiplier[self.ws.working[i]] = -sign * shares[i]
        return CONFLICT

    cdef void report(self, Point point) noexcept nogil:
        """The point without what was overlooked. An equality is on its multiplier's side."""
        cdef const double* lower = self.ws.qp.lower
        cdef const double* upper = self.ws.qp.upper
        cdef double multiplier
        cdef flag place
        cdef int k
        for k in range(point.size):
            multiplier, place = self.ws.multiplier[k], self.ws.place[k]
            if place * multiplier > 0 and lower[k] == upper[k]:
                place = -place
            point.multiplier[k] = multiplier if place * multiplier < 0 else 0
            point.place[k] = place
        for k in range(point.n):
            if point.place[k] != INSIDE:
                point.value[k] = bound_at(self.ws, k, point.place[k])
            else:
                point.value[k] = land_on_bound(
                    self.ws.value[k], lower[k], upper[k], self.ws.value_size * self.ws.unit[k]
                )


cdef inline double violation(DenseSet ws, int k) noexcept nogil:
    return max(ws.qp.lower[k] - ws.value[k], ws.value[k] - ws.qp.upper[k])


cdef inline bint is_independent(DenseDual method, int k, double gap) noexcept nogil:
    """Whether the projected normal stands clear of the working ones."""
    cdef double squared_sine = method.ws.factors.curvature / method.ws.factors.squared_length
    return squared_sine > SUSPECT**2 or (
        squared_sine > SMALL**2 and gap > CLEARANCE * method.tol * method.ws.terms(k)
    )


cdef inline bint is_sound(DenseSet ws, int k, Blocker blocker) noexcept nogil:
    """Whether the blocker has enough of a share in constraint k to make way for it."""
    if blocker.position < 0:
        return False
    cdef double share = ws.factors.shares[blocker.position]
    return fabs(share) * ws.unit[ws.working[blocker.position]] > SMALL * ws.unit[k]
