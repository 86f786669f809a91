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
    """How the solution moves with the data: `forward`, `backward` and `ranges`.

    A Problem or a file is solved unless its `result` is given. A CVXPY problem or a Pyomo model is
    solved, and answers in its own parameters and variables. The controls are the solver's.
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
    """The exact solution for each t from 0 to `until`, as the vectors move by t times these.

    For a CVXPY problem or a Pyomo model, `changes` maps parameters to their rates instead.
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
    """A solver for cvxpylayers' `CvxpyLayer`, with exact gradients. The controls are QPA's."""
    try:
        importlib.import_module("cvxpylayers.interfaces.base")
    except ImportError:
        raise ImportError("layer_solver needs cvxpylayers 1.2: pip install cvxpylayers") from None
    return importlib.import_module(f"{__package__}.cvxpy_backend.layers").LayerSolver(**controls)
