"""Derivatives, ranges and paths of a Problem, a CVXPY problem, a Pyomo model or a file."""

import importlib
import numbers
from typing import Any

from numpy.typing import ArrayLike

from ._models import backend_of, to_problem
from .core.analysis.models import ModelPath, ModelSensitivity
from .core.analysis.what_if import path_of, sensitivity_of
from .core.base.status import InputError
from .core.problem.result import Result


def sensitivity(
    problem: Any,
    result: Result[Any] | None = None,
    *,
    relax_integers: bool = False,
    **controls: Any,
) -> Any:
    """Find how the solution changes with the data: derivatives, gradients and ranging.

    Parameters
    ----------
    problem : Problem, model or path
        A Problem, a CVXPY problem, a Pyomo model or a file.
    result : Result, optional
        The solution of a Problem or a file. Without it, the problem is solved first.
    relax_integers : bool, default False
        Take the continuous relaxation of a model or file with integer variables.
    **controls
        Those of `qpa`, or for an LP of `lpb`.

    Returns
    -------
    Sensitivity or ModelSensitivity
        It has the methods `forward`, `backward` and `ranges`. For a model, they work with its own
        parameters and variables.

    Examples
    --------
    >>> problem = gp.Problem(np.eye(2), [-3, -1], A=[[1, 1]], c_u=3, x_l=0)
    >>> gp.sensitivity(problem).forward(c_u=[1]).x
    array([0.5, 0.5])
    """
    if backend := backend_of(problem):
        if result is not None:
            raise InputError("result can be given only with a Problem: for a model, leave it out")
        return ModelSensitivity(backend.view(problem, relax_integers), controls)
    return sensitivity_of(to_problem(problem, relax_integers), result, controls)


def path(
    problem: Any,
    changes: Any = None,
    *,
    until: float = 1.0,
    g: ArrayLike | None = None,
    f: float | None = None,
    c_l: ArrayLike | None = None,
    c_u: ArrayLike | None = None,
    x_l: ArrayLike | None = None,
    x_u: ArrayLike | None = None,
    relax_integers: bool = False,
    **controls: Any,
) -> Any:
    """Solve a parametric problem exactly, for every t from 0 to `until`.

    Parameters
    ----------
    problem : Problem, model or path
        A Problem, a CVXPY problem, a Pyomo model or a file.
    changes : mapping, optional
        For a CVXPY or Pyomo model, the rate at which each parameter changes with t.
    until : float, default 1
        The last t, which may be inf.
    g, f, c_l, c_u, x_l, x_u : array_like, optional
        For a Problem or a file, the rate at which each of these changes with t.
    relax_integers : bool, default False
        Take the continuous relaxation of a model or file with integer variables.
    **controls
        Those of `qpa`, or for an LP of `lpb`.

    Returns
    -------
    Path or ModelPath
        Call it with t for the solution there. `breakpoints` has each t at which the active set
        changes, and `end` is the status beyond the last.

    Examples
    --------
    >>> problem = gp.Problem(np.eye(2), [-3, -1], A=[[1, 1]], c_u=3, x_l=0)
    >>> curve = gp.path(problem, until=10, c_u=[-1])
    >>> print(curve.breakpoints, curve.end.name, curve(2).x)
    [0. 1. 3.] INFEASIBLE [1. 0.]
    """
    if isinstance(changes, numbers.Real):  # as in path(problem, 2.0, g=...)
        changes, until = None, float(changes)
    vectors = {"g": g, "f": f, "c_l": c_l, "c_u": c_u, "x_l": x_l, "x_u": x_u}
    if backend := backend_of(problem):
        if changes is None or any(vector is not None for vector in vectors.values()):
            raise InputError(
                "a model's path varies its parameters: use path(model, {parameter: rate})"
            )
        return ModelPath(backend.view(problem, relax_integers), changes, until, controls)
    if changes is not None:
        raise InputError("a Problem has no parameters: give the rates as g, c_l, c_u, x_l or x_u")
    return path_of(to_problem(problem, relax_integers), until, vectors, controls)


def layer_solver(**controls: Any) -> Any:
    """Make a solver for cvxpylayers' `CvxpyLayer`, with exact solutions and gradients.

    Parameters
    ----------
    **controls
        Those of `qpa`.

    Returns
    -------
    LayerSolver
        To be passed as the layer's `solver`.

    Examples
    --------
    >>> import cvxpy as cp, torch
    >>> from cvxpylayers.torch import CvxpyLayer
    >>> x, target = cp.Variable(2), cp.Parameter(2)
    >>> model = cp.Problem(cp.Minimize(cp.sum_squares(x - target)), [x >= 1])
    >>> layer = CvxpyLayer(model, [target], [x], solver=gp.layer_solver())
    >>> (solution,) = layer(torch.tensor([2.0, -1.0]))
    >>> print(solution.detach().numpy().round(6))
    [2. 1.]
    """
    try:
        importlib.import_module("cvxpylayers.interfaces.base")
    except ImportError:
        raise ImportError("layer_solver needs cvxpylayers 1.2: pip install cvxpylayers") from None
    return importlib.import_module(f"{__package__}.cvxpy_backend.layers").LayerSolver(**controls)
