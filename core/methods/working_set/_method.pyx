"""The entry points of the working-set methods: primal solve, crossover and re-solve."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, sqrt

from ...base._arrays cimport doubles_of, flag_array
from ...base._input cimport vector
from ...base._memory cimport add_multiple, clear, clip, copy
from ...base._monitor cimport Monitor
from ...base._tolerances cimport FINAL_FEASIBILITY_TOL
from ...linalg._sparse_vector cimport mark_all
from ...linalg.ordering._analysis cimport SCHUR_COMPLEMENT
from ...problem._point cimport ABOVE, BELOW, INSIDE, Point, land_on_bound, on_bound
from ...reduce._scaled cimport ScaledProblem
from ._dual cimport DualMethod
from ._zero_slope cimport push_to_vertex, seek_negative_curvature
from ._iterative cimport IterativeDirections, use_exact_hessian
from ._primal cimport CONFLICT, UNFINISHED, SOLVED, STILL_VIOLATED, PrimalMethod
from ._shifts cimport DATA_ERROR_TOL, DataShifts
from ._state cimport (
    Interval, WorkingSet, bound_at, is_hard, multiplier_range, value_excess, value_slack,
)

cnp.import_array()

cdef int MAX_CLEAN_UP_ROUNDS = 8  # empirical
cdef int MIN_SCHUR_UPDATES = 75  # the least default for `max_sc`; empirical


cdef class WorkingSetMethod:
    """A working set that lasts from one solve to the next, and the methods that move it.

    Each public method returns an Outcome, and leaves the point in `ws.point`.
    """

    cdef readonly WorkingSet ws
    cdef readonly PrimalMethod primal
    cdef DualMethod dual
    cdef DataShifts shifts
    cdef Point reported
    cdef object settings
    cdef double feas_tol, multiplier_tol, local_tol, dependence_tol
    cdef double accuracy  # the relative residual at which refinement of the point stops
    cdef long long recomputed_at  # the iteration at which the solution was last recomputed
    cdef bint is_convex

    def __init__(
        self, ScaledProblem qp, Monitor monitor, settings, bint is_convex, initial_penalties=None
    ):
        # An update costs the square of their number, so the default limit is about √size.
        cdef int usual = max(MIN_SCHUR_UPDATES, <int> sqrt(qp.size))
        self.ws = WorkingSet(qp, monitor, usual if settings.max_sc is None else settings.max_sc)
        self.ws.refinements = settings.itref_max
        if settings.factor == SCHUR_COMPLEMENT:
            self.ws.system.factor.max_col = settings.max_col
        self.shifts = DataShifts(self.ws, settings.tol)
        self.primal = PrimalMethod(self.ws, self.shifts, settings, initial_penalties)
        self.dual = DualMethod(self.ws, self.shifts, settings)
        self.local_tol = 0.01 * min(settings.tol, 1e-9)
        self.is_convex, self.reported = is_convex, Point(qp.n, qp.size)
        self.settings, self.dependence_tol = settings, settings.zero_pivot
        self.feas_tol, self.multiplier_tol = settings.feas_tol, settings.multiplier_tol

    def solve_primal(self, Point start, double agreement=0):
        """The primal active-set solve of QPA's manual, from the start's x and its active set.

        Rows that differ by no more than `agreement`, or than the tolerance, are taken as one.
        """
        cdef int outcome
        self.take(start)
        self.shifts.allow(agreement)
        self.choose_preconditioner()
        with nogil:
            self.project()
            self.primal.penalties.reset()
            self.primal.is_stationary = False
            outcome = self.primal.minimise()
        if not self.ws.is_exact:
            use_exact_hessian(self.ws)
            with nogil:
                self.ws.factorize(self.dependence_tol)
                self.ws.reconcile()
                self.primal.is_stationary = False
                outcome = self.primal.minimise() if outcome != STILL_VIOLATED else outcome
        with nogil:
            if outcome == SOLVED or (outcome == STILL_VIOLATED and self.is_convex):
                outcome = self.finish(INFINITY)
        return outcome

    def push(self, Point solution, bint to_vertex):
        """The first half of a crossover: from a near solution to an independent working set.

        A pivot that rounded data could explain counts as zero, since it would throw x far off.
        """
        self.take(solution)
        with nogil:
            self.snap_to_bounds()
            self.ws.factorize(max(self.dependence_tol, DATA_ERROR_TOL))
            self.dual.push_dependent(INFINITY)
            if to_vertex:
                push_to_vertex(self.primal)
        return SOLVED

    def cross_over(self, Point solution, bint to_vertex, double max_infeasibilities=INFINITY):
        """From a near solution with its active set, to an exact one with an independent set.

        It returns UNFINISHED at once if the primal and dual infeasibilities are too many.
        """
        self.push(solution, to_vertex)
        return self.refine(max_infeasibilities, to_vertex)

    def dual_push(self, Point solution, double most_work):
        """Dual pushes from an exact solution, until the active set is independent. x does not move.
        """
        cdef bint finished
        self.take(solution)
        self.ws.multiplier_tol, self.ws.local_tol = (
            0.1 * FINAL_FEASIBILITY_TOL, 0.1 * self.local_tol
        )
        self.ws.system.factor.max_operations = 10 * (most_work + self.ws.qp.matrix.off.nnz)
        try:
            with nogil:
                self.ws.factorize(self.dependence_tol)
                finished = self.dual.push_dependent(most_work)
        finally:
            self.ws.system.factor.max_operations = INFINITY
        return SOLVED if finished else UNFINISHED

    def refine(self, double max_infeasibilities, bint to_vertex=False):
        """Solve on the current working set to full accuracy, and clean up any infeasibilities."""
        cdef int outcome
        with nogil:
            outcome = self.finish(max_infeasibilities)
            if outcome == SOLVED and to_vertex:
                outcome = self.finish_at_vertex(max_infeasibilities)
        return outcome

    def resume(self, double max_infeasibilities, bint to_vertex=False):
        """Resume from the last solution and its factors, after a change of vectors."""
        cdef int k, outcome
        with nogil:
            self.accuracy = 1e-14  # a step of refinement would cost a re-solve as much as a pivot
            self.ws.restart()
            self.shifts.allow(0)
            for k in range(self.ws.size):
                if self.ws.basis_status[k] != INSIDE:
                    self.drop_infinite_bound(k)
            if self.is_convex:
                outcome = self.finish(max_infeasibilities)
                if outcome == SOLVED and to_vertex:
                    outcome = self.finish_at_vertex(max_infeasibilities)
            else:
                self.set_tolerances(0)
                self.project()
                self.primal.penalties.reset()
                self.primal.is_stationary = False
                outcome = self.primal.minimise()
                if outcome == SOLVED:
                    outcome = self.finish(max_infeasibilities)
        return outcome

    def solve_held(self, change):
        """The derivatives of all values and multipliers on the current working set.

        `change` is of the value for a working constraint, and of the multiplier for any other. A
        change of g is minus that of z. It costs one solve with the factors in hand.
        """
        cdef cnp.ndarray given = vector(change, self.ws.size, "change")
        copy(doubles_of(given), self.ws.direction.change.value, self.ws.size)
        mark_all(&self.ws.direction.change, self.ws.size)
        with nogil:
            self.ws.direction.solve(10, 1e-15, False)
            self.ws.direction.read_rates()
        return self.direction()

    def held_values(self):
        """A mask of the working constraints, temporary ones included."""
        return flag_array(self.ws.working, self.ws.size) != 0

    def direction(self):
        """The last direction, whose values are a RAY and whose multipliers prove a CONFLICT."""
        cdef Point ray = Point(self.ws.n, self.ws.size)
        cdef int k
        for k in range(self.ws.size):
            ray.value[k] = self.ws.direction.value_rate[k]
            ray.multiplier[k] = self.ws.direction.multiplier_rate[k]
        return ray

    def report(self):
        """The solution, cleaned of tolerated errors. The next call overwrites it."""
        cdef Point point = self.reported
        cdef Interval allowed
        cdef int k
        point.assign(self.ws.point)
        for k in range(self.ws.size):
            allowed = multiplier_range(self.ws, k)
            point.multiplier[k] = clip(point.multiplier[k], allowed.low, allowed.high)
        for k in range(self.ws.n):
            if is_hard(self.ws, k) and point.basis_status[k] == INSIDE:
                point.value[k] = land_on_bound(
                    point.value[k], self.ws.qp.lower[k], self.ws.qp.upper[k],
                    self.ws.value_size,
                )
        return point

    cdef int take(self, Point point) except -1:
        use_exact_hessian(self.ws)
        self.ws.take(point)
        self.shifts.allow(0)
        self.accuracy = 5e-16
        self.set_tolerances(0)
        return 0

    cdef int choose_preconditioner(self) except -1:
        """Factorize with H itself unless the controls, its fill or its inertia say otherwise."""
        cdef int precon = self.settings.precon
        cdef WorkingSet ws = self.ws
        cdef Point start = ws.point.copy() if precon == 1 else None
        cdef long long modifications = ws.monitor.modifications
        if precon <= 1:
            with nogil:
                ws.factorize(self.dependence_tol)
            fill = self.settings.full_max_fill
            if precon == 1 and ws.monitor.modifications > modifications:
                ws.take(start)
            elif precon == 0 and fill is not None and (
                ws.system.factor.entries > fill * (ws.qp.matrix.off.start[ws.size] / 2 + ws.size)
            ):
                precon = 3
            else:
                return 0
        self.primal.iterative = IterativeDirections(ws, precon, self.settings)
        return self.primal.iterative.activate()

    cdef void set_tolerances(self, int round) noexcept nogil:
        """The first rounds are loose, as that leaves a choice of good pivots."""
        self.ws.value_tol = max(
            self.feas_tol * 0.01**round, min(FINAL_FEASIBILITY_TOL, self.feas_tol)
        )
        self.ws.multiplier_tol = max(
            self.multiplier_tol * 0.01**round, min(FINAL_FEASIBILITY_TOL, self.multiplier_tol)
        )
        self.ws.local_tol = max(self.ws.value_tol, self.ws.multiplier_tol, self.local_tol)

    cdef void drop_infinite_bound(self, int k) noexcept nogil:
        """An active bound that has become infinite is replaced by a temporary constraint."""
        if fabs(bound_at(self.ws, k, self.ws.basis_status[k])) == INFINITY:
            self.ws.basis_status[k] = INSIDE

    cdef void snap_to_bounds(self) noexcept nogil:
        cdef int k
        for k in range(self.ws.size):
            if self.ws.working[k]:
                self.ws.value[k] = bound_at(self.ws, k, self.ws.basis_status[k])
            elif self.ws.basis_status[k] == INSIDE:
                self.ws.multiplier[k] = 0

    cdef int project(self) except -1 nogil:
        """Project x onto the working constraints, and set the other statuses from their values."""
        cdef int k, n = self.ws.n, size = self.ws.size
        cdef double* residual = self.ws.scratch
        clear(self.ws.multiplier, size)
        for k in range(n):
            if on_bound(self.ws.basis_status[k]):
                self.ws.value[k] = bound_at(self.ws, k, self.ws.basis_status[k])
        self.ws.qp.matrix.fill_rows(self.ws.value)
        clear(residual, size)
        for k in range(n, size):
            if on_bound(self.ws.basis_status[k]):
                residual[k] = bound_at(self.ws, k, self.ws.basis_status[k]) - self.ws.value[k]
        self.ws.system.solve(residual, residual)
        add_multiple(1, residual, self.ws.value, n)
        self.ws.reconcile()
        self.set_statuses()
        return 0

    cdef void set_statuses(self) noexcept nogil:
        cdef int k
        for k in range(self.ws.size):
            if fabs(value_excess(self.ws, k)) > value_slack(self.ws, k):
                self.ws.basis_status[k] = (
                    BELOW if self.ws.value[k] < self.ws.lower[k]
                    else ABOVE if self.ws.value[k] > self.ws.upper[k] else INSIDE
                )

    cdef int finish_at_vertex(self, double max_infeasibilities) except -1 nogil:
        """From a solution, move along flat directions and add every independent active bound."""
        cdef int outcome = SOLVED
        push_to_vertex(self.primal)
        self.dual.add_independent()
        if self.ws.monitor.total != self.recomputed_at:
            outcome = self.finish(max_infeasibilities)
            if outcome == SOLVED:  # rounding may have released one again
                self.dual.add_independent()
        return outcome

    cdef int finish(self, double max_infeasibilities) except -1 nogil:
        """Remove the perturbations and the infeasibilities exposed, at tightening tolerances."""
        cdef int outcome = SOLVED, round = 0
        self.recomputed_at = -1
        while outcome == SOLVED or outcome == UNFINISHED:
            if self.recomputed_at != self.ws.monitor.total:
                self.recompute_solution()
            self.set_tolerances(MAX_CLEAN_UP_ROUNDS)
            if (
                round == MAX_CLEAN_UP_ROUNDS
                or (self.ws.worst_value() < 0 and self.ws.worst_multiplier() < 0)
            ):
                outcome = SOLVED if self.is_convex else seek_negative_curvature(self.primal)
                if outcome != UNFINISHED:
                    break
                self.set_tolerances(0)
                outcome, round, self.recomputed_at = self.primal.minimise(), 0, -1
                continue
            self.set_tolerances(round)
            if round == 0 and self.has_more_infeasibilities(max_infeasibilities):
                return UNFINISHED
            outcome, round = self.clean_up(), round + 1
        return outcome

    cdef bint has_more_infeasibilities(self, double most) noexcept nogil:
        return most < self.ws.size and self.ws.count_infeasibilities() > most

    cdef int recompute_solution(self) except -1 nogil:
        cdef int k
        self.ws.restore_bounds()
        for k in range(self.ws.size):
            if is_hard(self.ws, k) and not on_bound(self.ws.basis_status[k]):
                self.ws.basis_status[k] = INSIDE
        self.ws.recompute_solution(self.accuracy)
        self.ws.is_disturbed, self.primal.is_stationary = False, True
        self.recomputed_at = self.ws.monitor.total
        return 0

    cdef int clean_up(self) except -1 nogil:
        if self.ws.worst_value() >= 0:
            if not self.is_convex:
                self.set_statuses()
                self.primal.penalties.exceed_multipliers()
                self.primal.is_stationary = False
                return self.primal.minimise()
            if self.dual.restore_feasibility() == CONFLICT:
                return CONFLICT
            self.recompute_solution()
        return self.primal.minimise() if self.ws.worst_multiplier() >= 0 else SOLVED
