"""LPB: its controls and inform (sections 2.2.3 and 2.2.5 of its manual)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..driver import plan
from ..driver.outcome import Plan
from ..driver.stage import Finish, Options
from ..methods.interior.settings import BarrierSettings
from ..methods.interior.two_phase import TwoPhaseMethod
from ..methods.working_set.settings import PivotSettings
from ..problem import Problem
from ..problem._point import Point
from ..problem.result import PivotingInform, Result
from ..problem.starts import Guess
from ..reduce.settings import ReduceSettings
from ..settings.controls import (
    BOOLEAN,
    FRACTION,
    MAPPING,
    NON_NEGATIVE,
    NUMBER,
    Controls,
    Rule,
    control,
    either,
    integer,
    one_of,
    optional,
)
from ._results import mark_dependent, pivoting_fields
from .base import StartLike
from .pivoting import PivotingSolver

_NAMED = one_of("predictor_corrector", "trust_region")
_AUTO = Rule("'auto'", lambda value: one_of("auto").convert(value) and "predictor_corrector")


@dataclass(frozen=True, kw_only=True, eq=False)
class LPBControls(Controls, BarrierSettings, ReduceSettings):
    """See docs/controls.md."""

    algorithm: str = control("predictor_corrector", either(_NAMED, _AUTO))
    crossover: bool = control(True, BOOLEAN)
    feasol: bool = control(False, BOOLEAN)
    stop_p: float | None = control(None, optional(FRACTION))
    stop_d: float | None = control(None, optional(FRACTION))
    stop_c: float | None = control(None, optional(FRACTION))
    identical_bounds_tol: float = control(0.0, NON_NEGATIVE)

    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        **Controls.WITHOUT_EFFECT,
        "indmin": integer(),
        "valmin": integer(),
        "restore_problem": integer(0, 2),
        "treat_zero_bounds_as_general": BOOLEAN,
        "array_syntax_worse_than_do_loop": BOOLEAN,
        "infeas_max": integer(),
        "reduce_infeas": NUMBER,
        "obj_unbounded": NUMBER,
        "pivot_tol": NUMBER,
        "pivot_tol_for_dependencies": NUMBER,
        "LSQP_control": MAPPING,
    }


@dataclass(slots=True)
class LPBInform(PivotingInform):
    """The last five fields are the trust-region algorithm's, and zero or None without it."""

    feasible: bool
    dependent: int  # active constraints with status ±2
    dependent_equalities: int
    non_negligible_pivot: float
    nmods: int
    phase1_iter: int
    cg_iter: int
    nbacts: int
    has_interior: bool | None
    has_center: bool | None


def lpb(problem: Problem, start: StartLike = None, **controls: Any) -> Result[LPBInform]:
    """Solve a linear or convex quadratic program by an interior-point method. See `LPB`."""
    return LPB(**controls).solve(problem, start)


class LPB(PivotingSolver[LPBControls, LPBInform]):
    """Interior-point steps and then, unless `crossover=False`, the crossover to a vertex.

    The keywords are controls: see docs/controls.md. An instance keeps its scaling and analysis,
    and after a crossover it re-solves by pivoting.
    """

    NAME = "LPB"
    _CONTROLS = LPBControls
    _INFORM = LPBInform

    def solve(self, problem: Problem, start: StartLike = None) -> Result[LPBInform]:
        """The interior-point steps begin near `start`, if it is given."""
        with self._lock:
            return self._solve(problem, start)

    def _options(self, problem: Problem) -> Options:
        c = self._controls
        return Options(
            PivotSettings.of(
                tol=c.tol, factor=c.factor, max_col=c.max_col, zero_pivot=c.zero_pivot
            ),
            interior=c,
            presolve=c.presolve and c.crossover,
            finish=Finish.VERTEX if c.crossover else Finish.POLISH if c.feasol else Finish.NONE,
            tolerances=(c.stop_p or c.tol, c.stop_d or c.tol, c.stop_c or c.tol, 0.0),
            identical_bounds_tol=c.identical_bounds_tol,
        )

    def _point_of(self, guess: Guess) -> Point:
        return guess.point(2)

    def _plan(self) -> Plan:
        self._state.kept.pop(TwoPhaseMethod, None)
        return plan.lpb(self._state)

    def _fields(self) -> tuple[Any, ...]:
        state, monitor, controls = self._state, self._monitor, self._controls
        rows, least_pivot = (
            state.whole.interior.found_dependencies if state.whole else ([], math.inf)
        )
        is_feasible = state.verifier.measurement.primal <= (controls.stop_p or controls.tol)
        method = state.kept.get(TwoPhaseMethod)
        return (
            *pivoting_fields(monitor),
            *(is_feasible or state.is_optimal, 0, len(rows), least_pivot, monitor.modifications),
            method.phase1_iterations if method else 0,
            monitor.cg_iterations,
            *(
                (method.backtracks, method.has_interior, method.has_center)
                if method
                else (0, None, None)
            ),
        )

    def _annotate(self, result: Result[LPBInform]) -> None:
        if self._state.last and self._state.last.is_independent:
            result.inform.dependent = mark_dependent(result, self._state.data)
        if (method := self._state.kept.get(TwoPhaseMethod)) and method.remark:
            result.message += f" ({method.remark})"
