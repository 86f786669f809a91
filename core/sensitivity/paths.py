"""The solution as a function of t, when the vectors move in proportion to it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..base import _input
from ..base.status import InputError, Status
from ..base.types import Vector
from ..problem.result import Certificate, Result
from ..settings.controls import Controls
from .basis import Basis
from .directions import Direction
from .solution import Solution, State, Vectors
from .tracing import Pieces, Resolve, Tracer
from .verdicts import reconsidered, verified

__all__ = ["Path", "Pieces", "closing_time"]  # older pickles look for Pieces here

_END_TOL = 1e-12  # the relative amount by which t may lie beyond an end; empirical
_MESSAGES = {
    Status.OPTIMAL: "the path is complete",
    Status.INFEASIBLE: "the problem is infeasible beyond it",
    Status.UNBOUNDED: "the problem is unbounded beyond it",
    Status.NOT_DEFINITE: "this local minimiser vanishes beyond it",
    Status.ILL_CONDITIONED: "the active constraints are too ill-conditioned to go on",
    Status.ITERATION_LIMIT: "the iteration limit was reached",
    Status.TIME_LIMIT: "the time limit was reached",
}


class Path:
    """Call it with any t from 0 to `until` for the solution there.

    `breakpoints` rise from 0 to `until`, and between two of them the solution is linear in t. If
    the path stops short of what was asked for, `until` says where, and `end` and `message` why.
    `certificate` proves that the problem is infeasible or unbounded just beyond `until`.
    """

    certificate: Certificate | None = None
    _last_state: State | None = None  # the verified solution at `until`

    def __init__(
        self,
        solution: Solution,
        direction: Direction,
        until: float,
        controls: Controls,
        resolve: Resolve,
    ) -> None:
        self._solution, self._direction = solution, direction
        self._tol, self._resolve = controls.tol, resolve
        closing = closing_time(solution.vectors, direction.vectors)
        tracer = Tracer(solution, direction, controls, resolve)
        tracer.monitor.say(f"Path from t = 0 to {until:.10g}")
        self.end = tracer.run(min(until, closing))
        if self.end is Status.OPTIMAL and closing < until * (1 - _END_TOL):
            self.end = Status.INFEASIBLE
        self._pieces, self.until, self.certificate = tracer.pieces(), tracer.t, tracer.certificate
        self._last_state = tracer.state
        times = np.unique([*self._pieces.starts, self.until])
        self.breakpoints: Vector = times[np.isfinite(times)]
        tracer.monitor.say(
            f"Path {self.message}; {self.breakpoints.size} breakpoints, "
            f"{tracer.monitor.total} pivots, {tracer.monitor.elapsed():.3g} s"
        )

    @property
    def message(self) -> str:
        return f"stopped at t = {self.until:.10g}: {_MESSAGES[self.end]}"

    def __call__(self, t: float) -> Result[Any]:
        t = _input.number(t, "t")
        if not 0 <= t <= self.until * (1 + _END_TOL):
            raise InputError(f"t = {t!r} is not on the path, which began at 0 and {self.message}")
        t = min(t, self.until)
        for state in self._states_at(t):
            solution = self._direction.applied(self._solution, t)._replace(state=state)
            if (result := verified(solution, self._tol)).status is Status.OPTIMAL:
                return result
        result = self._resolve(solution.present_problem(), result)
        return reconsidered(solution, result, self._tol)

    def _states_at(self, t: float) -> Iterator[State]:
        """The points that may be the solution at t, the likeliest first.

        At a breakpoint the piece before still holds the constraint that leaves there. Its
        equations may be far better conditioned.
        """
        if t == self.until and self._last_state:
            yield self._last_state
        for piece in [t, np.nextafter(t, 0)] if t > 0 and t in self.breakpoints else [t]:
            yield self._solve_piece(t, piece)

    def _solve_piece(self, t: float, piece: float) -> State:
        """At t, with the working set of the piece on which `piece` lies."""
        basis = self._basis
        with basis.locked():
            basis.reset_limits()
            basis.set_working_set(t, *self._pieces.working_set(piece))
            return basis.present_state()

    @cached_property
    def _basis(self) -> Basis:
        basis = Basis(self._solution)
        basis.set_rates(self._direction.vectors)
        return basis

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_basis"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles have `_resolve` under another name."""
        vars(self).update({"_resolve" if k == "_mend" else k: v for k, v in state.items()})

    def __repr__(self) -> str:
        return f"<Path with {self.breakpoints.size} breakpoints, {self.message}>"


def closing_time(vectors: Vectors, rates: Vectors) -> float:
    """The t beyond which some constraint's two bounds have crossed."""
    speed = rates.lower - rates.upper
    closes = speed > 0
    return float(((vectors.upper - vectors.lower)[closes] / speed[closes]).min(initial=math.inf))
