"""The derivatives of a model's coefficients and bounds with respect to its parameters."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core.base import Param, Var
from pyomo.core.base.param import ParamData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.core.expr.numvalue import value
from pyomo.core.kernel.parameter import IParameter
from pyomo.repn import generate_standard_repn

from ..core.analysis.parameters import DATA, Dependence, Slopes
from .components import is_kernel
from .translation import Translation

_PARAMETERS = ParamData, IParameter


class SlopeReader:
    """Reads the model again, now with its coefficients left as expressions."""

    def __init__(self, translation: Translation) -> None:
        self.parameters: list[Any] = []
        self.constants: list[float] = []  # of each constraint's body
        self._position: dict[int, int] = {}
        self._column = {id(variable): j for j, variable in enumerate(translation.variables)}
        self._slopes: dict[str, list[tuple[int, int, int, float]]] = defaultdict(list)
        self._products: list[tuple[set[int], set[int]]] = []
        self._opaque: set[int] = set()
        if not is_kernel(translation.model):
            self._enrol_declared(translation.model)
        if translation.objective is not None:
            self._read_objective(translation.objective.expr, translation.sign)
        for j, variable in enumerate(translation.variables):
            self._read_bounds(j, variable)
        for i, constraint in enumerate(translation.constraints):
            self._read_row(i, translation.problem.n + i, constraint)

    def dependence(self) -> Dependence:
        def indices(found: set[int]) -> Any:
            return np.fromiter(found, np.intp)

        slopes = {name: Slopes.joined([np.reshape(self._slopes[name], (-1, 4)).T]) for name in DATA}
        products = [(indices(left), indices(right)) for left, right in self._products]
        return Dependence(len(self.parameters), slopes, products, indices(self._opaque))

    def _enrol_declared(self, model: Any) -> None:
        """So that they come in the model's order, and one without effect is still known."""
        for parameter in model.component_objects(Param):
            for member in parameter.sparse_values() if parameter.mutable else ():
                self._enrol(member)
        for variable in model.component_data_objects(Var):
            if variable.fixed:
                self._enrol(variable)

    def _enrol(self, parameter: Any) -> int:
        if id(parameter) not in self._position:
            self._position[id(parameter)] = len(self.parameters)
            self.parameters.append(parameter)
        return self._position[id(parameter)]

    def _read_objective(self, expression: Any, sign: int) -> None:
        form = generate_standard_repn(expression, compute_values=False, quadratic=True)
        self._note(form.constant, sign, ("f", 0, 0))
        for variable, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
            self._note(coefficient, sign, ("g", self._column.get(id(variable)), 0))
        for pair, coefficient in zip(form.quadratic_vars, form.quadratic_coefs, strict=True):
            i, j = (self._column.get(id(variable)) for variable in pair)
            self._note(coefficient, sign, ("H", i, j), ("H", j, i))
        self._give_up_on(form.nonlinear_expr)

    def _read_bounds(self, j: int, variable: Any) -> None:
        for name, stated, bound in (
            ("lower", variable.lower, variable.lb),
            ("upper", variable.upper, variable.ub),
        ):
            if type(stated) not in native_types and bound is not None:
                self._note(stated, 1, (name, j, 0))

    def _read_row(self, i: int, k: int, constraint: Any) -> None:
        low, body, high = constraint.to_bounded_expression()
        form = generate_standard_repn(body, compute_values=False, quadratic=False)
        self.constants.append(value(form.constant))
        self._note(low, 1, ("lower", k, 0))
        self._note(high, 1, ("upper", k, 0))
        self._note(form.constant, -1, ("lower", k, 0), ("upper", k, 0))
        for variable, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
            self._note(coefficient, 1, ("A", i, self._column.get(id(variable))))
        self._give_up_on(form.nonlinear_expr)

    def _give_up_on(self, rest: Any) -> None:
        """Terms that are linear or quadratic only at the parameters' present values."""
        self._opaque |= self._parameters_in(rest)

    def _note(self, expression: Any, sign: int, *entries: tuple[str, Any, Any]) -> None:
        """The expression is added, with this sign, to each of these entries of the data."""
        found = list(self._parameters_in(expression))
        if not found:
            return
        rates = self._rates(expression, found)
        if rates is None or any(None in entry for entry in entries):
            self._opaque.update(found)
            return
        for name, row, column in entries:
            self._slopes[name] += [
                (row, column, p, sign * r) for p, r in zip(found, rates, strict=True)
            ]

    def _rates(self, expression: Any, found: list[int]) -> list[float] | None:
        if not expression.is_expression_type():
            return [1.0]
        try:
            leaves = [self.parameters[p] for p in found]
            rates = differentiate(expression, wrt_list=leaves, mode=Modes.reverse_numeric)
        except (DifferentiationException, ArithmeticError, ValueError):
            return None
        return rates if np.isfinite(rates).all() else None

    def _parameters_in(self, node: Any) -> set[int]:
        """Also notes which of them are multiplied together, or enter a nonlinear function."""
        if type(node) in native_types or not hasattr(node, "is_expression_type"):
            return set()
        if not node.is_expression_type():
            is_parameter = node.fixed if node.is_variable_type() else isinstance(node, _PARAMETERS)
            return {self._enrol(node)} if is_parameter and not node.is_constant() else set()
        parts = [self._parameters_in(argument) for argument in node.args]
        found: set[int] = set().union(*parts)
        if isinstance(node, nodes.ProductExpression):
            left, right = parts
        elif isinstance(node, nodes.DivisionExpression):
            left, right = parts[1], found
        elif isinstance(node, nodes.SumExpression | nodes.NegationExpression):
            return found
        else:
            left = right = set() if node.is_named_expression_type() else found
        if left and right:
            self._products.append((left, right))
        return found
