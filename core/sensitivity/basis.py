"""An independent working set for a solution, with factors of its own and pivots to move it."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from ..base._monitor import Monitor
from ..base.status import InputError, LimitReached, Status
from ..base.types import Vector
from ..methods.parametric._limits import scale_factors
from ..methods.parametric._method import ParametricMethod
from ..methods.working_set._method import WorkingSetMethod
from ..methods.working_set.settings import PivotSettings
from ..problem._point import Point
from ..verify._curvature import is_convex
from .directions import Direction
from .factors import solve_scaled
from .solution import ABOVE, INSIDE, LOWER, Solution, State, Vectors

_SETTINGS = PivotSettings.of()
_CONVEXITY_TOL = 1e-7  # relative errors in H that a path overlooks: those of eight printed digits
_MAX_CLEAN_UPS = 3  # at one breakpoint; empirical


class Basis:
    """Takes and returns the user's units. Call its methods only while it is `locked`."""

    max_clean_up_pivots = math.inf
    unblocked_edge: State  # the ray or Farkas multipliers with which pivots last ended

    def __init__(self, solution: Solution, monitor: Monitor | None = None) -> None:
        self.solution, self._lock, self._is_interrupted = solution, threading.RLock(), False
        self._monitor, qp = monitor or Monitor(), solution.scaled()
        self._n, self._size = qp.n, qp.size
        self.reset_limits()
        # The method is told that H is convex, so that it does not leave a local minimiser.
        self._method = WorkingSetMethod(qp, self._monitor, _SETTINGS, True)
        convex = solution.is_convex or is_convex(qp, self._monitor, _CONVEXITY_TOL)
        self._pivots = ParametricMethod(self._method, convex)
        self._limits = self._pivots.limits
        self.value_scale, cost = scale_factors(qp)
        self.dual_scale = cost * self.value_scale  # a scaled multiplier is this times the user's
        self._pivots.load(*self._scaled(solution.vectors))
        if not self._adopt_solution(solution.state, solution.vectors):
            raise InputError(
                "the active constraints are too ill-conditioned for a sensitivity",
                Status.ILL_CONDITIONED,
            )
        self.state = self.present_state()
        self._first_working_set = self.states(), self.state.value
        self.is_smooth = not self._limits.is_degenerate()

    def reset_limits(self) -> None:
        """Start the count of pivots, and the clock, afresh."""
        self._monitor.restart(10_000 + 100 * self._size)

    @property
    def pivot_count(self) -> int:
        """Since `reset_limits`."""
        return self._monitor.total

    def solve(self, change: Vector) -> tuple[Vector, Vector]:
        """A `Solve` with the present working set. Temporary constraints keep their values."""
        is_temporary = self.states() > ABOVE
        return solve_scaled(self._method, self.value_scale, self.dual_scale, change * ~is_temporary)

    def present_state(self) -> State:
        return self._unscaled(self._method.report())

    def state_at(self, t: float) -> State:
        """The point at t on the present piece, whatever limits it passes."""
        return self._unscaled(self._pivots.point_at(t))

    def is_optimal(self) -> bool:
        """Whether every value and multiplier is within its limits, but for rounding."""
        return self._pivots.is_optimal()

    def states(self) -> NDArray[np.int8]:
        """The working set, as `set_working_set` takes it."""
        return self._pivots.states()

    def values(self) -> Vector:
        return self._pivots.point.arrays()[0] * self.value_scale

    def set_working_set(self, t: float, states: NDArray[np.int8], values: Vector) -> None:
        self._pivots.set_working_set(t, states, values / self.value_scale, self._is_interrupted)
        self._is_interrupted = False

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Ctrl-C can leave the factors half made, so after an exception they are made anew."""
        with self._lock:
            try:
                yield
            except BaseException:
                self._is_interrupted = True
                raise

    def reset(self) -> None:
        """Return to the working set of the solution, with all rates zero."""
        self.set_rates(Vectors(np.zeros(self._n), np.zeros(self._size), np.zeros(self._size)))
        has_moved = (
            self._pivots.t
            or self._monitor.total
            or (self.states() != self._first_working_set[0]).any()
        )
        if has_moved or self._is_interrupted:
            self.reset_limits()
            self.set_working_set(0.0, *self._first_working_set)

    def set_rates(self, rates: Vectors) -> None:
        self._rates = rates
        self._pivots.set_rates(*self._scaled(rates))

    def pivot_at_breakpoint(self, until: float = math.inf) -> Status:
        """Pivot until the working set stays optimal as t grows, or say why none does."""
        status = self._pivot_with_clean_ups(until)
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            self.unblocked_edge = self._unscaled(self._method.direction())
        rates = self._rates
        both_move = rates.g.any() and (rates.lower.any() or rates.upper.any())
        if status is Status.UNBOUNDED and both_move:
            # A ray proves nothing unless the constraints can still hold.
            self.set_rates(rates._replace(g=np.zeros(self._n)))
            status = (
                Status.UNBOUNDED
                if (alone := self.pivot_at_breakpoint()) is Status.OPTIMAL
                else alone
            )
            self.set_rates(rates)
        return status

    def _pivot_with_clean_ups(self, until: float) -> Status:
        try:
            for _ in range(_MAX_CLEAN_UPS):
                if (status := self._pivots.pivot_at_breakpoint(until)) is not None:
                    return status
                if not self._clean_up():
                    break
        except LimitReached as reached:
            if reached.status is Status.TIME_LIMIT:
                raise
        return Status.ILL_CONDITIONED

    def advance(self, until: float) -> float:
        return self._pivots.advance(until)

    def recompute_solution(self) -> None:
        self._pivots.recompute_solution()

    def restart_at(self, t: float, state: State) -> bool:
        """Start again from a solution for this t. Returns whether it has a working set."""
        self._pivots.move_vectors(t)
        moved = Direction(self._rates).applied(self.solution, t)
        return self._adopt_solution(state, moved.vectors)

    def parameter_range(self, rates: Vectors) -> tuple[float, float]:
        self.set_rates(rates)
        return self._limits.parameter_range()

    def ranges(self) -> tuple[Vector, Vector]:
        """The range of the change in each cost, and in each active bound, taken alone."""
        cost, bound = self._limits.ranges()
        return cost / self.dual_scale[: self._n, None], bound * self.value_scale[:, None]

    def _clean_up(self) -> bool:
        """Make the working set independent and optimal again, after rounding errors."""
        monitor, limit = self._monitor, self._monitor.iteration_limit
        monitor.say("Cleaning up the working set")
        monitor.iteration_limit = int(min(limit, monitor.total + self.max_clean_up_pivots))
        try:
            return self._adopt(self._pivots.point.copy())
        finally:
            monitor.iteration_limit = limit

    def _scaled(self, vectors: Vectors) -> Vectors:
        g, lower, upper = vectors
        return Vectors(
            g * self.dual_scale[: self._n], lower / self.value_scale, upper / self.value_scale
        )

    def _unscaled(self, point: Point) -> State:
        value, multiplier, basis_status = point.arrays()
        return State(value * self.value_scale, multiplier / self.dual_scale, basis_status)

    def _adopt_solution(self, state: State, vectors: Vectors) -> bool:
        """Every equality is offered to the working set, though it may have no multiplier."""
        (_, lower, upper), (value, multiplier, basis_status) = vectors, state
        basis_status = np.where((lower == upper) & (basis_status == INSIDE), LOWER, basis_status)
        point = Point(self._n, self._size)
        point.write(value / self.value_scale, multiplier * self.dual_scale, basis_status)
        if self._adopt(point):
            return True
        self._monitor.iteration_limit = self._monitor.total + self._size  # for the dual pushes
        return self._pivots.adopt_by_shifting(point)

    def _adopt(self, point: Point) -> bool:
        try:
            return self._pivots.adopt(point)
        except LimitReached as reached:
            if reached.status is Status.TIME_LIMIT:
                raise
            return False
