"""The continuous relaxation of a CVXPY problem, as a copy that shares its parameters.

The copy's variables and constraints have the ids of the user's, so its solution is also theirs.
"""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.constraints import FiniteSet, Inequality
from cvxpy.reductions.reduction import Reduction
from cvxpy.transforms import indicator

from ..core.base.status import InputError
from ..core.settings.controls import BOOLEAN
from .translation import Refusal


class Relaxation(Reduction):
    """The first step of a chain, which puts the relaxed copy in the place of the user's problem."""

    def __init__(self, copy: Any) -> None:
        super().__init__()
        self._copy = copy

    def accepts(self, problem: Any) -> bool:
        return True

    def apply(self, problem: Any) -> tuple[Any, None]:
        return self._copy, None

    def invert(self, solution: Any, inverse_data: None) -> Any:
        return solution


def is_discrete(variable: Any) -> bool:
    return bool(variable.attributes["integer"] or variable.attributes["boolean"])


def relaxed(problem: Any, relax_integers: Any) -> Any:
    """The problem itself, unless a relaxation is wanted and there is something to relax."""
    try:
        if not BOOLEAN.checked("relax_integers", relax_integers):
            return problem
    except InputError as error:
        raise Refusal(str(error)) from None
    copies: dict[int, Any] = {}
    bounds: list[Any] = []
    for variable in filter(is_discrete, problem.variables()):
        copies[id(variable)] = _continuous(variable, bounds)
    parts = [problem.objective, *problem.constraints]
    objective, *constraints = new = [_copied(part, copies) for part in parts]
    if all(a is b for a, b in zip(parts, new, strict=True)):
        return problem
    return cp.Problem(objective, constraints + bounds)


def _continuous(variable: Any, constraints: list[Any]) -> Any:
    """Boolean entries get the bounds 0 and 1: as constraints, if CVXPY cannot store them."""
    is_boolean = np.zeros(variable.shape or (1,), bool)
    if variable.attributes["boolean"]:
        is_boolean[tuple(variable.boolean_idx)] = True
    is_boolean = is_boolean.reshape(variable.shape)
    attributes = variable.attributes | {"boolean": False, "integer": False}
    bounds = _within_zero_and_one(variable, is_boolean) if is_boolean.any() else None
    if bounds:
        attributes["bounds"] = bounds
    if is_boolean.all() and not variable.is_nonpos():
        attributes["nonneg"] = True  # the DCP rules know that of a boolean
    copy = cp.Variable(variable.shape, variable.name(), variable.id, **attributes)
    if is_boolean.any() and not bounds:
        entries = copy[is_boolean] if variable.shape else copy
        constraints += [entries >= 0, entries <= 1]
    return copy


def _within_zero_and_one(variable: Any, is_boolean: Any) -> list[Any] | None:
    """None if its bounds hold parameters or miss that interval, or if it is a sparse matrix."""
    lower, upper = variable.bounds or (np.array(-np.inf), np.array(np.inf))
    is_sparse = variable.attributes["sparsity"] or variable.attributes["diag"]
    if is_sparse or not (isinstance(lower, np.ndarray) and isinstance(upper, np.ndarray)):
        return None
    lower = np.where(is_boolean, np.maximum(lower, 0), lower)
    upper = np.where(is_boolean, np.minimum(upper, 1), upper)
    return [lower, upper] if (lower <= upper).all() else None


def _copied(node: Any, copies: dict[int, Any]) -> Any:
    """Whatever holds nothing discrete is shared with the user's problem."""
    if id(node) not in copies:
        args = [_copied(argument, copies) for argument in node.args]
        if isinstance(node, FiniteSet):
            entries, values = args
            excess = cp.maximum(cp.min(values) - entries, entries - cp.max(values))
            copies[id(node)] = Inequality(excess, cp.Constant(0), node.id)
        elif all(new is old for new, old in zip(args, node.args, strict=True)):
            copies[id(node)] = node
        else:
            is_indicator = isinstance(node, indicator)
            copies[id(node)] = indicator(args, node.err_tol) if is_indicator else node.copy(args)
    return copies[id(node)]
