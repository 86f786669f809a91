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
from ..settings.descriptions import with_controls_of
from ._results import mark_dependent, pivoting_fields
from .base import StartLike
from .pivoting import PivotingSolver

_NAMED = one_of("predictor_corrector", "trust_region")
_AUTO = Rule("'auto'", lambda value: one_of("auto").convert(value) and "predictor_corrector")


@dataclass(frozen=True, kw_only=True, eq=False)
class LPBControls(Controls, BarrierSettings, ReduceSettings):
    """The docstring of `lpb` describes them."""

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


@with_controls_of(Controls)
def lpb(problem: Problem, start: StartLike = None, **controls: Any) -> Result[LPBInform]:
    """Solve a linear or convex quadratic program.

    LPB is an interior-point method. By default it ends with a crossover, and may hand an LP to the
    dual simplex method.

    Parameters
    ----------
    problem : Problem
        H must be zero or positive semidefinite.
    start : Start or Result, optional
        The interior-point steps begin near it.
    **controls
        `tol`, `max_iter`, `time_limit`, `verbose` and the other controls of every algorithm, and
        those below. OSQP's settings, such as `eps_abs`, are accepted too.

    Returns
    -------
    Result
        After a crossover, the solution of an LP is a vertex.

    Other Parameters
    ----------------
    algorithm : str, default "predictor_corrector"
        "predictor_corrector", or "auto", chooses among methods. "trust_region" runs the barrier
        method of LPB's manual.
    presolve : bool, default True
        Presolve a convex problem.
    simplex : bool, default True
        Use the dual simplex method for an LP where it should be faster than the interior-point
        method.
    crossover : bool, default True
        Finish with a crossover to an exact basic solution.
    feasol : bool, default False
        With `crossover=False`, still polish the solution onto its active bounds.
    stop_p : float, default None
        The tolerance on the primal residual. None means `tol`.
    stop_d : float, default None
        The tolerance on the dual residual. None means `tol`.
    stop_c : float, default None
        The tolerance on the duality gap. None means `tol`.
    factor : int, default 0
        The linear system to factorize: 0 automatic, 1 the Schur complement (normal equations), 2
        the augmented system.
    max_col : int, default 35
        With `factor=1`, a column with more entries than this is treated as dense, and kept out of
        the Schur complement.
    itref_max : int, default 5
        The limit on steps of iterative refinement.
    remove_dependencies : bool, default True
        Remove linearly dependent equalities.
    zero_pivot : float, default 1e-09
        An equality whose relative pivot is smaller than this is linearly dependent.
    identical_bounds_tol : float, default 0.0
        Lower and upper bounds that are this close are both replaced by their mean.
    prfeas : float, default 1.0
        A given start is moved this far inside its bounds, in the scaled problem.
    dufeas : float, default 1.0
        A given start's multipliers are moved this far from zero, in the scaled problem.
    muzero : float, default -1.0
        The initial barrier parameter, in the scaled problem. Negative means automatic.
    center : bool, default True
        Start the trust-region method at the analytic centre, rather than at any interior point.
    primal : bool, default False
        Use the primal barrier Hessian in the trust-region method, rather than the primal-dual one.
    precon : int, default 0
        The trust-region method's preconditioner. 0 and 2 are the full matrix, whose factors give
        the step directly. 1 is the identity, 3 a band and 4 the barrier terms alone, each with
        Lanczos steps. For an LP, 3 and 4 equal the full matrix.
    nsemib : int, default 5
        The semi-bandwidth of the band preconditioner.
    cg_maxit : int, default 200
        The limit on Lanczos steps for one trust-region subproblem. Negative means automatic.
    initial_radius : float, default -1.0
        The initial trust-region radius. Negative means automatic.
    inner_fraction_opt : float, default 1.0
        Accept a step that achieves this fraction of the subproblem's optimal decrease.
    inner_stop_relative : float, default 0.0001
        Lanczos steps stop once the preconditioned gradient has fallen by this factor.
    inner_stop_absolute : float, default 0.0
        Lanczos steps stop once the preconditioned gradient is this small.

    Examples
    --------
    >>> problem = gp.Problem(g=[-3, -2], A=[[1, 1]], c_u=4, x_l=0, x_u=3)
    >>> result = gp.lpb(problem)
    >>> print(result.x, result.y, result.obj)
    [3. 1.] [-2.] -11.0
    """
    return LPB(**controls).solve(problem, start)


@with_controls_of(lpb)
class LPB(PivotingSolver[LPBControls, LPBInform]):
    """The solver behind `lpb`, as an object that keeps its scaling and symbolic analysis.

    After a crossover, it re-solves by pivoting from the last basis.

    Parameters
    ----------
    specfile : path, optional
        A specification file from which to read controls. Keywords override it.
    **controls
        Those of `lpb`.

    Examples
    --------
    >>> solver = gp.LPB()
    >>> solver.solve(gp.Problem(g=[-3, -2], A=[[1, 1]], c_u=4, x_l=0, x_u=3)).x
    array([3., 1.])
    >>> solver.resolve(g=[-1, -2]).x
    array([1., 3.])
    """

    NAME = "LPB"
    _CONTROLS = LPBControls
    _INFORM = LPBInform

    def solve(self, problem: Problem, start: StartLike = None) -> Result[LPBInform]:
        """Solve a linear or convex quadratic program.

        Parameters
        ----------
        problem : Problem
            H must be zero or positive semidefinite.
        start : Start or Result, optional
            The interior-point steps begin near it.

        Returns
        -------
        Result
            As from `lpb`.
        """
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
