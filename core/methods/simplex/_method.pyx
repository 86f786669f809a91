"""The entry points of the simplex methods: cold start, crossover and re-solve."""

from libc.math cimport INFINITY, fabs

from ...base._matrix cimport column_dot
from ...base._memory cimport clip, largest
from ...base._monitor cimport Monitor
from ...base._tolerances cimport FINAL_FEASIBILITY_TOL
from ...problem._point cimport INSIDE, LOWER, UPPER, Point, land_on_bound
from ...reduce._scaled cimport ScaledProblem
from ._basis cimport (
    AT_UPPER, BASIC, CONFLICT, RAY, SOLVED, STUCK, SUPERBASIC, UNFINISHED, Basis,
    dual_infeasibility, violation,
)
from ._crash cimport crash_cold, crash_near
from ._crossover cimport dual_pushes, primal_pushes
from ._dual cimport DualSimplex
from ._implied_bounds cimport imply_bounds
from ._log cimport write_line
from ._primal cimport PrimalSimplex
from ._shifts cimport DataShifts

from enum import IntEnum

cdef double REFINEMENT_TOL = 1e-7  # refinement stops after a correction this small; empirical
cdef double COST_PERTURBATION = 2e-6  # relative, from a cold start; empirical
cdef int MAX_CLEAN_UP_ROUNDS = 30  # empirical
# The first rounds, whose nearly optimal vertices are kept; empirical.
cdef int MAX_FALLBACK_ROUNDS = 4
# The work for each entry of the matrix before `may_go_on` is first called; empirical.
cdef double FIRST_CHECK_WORK = 40
cdef double MAX_PIVOTS_PER_VARIABLE = 4  # in a forecast; empirical
cdef int MIN_FORECAST_PIVOTS = 10  # from which a forecast is made; empirical

Outcome = IntEnum(
    "Outcome", dict(UNFINISHED=UNFINISHED, SOLVED=SOLVED, CONFLICT=CONFLICT, RAY=RAY, STUCK=STUCK)
)


cdef struct Progress:
    double work, pivots, infeasibilities  # the last counts primal and dual ones


cdef double forecast(Progress before, Progress now, int variables) noexcept:
    """The work still to do, extrapolated from the cost and progress of the latest pivots.

    The number of pivots is capped in proportion to the variables, however many rows are violated.
    """
    cdef double pivots = now.pivots - before.pivots
    cdef double removed_per_pivot = clip(
        (before.infeasibilities - now.infeasibilities) / pivots, 0.1, 0.7
    )
    cdef double ahead = min(
        now.infeasibilities / removed_per_pivot, MAX_PIVOTS_PER_VARIABLE * variables
    )
    return ahead * (now.work - before.work) / pivots


