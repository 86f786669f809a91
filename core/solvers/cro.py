"""CRO: its controls and inform (sections 2.2.1 and 2.2.3 of its manual), and its routes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..base.status import InputError, Status
from ..methods.working_set.settings import PivotSettings
from ..problem import Problem
from ..problem._data import ProblemData, problem_data
from ..problem._point import Point
from ..problem.result import PivotingInform, Result, Start
from ..problem.starts import Guess
from ..reduce.settings import ReduceSettings
from ..routes.presolved import solve_cold, solve_warm
from ..routes.workspace import Verdict
from ..settings.controls import (
    BOOLEAN,
    LINEAR_SOLVER,
    MAPPING,
    POSITIVE,
    Controls,
    Rule,
    control,
    integer,
    optional,
)
from .pivoting import PivotingSolver
from .statuses import mark_dependent


@dataclass(frozen=True, kw_only=True, eq=False)
class CROControls(Controls, ReduceSettings):
    """See docs/controls.md."""

    max_schur_complement: int | None = control(None, optional(integer(0)))
    check_io: bool = control(True, BOOLEAN)
    feasibility_tolerance: float = control(0.1, POSITIVE)

    ALIASES: ClassVar[Mapping[str, str]] = {
        **Controls.ALIASES,
        "feasibility_tol": "feasibility_tolerance",
    }
    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        **Controls.WITHOUT_EFFECT,
        "unsymmetric_linear_solver": LINEAR_SOLVER,
        "ULS_control": MAPPING,
    }


@dataclass(slots=True)
class CROInform(PivotingInform):
    """`dependent` counts the active constraints whose status is ±2."""

    dependent: int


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

    def _load(self, problem: Problem) -> ProblemData:
        controls = self._controls
        pivoting = PivotSettings.of(tol=controls.tol, max_sc=controls.max_schur_complement)
        return self._prepare(problem_data(problem, controls.infinity), pivoting)

    def _route(self, guess: Guess | None, last: Point | None, known: Verdict) -> Verdict | None:
        self._require_convex()
        work = self._work
        if guess is not None:
            guess.infer_z()
            last = guess.point("auto")
            self._check(last)
        verdict = None
        if last is not None:
            verdict = solve_warm(work, last, may_give_up=guess is None, to_vertex=True)
        return verdict or solve_cold(work, self._controls.presolve, to_vertex=True)

    def _check(self, start: Point) -> None:
        found, allowed = self._work.verifier.measurement, self._controls.feasibility_tolerance
        if self._controls.check_io and found.take(start) > allowed:
            raise InputError(
                f"the start is far from optimal: its relative primal residual is "
                f"{found.primal:.1e}, dual residual {found.dual:.1e} and gap "
                f"{found.gap:.1e}, against feasibility_tolerance={allowed:g}. The signs must "
                "give Hx + g = A'y + z. To go on from it anyway, pass check_io=False"
            )

    def _report(self, status: Status) -> Result[CROInform]:
        self._measured()
        result = self._result(status, CROInform, 0)
        if status is Status.OPTIMAL:
            result.inform.dependent = mark_dependent(result, self._work.data)
        return result
