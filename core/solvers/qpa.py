"""QPA: its controls and inform (sections 2.4.3 and 2.4.5 of its manual), and its routes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from ..base import _input
from ..base._monitor import Monitor
from ..base.status import Status
from ..base.types import Vector
from ..methods.interior.settings import InteriorSettings
from ..methods.working_set.settings import PivotSettings
from ..problem import Problem
from ..problem._data import ProblemData, problem_data
from ..problem._point import Point
from ..problem.result import PivotingInform, Result
from ..problem.starts import Guess
from ..reduce.settings import ReduceSettings
from ..routes._changed import ChangedRoute
from ..routes._dense import DenseRoute, dense_route
from ..routes.pivots import cross_over, descend, resume, usual_budget
from ..routes.presolved import solve_cold, solve_warm
from ..routes.support import support_route
from ..routes.workspace import UNDECIDED, Verdict
from ..sensitivity._dense import dense_factors
from ..sensitivity.derivatives import Solve
from ..sensitivity.solution import Solution
from ..settings.controls import (
    BOOLEAN,
    NUMBER,
    Controls,
    Rule,
    control,
    either,
    integer,
    one_of,
    optional,
)
from ._results import pivoting_result, qpa_fields
from .base import StartLike
from .pivoting import PivotingSolver

# From cold, pivots alone are quicker than interior-point steps up to this many variables, and
# variables times constraints.
_FEW_VARIABLES, _SMALL_TABLEAU = 30, 6000
_TINY = 8192  # entries in a dense H and A, up to which BLAS would start no threads
_SPARSE_ONLY = frozenset(item.name for item in fields(PivotSettings)) - {"tol"}


def _weights(value: Any) -> float | Vector:
    if np.asarray(value).dtype.kind not in "iuf":
        raise ValueError
    weights = _input.vector(value, -1, "a weight", False)
    if (weights < 0).any():
        raise ValueError
    return weights if np.ndim(value) else float(weights[0])


WEIGHTS = Rule("a non-negative number, or an array of them", _weights)


@dataclass(frozen=True, kw_only=True, eq=False)
class QPAControls(Controls, PivotSettings, ReduceSettings):
    """See docs/controls.md."""

    solve_qp: bool = control(True, BOOLEAN)
    solve_within_bounds: bool = control(False, BOOLEAN)
    rho_g: float | Vector | None = control(None, optional(WEIGHTS))
    rho_b: float | Vector | None = control(None, optional(WEIGHTS))
    cold_start: int | str = control("auto", either(integer(0, 4), one_of("auto")))
    dense: bool | str = control("auto", either(BOOLEAN, one_of("auto")))

    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        **Controls.WITHOUT_EFFECT,
        "restore_problem": integer(0, 2),
        "treat_zero_bounds_as_general": BOOLEAN,
        "obj_unbounded": NUMBER,
        "pivot_tol": NUMBER,
        "pivot_tol_for_dependencies": NUMBER,
    }


@dataclass(slots=True)
class QPAInform(PivotingInform):
    """`is_global` is False where H is indefinite, and the answer may be a local minimiser only.

    `is_independent` is False if the statuses mark dependent constraints, as they may where the
    crossover would have cost more than the solve. CRO then finishes it.

    `weights` are those of the bounds and then the rows in an ℓ1 problem, where inf is hard.
    """

    major_iter: int
    cg_iter: int
    nmods: int
    merit: float
    infeas_g: float
    infeas_b: float
    num_g_infeas: int
    num_b_infeas: int
    rho_g: float | Vector
    rho_b: float | Vector
    is_global: bool
    is_independent: bool
    weights: Vector | None = field(default=None, compare=False)

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """An older pickle has no weights."""
        for name, value in ({"weights": None} | state[1]).items():
            setattr(self, name, value)


@lru_cache
def _interior(factor: int, max_col: int) -> InteriorSettings:
    return InteriorSettings.of(factor=factor, max_col=max_col, remove_dependencies=False)


def qpa(problem: Problem, start: StartLike = None, **controls: Any) -> Result[QPAInform]:
    """Solve a quadratic program, convex or not, or its ℓ1 form. See `QPA`."""
    is_bare = start is None and not controls and isinstance(problem, Problem)
    if is_bare and problem.n * (problem.n + problem.m) <= _TINY:
        return _solve_tiny(problem) or QPA(dense=False).solve(problem)
    return QPA(**controls).solve(problem, start)


def _solve_tiny(problem: Problem) -> Result[QPAInform] | None:
    """The dense route without a solver object, whose upkeep would cost as much as the solve."""
    monitor, data = Monitor(), problem_data(problem, QPAControls.infinity)
    route = dense_route(data, monitor, QPAControls.tol, None, False)
    try:
        verdict = route.solve(None) if route else None
    except (FloatingPointError, OverflowError):
        return None
    if route is None or verdict is None:
        return None
    verifier, is_solved = route.verifier, verdict.is_independent
    own = (*qpa_fields(monitor, verifier.measure_answer()), is_solved, is_solved, None)
    return pivoting_result(verifier, monitor, verdict.status, problem.obj_sign, QPAInform, own)


class QPA(PivotingSolver[QPAControls, QPAInform]):
    """The working-set method, started by interior-point steps where that is quicker.

    The keywords are controls: see docs/controls.md. An instance keeps its scaling, analysis,
    factors and working set, so that a nearby problem takes only a few pivots.
    """

    NAME = "QPA"
    _CONTROLS = QPAControls
    _weights: Vector | None
    _dense: DenseRoute | None = None
    _changed: ChangedRoute | None = None
    _may_choose: bool  # among all the routes: no control speaks of the sparse working set

    def solve(self, problem: Problem, start: StartLike = None) -> Result[QPAInform]:
        """Solve from `start` if it is given, and otherwise from this solver's last solution."""
        with self._lock:
            return self._solve(problem, start)

    def _load(self, problem: Problem) -> ProblemData:
        controls = self._controls
        is_plain = controls.solve_qp and controls.rho_g is None and controls.rho_b is None
        rho, self._weights = (None, None) if is_plain else self._penalties(problem)
        data = problem_data(problem, controls.infinity, self._weights)
        self._prepare(data, controls, _interior(controls.factor, controls.max_col), penalties=rho)
        is_auto = is_plain and controls.cold_start == "auto"
        self._may_choose = is_auto and _SPARSE_ONLY.isdisjoint(self._keywords)
        is_forced, self._dense = is_auto and controls.dense is True, None
        if is_forced or (self._may_choose and controls.dense):
            self._dense = dense_route(data, self._monitor, controls.tol, self._last, is_forced)
        return data

    def _penalties(self, problem: Problem) -> tuple[Vector, Vector | None]:
        """Each constraint's first ρ, and the weights if this is an ℓ1 problem."""
        rho_g, rho_b = self._given_penalties()
        rho_b = _input.vector(rho_b, problem.n, "rho_b", False)
        rho = np.r_[rho_b, _input.vector(rho_g, problem.m, "rho_g", False)]
        if self._controls.solve_qp:
            return rho, None
        weights = rho.copy()
        if self._controls.solve_within_bounds:
            weights[: problem.n] = np.inf
        weights.setflags(write=False)
        return rho, weights

    def _given_penalties(self) -> tuple[float | Vector, float | Vector]:
        """By default a soft constraint has weight one, and a hard one's first ρ is left to us."""
        controls = self._controls
        rows = np.inf if controls.solve_qp else 1.0
        bounds = np.inf if controls.solve_within_bounds else rows
        return (
            rows if controls.rho_g is None else controls.rho_g,
            bounds if controls.rho_b is None else controls.rho_b,
        )

    def _shortcut(self, guess: Guess | None, last: Point | None, known: Verdict) -> Verdict | None:
        data, tol = self._plan[0], self._controls.tol
        is_new = known is UNDECIDED and guess is None and self._may_choose  # the matrices are
        may_restrict = is_new and self._controls.dense == "auto"
        if may_restrict and (support := support_route(data, self._monitor, tol)):
            self._verifier = support.verifier
            if verdict := support.solve(last):
                return verdict
        if dense := self._dense:
            self._verifier = dense.verifier
            if verdict := dense.solve(last if guess is None else guess.point("auto")):
                return verdict
        if is_new and last and data.H.nnz:
            self._changed = self._changed or ChangedRoute(self._monitor, tol)
            self._verifier = self._changed.take(data)
            return self._changed.solve(last)
        return None

    def _route(self, guess: Guess | None, last: Point | None, known: Verdict) -> Verdict | None:
        work, cold_start = self._work, self._controls.cold_start
        verdict, is_auto = None, cold_start == "auto"
        if guess is None and last is not None and known.is_resumable:
            verdict = resume(work, usual_budget(work) if is_auto and work.is_convex else math.inf)
        elif work.is_convex:
            if guess is not None:
                last = guess.point(cold_start) if is_auto or cold_start == 0 else None
            if last is not None:
                verdict = solve_warm(work, last, is_auto, False, known.is_independent)
        elif guess is None and last is not None and is_auto:
            verdict = descend(work, work.reductions.apply(last))
        return verdict or self._cold_start(guess)

    def _cold_start(self, guess: Guess | None) -> Verdict | None:
        work, qp, cold_start = self._work, self._work.qp, self._controls.cold_start
        if cold_start != "auto":
            guess = guess or Guess(None, work.data)
        if cold_start != "auto" or not work.is_convex:
            return descend(
                work, work.reductions.apply(guess.point(cold_start)) if guess else qp.origin()
            )
        is_small = qp.n <= _FEW_VARIABLES and qp.n * qp.size <= _SMALL_TABLEAU
        verdict = cross_over(work, qp.origin(), budget=20 * qp.size) if is_small else None
        return verdict or solve_cold(work, self._controls.presolve)

    def _factors(self, solution: Solution) -> Solve | None:
        if self._dense and self._verifier is self._dense.verifier:
            return dense_factors(*self._dense.factors(), solution.state.place)
        return super()._factors(solution)

    def _report(self, status: Status) -> Result[QPAInform]:
        own = qpa_fields(self._monitor, self._verifier.measure_answer())
        if not self._may_choose:
            own = own[:-2] + self._final_penalties(*own[-2:])
        is_global = self._last is not None and self._is_convex()
        own += is_global, self._verdict.is_independent, self._weights
        return self._result(status, QPAInform, *own)

    def _final_penalties(self, *exact: float) -> tuple[Any, Any]:
        """Soft weights as given. For hard constraints, a ρ at which the ℓ1 problem agrees."""
        controls = self._controls
        if controls.solve_qp and controls.rho_g is None and controls.rho_b is None:
            return exact[0], exact[1]
        is_soft = not controls.solve_qp, not (controls.solve_qp or controls.solve_within_bounds)
        growths = self._work.penalty_growth()
        final = [
            given if soft else np.maximum(np.where(np.isinf(given), 0.0, given) * growth, least)[()]
            for given, soft, growth, least in zip(
                self._given_penalties(), is_soft, growths, exact, strict=True
            )
        ]
        return final[0], final[1]
