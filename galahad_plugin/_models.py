"""Takes a Problem, a CVXPY problem, a Pyomo model or a file alike."""

import importlib
import os
import sys
from types import ModuleType
from typing import Any

from .core.analysis.conflicts import Conflict, find_conflict
from .core.base.status import InputError
from .core.base.text import PathLike
from .core.problem import Problem
from .core.problem.result import Result, Start
from .core.settings.controls import Controls
from .core.settings.descriptions import with_controls_of
from .core.solvers.by_name import SolverCache
from .files import read


@with_controls_of(Controls)
def solve(
    problem: Problem | PathLike,
    start: Start | Result[Any] | None = None,
    *,
    relax_integers: bool = False,
    **controls: Any,
) -> Result[Any]:
    """Solve a linear or quadratic program by the algorithm that suits it.

    As the solver name "GALAHAD" does, it takes EQP if all the constraints are equalities, LPB for
    any other LP, and QPA otherwise. A control that only QPA has selects QPA.

    Parameters
    ----------
    problem : Problem or path
        The problem, or a file that `read` takes.
    start : Start or Result, optional
        A warm start.
    relax_integers : bool, default False
        Take the continuous relaxation of a file with integer variables.
    **controls
        `tol`, `max_iter`, `time_limit`, `verbose` and the other controls of `qpa`, `lpb` or `eqp`.
        Other solvers' settings, such as OSQP's `eps_abs`, are accepted too.

    Returns
    -------
    Result
        Its `inform.method` names the method that produced the answer.

    Examples
    --------
    >>> gp.solve(gp.Problem(g=[-3, -2], A=[[1, 1]], c_u=4, x_l=0, x_u=3)).x
    array([3., 1.])
    """
    if backend_of(problem):
        raise InputError("a CVXPY or Pyomo model is solved in its framework, by the name GALAHAD")
    if not isinstance(problem, Problem | str | os.PathLike):
        raise InputError(f"expected a Problem or a path, not {type(problem).__name__}")
    if not isinstance(start, Start | Result | None):
        raise InputError(f"start must be a Start or a Result, not {type(start).__name__}")
    return SolverCache().solve(None, to_problem(problem, relax_integers), controls, start=start)


def explain(model: Any, *, relax_integers: bool = False, **controls: Any) -> Conflict | None:
    """Find an irreducible infeasible subsystem (IIS), stated in the model's own terms.

    Parameters
    ----------
    model : Problem, model or path
        A Problem, a CVXPY problem, a Pyomo model or a file.
    relax_integers : bool, default False
        Take the continuous relaxation of a model or file with integer variables.
    **controls
        Those of `qpa`.

    Returns
    -------
    Conflict or None
        None if the problem is feasible.

    Examples
    --------
    >>> conflict = gp.explain(gp.Problem(A=[[1, 1], [1, -1]], c_l=[3, -5], x_u=1))
    >>> conflict.rows, conflict.bounds
    ([0], [0, 1])
    """
    if backend := backend_of(model):
        conflict: Conflict | None = backend.explain(model, relax_integers, **controls)
        return conflict
    return find_conflict(to_problem(model, relax_integers), **controls)


def to_problem(model: Any, relax_integers: bool = False) -> Problem:
    if isinstance(model, Problem):
        return model
    if isinstance(model, str | os.PathLike):
        return read(model, relax_integers=relax_integers)
    if backend := backend_of(model):
        problem: Problem = backend.to_problem(model, relax_integers)
        return problem
    raise InputError(
        f"expected a Problem, a CVXPY problem, a Pyomo model or a path, not {type(model).__name__}"
    )


def is_model(candidate: Any) -> bool:
    return isinstance(candidate, Problem | str | os.PathLike) or backend_of(candidate) is not None


def backend_of(model: Any) -> ModuleType | None:
    """A framework that has not been imported cannot have made the model."""
    for module, kind, backend in (
        ("cvxpy", "Problem", "cvxpy_backend"),
        ("pyomo.core.base.block", "BlockData", "pyomo_backend"),
        ("pyomo.core.kernel.block", "IBlock", "pyomo_backend"),
    ):
        if isinstance(model, getattr(sys.modules.get(module), kind, ())):
            return importlib.import_module(f"{__package__}.{backend}.models")
    return None
