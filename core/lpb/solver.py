"""LPB's face."""

from __future__ import annotations

from typing import Any

from .._original import Original
from .._point import Point
from ..cro.statuses import mark_dependent
from ..pivoting import PivotingSolver
from ..problem import Problem
from ..result import Result
from ..solver import StartLike
from ..starts import Guess
from ..status import Status
from .controls import LPBControls, LPBInform
from .trust_region import TwoPhaseMethod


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

    def solve(self, problem: Problem, start: StartLike = None) -> Result[LPBInform]:
        """The interior-point steps begin near `start`, if it is given."""
        with self._lock:
            return self._solve(problem, start)

    def _load(self, problem: Problem) -> Original:
        c = self._controls
        pipeline = self._convex_pipeline(
            problem, factor=c.factor, max_col=c.max_col, zero_pivot=c.zero_pivot
        )
        pipeline.tolerances = (c.stop_p or c.tol, c.stop_d or c.tol, c.stop_c or c.tol)
        pipeline.model.identical_bounds_tol = c.identical_bounds_tol
        pipeline.interior.refinements = c.itref_max
        pipeline.interior.zero_pivot = c.zero_pivot if c.remove_dependencies else None
        return self._adopt(pipeline)

    def _run(self, start: StartLike) -> Status:
        self._two_phase = None
        return super()._run(start)

    def _route(self, guess: Guess | None, last: Point | None) -> Status | None:
        self._require_convex()
        pipeline, controls = self._pipeline, self._controls
        if guess is None and last is not None and controls.crossover:
            status = pipeline.warm_start(last, may_give_up=True, to_vertex=True)
            if status is not None:
                return status
        if controls.algorithm == "trust_region":
            status = self._by_trust_region(guess)
            if status is not None:
                return status
        start = None
        if guess is not None:
            start = pipeline.model.contract(guess.point(2)), controls.prfeas, controls.dufeas
        pipeline.interior.start_from(start, controls.muzero)
        if controls.crossover:
            return pipeline.solve_convex(to_vertex=True)
        return pipeline.solve_without_crossover(snapped=controls.feasol)

    def _by_trust_region(self, guess: Guess | None) -> Status | None:
        pipeline, controls = self._pipeline, self._controls
        self._two_phase = TwoPhaseMethod(pipeline, controls)
        status = self._two_phase.solve(guess.point(2) if guess else None)
        if status is None or not (controls.crossover or controls.feasol):
            return status
        finished = pipeline.cross_over(pipeline.answer.copy(), to_vertex=controls.crossover)
        return status if finished is None else finished

    def _report(self, status: Status) -> Result[LPBInform]:
        pipeline, method = self._pipeline, self._two_phase
        original = pipeline.original
        original.measure(pipeline.answer)
        result = self._result(
            status,
            LPBInform,
            original.primal <= pipeline.tolerances[0],
            0,
            *pipeline.interior.dependencies(),
            self._monitor.modifications,
            method.phase1_iterations if method else 0,
            self._monitor.cg_iterations,
            method.backtracks if method else 0,
            method.has_interior if method else None,
            method.has_center if method else None,
        )
        if status is Status.OPTIMAL and pipeline.can_resume:
            result.inform.dependent = mark_dependent(result, original)
        if method and method.remark:
            result.message += f" ({method.remark})"
        return result
