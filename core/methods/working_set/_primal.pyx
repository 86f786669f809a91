"""The working-set method for the ℓ1 merit function (Gould and Toint, 2002).

Each iteration either steps towards the minimiser on the working set or, once there, drops a
constraint whose multiplier is out of range. The line search finds the constraint to add.
"""

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs

from ...base._memory cimport uniform
from ...base._monitor cimport WORKING_SET
from ...linalg._sparse_vector cimport add_entry
from ...linalg.saddle._cg cimport CONVERGED
from ...problem._point cimport INSIDE
from ._log cimport log_step
from ._pricing cimport multiplier_residual
from ._shifts cimport DATA_ERROR_TOL
from ._state cimport is_hard, multiplier_excess, multiplier_slack, status_beyond, value_slack

# Degenerate steps in a row, before perturbation or Bland's rule; empirical.
cdef int MAX_STALLED_STEPS = 20
# The perturbation of a bound, in feasibility tolerances; empirical.
cdef double PERTURBATION_TOLS = 1e3


cdef class PrimalMethod(Arena):
    """Minimises the merit function from the current point and working set."""

    def __init__(self, WorkingSet ws, DataShifts shifts, settings, initial_penalties):
        self.ws, self.shifts, self.line = ws, shifts, LineSearch(ws, shifts)
        self.pricing, self.penalties = Pricing(ws), Penalties(ws, settings, initial_penalties)
        self.deletion_strategy, self.randomize = settings.deletion_strategy, settings.randomize
        self.monitor_interval = settings.monitor_residuals
        self.joined_at = <long long*> self.allocate(ws.size, sizeof(long long))

    cdef int minimise(self) except -1 nogil:
        """Reach a first-order point that satisfies the hard constraints. Returns an Outcome."""
        cdef int k, outcome
        self.stalled = 0
        self.pricing.reset()
        while True:
            if self.ws.is_disturbed or not self.is_stationary:
                outcome = self.newton_step()
            elif (k := self.choose_leaving()) >= 0:
                outcome = self.leave(k)
            else:
                outcome = SOLVED
            if outcome == UNFINISHED:
                self.periodic_checks()
            elif not self.penalties.increase(False):
                return outcome
            elif self.penalties.is_at_limit():
                return STILL_VIOLATED
            else:
                self.is_stationary = False
                self.pricing.reset()

    cdef void periodic_checks(self) noexcept nogil:
        self.steps += 1
        if self.monitor_interval > 0 and self.steps % self.monitor_interval == 0:
            self.ws.reconcile()
            self.pricing.reset()
            # Never in consecutive steps.
            if self.is_stationary and self.steps > self.corrected_at + 1:
                self.is_stationary, self.corrected_at = False, self.steps
        if self.steps % self.penalties.check_interval == 0 and self.penalties.increase(True):
            self.is_stationary = False
            self.pricing.reset()
        if self.randomize and self.stalled and self.stalled % MAX_STALLED_STEPS == 0:
            self.widen_bounds()

    cdef int newton_step(self) except -1 nogil:
        """Step towards the minimiser of the merit function on the working set."""
        cdef double slope = 0, curvature
        cdef bint converged = True
        cdef int k, p
        self.ws.monitor.iterate(WORKING_SET)
        self.ws.is_disturbed = False
        self.pricing.load_residuals()
        cdef Breakpoint stop
        if self.ws.is_exact:
            if self.ws.find_direction():
                return UNFINISHED
            curvature = max(self.ws.direction.curvature(), 1e-300)
            stop = self.line.search(-curvature, curvature, 1)
        else:
            converged = self.iterative.find_direction() == CONVERGED
            for p in range(self.ws.direction.moving_count):
                k = self.ws.direction.moving[p]
                if not self.ws.working[k]:
                    slope -= multiplier_residual(self.ws, k) * self.ws.direction.value_rate[k]
            curvature = max(-slope, 1e-300) if converged else self.ws.direction.curvature()
            stop = self.line.search(min(slope, -1e-300), curvature, INFINITY)
            if stop.length == INFINITY:
                return RAY
        self.advance(stop)
        self.is_stationary = converged and stop.k < 0 and self.line.crossed == 0
        if stop.k >= 0:
            self.ws.exchange(stop.k, -1)
            if not self.ws.is_exact:
                self.iterative.refactorize_if_needed()
        log_step(self.ws, "newton", stop.length, stop.k, -1)
        return UNFINISHED

    cdef int choose_leaving(self) noexcept nogil:
        """The worst dual infeasibility among the `deletion_strategy` newest, or among all.

        Without randomization, a stall is broken by taking the first one (Bland, 1977).
        """
        cdef bint first_wins = not self.randomize and self.stalled > MAX_STALLED_STEPS
        if self.deletion_strategy == 0 and not first_wins:
            return self.pricing.worst_multiplier()
        cdef double excess, worst = 0
        cdef long long age, newest_age, limit = LLONG_MAX
        cdef int k, newest, _round, chosen = -1
        for _round in range(max(self.deletion_strategy, 1)):
            newest, newest_age = -1, -1
            for k in range(self.ws.size):
                excess = fabs(multiplier_excess(self.ws, k)) if self.ws.working[k] else 0
                if excess > multiplier_slack(self.ws, k):
                    if first_wins:
                        return k
                    age = self.joined_at[k] * self.ws.size + k
                    if newest_age < age < limit:
                        newest, newest_age = k, age
            if newest < 0:
                break
            excess, limit = fabs(multiplier_excess(self.ws, newest)), newest_age
            if excess > worst:
                chosen, worst = newest, excess
        return chosen

    cdef int leave(self, int k) except -1 nogil:
        """Move constraint k off its bound, in the descent direction that its multiplier gives."""
        cdef double excess = multiplier_excess(self.ws, k), sign = -1 if excess > 0 else 1
        self.ws.monitor.iterate(WORKING_SET)
        if not self.ws.is_exact:
            self.ws.basis_status[k], self.is_stationary = status_beyond(self.ws, k, sign), False
            self.ws.exchange(k, -1)
            self.iterative.refactorize_if_needed()
            log_step(self.ws, "drop", 0, -1, k)
            return UNFINISHED
        if self.ws.find_edge(k, sign):
            return UNFINISHED
        cdef double curvature = self.ws.direction.curvature()
        if self.absorb_data_error(k, fabs(excess), curvature):
            self.pricing.reset()
            return UNFINISHED
        self.ws.basis_status[k] = status_beyond(self.ws, k, sign)
        return self.follow_edge(k, -fabs(excess), curvature, INFINITY)

    cdef bint absorb_data_error(self, int k, double slope, double curvature) noexcept nogil:
        """Whether a shift of g has removed a tiny slope along an edge of zero curvature."""
        cdef double small = DATA_ERROR_TOL * self.ws.direction.fastest_value
        cdef int blocking
        if slope > small * self.ws.multiplier_size or not self.shifts.is_flat(curvature):
            return False
        if self.ws.direction.magnitude == 0 and (blocking := self.line.find_blocking().k) >= 0:
            if fabs(self.ws.direction.value_rate[blocking]) > small:
                return False
        return self.shifts.absorb_slope(k, slope)

    cdef int follow_edge(self, int k, double slope, double curvature, double limit) except -1 nogil:
        """Search along the direction that moves working constraint k alone.

        It leaves the set only if that keeps H positive definite on the null space. Otherwise it
        stays as a temporary (Fletcher, 1971).
        """
        cdef Breakpoint stop = self.line.search(slope, curvature, limit)
        cdef int joining = stop.k if stop.k != k else -1
        if stop.length == INFINITY:
            return RAY
        self.advance(stop)
        cdef bint leaves = curvature > 0 if stop.k < 0 else (
            joining >= 0 and self.swap_keeps_inertia(joining, curvature)
        )
        self.is_stationary = self.line.crossed == 0 and not (leaves and joining >= 0)
        if leaves:
            self.ws.exchange(k, joining)
        elif joining >= 0:
            self.ws.exchange(joining, -1)
        log_step(self.ws, "edge", stop.length, stop.k, k if leaves else -1)
        return UNFINISHED

    cdef int advance(self, Breakpoint stop) except -1 nogil:
        cdef double moved
        self.ws.move(stop.length)
        self.pricing.note_move()
        if stop.k >= 0:
            self.ws.basis_status[stop.k], self.joined_at[stop.k] = stop.side, self.ws.monitor.total
            moved = stop.length * fabs(self.ws.direction.value_rate[stop.k])
            self.stalled = self.stalled + 1 if moved <= value_slack(self.ws, stop.k) else 0
        if self.ws.monitor.prints(2):
            with gil:
                self.ws.monitor.say(
                    f"       line search: {self.ws.direction.moving_count} constraints move, "
                    f"{self.line.crossed} breakpoints crossed"
                )
        return 0

    cdef bint swap_keeps_inertia(self, int joining, double curvature) except -1 nogil:
        """Whether the edge's curvature turns positive once the joining constraint is held.

        It gains rate² / γ, where γ is the derivative of that constraint's value by its multiplier.
        """
        cdef double rate = self.ws.direction.value_rate[joining]
        if curvature >= 0:
            return True
        add_entry(&self.ws.direction.change, joining, 1)
        self.ws.direction.solve(1, 1e-11, True)
        self.ws.direction.read_rates()
        return rate * rate > -1.01 * curvature * self.ws.direction.curvature()

    cdef void widen_bounds(self) noexcept nogil:
        """Perturb outwards, at random, the bounds that are active but not in the working set."""
        cdef double room
        cdef int k
        for k in range(self.ws.size):
            if self.ws.working[k] or self.ws.basis_status[k] != INSIDE:
                continue
            if self.ws.lower[k] == self.ws.upper[k] and is_hard(self.ws, k):
                continue
            room = PERTURBATION_TOLS * value_slack(self.ws, k) + 1e-12
            if self.ws.value[k] - self.ws.lower[k] < 0.5 * room:
                self.ws.lower[k] = self.ws.value[k] - room * (1 + uniform(&self.ws.seed))
            if self.ws.upper[k] - self.ws.value[k] < 0.5 * room:
                self.ws.upper[k] = self.ws.value[k] + room * (1 + uniform(&self.ws.seed))
        self.stalled = 0
