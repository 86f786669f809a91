"""CRO: its controls and inform (sections 2.2.1 and 2.2.3 of its manual)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..base.status import InputError, Status
from ..driver import plan
from ..driver.outcome import Plan
from ..driver.stage import Finish, Options
from ..methods.working_set.settings import PivotSettings
from ..problem import Problem
from ..problem._point import Point
from ..problem.result import PivotingInform, Result, Start
from ..problem.starts import Guess
from ..reduce.settings import ReduceSettings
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
from ._results import mark_dependent, pivoting_fields
from .pivoting import PivotingSolver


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
    _INFORM = CROInform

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

    def _options(self, problem: Problem) -> Options:
        controls = self._controls
        pivoting = PivotSettings.of(tol=controls.tol, max_sc=controls.max_schur_complement)
        return Options(pivoting, presolve=controls.presolve, finish=Finish.VERTEX)

    def _point_of(self, guess: Guess) -> Point:
        guess.infer_z()
        return guess.point("auto")

    def _plan(self) -> Plan:
        return plan.cro(self._state)

    def _fields(self) -> tuple[Any, ...]:
        return (*pivoting_fields(self._monitor), 0)

    def _annotate(self, result: Result[CROInform]) -> None:
        if result.status is Status.OPTIMAL:
            result.inform.dependent = mark_dependent(result, self._state.data)
