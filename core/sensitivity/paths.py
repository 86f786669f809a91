"""The solution as a function of t, when the vectors move in proportion to it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base import _input
from ..base._monitor import Monitor
from ..base.status import InputError, Status
from ..base.types import Vector
from ..problem import Problem
from ..problem._point import Point
from ..problem.result import Inform, Residuals, Result, Times
from ..settings.controls import Controls
from ..verify._measurement import Measurement
from .basis import Basis
from .directions import Direction
from .solution import Solution, Vectors

#: Solves a problem from a point of it that rounding has left short of the tolerance.
Mend = Callable[[Problem, Result[Any]], Result[Any]]

_ROUNDING = 1e-12  # by which t may lie beyond an end
_SKIPS = 1e-9, 1e-8, 1e-7, 1e-6, 1e-5  # relative to t
_MESSAGES = {
    Status.OPTIMAL: "the path is complete",
    Status.INFEASIBLE: "the problem is infeasible beyond it",
    Status.UNBOUNDED: "the problem is unbounded beyond it",
    Status.NOT_DEFINITE: "this local minimiser vanishes beyond it",
    Status.ILL_CONDITIONED: "the active constraints are too ill-conditioned to go on",
    Status.ITERATION_LIMIT: "the iteration limit was reached",
    Status.TIME_LIMIT: "the time limit was reached",
}


class Pieces(NamedTuple):
    """The working set of every piece, as what has changed since the piece before."""

    starts: Vector  # the t at which each piece begins
    lengths: NDArray[np.intp]  # of the three lists, up to and with each piece
    constraints: NDArray[np.intp]
    states: NDArray[np.int8]
    values: Vector

    def working_set(self, t: float) -> tuple[NDArray[np.int8], Vector]:
        size, length = self.lengths[0], self.lengths[np.searchsorted(self.starts, t, "right") - 1]
        latest = np.zeros(size, np.intp)
        np.maximum.at(latest, self.constraints[:length], np.arange(length))
        return self.states[latest], self.values[latest]


class Path:
    """Call it with any t from 0 to `until` for the solution there.

    `breakpoints` rise from 0 to `until`, and between two of them the solution is linear in t. If
    the path stops short of what was asked for, `until` says where, and `end` and `message` why.
    """

    def __init__(
        self, solution: Solution, direction: Direction, until: float, controls: Controls, mend: Mend
    ) -> None:
        self._solution, self._direction = solution, direction
        self._tol, self._mend = controls.tol, mend
        closing = closing_time(solution.vectors, direction.vectors)
        basis = Basis(solution, controls.monitor())
        basis.allow_pivots(controls.max_iter)
        basis.steer(direction.vectors)
        self._pieces, self.until, self.end = _trace(basis, min(until, closing))
        if self.end is Status.OPTIMAL and closing < until * (1 - _ROUNDING):
            self.end = Status.INFEASIBLE
        times = np.unique([*self._pieces.starts, self.until])
        self.breakpoints: Vector = times[np.isfinite(times)]

    @property
    def message(self) -> str:
        return f"stopped at t = {self.until:.10g}: {_MESSAGES[self.end]}"

    def __call__(self, t: float) -> Result[Any]:
        t = _input.number(t, "t")
        if not 0 <= t <= self.until * (1 + _ROUNDING):
            raise InputError(f"t = {t!r} is not on the path, which began at 0 and {self.message}")
        t, solution, basis = min(t, self.until), self._solution, self._basis
        moved = zip(solution.vectors, self._direction.vectors, strict=True)
        g, lower, upper = (vector + t * rate for vector, rate in moved)
        vectors, f = Vectors(g, lower, np.maximum(lower, upper)), solution.f + t * self._direction.f
        with basis.lock:
            basis.allow_pivots()
            basis.stand(t, *self._pieces.working_set(t))
            state = basis.present_state()
        solution = solution._replace(vectors=vectors, f=f, state=state)
        result = _checked(solution, self._tol)
        return self._mend(solution.present_problem(), result) if result.status else result

    @cached_property
    def _basis(self) -> Basis:
        basis = Basis(self._solution)
        basis.steer(self._direction.vectors)
        return basis

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_basis"}

    def __repr__(self) -> str:
        return f"<Path with {self.breakpoints.size} breakpoints, {self.message}>"


def closing_time(vectors: Vectors, drift: Vectors) -> float:
    """The t beyond which some constraint's two bounds have crossed."""
    speed = drift.lower - drift.upper
    closes = speed > 0
    return float(((vectors.upper - vectors.lower)[closes] / speed[closes]).min(initial=math.inf))


def _checked(solution: Solution, tol: float) -> Result[Any]:
    """Its status is granted on the user's data, as a solver's is."""
    monitor, data = Monitor(), solution.data()
    point, found = Point(data.n, data.size), Measurement(data)
    point.write(*solution.state)
    status = (
        Status.OPTIMAL if max(found.take(point), found.rowwise) <= tol else Status.ILL_CONDITIONED
    )
    obj, residuals = (
        solution.problem.obj_sign * found.obj + 0.0,
        Residuals(found.primal, found.dual, found.gap),
    )
    inform = Inform(status, obj, 0, Times(*monitor.times()))
    return Result(*point.fields(), obj, status, status.name.lower(), residuals, None, inform)


def _turn(basis: Basis, t: float, until: float) -> tuple[float, Status]:
    """Rounded data can split a tie into a knot of breakpoints with bad pivots, which is skipped."""
    status = basis.turn()
    for share in _SKIPS:
        ahead = min(t + share * (t or min(until, 1.0)), until)
        if status is not Status.ILL_CONDITIONED:
            break
        if basis.skip_to(ahead) and (status := basis.turn()) is Status.OPTIMAL:
            return ahead, status
    return t, status


def _trace(basis: Basis, until: float) -> tuple[Pieces, float, Status]:
    t, end, states = 0.0, Status.OPTIMAL, basis.states()
    starts, changes = [t], [(np.arange(states.size), states, basis.values())]
    while t < until:
        t, end = _turn(basis, t, until)
        if end is not Status.OPTIMAL:
            break
        before, states = states, basis.states()
        changed = np.flatnonzero(states != before)
        if changed.size:
            starts.append(t)
            changes.append((changed, states[changed], basis.values()[changed]))
        t = basis.advance(until)
    constraints, new_states, values = zip(*changes, strict=True)
    lengths = np.cumsum([part.size for part in constraints])
    lists = map(np.concatenate, (constraints, new_states, values))
    return Pieces(np.array(starts), lengths, *lists), t, end
