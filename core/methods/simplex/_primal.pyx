"""The primal simplex method, with Harris's (1973) Devex weights.

It keeps primal feasibility, by shifting bounds if need be, and works towards dual feasibility. It
serves after a change of costs, and once a cost perturbation is removed.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport largest, uniform
from ...base._monitor cimport WORKING_SET
from ...linalg.lu._vectors cimport Packed, entry_of
from ._basis cimport (
    BASIC, DEGENERATE_STEP_TOLS, MAX_STALLED_STEPS, PERTURBATION_TOLS, RAY, SOLVED, STUCK,
    UNFINISHED, dual_infeasibility, is_over_work_limit, multiplier_slack, value_slack,
)
from ._log cimport log_pivot
from ...linalg._score_tree cimport highest, make_score_tree, set_score
from ._shifts cimport is_tiny_pivot, least_pivot

cdef int MAX_BAD_WEIGHTS = 5  # with more overestimated weights, the framework is reset; empirical


cdef class PrimalSimplex(Arena):
    def __init__(self, Basis basis, DataShifts shifts):
        self.basis, self.shifts = basis, shifts
        self.weight, self.is_reference = self.doubles(basis.size), self.flags(basis.size)
        make_score_tree(&self.scores, self, basis.size)

    cdef void begin(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            self.weight[k], self.is_reference[k] = 1, self.basis.status[k] != BASIC
        self.bad_weights = self.stalled = 0
        self.update_scores()

    cdef int run(self) except -1 nogil:
        """Returns an Outcome, which is UNFINISHED if the work limit was reached."""
        cdef int outcome = UNFINISHED
        while outcome == UNFINISHED and not is_over_work_limit(self.basis):
            if self.basis.needs_refactorization():
                self.rebuild()
            if self.stalled > MAX_STALLED_STEPS:
                self.perturb(PERTURBATION_TOLS * self.basis.tolerance)
            self.entering = highest(self.scores)
            if self.entering < 0:
                return SOLVED
            self.basis.lu.solve_entering(self.entering, &self.basis.column)
            outcome = self.choose_and_pivot()
        return outcome

    cdef void make_feasible(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            if self.basis.status[k] == BASIC:
                widen(self.basis, k, -value_slack(self.basis, k))

    cdef void perturb(self, double amount) noexcept nogil:
        """Widen the bounds of the basic values, by this fraction of their local sizes."""
        cdef double room
        cdef int k
        self.stalled = 0
        for k in range(self.basis.size):
            if self.basis.status[k] == BASIC:
                room = amount * self.basis.sizes.value[k] * (1 + uniform(&self.basis.seed))
                widen(self.basis, k, room)

    cdef void update_scores(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            update_score(self, k)

    cdef int rebuild(self) except -1 nogil:
        """Refactorize, and recompute the primal and dual values."""
        if self.basis.refactorize():
            self.basis.snap_nonbasic()
        self.basis.compute_primal(INFINITY)
        self.basis.compute_dual(INFINITY)
        self.basis.update_sizes()
        self.make_feasible()
        if self.bad_weights > MAX_BAD_WEIGHTS:
            self.begin()
        else:
            self.update_scores()
        return UNFINISHED

    cdef int choose_and_pivot(self) except -1 nogil:
        cdef int q = self.entering
        cdef double sign = 1 if self.basis.multiplier[q] < 0 else -1
        cdef double width = self.basis.upper[q] - self.basis.lower[q]
        cdef double size = largest(self.basis.column.value, self.basis.column.count)
        cdef Blocker leaving = self.basis.primal_ratio_test(sign, least_pivot(size, False), width)
        if leaving.k < 0 and width < INFINITY:
            return self.flip(sign, width)
        if is_tiny_pivot(fabs(leaving.rate), size):
            if self.basis.lu.updates:
                return self.rebuild()
            if self.shifts.absorb_slope(q, self.basis.multiplier[q]):
                self.basis.monitor.poll()
                self.basis.compute_dual(0)
                self.update_scores()
                return UNFINISHED
            if leaving.k < 0:
                leaving = self.basis.primal_ratio_test(sign, least_pivot(size, True), width)
            if leaving.k < 0:
                return RAY
        return self.pivot(leaving, sign)

    cdef int flip(self, double sign, double width) except -1 nogil:
        self.basis.monitor.iterate(WORKING_SET)
        self.basis.update_primal(&self.basis.column, -sign * width)
        self.basis.make_nonbasic(self.entering, sign > 0)
        set_score(self.scores, self.entering, 0)
        log_pivot(self.basis, "primal", width, self.entering, self.entering)
        return UNFINISHED

    cdef int pivot(self, Blocker leaving, double sign) except -1 nogil:
        """The entering value rises if `sign` is 1, and falls if it is -1."""
        cdef double* value = self.basis.value
        cdef double step, pivot = -sign * leaving.rate, length = max(leaving.length, 0.0)
        cdef int k = leaving.k, q = self.entering
        self.basis.lu.solve_leaving(k, &self.basis.inverse_row)
        self.basis.price()
        if not self.basis.pivots_agree(pivot, entry_of(&self.basis.row, q)):
            return self.rebuild() if self.basis.lu.updates else STUCK
        self.basis.monitor.iterate(WORKING_SET)
        if leaving.length < 0:
            shift_onto_value(self.basis, k)
        self.stalled = (
            0 if length > DEGENERATE_STEP_TOLS * value_slack(self.basis, q) else self.stalled + 1
        )
        self.basis.update_primal(&self.basis.column, -sign * length)
        value[q] += sign * length
        step = -self.basis.multiplier[q] / pivot
        self.basis.update_dual(step)
        self.basis.exchange(k, q, leaving.rate > 0)
        self.basis.multiplier[k] = step
        self.update_weights(k, pivot)
        log_pivot(self.basis, "primal", length, k, q)
        return UNFINISHED

    cdef void update_weights(self, int leaving, double pivot) noexcept nogil:
        """Update the Devex weights and the pricing scores, after the basis change."""
        cdef Packed row = self.basis.row, column = self.basis.column
        cdef double* weight = self.weight
        cdef double own = self.is_reference[self.entering]
        cdef int k, p
        for p in range(column.count):
            own += self.is_reference[column.index[p]] * column.value[p] * column.value[p]
        self.bad_weights += weight[self.entering] > 9 * max(own, 1.0)
        own /= pivot * pivot
        for p in range(row.count):
            k = row.index[p]
            weight[k] = max(weight[k], own * row.value[p] * row.value[p])
            update_score(self, k)
        weight[leaving] = max(own, 1.0)
        update_score(self, leaving)
        self.basis.work += 2 * column.count + 4 * row.count


cdef inline void update_score(PrimalSimplex primal, int k) noexcept nogil:
    cdef double slope = dual_infeasibility(primal.basis, k)
    if slope > 0 and slope > multiplier_slack(primal.basis, k):
        set_score(primal.scores, k, slope * slope / primal.weight[k])
    else:
        primal.scores.node[primal.scores.first_leaf + k] = 0


cdef inline void widen(Basis basis, int k, double room) noexcept nogil:
    """Shift each bound that is nearer to the value than `room`, to a distance of |room|."""
    if basis.value[k] - basis.lower[k] < room:
        basis.lower[k] = basis.value[k] - fabs(room)
    if basis.upper[k] - basis.value[k] < room:
        basis.upper[k] = basis.value[k] + fabs(room)


cdef inline void shift_onto_value(Basis basis, int k) noexcept nogil:
    """Shift a slightly violated bound to the value. An equality moves, and an inequality widens."""
    if basis.lower[k] == basis.upper[k]:
        basis.lower[k] = basis.upper[k] = basis.value[k]
    widen(basis, k, 0)
