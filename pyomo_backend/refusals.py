"""Why a model cannot be taken, in its own names."""

from __future__ import annotations

import math
from typing import Any

from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.core.base.connector import ConnectorData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.kernel.parameter import parameter
from pyomo.core.kernel.variable import variable

from ..core.base.status import InputError
from ..core.solvers.by_name import REGULARISER
from .terms import Terms

#: The transformation that turns each kind of component into constraints.
_EXPANSIONS = {
    "Arc": "network.expand_arcs",
    "Connector": "core.expand_connectors",
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
}


class Refusal(IncompatibleModelError, InputError):
    """A model that we cannot take."""

    def __init__(self, message: str) -> None:
        InputError.__init__(self, message)


def unexpanded(component: Any, kind: str) -> Refusal:
    """For a component that stands for constraints, but is not one."""
    remedy = "restate it as linear constraints, or use a mixed-integer solver such as scip"
    if kind in _EXPANSIONS:
        remedy = f"first apply TransformationFactory({_EXPANSIONS[kind]!r}) to the model"
    return Refusal(f"{component.name} is {'an' if kind[0] in 'AEIOU' else 'a'} {kind}: {remedy}")


def cone(constraint: Any) -> Refusal:
    return Refusal(
        f"{constraint.name} is a cone, of the kind conic.{type(constraint).__name__}: use a conic "
        "solver such as mosek"
    )


def not_quadratic(objective: Any, terms: Terms) -> Refusal:
    culprit = min(reversed(terms.nonlinear), key=lambda term: term.form is not None).node
    return Refusal(
        f"the objective {objective.name} must be a quadratic, perhaps with a norm, or for RQS "
        f"{REGULARISER}, but has {str(culprit)[:200]}: use a nonlinear solver such as ipopt"
    )


def not_linear(constraint: Any, fault: str = "linear") -> Refusal:
    return Refusal(
        f"the constraint {constraint.name} is not {fault}: use a nonlinear solver such as ipopt"
    )


def not_a_number(component: Any, inputs: dict[int, Any]) -> Refusal:
    for leaf in inputs.values():
        if isinstance(leaf, ConnectorData):
            return unexpanded(leaf, "Connector")
    return Refusal(
        f"{component.name} has a coefficient that is not a finite real number: {_cause(inputs)}"
    )


def not_continuous(variable: Any, is_linear: bool) -> Refusal:
    """HiGHS takes integers only in a linear model."""
    return Refusal(
        f"the variable {variable.name} is not continuous: use a mixed-integer solver such as "
        f"{'highs' if is_linear else 'scip or gurobi'}, or pass relax_integers=True for the "
        "continuous relaxation"
    )


def impossible_bounds(
    component: Any, lower: float, upper: float, inputs: dict[int, Any]
) -> Refusal:
    return Refusal(f"{component.name} has the bounds ({lower}, {upper}): {_cause(inputs)}")


def _cause(inputs: dict[int, Any]) -> str:
    for leaf in inputs.values():
        if isinstance(leaf, ParamData | parameter | VarData | variable):
            number = leaf(exception=False)
            if number is None:
                return f"{leaf.name} has no value"
            if isinstance(number, float) and not math.isfinite(number):
                return f"{leaf.name} is {number}"
    return "look for NaN, an infinity on the wrong side, or a function without a real value"
