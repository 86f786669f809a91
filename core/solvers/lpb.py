"""LPB: its controls and inform (sections 2.2.3 and 2.2.5 of its manual), and its routes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..base.status import Status
from ..methods.interior.settings import BarrierSettings
from ..methods.working_set.settings import PivotSettings
from ..problem import Problem
from ..problem._data import ProblemData, problem_data
from ..problem._point import Point
from ..problem.result import PivotingInform, Result
from ..problem.starts import Guess
from ..reduce.settings import ReduceSettings
from ..routes.cold import solve_without_crossover
from ..routes.pivots import cross_over
from ..routes.presolved import solve_cold, solve_warm
from ..routes.two_phase import TwoPhaseMethod
from ..routes.workspace import Verdict
from ..settings.controls import (
    BOOLEAN,
    FRACTION,
    MAPPING,
    NON_NEGATIVE,
    NUMBER,
    Controls,
    Rule,
    control,
    integer,
    one_of,
    optional,
)
from .base import StartLike
from .pivoting import PivotingSolver
from .statuses import mark_dependent


@dataclass(frozen=True, kw_only=True, eq=False)
class LPBControls(Controls, BarrierSettings, ReduceSettings):
    """See docs/controls.md."""

    algorithm: str = control("predictor_corrector", one_of("predictor_corrector", "trust_region"))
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
    _two_phase: TwoPhaseMethod | None = None
    _dependencies: tuple[list[int], float]

    def solve(self, problem: Problem, start: StartLike = None) -> Result[LPBInform]:
        """The interior-point steps begin near `start`, if it is given."""
        with self._lock:
            return self._solve(problem, start)

    def _load(self, problem: Problem) -> ProblemData:
        c = self._controls
        return self._prepare(
            problem_data(problem, c.infinity),
            PivotSettings.of(
                tol=c.tol, factor=c.factor, max_col=c.max_col, zero_pivot=c.zero_pivot
            ),
            c,
            tolerances=(c.stop_p or c.tol, c.stop_d or c.tol, c.stop_c or c.tol),
            identical_bounds_tol=c.identical_bounds_tol,
        )

    def _run(self, start: StartLike) -> Status:
        self._two_phase, self._dependencies = None, ([], math.inf)
        return super()._run(start)

    def _route(self, guess: Guess | None, last: Point | None, known: Verdict) -> Verdict | None:
        self._require_convex()
        work, controls, verdict = self._work, self._controls, None
        self._dependencies = work.interior.dependencies()
        start = work.reductions.apply(guess.point(2)) if guess else None
        if guess is None and last is not None and controls.crossover:
            verdict = solve_warm(work, last, may_give_up=True, to_vertex=True)
        if verdict is None and controls.algorithm == "trust_region":
            verdict = self._by_trust_region(start)
        if controls.crossover:
            return verdict or solve_cold(work, controls.presolve, to_vertex=True, start=start)
        return verdict or solve_without_crossover(work, controls.feasol, start)

    def _by_trust_region(self, start: Point | None) -> Verdict | None:
        work, controls = self._work, self._controls
        self._two_phase = TwoPhaseMethod(work, controls)
        verdict = self._two_phase.solve(start)
        if verdict is None or not (controls.crossover or controls.feasol):
            return verdict
        return (
            cross_over(work, work.reductions.apply(work.verifier.answer), controls.crossover)
            or verdict
        )

    def _report(self, status: Status) -> Result[LPBInform]:
        work, method = self._work, self._two_phase
        result = self._result(
            status,
            LPBInform,
            self._measured().primal <= work.verifier.tolerances[0],
            0,
            len(self._dependencies[0]),
            self._dependencies[1],
            self._monitor.modifications,
            method.phase1_iterations if method else 0,
            self._monitor.cg_iterations,
            method.backtracks if method else 0,
            method.has_interior if method else None,
            method.has_center if method else None,
        )
        if self._verdict.is_independent:
            result.inform.dependent = mark_dependent(result, work.data)
        if method and method.remark:
            result.message += f" ({method.remark})"
        return result
