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
from ..settings.descriptions import with_controls_of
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
    """The docstring of `qpa` describes them."""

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


@with_controls_of(Controls)
def qpa(problem: Problem, start: StartLike = None, **controls: Any) -> Result[QPAInform]:
    """Solve a quadratic program, convex or not, with hard or soft constraints.

    QPA is a working-set method. By default it chooses among that and other methods, such as
    interior-point steps followed by polishing, and ends on an exact active set.

    Parameters
    ----------
    problem : Problem
        H may be indefinite.
    start : Start or Result, optional
        A warm start. For a nonconvex problem it also selects the local minimiser.
    **controls
        `tol`, `max_iter`, `time_limit`, `verbose` and the other controls of every algorithm, and
        those below. OSQP's settings, such as `eps_abs`, are accepted too.

    Returns
    -------
    Result
        For an indefinite H the answer is a local minimiser, and `inform.is_global` is False.

    Other Parameters
    ----------------
    algorithm : str, default "auto"
        "auto" chooses among methods. "working_set" runs only the primal working-set method of QPA's
        manual.
    presolve : bool, default True
        Presolve a convex problem.
    solve_qp : bool, default True
        False makes the constraints soft, and minimises the objective plus an ℓ1 penalty on their
        violations.
    solve_within_bounds : bool, default False
        With `solve_qp=False`, keep the bounds on variables hard.
    rho_g : float or array_like, default None
        The rows' weights in the ℓ1 penalty, where None means 1 and inf makes a row hard. With
        `solve_qp=True`, their initial penalty parameter.
    rho_b : float or array_like, default None
        As `rho_g`, for the bounds on variables.
    cold_start : int or str, default "auto"
        The initial working set. "auto" may take it from interior-point steps, or with
        `algorithm="working_set"` from the rows that are active or violated at the origin and the
        bounds that the gradient pushes against. A number selects the working-set method, starting
        from: 0 the start's statuses, 1 the constraints active at the start, 2 the empty set, 3 the
        equalities, 4 as many constraints as possible.
    dense : bool or str, default "auto"
        Whether to try the dense dual active-set method first. "auto" does so where that should be
        faster, unless a control from `factor` to `randomize` is changed.
    precon : int, default 0
        The preconditioner, which replaces H in the KKT factors: 0 automatic, 1 H, 2 the identity, 3
        a band of H. 4 and 5 are as 2 and 3, but use H itself in the updates.
    nsemib : int, default 5
        The semi-bandwidth of the band preconditioner.
    full_max_fill : float, default None
        With `precon=0`, switch to the band preconditioner if the factor has this many times as many
        entries as the matrix.
    cg_maxit : int, default -1
        The limit on conjugate-gradient steps for one search direction. Negative means automatic.
    inner_stop_relative : float, default 1e-08
        Conjugate gradients stop once the preconditioned gradient has fallen by this factor.
    inner_stop_absolute : float, default 1e-10
        Conjugate gradients stop once the preconditioned gradient is this small.
    factor : int, default 0
        The linear system to factorize: 0 automatic, 1 the Schur complement (normal equations), 2
        the augmented system.
    max_col : int, default 35
        With `factor=1`, a column with more entries than this is treated as dense, and kept out of
        the Schur complement.
    max_sc : int, default None
        The most updates between two factorizations. None means √(n + m), and at least 75.
    itref_max : int, default 1
        Steps of iterative refinement for each search direction.
    zero_pivot : float, default 1e-09
        A constraint whose relative pivot is smaller than this is linearly dependent.
    feas_tol : float, default 1e-09
        The relative primal feasibility tolerance during pivoting. It is tightened at the end.
    multiplier_tol : float, default 1e-09
        The relative dual feasibility tolerance during pivoting. It is tightened at the end.
    randomize : bool, default True
        Resolve degeneracy by a seeded perturbation of the bounds, which is removed at the end.
        False uses Bland's rule.
    deletion_strategy : int, default 0
        Which constraint leaves the working set: 0 the one with the worst multiplier, k > 0 the
        worst of the k latest to enter whose multipliers have the wrong sign.
    monitor_residuals : int, default 100
        Iterations between recomputations of the residuals. 0 means never.
    infeas_check_interval : int, default 100
        Iterations between checks that the infeasibility is falling.
    infeas_g_improved_by_factor : float, default 0.75
        The factor by which the rows' infeasibility must fall between checks.
    infeas_b_improved_by_factor : float, default 0.75
        The factor by which the bounds' infeasibility must fall between checks.
    increase_rho_g_factor : float, default 2.0
        The factor by which `rho_g` grows when the rows fail that check.
    increase_rho_b_factor : float, default 2.0
        The factor by which `rho_b` grows when the bounds fail that check.

    Examples
    --------
    >>> problem = gp.Problem(H=[[2, 0], [0, 2]], g=[-6, -2], A=[[1, 1]], c_u=2, x_l=0)
    >>> result = gp.qpa(problem, tol=1e-10)
    >>> print(result.status.name, result.x, result.obj)
    OPTIMAL [2. 0.] -8.0
    """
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


@with_controls_of(qpa)
class QPA(PivotingSolver[QPAControls, QPAInform]):
    """The solver behind `qpa`, as an object that warm-starts each solve from the last.

    It keeps its scaling, symbolic analysis, factors and working set, so that a nearby problem
    takes only a few pivots.

    Parameters
    ----------
    specfile : path, optional
        A specification file from which to read controls. Keywords override it.
    **controls
        Those of `qpa`.

    Examples
    --------
    >>> solver = gp.QPA()
    >>> solver.solve(gp.Problem([[2, 0], [0, 2]], [-6, -2], A=[[1, 1]], c_u=2, x_l=0)).x
    array([2., 0.])
    >>> solver.resolve(c_u=3).x
    array([2.5, 0.5])
    """

    NAME = "QPA"
    _CONTROLS = QPAControls
    _INFORM = QPAInform
    _rho: Vector | None
    _weights: Vector | None

    def solve(self, problem: Problem, start: StartLike = None) -> Result[QPAInform]:
        """Solve from `start` if it is given, and otherwise from this solver's last solution.

        Parameters
        ----------
        problem : Problem
            H may be indefinite.
        start : Start or Result, optional
            A warm start. For a nonconvex problem it also selects the local minimiser.

        Returns
        -------
        Result
            As from `qpa`.
        """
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
