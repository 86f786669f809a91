"""QPA's face: the choice of a route, and the report."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _input
from .._original import Original
from .._point import Point
from ..pipeline import Pipeline
from ..pivoting import PivotingSolver
from ..problem import Problem, Vector
from ..result import Result
from ..solver import StartLike
from ..starts import Guess
from ..status import Status
from .controls import QPAControls, QPAInform

# From cold, pivots alone are quicker than interior-point steps up to this many variables, and
# variables times constraints.
_FEW_VARIABLES, _SMALL_TABLEAU = 30, 6000


def qpa(problem: Problem, start: StartLike = None, **controls: Any) -> Result[QPAInform]:
    """Solve a quadratic program, convex or not, or its ℓ1 form. See `QPA`."""
    return QPA(**controls).solve(problem, start)


class QPA(PivotingSolver[QPAControls, QPAInform]):
    """The working-set method, started by interior-point steps where that is quicker.

    The keywords are controls: see docs/controls.md. An instance keeps its scaling, analysis,
    factors and working set, so that a nearby problem takes only a few pivots.
    """

    NAME = "QPA"
    _CONTROLS = QPAControls

    def solve(self, problem: Problem, start: StartLike = None) -> Result[QPAInform]:
        """Solve from `start` if it is given, and otherwise from this solver's last solution."""
        with self._lock:
            return self._solve(problem, start)

    def _load(self, problem: Problem) -> Original:
        controls = self._controls
        if controls.solve_qp and controls.rho_g is None and controls.rho_b is None:
            return self._adopt(Pipeline(problem, controls, self._monitor))
        rho_g, rho_b = self._given_penalties()
        rho = np.concatenate(
            [
                _input.vector(rho_b, problem.n, "rho_b", False),
                _input.vector(rho_g, problem.m, "rho_g", False),
            ]
        )
        weight = None if controls.solve_qp else rho.copy()
        if weight is not None and controls.solve_within_bounds:
            weight[: problem.n] = np.inf
        return self._adopt(Pipeline(problem, controls, self._monitor, weight, rho))

    def _given_penalties(self) -> tuple[float | Vector, float | Vector]:
        """By default a soft constraint has weight one, and a hard one's first ρ is left to us."""
        controls = self._controls
        rows = np.inf if controls.solve_qp else 1.0
        bounds = np.inf if controls.solve_within_bounds else rows
        return (
            rows if controls.rho_g is None else controls.rho_g,
            bounds if controls.rho_b is None else controls.rho_b,
        )

    def _route(self, guess: Guess | None, last: Point | None) -> Status | None:
        pipeline, cold_start = self._pipeline, self._controls.cold_start
        status, is_auto = None, cold_start == "auto"
        if guess is None and last is not None and pipeline.can_resume:
            status = pipeline.resume(is_auto and pipeline.is_convex)
        elif guess is None and last is not None and pipeline.is_convex:
            status = pipeline.warm_start(last, is_auto)
        elif guess is not None and (is_auto or cold_start == 0) and pipeline.is_convex:
            status = pipeline.warm_start(guess.point(cold_start), is_auto)
        return self._cold_start(guess) if status is None else status

    def _cold_start(self, guess: Guess | None) -> Status | None:
        pipeline, cold_start = self._pipeline, self._controls.cold_start
        if cold_start != "auto":
            return pipeline.descend((guess or Guess(None, pipeline.original)).point(cold_start))
        if not pipeline.is_convex:
            return pipeline.descend(guess.point(cold_start) if guess else None)
        n, size, status = pipeline.model.n, pipeline.model.size, None
        if n <= _FEW_VARIABLES and n * size <= _SMALL_TABLEAU:
            status = pipeline.pivot_from_origin(budget=20 * size)
        return pipeline.solve_convex() if status is None else status

    def _report(self, status: Status) -> Result[QPAInform]:
        pipeline, monitor = self._pipeline, self._monitor
        original = pipeline.original
        original.measure(pipeline.answer)
        return self._result(
            status,
            QPAInform,
            monitor.major_iterations,
            monitor.cg_iterations,
            monitor.modifications,
            original.merit,
            original.infeas_g,
            original.infeas_b,
            original.num_g_infeas,
            original.num_b_infeas,
            *self._final_penalties(),
            status is Status.OPTIMAL and pipeline.is_convex,
            status is Status.OPTIMAL and pipeline.is_independent,
        )

    def _final_penalties(self) -> tuple[Any, Any]:
        """Soft weights as given. For hard constraints, a ρ at which the ℓ1 problem agrees."""
        controls, pipeline = self._controls, self._pipeline
        exact = pipeline.original.largest_y, pipeline.original.largest_z
        if controls.solve_qp and controls.rho_g is None and controls.rho_b is None:
            return exact
        is_soft = not controls.solve_qp, not (controls.solve_qp or controls.solve_within_bounds)
        final = [
            given if soft else np.maximum(np.where(np.isinf(given), 0.0, given) * growth, least)[()]
            for given, soft, growth, least in zip(
                self._given_penalties(), is_soft, pipeline.penalty_growth(), exact, strict=True
            )
        ]
        return final[0], final[1]
