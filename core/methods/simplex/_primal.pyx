"""The primal simplex method, with Harris's (1973) Devex weights.

It keeps the values within their bounds, by shifting those if need be, and brings the multipliers
into range. That is what is left to do after a change of costs, or once a perturbation is removed.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport largest, uniform
from ...base._monitor cimport WORKING_SET
from ...linalg.lu._vectors cimport Packed, entry_of
from ._basis cimport (
    BASIC, GOING, RAY, SHORT, SOLVED, STALL, STUCK, UNSTICK, descent, is_spent, multiplier_slack,
    value_slack,
)
from ._log cimport log_pivot
from ._ranking cimport highest, make_ranking, set_score
from ._rounded cimport is_doubtful, least_pivot

cdef int MISJUDGED = 5  # weights far too large, after which all start afresh


cdef class PrimalSimplex(Arena):
    def __init__(self, Basis basis, RoundedData rounded):
        self.basis, self.rounded = basis, rounded
        self.weight, self.is_reference = self.doubles(basis.size), self.flags(basis.size)
        make_ranking(&self.ranking, self, basis.size)

    cdef void begin(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            self.weight[k], self.is_reference[k] = 1, self.basis.role[k] != BASIC
        self.misjudged = self.stalled = 0
        self.rank_all()

    cdef int run(self) except -1 nogil:
        """Returns an Outcome, which is GOING if the work allowed is spent."""
        cdef int outcome = GOING
        while outcome == GOING and not is_spent(self.basis):
            if self.basis.is_worn():
                self.refresh()
            if self.stalled > STALL:
                self.perturb(UNSTICK * self.basis.tolerance)
            self.entering = highest(self.ranking)
            if self.entering < 0:
                return SOLVED
            self.basis.lu.solve_entering(self.entering, &self.basis.column)
            outcome = self.choose_and_pivot()
        return outcome

    cdef void make_feasible(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            if self.basis.role[k] == BASIC:
                widen(self.basis, k, -value_slack(self.basis, k))

    cdef void perturb(self, double amount) noexcept nogil:
        """Give the basic values room, by this share of their local sizes."""
        cdef double room
        cdef int k
        self.stalled = 0
        for k in range(self.basis.size):
            if self.basis.role[k] == BASIC:
                room = amount * self.basis.sizes.value[k] * (1 + uniform(&self.basis.seed))
                widen(self.basis, k, room)

    cdef void rank_all(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            rank(self, k)

    cdef int refresh(self) except -1 nogil:
        """New factors, and the point from them."""
        if self.basis.refactorize():
            self.basis.seat()
        self.basis.solve_values(INFINITY)
        self.basis.solve_multipliers(INFINITY)
        self.basis.measure()
        self.make_feasible()
        if self.misjudged > MISJUDGED:
            self.begin()
        else:
            self.rank_all()
        return GOING

    cdef int choose_and_pivot(self) except -1 nogil:
        cdef int q = self.entering
        cdef double sign = 1 if self.basis.multiplier[q] < 0 else -1
        cdef double width = self.basis.upper[q] - self.basis.lower[q]
        cdef double size = largest(self.basis.column.value, self.basis.column.count)
        cdef Blocker leaving = self.basis.block_values(sign, least_pivot(size, False), width)
        if leaving.k < 0 and width < INFINITY:
            return self.flip(sign, width)
        if is_doubtful(fabs(leaving.rate), size):
            if self.basis.lu.updates:
                return self.refresh()
            if self.rounded.absorb_slope(q, self.basis.multiplier[q]):
                self.basis.monitor.poll()
                self.basis.solve_multipliers(0)
                self.rank_all()
                return GOING
            if leaving.k < 0:
                leaving = self.basis.block_values(sign, least_pivot(size, True), width)
            if leaving.k < 0:
                return RAY
        return self.pivot(leaving, sign)

    cdef int flip(self, double sign, double width) except -1 nogil:
        self.basis.monitor.iterate(WORKING_SET)
        self.basis.move_values(&self.basis.column, -sign * width)
        self.basis.rest(self.entering, sign > 0)
        set_score(self.ranking, self.entering, 0)
        log_pivot(self.basis, "primal", width, self.entering, self.entering)
        return GOING

    cdef int pivot(self, Blocker leaving, double sign) except -1 nogil:
        """The entering value rises if `sign` is 1, and falls if it is -1."""
        cdef double* value = self.basis.value
        cdef double step, pivot = -sign * leaving.rate, length = max(leaving.length, 0.0)
        cdef int k = leaving.k, q = self.entering
        self.basis.lu.solve_leaving(k, &self.basis.inverse_row)
        self.basis.price()
        if not self.basis.agrees(pivot, entry_of(&self.basis.row, q)):
            return self.refresh() if self.basis.lu.updates else STUCK
        self.basis.monitor.iterate(WORKING_SET)
        if leaving.length < 0:
            shift_onto_value(self.basis, k)
        self.stalled = 0 if length > SHORT * value_slack(self.basis, q) else self.stalled + 1
        self.basis.move_values(&self.basis.column, -sign * length)
        value[q] += sign * length
        step = -self.basis.multiplier[q] / pivot
        self.basis.move_multipliers(step)
        self.basis.exchange(k, q, leaving.rate > 0)
        self.basis.multiplier[k] = step
        self.update_weights(k, pivot)
        log_pivot(self.basis, "primal", length, k, q)
        return GOING

    cdef void update_weights(self, int leaving, double pivot) noexcept nogil:
        """After the exchange. The scores follow."""
        cdef Packed row = self.basis.row, column = self.basis.column
        cdef double* weight = self.weight
        cdef double own = self.is_reference[self.entering]
        cdef int k, p
        for p in range(column.count):
            own += self.is_reference[column.index[p]] * column.value[p] * column.value[p]
        self.misjudged += weight[self.entering] > 9 * max(own, 1.0)
        own /= pivot * pivot
        for p in range(row.count):
            k = row.index[p]
            weight[k] = max(weight[k], own * row.value[p] * row.value[p])
            rank(self, k)
        weight[leaving] = max(own, 1.0)
        rank(self, leaving)
        self.basis.work += 2 * column.count + 4 * row.count


cdef inline void rank(PrimalSimplex primal, int k) noexcept nogil:
    cdef double slope = descent(primal.basis, k)
    if slope > 0 and slope > multiplier_slack(primal.basis, k):
        set_score(primal.ranking, k, slope * slope / primal.weight[k])
    else:
        primal.ranking.node[primal.ranking.first_leaf + k] = 0


cdef inline void widen(Basis basis, int k, double room) noexcept nogil:
    """A bound that leaves the value less room than this is moved, to leave it as much."""
    if basis.value[k] - basis.lower[k] < room:
        basis.lower[k] = basis.value[k] - fabs(room)
    if basis.upper[k] - basis.value[k] < room:
        basis.upper[k] = basis.value[k] + fabs(room)


cdef inline void shift_onto_value(Basis basis, int k) noexcept nogil:
    """For a value just beyond a bound. An equality moves, and an inequality widens."""
    if basis.lower[k] == basis.upper[k]:
        basis.lower[k] = basis.upper[k] = basis.value[k]
    widen(basis, k, 0)