cdef class SimplexMethod:
    """A basis that lasts from one solve to the next, and the methods that move it.

    Each entry point returns an Outcome. Unless `may_go_on` is None, it is called at intervals with
    the work done and a forecast of the rest. If it returns False, the outcome is UNFINISHED.
    """

    cdef Basis basis
    cdef DualSimplex dual
    cdef PrimalSimplex primal
    cdef Point reported
    cdef readonly Point evidence  # its values are a RAY, or its multipliers prove a CONFLICT
    cdef readonly list reserves  # earlier vertices, which were optimal to a wider tolerance
    cdef object may_go_on
    cdef Progress before  # at the last forecast
    cdef double first_tolerance, perturbation
    # The largest infeasibilities, relative to local sizes.
    cdef double value_error, multiplier_error

    def __init__(self, ScaledProblem qp, Monitor monitor, settings):
        cdef int max_updates = 200 + (qp.size - qp.n) // 10
        if settings.max_sc is not None:
            max_updates = min(settings.max_sc, max_updates)
        cdef Basis basis = Basis(qp, monitor, max_updates)
        cdef DataShifts shifts = DataShifts(basis, settings.tol)
        self.basis, self.dual = basis, DualSimplex(basis, shifts)
        self.primal = PrimalSimplex(basis, shifts)
        self.first_tolerance = max(
            min(settings.feas_tol, settings.multiplier_tol), FINAL_FEASIBILITY_TOL
        )
        self.perturbation = COST_PERTURBATION if settings.randomize else 0
        self.reported = Point(qp.n, qp.size)

    @property
    def has_basis(self):
        return self.basis.is_factorized

    @property
    def work(self):
        """The work of this solve, in entries visited or the equivalent."""
        return self.basis.work + self.basis.lu.work

    def solve(self, may_go_on):
        """The dual method's two phases, from a crash basis."""
        cdef int outcome
        self.basis.is_factorized = False
        self.load(may_go_on)
        with nogil:
            crash_cold(self.basis)
            self.dual.reset_weights()
            outcome = self.solve_cold()
        return outcome

    def cross_over(self, Point start, may_go_on):
        """From a point with a guess at its active set. An optimal vertex needs no pivot."""
        cdef int outcome
        self.load(may_go_on)
        with nogil:
            if not crash_near(self.basis, start):
                self.dual.reset_weights()
            dual_pushes(self.basis)
            primal_pushes(self.basis)
            outcome = self.finish()
        return outcome

    def resume(self, may_go_on):
        """From the last basis and its factors, after a change of vectors."""
        cdef int outcome
        self.load(may_go_on)
        with nogil:
            outcome = self.finish()
        return outcome

    def report(self):
        """The solution, cleaned of tolerated errors. The next call overwrites it."""
        cdef Basis basis = self.basis
        cdef Point point = self.reported
        cdef double size = largest(basis.value, basis.size)
        cdef int k
        for k in range(basis.size):
            point.value[k] = land_on_bound(
                basis.value[k], basis.qp.lower[k], basis.qp.upper[k],
                min(size, basis.sizes.value[k]),
            )
            point.multiplier[k] = 0 if dual_infeasibility(basis, k) > 0 else basis.multiplier[k]
            if basis.status[k] == BASIC or basis.status[k] == SUPERBASIC:
                point.basis_status[k] = INSIDE
            else:
                point.basis_status[k] = UPPER if basis.status[k] == AT_UPPER else LOWER
                point.value[k] = (
                    basis.qp.upper if point.basis_status[k] == UPPER else basis.qp.lower
                )[k]
                if fabs(point.value[k]) == INFINITY:  # the first phase was cut short
                    point.value[k], point.basis_status[k] = 0, INSIDE
        return point

    cdef int load(self, may_go_on) except -1:
        cdef Basis basis = self.basis
        self.dual.shifts.reset()
        self.reserves = []
        basis.restore()
        basis.work = basis.lu.work = basis.seed = 0
        basis.tolerance, self.dual.is_phase1 = self.first_tolerance, False
        basis.work_limit = FIRST_CHECK_WORK * (basis.columns.nnz + 500) if may_go_on else INFINITY
        self.may_go_on, self.before.work = may_go_on, 0
        return 0

    cdef int solve_cold(self) except -1 nogil:
        cdef int outcome = SOLVED
        cdef bint has_implied = imply_bounds(self.basis)
        self.basis.compute_dual(INFINITY)
        self.basis.update_sizes()
        if self.needs_first_phase():
            self.dual.is_phase1 = True
            self.dual.set_phase1_bounds()
            self.dual.begin(self.perturbation)
            outcome = self.run(True)
            self.dual.is_phase1 = False
            self.end_phase1()
            self.dual.begin(0)
        else:
            self.dual.begin(self.perturbation)
        if outcome != UNFINISHED:
            outcome = self.run(True)
        if outcome == CONFLICT and not has_implied:  # a certificate needs the problem's own bounds
            return self.store_farkas_ray()
        return outcome if outcome == UNFINISHED else self.finish()

    cdef bint needs_first_phase(self) noexcept nogil:
        """Whether there is a dual infeasibility that no bound flip can remove."""
        cdef int k
        for k in range(self.basis.size):
            if self.error_of_multiplier(k) > self.basis.tolerance:
                if self.basis.upper[k] - self.basis.lower[k] == INFINITY:
                    return True
        return False

    cdef void end_phase1(self) noexcept nogil:
        cdef int k
        for k in range(self.basis.size):
            self.basis.lower[k], self.basis.value[k] = self.basis.qp.lower[k], 0
            self.basis.upper[k] = self.basis.qp.upper[k]
        imply_bounds(self.basis)
        self.basis.compute_dual(INFINITY)

    cdef int finish(self) except -1 nogil:
        """Clean up, and then push any superbasic values to bounds."""
        cdef int outcome = self.clean_up()
        if outcome == SOLVED and primal_pushes(self.basis):
            return self.clean_up()
        return outcome

    cdef int clean_up(self) except -1 nogil:
        """Remove the perturbations and the infeasibilities exposed, at tightening tolerances."""
        cdef bint has_ray = False, by_dual
        cdef double error
        cdef int outcome, round
        for round in range(MAX_CLEAN_UP_ROUNDS):
            self.recompute_solution()
            error = self.value_error if has_ray else max(self.value_error, self.multiplier_error)
            if error <= FINAL_FEASIBILITY_TOL:
                break
            if error <= 10 * self.first_tolerance and not has_ray and round < MAX_FALLBACK_ROUNDS:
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
                has_ray = self.store_primal_ray()
            elif outcome == CONFLICT:
                return self.store_farkas_ray()
            elif outcome != SOLVED:
                return outcome
        else:
            self.recompute_solution()
        return RAY if has_ray else SOLVED

    cdef int run(self, bint by_dual) except -1 nogil:
        cdef int outcome = UNFINISHED
        while outcome == UNFINISHED:
            outcome = self.dual.run() if by_dual else self.primal.run()
            if outcome == UNFINISHED and not self.check_work_limit():
                break
        return outcome

    cdef bint check_work_limit(self) except -1 with gil:
        """Call `may_go_on`, and set the work at which to call it next."""
        cdef Progress now = Progress(self.work, self.basis.monitor.total, 0)
        cdef double ahead = 0
        cdef int k
        for k in range(self.basis.size):
            now.infeasibilities += (
                max(self.error_of_value(k), self.error_of_multiplier(k)) > self.basis.tolerance
            )
        if self.before.work == 0:
            self.before = now
        elif now.pivots >= self.before.pivots + MIN_FORECAST_PIVOTS:
            ahead, self.before = forecast(self.before, now, self.basis.n), now
        self.basis.work_limit = 1.3 * now.work
        return self.may_go_on(now.work, ahead)

    cdef int recompute_solution(self) except -1 nogil:
        """Recompute the basic solution without perturbations, and measure its infeasibilities."""
        cdef int k
        self.basis.restore()
        self.basis.compute_primal(REFINEMENT_TOL)
        self.basis.compute_dual(REFINEMENT_TOL)
        self.basis.update_sizes()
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
        cdef double slope = dual_infeasibility(self.basis, k)
        return slope / self.basis.sizes.multiplier[k] if slope > 0 else 0

    cdef int store_farkas_ray(self) except -1 with gil:
        cdef Basis basis = self.basis
        cdef int j, p, k = self.dual.leaving
        cdef double sign = -1 if basis.value[k] < basis.lower[k] else 1
        self.evidence = Point(basis.n, basis.size)
        cdef double* y = self.evidence.multiplier + basis.n
        for p in range(basis.inverse_row.count):
            y[basis.inverse_row.index[p]] = sign * basis.inverse_row.value[p]
        for j in range(basis.n):
            if basis.status[j] != BASIC or j == k:
                self.evidence.multiplier[j] = -column_dot(basis.columns, j, y)
        return CONFLICT

    cdef bint store_primal_ray(self) except -1 with gil:
        cdef Basis basis = self.basis
        cdef int p, k = self.primal.entering
        cdef double sign = 1 if basis.multiplier[k] < 0 else -1
        self.evidence = Point(basis.n, basis.size)
        self.evidence.value[k] = sign
        for p in range(basis.column.count):
            self.evidence.value[basis.column.index[p]] = -sign * basis.column.value[p]
        return True
