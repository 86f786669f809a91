"""The dual method of Goldfarb and Idnani (1983).

The point always minimises the objective on its working set, and is dual feasible. The most violated
constraint is moved to its bound, and any constraint whose multiplier reaches zero on the way is
dropped. No pivot is so small that errors in the data could explain it.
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

# Candidates are violated by at least this fraction of the worst; empirical.
cdef double CANDIDATE_FRACTION = 0.5
# The error in a value, relative to the largest cost; about 2 epsilons.
cdef double COST_ERROR_TOL = 4e-16
# The least sine of an angle, or relative dual step, that is pivoted on; empirical.
cdef double MIN_PIVOT = 1e-7
# The least sine, if errors in the data could explain the violation; empirical.
cdef double MIN_SAFE_PIVOT = 1e-4
# A violation must be this many tolerances to be certain; empirical.
cdef double INFEASIBILITY_MARGIN = 100
# The pivots allowed may be exceeded by this factor, as stopping wastes those made; empirical.
cdef double WORK_LIMIT_FACTOR = 2
cdef int MAX_PIVOTS_PER_VARIABLE = 3  # that are expected, however many rows are violated; empirical
cdef int MAX_ROUNDS = 8  # of pivoting and refinement; empirical
cdef int MAX_REFINEMENTS = 6  # in each round; empirical


cdef class DenseDual(Arena):
    """Pivots on a DenseSet that has been factorized."""

    def __cinit__(self, DenseSet ws, double tol):
        self.ws, self.tol, self.tolerated = ws, tol, self.doubles(ws.size)
        self.local_tol, self.candidates = 0.01 * min(tol, 1e-9), self.ints(ws.size)

    cdef int begin(self) except -1 nogil:
        """After a factorization, add the rows marked active to the working set, if independent."""
        clear(self.ws.value, self.ws.size)
        clear(self.ws.multiplier, self.ws.size)
        self.add_rows(True)
        self.add_rows(False)
        self.ws.recompute_solution(1)
        return 0

    cdef int add_rows(self, bint equalities) except -1 nogil:
        cdef flag side
        cdef int k
        for k in range(self.ws.n, self.ws.size):
            if self.ws.basis_status[k] != INSIDE and is_equality(self.ws, k) == equalities:
                self.ws.monitor.poll()
                side, self.ws.basis_status[k] = self.ws.basis_status[k], INSIDE
                self.ws.project(k)
                if self.ws.factors.curvature > MIN_SAFE_PIVOT**2 * self.ws.factors.squared_length:
                    self.ws.add_constraint(k, side)
        return 0

    cdef void drop_infinite_bounds(self) noexcept nogil:
        """After a change of vectors, drop the constraints whose active bounds are now infinite."""
        cdef int i, k
        for i in range(self.ws.factors.count - 1, -1, -1):
            k = self.ws.working[i]
            if fabs(bound_at(self.ws, k, self.ws.basis_status[k])) == INFINITY:
                self.ws.drop_constraint(i)
                self.ws.multiplier[k] = 0
        self.ws.recompute_solution(1)

    cdef int solve(self, double affordable) except -1 nogil:
        """Pivot and refine in turn, until a refined point needs no pivot. Returns an Ending."""
        cdef long long before
        cdef int round, ending
        cdef bint is_refined
        self.last_iteration = self.ws.monitor.total + WORK_LIMIT_FACTOR * affordable
        if affordable < MAX_PIVOTS_PER_VARIABLE * self.ws.n and self.count_violated() > affordable:
            return TOO_LONG
        for round in range(MAX_ROUNDS):
            clear(self.tolerated, self.ws.size)
            self.candidate_count = 0
            if is_refined := round > 0 or self.is_nearly_optimal():
                self.ws.recompute_solution(MAX_REFINEMENTS)
            before = self.ws.monitor.total
            self.drop_wrong_signs()
            ending = self.restore_feasibility()
            if ending == CONFLICT or ending == TOO_LONG:
                return ending
            if is_refined and self.ws.monitor.total == before:
                return ending
        return UNDECIDED

    cdef bint is_nearly_optimal(self) noexcept nogil:
        """Whether the point is so nearly optimal that it should be refined before any pivot."""
        cdef double size = MIN_PIVOT * (self.ws.value_size + self.ws.cost_size)
        cdef int k, position = self.worst_multiplier()
        if position >= 0:
            k = self.ws.working[position]
            if fabs(self.ws.multiplier[k]) * self.ws.scale[k] > size:
                return False
        k = self.most_violated()
        return k < 0 or violation(self.ws, k) < size * self.ws.scale[k]

    cdef int count_violated(self) noexcept nogil:
        cdef int k, count = 0
        self.ws.fill_rows()
        for k in range(self.ws.size):
            count += self.ws.basis_status[k] == INSIDE and violation(self.ws, k) > 0
        return count

    cdef int drop_wrong_signs(self) except -1 nogil:
        """Drop each constraint whose multiplier has the wrong sign."""
        cdef int k, position
        cdef double length
        while (position := self.worst_multiplier()) >= 0:
            self.ws.monitor.iterate(WORKING_SET)
            k = self.ws.drop_constraint(position)
            length = -self.ws.multiplier[k]
            self.ws.project(k)
            self.ws.factors.find_dual_step()
            self.ws.move(k, length)
            log_step(self.ws, "drop", fabs(length), -1, k)
        return 0

    cdef int worst_multiplier(self) noexcept nogil:
        """The position of the largest multiplier with the wrong sign, or -1."""
        cdef double infeasibility, worst = 0
        cdef int i, k, found = -1
        for i in range(self.ws.factors.count):
            k = self.ws.working[i]
            infeasibility = self.ws.basis_status[k] * self.ws.multiplier[k] * self.ws.scale[k]
            if infeasibility > worst and not is_equality(self.ws, k) and not self.is_negligible(k):
                found, worst = i, infeasibility
        return found

    cdef bint is_negligible(self, int k) noexcept nogil:
        """Whether setting this multiplier to zero keeps every dual residual within tolerance."""
        cdef const double* g = self.ws.qp.g
        cdef double size = fabs(self.ws.multiplier[k])
        cdef int j
        if (
            size * self.ws.scale[k]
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
        while (k := self.worst_candidate()) >= 0 or (k := self.most_violated()) >= 0:
            poll_if_large(self.ws.monitor, <double> self.ws.n * self.ws.size)
            gap = violation(self.ws, k)
            noise = (
                self.ws.scale[k]
                * (FINAL_FEASIBILITY_TOL * self.ws.value_size + COST_ERROR_TOL * self.ws.cost_size)
            )
            if gap <= noise and gap <= self.local_tol * (1 + self.ws.terms(k)):
                self.tolerated[k] = gap
                continue
            if self.ws.monitor.total >= self.last_iteration:
                return TOO_LONG
            if (ending := self.satisfy(k)) != SOLVED:
                return ending
        return SOLVED

    cdef int worst_candidate(self) noexcept nogil:
        """The most violated candidate, or -1. Those below the threshold leave the list."""
        cdef double gap, worst = 0
        cdef int i, k, kept = 0, found = -1, n = self.ws.n
        for i in range(self.candidate_count):
            k = self.candidates[i]
            if self.ws.basis_status[k] != INSIDE or self.tolerated[k] > 0:
                continue
            if k >= n:
                self.ws.value[k] = inner(row_of(self.ws, k), self.ws.value, n)
            gap = violation(self.ws, k) * self.ws.inverse_scale[k]
            if gap > self.threshold:
                self.candidates[kept], kept = k, kept + 1
                if gap > worst:
                    found, worst = k, gap
        self.candidate_count = kept
        return found

    cdef int most_violated(self) noexcept nogil:
        """Compute every row and rebuild the candidate list. Returns the most violated, or -1."""
        cdef const double* inverse_scale = self.ws.inverse_scale
        cdef double gap, worst = 0
        cdef int k, found = -1
        self.ws.fill_rows()
        self.candidate_count = 0
        for k in range(self.ws.size):
            gap = violation(self.ws, k)
            if gap * inverse_scale[k] > CANDIDATE_FRACTION * worst and (
                self.ws.basis_status[k] == INSIDE and gap > self.tolerated[k]
            ):
                self.candidates[self.candidate_count], self.candidate_count = (
                    k, self.candidate_count + 1
                )
                if gap * inverse_scale[k] > worst:
                    found, worst = k, gap * inverse_scale[k]
        self.threshold = CANDIDATE_FRACTION * worst
        return found

    cdef int satisfy(self, int k) except -1 nogil:
        """Move constraint k to the bound that it violates, and add it to the working set."""
        cdef flag side = LOWER if self.ws.value[k] < self.ws.qp.lower[k] else UPPER
        cdef double sign = -side, gap, length
        cdef Blocker blocker
        cdef int left
        self.ws.project(k)
        while True:
            self.ws.factors.find_dual_step()
            gap = sign * (bound_at(self.ws, k, side) - self.ws.value[k])
            length = gap / self.ws.factors.curvature if is_independent(self, k, gap) else INFINITY
            blocker = self.ratio_test(k, sign)
            if length == INFINITY and not is_stable_pivot(self.ws, k, blocker):
                return self.check_infeasibility(k, sign, gap)
            self.ws.monitor.iterate(WORKING_SET)
            if length != INFINITY and not length > blocker.length:
                self.ws.move(k, sign * length)
                self.ws.add_constraint(k, side)
                log_step(self.ws, "dual", length, k, -1)
                return SOLVED
            self.ws.move(k, sign * blocker.length)
            left = self.ws.drop_constraint(blocker.position)
            self.ws.multiplier[left] = 0
            log_step(self.ws, "dual", blocker.length, -1, left)

    cdef Blocker ratio_test(self, int k, double sign) noexcept nogil:
        """The multiplier that reaches zero first as k's grows."""
        cdef const double* dual_step = self.ws.factors.dual_step
        cdef const double* scale = self.ws.scale
        cdef const int* working = self.ws.working
        cdef const flag* basis_status = self.ws.basis_status
        cdef double rate, room, floor = RATIO_TEST_ZERO_TOL * scale[k]
        cdef Blocker best = Blocker(INFINITY, -1)
        cdef int i, active
        for i in range(self.ws.factors.count):
            active = working[i]
            rate = -basis_status[active] * sign * dual_step[i]
            room = max(-basis_status[active] * self.ws.multiplier[active], 0.0)
            if room < best.length * rate and rate * scale[active] > floor:
                if not is_equality(self.ws, active):
                    best = Blocker(room / rate, i)
        return best

    cdef int check_infeasibility(self, int k, double sign, double gap) except -1 nogil:
        """Decide whether a violation `gap` of k, which depends on the working set, is certain."""
        cdef const double* dual_step = self.ws.factors.dual_step
        cdef double terms = 1 + self.ws.terms(k)
        cdef int i
        if gap <= 0.1 * self.local_tol * terms and self.ws.multiplier[k] == 0:
            self.tolerated[k] = 2 * gap
            return SOLVED
        self.ws.multiplier[k] = 0
        for i in range(self.ws.factors.count):
            terms += fabs(dual_step[i]) * (1 + self.ws.terms(self.ws.working[i]))
        if not gap > INFEASIBILITY_MARGIN * self.tol * terms:
            return UNDECIDED
        with gil:
            self.evidence = Point(self.ws.n, self.ws.size)
        self.evidence.multiplier[k] = sign
        for i in range(self.ws.factors.count):
            self.evidence.multiplier[self.ws.working[i]] = -sign * dual_step[i]
        return CONFLICT

    cdef void report(self, Point point) noexcept nogil:
        """Write the point, cleaned of tolerated errors.

        An equality's side follows its multiplier.
        """
        cdef const double* lower = self.ws.qp.lower
        cdef const double* upper = self.ws.qp.upper
        cdef double multiplier
        cdef flag basis_status
        cdef int k
        for k in range(point.size):
            multiplier, basis_status = self.ws.multiplier[k], self.ws.basis_status[k]
            if basis_status * multiplier > 0 and lower[k] == upper[k]:
                basis_status = -basis_status
            point.multiplier[k] = multiplier if basis_status * multiplier < 0 else 0
            point.basis_status[k] = basis_status
        for k in range(point.n):
            if point.basis_status[k] != INSIDE:
                point.value[k] = bound_at(self.ws, k, point.basis_status[k])
            else:
                point.value[k] = land_on_bound(
                    self.ws.value[k], lower[k], upper[k], self.ws.value_size * self.ws.scale[k]
                )


cdef inline double violation(DenseSet ws, int k) noexcept nogil:
    return max(ws.qp.lower[k] - ws.value[k], ws.value[k] - ws.qp.upper[k])


cdef inline bint is_independent(DenseDual method, int k, double gap) noexcept nogil:
    """Whether the projected normal is safely independent of the working set."""
    cdef double squared_sine = method.ws.factors.curvature / method.ws.factors.squared_length
    return squared_sine > MIN_SAFE_PIVOT**2 or (
        squared_sine > MIN_PIVOT**2 and gap > INFEASIBILITY_MARGIN * method.tol * method.ws.terms(k)
    )


cdef inline bint is_stable_pivot(DenseSet ws, int k, Blocker blocker) noexcept nogil:
    """Whether exchanging the blocking constraint for k has a large enough pivot."""
    if blocker.position < 0:
        return False
    cdef double pivot = ws.factors.dual_step[blocker.position]
    return fabs(pivot) * ws.scale[ws.working[blocker.position]] > MIN_PIVOT * ws.scale[k]
