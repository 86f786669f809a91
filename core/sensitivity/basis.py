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
from ..methods.parametric._limits import units_of
from ..methods.parametric._method import ParametricMethod
from ..methods.working_set._method import WorkingSetMethod
from ..methods.working_set.settings import PivotSettings
from ..problem._point import Point
from ..verify._curvature import is_convex
from .directions import Direction
from .loans import solve_scaled
from .solution import ABOVE, INSIDE, LOWER, Solution, State, Vectors

_SETTINGS = PivotSettings.of()
_CONVEXITY_TOL = 1e-7  # relative errors in H that a path overlooks: those of eight printed digits
_MOST_REPAIRS = 3  # at one breakpoint


class Basis:
    """Speaks in the user's units. Whoever moves it, or solves with it, has it `locked`."""

    max_repair_pivots = math.inf
    unblocked_edge: State  # of the last turn that found no solution: a ray, or Farkas multipliers

    def __init__(self, solution: Solution, monitor: Monitor | None = None) -> None:
        self.solution, self._lock, self._is_interrupted = solution, threading.RLock(), False
        self._monitor, qp = monitor or Monitor(), solution.scaled()
        self._n, self._size = qp.n, qp.size
        self.allow_pivots()
        # To be told that H is convex keeps the method from leaving a local minimiser.
        self._method = WorkingSetMethod(qp, self._monitor, _SETTINGS, True)
        convex = solution.is_convex or is_convex(qp, self._monitor, _CONVEXITY_TOL)
        self._pivots = ParametricMethod(self._method, convex)
        self._limits = self._pivots.limits
        self._unit, cost = units_of(qp)
        self._price = cost * self._unit  # a scaled multiplier is this times the user's
        self._pivots.load(*self._scaled(solution.vectors))
        if not self._hold(self._point_of(solution.state, solution.vectors)):
            raise InputError(
                "the active constraints are too ill-conditioned for a sensitivity",
                Status.ILL_CONDITIONED,
            )
        self.state = self.present_state()
        self._home = self.states(), self.state.value
        self.is_smooth = not self._limits.is_touched()

    def allow_pivots(self, limit: int | None = None) -> None:
        """Start the count of pivots, and the clock, afresh."""
        self._monitor.restart(10_000 + 100 * self._size if limit is None else limit)

    def solve(self, change: Vector) -> tuple[Vector, Vector]:
        """A `Solve` with the working set on which it stands now. Temporaries stay at rest."""
        is_temporary = self.states() > ABOVE
        return solve_scaled(self._method, self._unit, self._price, change * ~is_temporary)

    def present_state(self) -> State:
        return self._unscaled(self._method.report())

    def state_at(self, t: float) -> State:
        """The point to which the present drift leads, whatever lies in its way."""
        return self._unscaled(self._pivots.point_at(t))

    def is_optimal(self) -> bool:
        """Whether every value and multiplier is within its limits, but for rounding."""
        return self._pivots.is_optimal()

    def states(self) -> NDArray[np.int8]:
        """The working set, as `stand` takes it."""
        return self._pivots.states()

    def values(self) -> Vector:
        return self._pivots.point.arrays()[0] * self._unit

    def stand(self, t: float, states: NDArray[np.int8], values: Vector) -> None:
        self._pivots.stand(t, states, values / self._unit, self._is_interrupted)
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

    def go_home(self) -> None:
        """Back to the solution, with nothing drifting."""
        self.steer(Vectors(np.zeros(self._n), np.zeros(self._size), np.zeros(self._size)))
        has_moved = self._pivots.t or self._monitor.total or (self.states() != self._home[0]).any()
        if has_moved or self._is_interrupted:
            self.allow_pivots()
            self.stand(0.0, *self._home)

    def steer(self, drift: Vectors) -> None:
        self._drift = drift
        self._pivots.steer(*self._scaled(drift))

    def turn(self, until: float = math.inf) -> Status:
        """Pivot until the working set stays optimal as the vectors drift, or say why none does."""
        status = self._turn(until)
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            self.unblocked_edge = self._unscaled(self._method.direction())
        drift = self._drift
        both_move = drift.g.any() and (drift.lower.any() or drift.upper.any())
        if status is Status.UNBOUNDED and both_move:
            # A ray proves nothing unless the constraints can still hold.
            self.steer(drift._replace(g=np.zeros(self._n)))
            status = Status.UNBOUNDED if (alone := self.turn()) is Status.OPTIMAL else alone
            self.steer(drift)
        return status

    def _turn(self, until: float) -> Status:
        try:
            for _ in range(_MOST_REPAIRS):
                if (status := self._pivots.turn(until)) is not None:
                    return status
                if not self._repair():
                    break
        except LimitReached as reached:
            if reached.status is Status.TIME_LIMIT:
                raise
        return Status.ILL_CONDITIONED

    def advance(self, until: float) -> float:
        return self._pivots.advance(until)

    def settle(self) -> None:
        self._pivots.settle()

    def restart_at(self, t: float, state: State) -> bool:
        """Take up a solution for this t, and say if that gave an optimal working set."""
        self._pivots.skip_to(t)
        moved = Direction(self._drift).applied(self.solution, t)
        return self._hold(self._point_of(state, moved.vectors))

    def drift_range(self, drift: Vectors) -> tuple[float, float]:
        self.steer(drift)
        return self._limits.drift_range()

    def ranges(self) -> tuple[Vector, Vector]:
        """The changes that each cost, and each active bound, can bear alone."""
        cost, bound = self._limits.ranges()
        return cost / self._price[: self._n, None], bound * self._unit[:, None]

    def _repair(self) -> bool:
        """Make the working set independent and optimal again, where rounding has spoilt it."""
        monitor, limit = self._monitor, self._monitor.iteration_limit
        monitor.say("Cleaning up the working set")
        monitor.iteration_limit = int(min(limit, monitor.total + self.max_repair_pivots))
        try:
            return self._hold(self._pivots.point.copy())
        finally:
            monitor.iteration_limit = limit

    def _scaled(self, vectors: Vectors) -> Vectors:
        g, lower, upper = vectors
        return Vectors(g * self._price[: self._n], lower / self._unit, upper / self._unit)

    def _unscaled(self, point: Point) -> State:
        value, multiplier, place = point.arrays()
        return State(value * self._unit, multiplier / self._price, place)

    def _point_of(self, state: State, vectors: Vectors) -> Point:
        """Every equality is offered to the working set, though it may have no multiplier."""
        (_, lower, upper), (value, multiplier, place) = vectors, state
        place = np.where((lower == upper) & (place == INSIDE), LOWER, place)
        point = Point(self._n, self._size)
        point.write(value / self._unit, multiplier * self._price, place)
        return point

    def _hold(self, point: Point) -> bool:
        try:
            return self._pivots.adopt(point)
        except LimitReached as reached:
            if reached.status is Status.TIME_LIMIT:
                raise
            return False
