"""Joins the crossover and the two simplex methods into the ways of reaching an optimal vertex."""

from libc.math cimport INFINITY, fabs

from ...base._matrix cimport column_dot
from ...base._memory cimport clip, largest
from ...base._monitor cimport Monitor
from ...base._tolerances cimport FINAL_FEASIBILITY_TOL
from ...problem._point cimport INSIDE, LOWER, UPPER, Point, land_on_bound
from ...reduce._scaled cimport ScaledProblem
from ._basis cimport (
    BASIC, CONFLICT, GOING, LOOSE, MAY_FALL, RAY, SOLVED, STUCK, Basis, descent, violation,
)
from ._crash cimport crash_cold, crash_near
from ._crossover cimport push_multipliers, push_values
from ._dual cimport DualSimplex
from ._log cimport write_line
from ._primal cimport PrimalSimplex
from ._rounded cimport RoundedData

from enum import IntEnum

cdef double SETTLED = 1e-7  # after a correction this small, the next would be lost in that
cdef double PERTURBATION = 2e-6  # of the costs, from a cold start
cdef int ROUNDS = 30, RESERVES = 4
cdef double FIRST_QUESTION = 40  # the work for each entry of the matrix, before `patience` is asked
cdef double PIVOTS_PER_PLACE = 4
cdef int FAIR_SAMPLE = 10  # of pivots, to tell their cost

Outcome = IntEnum(
    "Outcome", {"GOING": GOING, "SOLVED": SOLVED, "CONFLICT": CONFLICT, "RAY": RAY, "STUCK": STUCK}
)


cdef struct Progress:
    double work, pivots, offenders  # the last are values and multipliers out of range


cdef double forecast(Progress before, Progress now, int places) noexcept:
    """The work ahead, if pivots go on costing and achieving about what they just have.

    However many rows are violated, few pivots mend them if a vertex has few `places` to fill.
    """
    cdef double pivots = now.pivots - before.pivots
    cdef double mended_by_one = clip((before.offenders - now.offenders) / pivots, 0.07, 0.7)
    cdef double ahead = min(now.offenders / mended_by_one, PIVOTS_PER_PLACE * places)
    return ahead * (now.work - before.work) / pivots


