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
from ..settings.descriptions import with_controls_of
from ._results import mark_dependent, pivoting_fields
from .pivoting import PivotingSolver


@dataclass(frozen=True, kw_only=True, eq=False)
class CROControls(Controls, ReduceSettings):
    """The docstring of `cro` describes them."""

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


@with_controls_of(Controls)
def cro(problem: Problem, start: Start | Result[Any], **controls: Any) -> Result[CROInform]:
    """Cross over from any solver's approximate solution of a convex problem to an exact one.

    The multipliers then rest on linearly independent active constraints, and the solution of an LP
    is a vertex, if there is one.

    Parameters
    ----------
    problem : Problem
        H must be zero or positive semidefinite.
    start : Start or Result
        An approximate solution, with x and y. Its z and statuses are inferred if missing.
    **controls
        `tol`, `max_iter`, `time_limit`, `verbose` and the other controls of every algorithm, and
        those below. OSQP's settings, such as `eps_abs`, are accepted too.

    Returns
    -------
    Result
        The independent active constraints have status ±1, and the other active ones ±2.

    Other Parameters
    ----------------
    presolve : bool, default True
        Presolve a convex problem that comes without a start, as in CVXPY and Pyomo.
    check_io : bool, default True
        Refuse a start that is far from optimal.
    feasibility_tolerance : float, default 0.1
        The relative KKT residual above which `check_io` refuses a start. Also spelt
        `feasibility_tol`.
    max_schur_complement : int, default None
        The most updates between two factorizations. None means √(n + m), and at least 75.

    Examples
    --------
    >>> problem = gp.Problem(g=[-3, -2], A=[[1, 1]], c_u=4, x_l=0, x_u=3)
    >>> gp.cro(problem, gp.Start(x=[2.9999, 1.0002], y=[-2.0001])).x
    array([3., 1.])
    """
    return CRO(**controls).solve(problem, start)


@with_controls_of(cro)
class CRO(PivotingSolver[CROControls, CROInform]):
    """The solver behind `cro`, as an object that re-solves by pivoting from its last basis.

    Parameters
    ----------
    specfile : path, optional
        A specification file from which to read controls. Keywords override it.
    **controls
        Those of `cro`.

    Examples
    --------
    >>> problem = gp.Problem(g=[-3, -2], A=[[1, 1]], c_u=4, x_l=0, x_u=3)
    >>> solver = gp.CRO()
    >>> solver.solve(problem, gp.lpb(problem, crossover=False)).x
    array([3., 1.])
    >>> solver.resolve(c_u=5).x
    array([3., 2.])
    """

    NAME = "CRO"
    _CONTROLS = CROControls
    _INFORM = CROInform

    def solve(self, problem: Problem, start: Start | Result[Any]) -> Result[CROInform]:
        """Cross over from an approximate solution to an exact one.

        Parameters
        ----------
        problem : Problem
            H must be zero or positive semidefinite.
        start : Start or Result
            An approximate solution, with x and y. Its z and statuses are inferred if missing.

        Returns
        -------
        Result
            As from `cro`.
        """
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
