"""CRO's face."""

from __future__ import annotations

from typing import Any

from .._original import Original
from .._point import Point
from ..pivoting import PivotingSolver
from ..problem import Problem
from ..result import Result, Start
from ..starts import Guess
from ..status import InputError, Status
from .controls import CROControls, CROInform
from .statuses import mark_dependent


def cro(problem: Problem, start: Start | Result[Any], **controls: Any) -> Result[CROInform]:
    """Cross over from any solver's primal-dual solution of a convex problem. See `CRO`."""
    return CRO(**controls).solve(problem, start)


class CRO(PivotingSolver[CROControls, CROInform]):
    """Finds an exact solution whose multipliers rest on independent active constraints.

    Those have status ±1, and the other active constraints ±2. The solution of a linear program
    is a vertex, if it has one. The keywords are controls: see docs/controls.md.
    """

    NAME = "CRO"
    _CONTROLS = CROControls

    def solve(self, problem: Problem, start: Start | Result[Any]) -> Result[CROInform]:
        """`start` has x and y. Its z and its statuses are inferred if they are missing."""
        if start is None or getattr(start, "x", 0) is None:
            raise InputError("CRO needs a start with x and the multipliers; LPB finds its own")
        with self._lock:
            return self._solve(problem, start)

    def _solve_without_start(self, problem: Problem) -> Result[CROInform]:
        """For the front ends, where CRO means interior-point steps and then the crossover."""
        with self._lock:
            return self._solve(problem, None)

    def _load(self, problem: Problem) -> Original:
        max_sc = self._controls.max_schur_complement
        return self._adopt(self._convex_pipeline(problem, max_sc=max_sc))

    def _route(self, guess: Guess | None, last: Point | None) -> Status | None:
        self._require_convex()
        pipeline = self._pipeline
        if guess is not None:
            guess.infer_z()
            last = guess.point("auto")
            self._check(last)
        status = None
        if last is not None:
            status = pipeline.warm_start(last, may_give_up=guess is None, to_vertex=True)
        return pipeline.solve_convex(to_vertex=True) if status is None else status

    def _check(self, start: Point) -> None:
        original, allowed = self._pipeline.original, self._controls.feasibility_tolerance
        if self._controls.check_io and original.measure(start) > allowed:
            raise InputError(
                f"the start is far from optimal: its relative primal residual is "
                f"{original.primal:.1e}, dual residual {original.dual:.1e} and gap "
                f"{original.gap:.1e}, against feasibility_tolerance={allowed:g}. The signs must "
                "give Hx + g = A'y + z. To go on from it anyway, pass check_io=False"
            )

    def _report(self, status: Status) -> Result[CROInform]:
        self._pipeline.original.measure(self._pipeline.answer)
        result = self._result(status, CROInform, 0)
        if status is Status.OPTIMAL:
            result.inform.dependent = mark_dependent(result, self._pipeline.original)
        return result
