"""The dual simplex method, with steepest edges (Forrest and Goldfarb, 1992).

It keeps the multipliers in range, by shifting their costs if need be, and brings the values within
their bounds. An edge's weight starts as a guess, and becomes exact once its row has been chosen.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport dot, largest, uniform
from ...base._monitor cimport WORKING_SET
from ...base._tolerances cimport DROP_TOL
from ...linalg.lu._lu cimport add_to_row
from ...linalg.lu._vectors cimport Packed, entry_of
from ._basis cimport (
    BASIC, CONFLICT, GOING, LOOSE, MAY_FALL, MAY_RISE, SHORT, SOLVED, STALL, STUCK, UNSTICK,
    descent, is_spent, multiplier_slack, value_slack, violation,
)
from ._log cimport log_pivot
from ._ranking cimport highest, make_ranking, set_score
from ._rounded cimport is_doubtful, least_pivot

cdef double LEAST_WEIGHT = 1e-4
cdef double FREE_BOX = 1e3  # wide, so that the first phase takes free variables into the basis


cdef class DualSimplex(Arena):
    def __init__(self, Basis basis, RoundedData rounded):
        self.basis, self.rounded, self.weight = basis, rounded, self.doubles(basis.size)
        make_ranking(&self.ranking, self, basis.size)

    cdef void forget_weights(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            self.weight[k] = 1

    cdef void box(self) noexcept nogil:
        """Put boxes around zero for the bounds. The multipliers are then least out of range."""
        cdef double* lower = self.basis.lower
        cdef double* upper = self.basis.upper
        cdef double width
        cdef int k
        for k in range(self.basis.size):
            width = FREE_BOX if lower[k] == -INFINITY and upper[k] == INFINITY else 1
            lower[k], upper[k] = -width * (lower[k] == -INFINITY), width * (upper[k] == INFINITY)
        self.basis.seat()

    cdef void begin(self, double perturbation) noexcept nogil:
        self.make_feasible()
        self.perturb(perturbation)
        self.basis.solve_values(INFINITY)
        self.basis.measure()
        self.rank_all()

    cdef int run(self) except -1 nogil:
        """Returns an Outcome, which is GOING if the work allowed is spent."""
        cdef int outcome = GOING
        while outcome == GOING and not is_spent(self.basis):
            if self.basis.is_worn():
                self.refresh()
            if self.stalled > STALL:
                self.perturb(UNSTICK * self.basis.tolerance)
            self.leaving = highest(self.ranking)
            if self.leaving < 0:
                return SOLVED
            self.basis.lu.solve_leaving(self.leaving, &self.basis.inverse_row)
            if self.confirm_weight():
                outcome = self.choose_and_pivot()
            else:
                self.basis.monitor.poll()
        return outcome

    cdef void make_feasible(self) noexcept nogil:
        """A multiplier of the wrong sign takes the other bound, or else its cost is shifted."""
        cdef double* multiplier = self.basis.multiplier
        cdef double* cost = self.basis.cost
        cdef double excess
        cdef int k
        for k in range(self.basis.size):
            if descent(self.basis, k) > multiplier_slack(self.basis, k):
                self.basis.rest(k, multiplier[k] < 0)
                if descent(self.basis, k) > 0:
                    excess = multiplier[k]
                    if self.basis.role[k] != LOOSE:  # so that it is not the first to run out again
                        excess *= 1 + 1e-3 * (1 + uniform(&self.basis.seed))
                    cost[k] -= excess
                    multiplier[k] -= excess

    cdef void perturb(self, double amount) noexcept nogil:
        """Move the multipliers further into their ranges, by this share of their local sizes."""
        cdef double* multiplier = self.basis.multiplier
        cdef double* cost = self.basis.cost
        cdef double shift
        cdef int k
        self.stalled = 0
        for k in range(self.basis.size if amount > 0 else 0):
            if self.basis.role[k] == MAY_RISE or self.basis.role[k] == MAY_FALL:
                shift = amount * self.basis.sizes.multiplier[k] * (1 + uniform(&self.basis.seed))
                shift = shift if self.basis.role[k] == MAY_RISE else -shift
                cost[k] += shift
                multiplier[k] += shift

    cdef void rank_all(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            if self.basis.role[k] == BASIC:
                rank(self, k)
            else:
                set_score(self.ranking, k, 0)

    cdef int refresh(self) except -1 nogil:
        """New factors, and the point from them."""
        if self.basis.refactorize():
            self.basis.seat()
        self.basis.solve_multipliers(INFINITY)
        self.begin(0)
        return GOING

    cdef bint confirm_weight(self) noexcept nogil:
        """Whether the leaving row is still a fair choice, now that its weight is known."""
        cdef Packed* row = &self.basis.inverse_row
        cdef double guess = self.weight[self.leaving]
        self.weight[self.leaving] = dot(row.value, row.value, row.count)
        if not self.weight[self.leaving] > 4 * guess:
            return True
        rank(self, self.leaving)
        return highest(self.ranking) == self.leaving

    cdef int choose_and_pivot(self) except -1 nogil:
        cdef int k = self.leaving
        cdef double sign = 1 if self.basis.value[k] < self.basis.lower[k] else -1
        cdef double gap = violation(self.basis, k), excess = gap - value_slack(self.basis, k)
        cdef double size = largest(self.basis.inverse_row.value, self.basis.inverse_row.count)
        self.basis.price()
        cdef Blocker entering = self.basis.block_multipliers(sign, least_pivot(size, False), excess)
        if is_doubtful(fabs(entering.rate), size):
            self.basis.monitor.poll()
            if self.absorb(sign * (gap - self.basis.test.paid())):
                return GOING
            if self.basis.lu.updates:
                return self.refresh()
            if entering.k < 0:
                entering = self.basis.block_multipliers(sign, least_pivot(size, True), excess)
            if entering.k < 0:
                return CONFLICT
        return self.pivot(entering, sign)

    cdef bint absorb(self, double gap) noexcept nogil:
        cdef double before = self.basis.bound_shift[self.leaving]
        if self.is_boxed or not self.rounded.absorb_conflict(self.leaving, gap):
            return False
        if fabs(self.basis.bound_shift[self.leaving] - before) < 0.999 * fabs(gap):
            self.basis.seat()
            self.basis.solve_values(0)
            self.rank_all()
        rank(self, self.leaving)
        return True

    cdef int pivot(self, Blocker entering, double sign) except -1 nogil:
        """The leaving value rises to its lower bound if `sign` is 1, or falls to its upper one."""
        cdef double* value = self.basis.value
        cdef double* cost = self.basis.cost
        cdef double step, pivot, length = max(entering.length, 0.0)
        cdef int k = self.leaving, q = entering.k
        self.basis.lu.solve_entering(q, &self.basis.column)
        pivot = entry_of(&self.basis.column, k)
        if not self.basis.agrees(pivot, sign * entering.rate):
            return self.refresh() if self.basis.lu.updates else STUCK
        self.basis.monitor.iterate(WORKING_SET)
        if entering.length < 0:
            cost[q] -= self.basis.multiplier[q]
        self.stalled = 0 if length > SHORT * multiplier_slack(self.basis, k) else self.stalled + 1
        self.basis.move_multipliers(sign * length)
        self.flip_passed()
        step = (value[k] - (self.basis.lower[k] if sign > 0 else self.basis.upper[k])) / pivot
        self.basis.move_values(&self.basis.column, -step)
        value[q] += step
        self.update_weights(q, pivot)
        self.basis.exchange(k, q, sign < 0)
        self.basis.multiplier[k] = sign * length
        set_score(self.ranking, k, 0)
        rank(self, q)
        log_pivot(self.basis, "dual", length, k, q)
        return GOING

    cdef void flip_passed(self) noexcept nogil:
        """The constraints whose multipliers have changed sign go to their other bounds."""
        cdef const Blocker* passed = self.basis.test.blockers
        cdef Packed* change = &self.basis.solution
        cdef double before
        cdef int k, p
        if self.basis.test.passed == 0:
            return
        for p in range(self.basis.test.passed):
            k, before = passed[p].k, self.basis.value[passed[p].k]
            self.basis.rest(k, self.basis.role[k] == MAY_RISE)
            self.basis.lu.add_column(k, self.basis.value[k] - before)
        self.basis.lu.solve(change, DROP_TOL * self.basis.sizes.least)
        self.basis.move_values(change, -1)
        for p in range(change.count):
            rank(self, change.index[p])
        self.basis.work += 5 * change.count

    cdef void update_weights(self, int entering, double pivot) noexcept nogil:
        """Each row of B⁻¹ loses a multiple of the leaving one. The scores follow."""
        cdef Packed row = self.basis.inverse_row, column = self.basis.column
        cdef Packed* overlaps = &self.basis.solution
        cdef double* overlap = self.basis.scratch
        cdef double* weight = self.weight
        cdef double ratio, inverse = 1 / pivot, own = weight[self.leaving]
        cdef int k, p
        for p in range(row.count):
            add_to_row(self.basis.lu, row.index[p], row.value[p])
        self.basis.lu.solve(overlaps, DROP_TOL)
        for p in range(overlaps.count):
            overlap[overlaps.index[p]] = overlaps.value[p]
        for p in range(column.count):
            k, ratio = column.index[p], column.value[p] * inverse
            weight[k] = max(weight[k] + ratio * (ratio * own - 2 * overlap[k]), LEAST_WEIGHT)
            rank(self, k)
        for p in range(overlaps.count):
            overlap[overlaps.index[p]] = 0
        weight[entering] = max(own * inverse * inverse, LEAST_WEIGHT)
        self.basis.work += 6 * column.count + 2 * (overlaps.count + row.count)


cdef inline void rank(DualSimplex dual, int k) noexcept nogil:
    cdef double gap = violation(dual.basis, k)
    if gap > 0 and gap > value_slack(dual.basis, k):
        set_score(dual.ranking, k, gap * gap / dual.weight[k])
    else:
        dual.ranking.node[dual.ranking.first_leaf + k] = 0
