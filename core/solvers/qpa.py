"""QPA: its controls and inform (sections 2.4.3 and 2.4.5 of its manual)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from ..base import _input
from ..base._monitor import Monitor
from ..base.status import Status
from ..base.types import Vector
from ..driver import plan
from ..driver.outcome import Plan
from ..driver.phases._dense import solve_tiny
from ..driver.stage import Options
from ..methods.interior.settings import InteriorSettings
from ..methods.working_set.settings import PivotSettings
from ..problem import Problem
from ..problem._data import ProblemData, problem_data
from ..problem._point import Point
from ..problem.result import PivotingInform, Result
from ..problem.starts import Guess
from ..reduce.settings import ReduceSettings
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
from ._results import qpa_fields, result_of
from .base import StartLike
from .pivoting import PivotingSolver
from .unused import OF_PRIMAL_METHOD

_OPTIMAL = Status.OPTIMAL  # an enum's member is slow to look up
_TINY = 8192  # entries in a dense H and A, up to which BLAS would start no threads
#: Changing one of these asks for the sparse methods, which read them.
_SPARSE_ONLY = {item.name for item in fields(PivotSettings)} - {"tol", *OF_PRIMAL_METHOD.split()}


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

    algorithm: str = control("auto", one_of("auto", "working_set"))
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


@lru_cache
def _interior(factor: int, max_col: int) -> InteriorSettings:
    return InteriorSettings.of(factor=factor, max_col=max_col, remove_dependencies=False)


def qpa(problem: Problem, start: StartLike = None, **controls: Any) -> Result[QPAInform]:
    """Solve a quadratic program, convex or not, or its ℓ1 form. See `QPA`."""
    is_plain = not controls or QPAControls.are_defaults(controls)
    is_bare = is_plain and start is None and isinstance(problem, Problem)
    if is_bare and problem.n * (problem.n + problem.m) <= _TINY:
        monitor = Monitor()
        if solved := solve_tiny(
            problem_data(problem, QPAControls.infinity), monitor, QPAControls.tol
        ):
            verifier, phases = solved
            fields = qpa_fields(monitor, verifier, True, None)
            return result_of(problem, verifier, monitor, phases, _OPTIMAL, QPAInform, fields)
    return QPA(**controls).solve(problem, start)


class QPA(PivotingSolver[QPAControls, QPAInform]):
    """The working-set method, started by interior-point steps where that is quicker.

    The keywords are controls: see docs/controls.md. An instance keeps its scaling, analysis,
    factors and working set, so that a nearby problem takes only a few pivots.
    """

    NAME = "QPA"
    _CONTROLS = QPAControls
    _INFORM = QPAInform
    _rho: Vector | None
    _weights: Vector | None

    def solve(self, problem: Problem, start: StartLike = None) -> Result[QPAInform]:
        """Solve from `start` if it is given, and otherwise from this solver's last solution."""
        with self._lock:
            return self._solve(problem, start)

    def _data_of(self, problem: Problem) -> ProblemData:
        controls = self._controls
        self._is_qp = controls.solve_qp and controls.rho_g is None and controls.rho_b is None
        self._rho, self._weights = (None, None) if self._is_qp else self._penalties(problem)
        return problem_data(problem, controls.infinity, self._weights)

    def _options(self, problem: Problem) -> Options:
        controls = self._controls
        is_auto = controls.solve_qp and controls.cold_start == "auto"
        may_choose = is_auto and _SPARSE_ONLY.isdisjoint(controls.changed())
        may_be_dense = is_auto if controls.dense is True else may_choose and bool(controls.dense)
        self._choices = may_choose, may_be_dense
        interior = _interior(controls.factor, controls.max_col)
        return Options(controls, interior, controls.presolve, penalties=self._rho)

    def _point_of(self, guess: Guess) -> Point:
        return guess.point(self._controls.cold_start)

    def _plan(self) -> Plan:
        if self._controls.algorithm == "working_set":
            return plan.qpa_by_working_set(self._state)
        return plan.qpa(self._state, *self._choices)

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

    def _fields(self) -> tuple[Any, ...]:
        state = self._state
        fields = qpa_fields(self._monitor, state.verifier, state.is_convex, self._weights)
        if self._is_qp:
            return fields
        return fields[:-5] + self._final_penalties(*fields[-5:-3]) + fields[-3:]

    def _final_penalties(self, *exact: float) -> tuple[Any, Any]:
        """Soft weights as given. For hard constraints, a ρ at which the ℓ1 problem agrees."""
        controls = self._controls
        is_soft = not controls.solve_qp, not (controls.solve_qp or controls.solve_within_bounds)
        growths = self._state.whole.penalty_growth() if self._state.whole else (1.0, 1.0)
        final = [
            given if soft else np.maximum(np.where(np.isinf(given), 0.0, given) * growth, least)[()]
            for given, soft, growth, least in zip(
                self._given_penalties(), is_soft, growths, exact, strict=True
            )
        ]
        return final[0], final[1]
