"""Takes a Problem, a CVXPY problem, a Pyomo model or a file alike."""

import importlib
import os
import sys
from types import ModuleType
from typing import Any

from .core.analysis.conflicts import Conflict, find_conflict
from .core.base.status import InputError
from .core.problem import Problem
from .files import read


def explain(model: Any, *, relax_integers: bool = False, **controls: Any) -> Conflict | None:
    """Constraints and bounds that cannot all hold, with none to spare, or None if all can.

    The model is a Problem, a CVXPY problem, a Pyomo model or a file's path, and the conflict is
    stated in its own terms. The controls are QPA's.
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