cdef class SimplexMethod:
    """A basis that lasts from one solve to the next, and the methods that move it.

    Each way of starting returns an Outcome. Its `patience`, unless that is None, is asked now and
    then whether to go on, and if not the outcome is GOING. It is given the work done, and a
    forecast of the rest.
    """

    cdef Basis basis
    cdef DualSimplex dual
    cdef PrimalSimplex primal
    cdef Point reported
    cdef readonly Point evidence  # its values are a RAY, or its multipliers prove a CONFLICT
    cdef readonly list reserves  # earlier vertices, which were optimal to a wider tolerance
    cdef object patience
    cdef Progress before  # at the last forecast
    cdef double first_tolerance, perturbation
    cdef double value_error, multiplier_error  # the worst, each beside its local size

    def __init__(self, ScaledProblem qp, Monitor monitor, settings):
        cdef int most_updates = 200 + (qp.size - qp.n) // 10
        if settings.max_sc is not None:
            most_updates = min(settings.max_sc, most_updates)
        cdef Basis basis = Basis(qp, monitor, most_updates)
        cdef RoundedData rounded = RoundedData(basis, settings.tol)
        self.basis, self.dual = basis, DualSimplex(basis, rounded)
        self.primal = PrimalSimplex(basis, rounded)
        self.first_tolerance = max(
            min(settings.feas_tol, settings.multiplier_tol), FINAL_FEASIBILITY_TOL
        )
        self.perturbation = PERTURBATION if settings.randomize else 0
        self.reported = Point(qp.n, qp.size)

    @property
    def has_basis(self):
        return self.basis.is_factorized

    @property
    def work(self):
        """Entries visited in this solve, or their worth."""
        return self.basis.work + self.basis.lu.work

    def forget(self):
        """Drop the basis, so that `solve` starts from nothing."""
        self.basis.is_factorized = False

    def solve(self, patience):
        """The dual method's two phases, from a basis that may be far from optimal."""
        cdef int outcome
        self.load(patience)
        with nogil:
            if not self.basis.is_factorized:
                crash_cold(self.basis)
                self.dual.forget_weights()
            outcome = self.solve_cold()
        return outcome

    def cross_over(self, Point start, patience):
        """From a point with a guess at its active set. An optimal vertex needs no pivot."""
        cdef int outcome
        self.load(patience)
        with nogil:
            if not crash_near(self.basis, start):
                self.dual.forget_weights()
            push_multipliers(self.basis)
            push_values(self.basis)
            outcome = self.finish()
        return outcome

    def resume(self, patience):
        """From the last basis and its factors, after a change of vectors."""
        cdef int outcome
        self.load(patience)
        with nogil:
            outcome = self.finish()
        return outcome

    def report(self):
        """The point without what the tolerances overlooked. The next call overwrites it."""
        cdef Basis basis = self.basis
        cdef Point point = self.reported
        cdef double size = largest(basis.value, basis.size)
        cdef int k
        for k in range(basis.size):
            point.value[k] = land_on_bound(
                basis.value[k], basis.qp.lower[k], basis.qp.upper[k],
                min(size, basis.sizes.value[k]),
            )
            point.multiplier[k] = 0 if descent(basis, k) > 0 else basis.multiplier[k]
            if basis.role[k] == BASIC or basis.role[k] == LOOSE:
                point.place[k] = INSIDE
            else:
                point.place[k] = UPPER if basis.role[k] == MAY_FALL else LOWER
                point.value[k] = (basis.qp.upper if point.place[k] == UPPER else basis.qp.lower)[k]
                if fabs(point.value[k]) == INFINITY:  # the first phase was cut short
                    point.value[k], point.place[k] = 0, INSIDE
        return point

    cdef int load(self, patience) except -1:
        cdef Basis basis = self.basis
        self.dual.rounded.reset()
        self.reserves = []
        basis.restore()
        basis.work = basis.lu.work = basis.seed = 0
        basis.tolerance, self.dual.is_boxed = self.first_tolerance, False
        basis.work_limit = FIRST_QUESTION * (basis.columns.nnz + 500) if patience else INFINITY
        self.patience, self.before.work = patience, 0
        return 0

    cdef int solve_cold(self) except -1 nogil:
        cdef int outcome = SOLVED
        self.basis.solve_multipliers(INFINITY)
        self.basis.measure()
        if self.needs_first_phase():
            self.dual.is_boxed = True
            self.dual.box()
            self.dual.begin(self.perturbation)
            outcome = self.run(True)
            self.dual.is_boxed = False
            self.unbox()
            self.dual.begin(0)
        else:
            self.dual.begin(self.perturbation)
        if outcome != GOING:
            outcome = self.run(True)
        if outcome == CONFLICT:
            self.keep_conflict()
        return self.finish() if outcome == SOLVED or outcome == STUCK else outcome

    cdef bint needs_first_phase(self) noexcept nogil:
        """Whether any multiplier leans on a bound that is not there."""
        cdef int k
        for k in range(self.basis.size):
            if self.error_of_multiplier(k) > self.basis.tolerance:
                if self.basis.upper[k] - self.basis.lower[k] == INFINITY:
                    return True
        return False

    cdef void unbox(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            self.basis.lower[k], self.basis.value[k] = self.basis.qp.lower[k], 0
            self.basis.upper[k] = self.basis.qp.upper[k]
        self.basis.seat()
        self.basis.solve_multipliers(INFINITY)

    cdef int finish(self) except -1 nogil:
        """Optimise, and then hold what is still free to move."""
        cdef int outcome = self.optimise()
        if outcome == SOLVED and push_values(self.basis):
            return self.optimise()
        return outcome

    cdef int optimise(self) except -1 nogil:
        """Remove every perturbation, mend what that uncovers, and repeat more finely."""
        cdef bint has_ray = False, by_dual
        cdef double error
        cdef int outcome, round
        for round in range(ROUNDS):
            self.settle()
            error = self.value_error if has_ray else max(self.value_error, self.multiplier_error)
            if error <= FINAL_FEASIBILITY_TOL:
                break
            if error <= 10 * self.first_tolerance and not has_ray and round < RESERVES:
                with gil:
                    self.reserves.append(self.report().copy())
            if error <= 10 * self.basis.tolerance or round % 4 == 3:
                self.basis.tolerance = max(
                    0.01 * min(self.basis.tolerance, error), 0.5 * FINAL_FEASIBILITY_TOL
                )
            by_dual = has_ray or self.value_error > self.basis.tolerance
            if by_dual:
                self.dual.begin(0)
            else:
                self.primal.begin()
            outcome = self.run(by_dual)
            if outcome == RAY:
                has_ray = self.keep_ray()
            elif outcome == CONFLICT:
                return self.keep_conflict()
            elif outcome != SOLVED:
                return outcome
        else:
            self.settle()
        return RAY if has_ray else SOLVED

    cdef int run(self, bint by_dual) except -1 nogil:
        cdef int outcome = GOING
        while outcome == GOING:
            outcome = self.dual.run() if by_dual else self.primal.run()
            if outcome == GOING and not self.may_go_on():
                break
        return outcome

    cdef bint may_go_on(self) except -1 with gil:
        """Ask `patience`, and set when to ask it next."""
        cdef Progress now = Progress(self.work, self.basis.monitor.total, 0)
        cdef double ahead = 0
        cdef int k
        for k in range(self.basis.size):
            now.offenders += (
                max(self.error_of_value(k), self.error_of_multiplier(k)) > self.basis.tolerance
            )
        if self.before.work == 0:
            self.before = now
        elif now.pivots >= self.before.pivots + FAIR_SAMPLE:
            ahead, self.before = forecast(self.before, now, self.basis.n), now
        self.basis.work_limit = 1.3 * now.work
        return self.patience(now.work, ahead)

    cdef int settle(self) except -1 nogil:
        """The basis's exact point on the problem's own data, and how far it is from optimal."""
        cdef int k
        self.basis.restore()
        self.basis.solve_values(SETTLED)
        self.basis.solve_multipliers(SETTLED)
        self.basis.measure()
        self.value_error = self.multiplier_error = 0
        for k in range(self.basis.size):
            self.value_error = max(self.value_error, self.error_of_value(k))
            self.multiplier_error = max(self.multiplier_error, self.error_of_multiplier(k))
        if self.basis.monitor.prints(1):
            with gil:
                write_line(self.basis, "check", "")
        return 0

    cdef inline double error_of_value(self, int k) noexcept nogil:
        cdef double gap = violation(self.basis, k)
        return gap / self.basis.sizes.value[k] if gap > 0 else 0

    cdef inline double error_of_multiplier(self, int k) noexcept nogil:
        cdef double slope = descent(self.basis, k)
        return slope / self.basis.sizes.multiplier[k] if slope > 0 else 0

    cdef int keep_conflict(self) except -1 with gil:
        cdef Basis basis = self.basis
        cdef int j, p, k = self.dual.leaving
        cdef double sign = -1 if basis.value[k] < basis.lower[k] else 1
        self.evidence = Point(basis.n, basis.size)
        cdef double* y = self.evidence.multiplier + basis.n
        for p in range(basis.inverse_row.count):
            y[basis.inverse_row.index[p]] = sign * basis.inverse_row.value[p]
        for j in range(basis.n):
            if basis.role[j] != BASIC or j == k:
                self.evidence.multiplier[j] = -column_dot(basis.columns, j, y)
        return CONFLICT

    cdef bint keep_ray(self) except -1 with gil:
        cdef Basis basis = self.basis
        cdef int p, k = self.primal.entering
        cdef double sign = 1 if basis.multiplier[k] < 0 else -1
        self.evidence = Point(basis.n, basis.size)
        self.evidence.value[k] = sign
        for p in range(basis.column.count):
            self.evidence.value[basis.column.index[p]] = -sign * basis.column.value[p]
        return True
