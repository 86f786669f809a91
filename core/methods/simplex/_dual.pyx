"""The dual simplex method, with steepest edges (Forrest and Goldfarb, 1992).

It keeps dual feasibility, by shifting costs if need be, and works towards primal feasibility. A
steepest-edge weight starts as an estimate, and becomes exact once its row has been chosen.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport dot, largest, uniform
from ...base._monitor cimport WORKING_SET
from ...base._tolerances cimport DROP_TOL
from ...linalg.lu._lu cimport add_to_row
from ...linalg.lu._vectors cimport Packed, entry_of
from ._basis cimport (
    AT_LOWER, AT_UPPER, BASIC, CONFLICT, DEGENERATE_STEP_TOLS, UNFINISHED, MAX_STALLED_STEPS,
    PERTURBATION_TOLS, SOLVED, STUCK, SUPERBASIC, dual_infeasibility, is_over_work_limit,
    multiplier_slack, value_slack, violation,
)
from ._log cimport log_pivot
from ...linalg._score_tree cimport highest, make_score_tree, set_score
from ._shifts cimport is_tiny_pivot, least_pivot

cdef double MIN_EDGE_WEIGHT = 1e-4  # empirical
cdef double PHASE1_FREE_BOUND = 1e3  # wide, so that phase 1 makes free variables basic; empirical


cdef class DualSimplex(Arena):
    def __init__(self, Basis basis, DataShifts shifts):
        self.basis, self.shifts, self.weight = basis, shifts, self.doubles(basis.size)
        make_score_tree(&self.scores, self, basis.size)

    cdef void reset_weights(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            self.weight[k] = 1

    cdef void set_phase1_bounds(self) noexcept nogil:
        """Set the artificial bounds of phase 1, whose solution minimises the dual infeasibilities.
        """
        cdef double* lower = self.basis.lower
        cdef double* upper = self.basis.upper
        cdef double width
        cdef int k
        for k in range(self.basis.size):
            width = PHASE1_FREE_BOUND if lower[k] == -INFINITY and upper[k] == INFINITY else 1
            lower[k], upper[k] = -width * (lower[k] == -INFINITY), width * (upper[k] == INFINITY)
        self.basis.snap_nonbasic()

    cdef void begin(self, double perturbation) noexcept nogil:
        self.make_feasible()
        self.perturb(perturbation)
        self.basis.compute_primal(INFINITY)
        self.basis.update_sizes()
        self.update_scores()

    cdef int run(self) except -1 nogil:
        """Returns an Outcome, which is UNFINISHED if the work limit was reached."""
        cdef int outcome = UNFINISHED
        while outcome == UNFINISHED and not is_over_work_limit(self.basis):
            if self.basis.needs_refactorization():
                self.rebuild()
            if self.stalled > MAX_STALLED_STEPS:
                self.perturb(PERTURBATION_TOLS * self.basis.tolerance)
            self.leaving = highest(self.scores)
            if self.leaving < 0:
                return SOLVED
            self.basis.lu.solve_leaving(self.leaving, &self.basis.inverse_row)
            if self.confirm_weight():
                outcome = self.choose_and_pivot()
            else:
                self.basis.monitor.poll()
        return outcome

    cdef void make_feasible(self) noexcept nogil:
        """Remove each dual infeasibility by a bound flip, or else by shifting its cost."""
        cdef double* multiplier = self.basis.multiplier
        cdef double* cost = self.basis.cost
        cdef double excess
        cdef int k
        for k in range(self.basis.size):
            if dual_infeasibility(self.basis, k) > multiplier_slack(self.basis, k):
                self.basis.make_nonbasic(k, multiplier[k] < 0)
                if dual_infeasibility(self.basis, k) > 0:
                    excess = multiplier[k]
                    # So that it does not block again at once.
                    if self.basis.status[k] != SUPERBASIC:
                        excess *= 1 + 1e-3 * (1 + uniform(&self.basis.seed))
                    cost[k] -= excess
                    multiplier[k] -= excess

    cdef void perturb(self, double amount) noexcept nogil:
        """Perturb the costs towards dual feasibility, by this fraction of their local sizes."""
        cdef double* multiplier = self.basis.multiplier
        cdef double* cost = self.basis.cost
        cdef double shift
        cdef int k
        self.stalled = 0
        for k in range(self.basis.size if amount > 0 else 0):
            if self.basis.status[k] == AT_LOWER or self.basis.status[k] == AT_UPPER:
                shift = amount * self.basis.sizes.multiplier[k] * (1 + uniform(&self.basis.seed))
                shift = shift if self.basis.status[k] == AT_LOWER else -shift
                cost[k] += shift
                multiplier[k] += shift

    cdef void update_scores(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            if self.basis.status[k] == BASIC:
                update_score(self, k)
            else:
                set_score(self.scores, k, 0)

    cdef int rebuild(self) except -1 nogil:
        """Refactorize, and recompute the primal and dual values."""
        if self.basis.refactorize():
            self.basis.snap_nonbasic()
        self.basis.compute_dual(INFINITY)
        self.begin(0)
        return UNFINISHED

    cdef bint confirm_weight(self) noexcept nogil:
        """Compute the leaving row's exact weight, and return whether it is still a good choice."""
        cdef Packed* row = &self.basis.inverse_row
        cdef double guess = self.weight[self.leaving]
        self.weight[self.leaving] = dot(row.value, row.value, row.count)
        if not self.weight[self.leaving] > 4 * guess:
            return True
        update_score(self, self.leaving)
        return highest(self.scores) == self.leaving

    cdef int choose_and_pivot(self) except -1 nogil:
        cdef int k = self.leaving
        cdef double sign = 1 if self.basis.value[k] < self.basis.lower[k] else -1
        cdef double gap = violation(self.basis, k), excess = gap - value_slack(self.basis, k)
        cdef double size = largest(self.basis.inverse_row.value, self.basis.inverse_row.count)
        self.basis.price()
        cdef Blocker entering = self.basis.dual_ratio_test(sign, least_pivot(size, False), excess)
        if is_tiny_pivot(fabs(entering.rate), size):
            self.basis.monitor.poll()
            if self.shift_data(sign * (gap - self.basis.test.slope_used())):
                return UNFINISHED
            if self.basis.lu.updates:
                return self.rebuild()
            if entering.k < 0:
                entering = self.basis.dual_ratio_test(sign, least_pivot(size, True), excess)
            if entering.k < 0:
                return CONFLICT
        return self.pivot(entering, sign)

    cdef bint shift_data(self, double gap) noexcept nogil:
        cdef double before = self.basis.bound_shift[self.leaving]
        if self.is_phase1 or not self.shifts.absorb_violation(self.leaving, gap):
            return False
        if fabs(self.basis.bound_shift[self.leaving] - before) < 0.999 * fabs(gap):
            self.basis.snap_nonbasic()
            self.basis.compute_primal(0)
            self.update_scores()
        update_score(self, self.leaving)
        return True

    cdef int pivot(self, Blocker entering, double sign) except -1 nogil:
        """The leaving value rises to its lower bound if `sign` is 1, or falls to its upper one."""
        cdef double* value = self.basis.value
        cdef double* cost = self.basis.cost
        cdef double step, pivot, length = max(entering.length, 0.0)
        cdef int k = self.leaving, q = entering.k
        self.basis.lu.solve_entering(q, &self.basis.column)
        pivot = entry_of(&self.basis.column, k)
        if not self.basis.pivots_agree(pivot, sign * entering.rate):
            return self.rebuild() if self.basis.lu.updates else STUCK
        self.basis.monitor.iterate(WORKING_SET)
        if entering.length < 0:
            cost[q] -= self.basis.multiplier[q]
        self.stalled = (
            0 if length > DEGENERATE_STEP_TOLS * multiplier_slack(self.basis, k)
            else self.stalled + 1
        )
        self.basis.update_dual(sign * length)
        self.flip_passed()
        step = (value[k] - (self.basis.lower[k] if sign > 0 else self.basis.upper[k])) / pivot
        self.basis.update_primal(&self.basis.column, -step)
        value[q] += step
        self.update_weights(q, pivot)
        self.basis.exchange(k, q, sign < 0)
        self.basis.multiplier[k] = sign * length
        set_score(self.scores, k, 0)
        update_score(self, q)
        log_pivot(self.basis, "dual", length, k, q)
        return UNFINISHED

    cdef void flip_passed(self) noexcept nogil:
        """Flip the bounds of the constraints that the ratio test passed."""
        cdef const Blocker* passed = self.basis.test.blockers
        cdef Packed* change = &self.basis.solution
        cdef double before
        cdef int k, p
        if self.basis.test.passed == 0:
            return
        for p in range(self.basis.test.passed):
            k, before = passed[p].k, self.basis.value[passed[p].k]
            self.basis.make_nonbasic(k, self.basis.status[k] == AT_LOWER)
            self.basis.lu.add_column(k, self.basis.value[k] - before)
        self.basis.lu.solve(change, DROP_TOL * self.basis.sizes.least)
        self.basis.update_primal(change, -1)
        for p in range(change.count):
            update_score(self, change.index[p])
        self.basis.work += 5 * change.count

    cdef void update_weights(self, int entering, double pivot) noexcept nogil:
        """Update the dual steepest-edge weights, and the pricing scores."""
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
            weight[k] = max(weight[k] + ratio * (ratio * own - 2 * overlap[k]), MIN_EDGE_WEIGHT)
            update_score(self, k)
        for p in range(overlaps.count):
            overlap[overlaps.index[p]] = 0
        weight[entering] = max(own * inverse * inverse, MIN_EDGE_WEIGHT)
        self.basis.work += 6 * column.count + 2 * (overlaps.count + row.count)


cdef inline void update_score(DualSimplex dual, int k) noexcept nogil:
    cdef double gap = violation(dual.basis, k)
    if gap > 0 and gap > value_slack(dual.basis, k):
        set_score(dual.scores, k, gap * gap / dual.weight[k])
    else:
        dual.scores.node[dual.scores.first_leaf + k] = 0
