"""Reads Pyomo's expression trees, and notes what each result depends on.

Pyomo's own visitors turn parameters and fixed variables into numbers without saying which they
met, and that is just what a re-solve needs to know.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

from pyomo.common.numeric_types import check_if_numeric_type, native_numeric_types
from pyomo.core.base.param import Param, ParamData, ScalarParam
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import value
from pyomo.core.kernel.parameter import parameter
from pyomo.core.kernel.variable import IVariable, variable

from .private import stored_value
from .refusals import Refusal
from .terms import Nonlinear, Terms

#: By id: the parameters, fixed variables, named expressions and constraints behind a result.
Inputs = dict[int, Any]
#: Reads part of a tree. It yields each step that must be run to its end before it can go on.
Step = Iterator["Step"]

_PARAMETERS, _VARIABLES = {ParamData, ScalarParam}, (VarData, IVariable)
_STORES = (ParamData, parameter, VarData, variable)


class Reader:
    """Good for as long as the model does not change. What has no real value reads as NaN.

    `slots` has the free variables by id, and `add_variable` gives a new one its slot.
    """

    def __init__(self, slots: dict[int, int], add_variable: Callable[[Any], int]) -> None:
        self._slots, self._add_variable = slots, add_variable
        self._inputs: Inputs = {}
        self._named: dict[int, tuple[Terms, Inputs]] = {}

    def read(self, node: Any, inputs: Inputs) -> Terms:
        """What the terms depend on is added to `inputs`."""
        self._inputs = inputs
        terms, rest = self._begin(node)
        # A stack of steps stands in for recursion: Pyomo's trees may be deeper than Python allows.
        steps = [self._finish(terms, rest)] if rest else None
        while steps:
            if step := next(steps[-1], None):
                steps.append(step)
            else:
                steps.pop()
        return terms

    def bound(self, node: Any, missing: float, inputs: Inputs) -> float:
        if node is None:
            return missing
        if type(node) in native_numeric_types:
            return float(node)
        terms = self.read(node, inputs)
        return math.nan if terms.degree() else terms.constant

    def _begin(self, node: Any) -> tuple[Terms, list[Any]]:
        """Nearly all of a model is sums of monomials. Returns those, and the parts that are not."""
        terms, rest, slots = Terms(), [], self._slots
        linear = terms.linear
        for part in node.args if isinstance(node, nodes.SumExpression) else (node,):
            is_monomial = type(part) is nodes.MonomialTermExpression
            factor, leaf = part.args if is_monomial else (1.0, part)
            j = slots.get(id(leaf))
            if j is None:
                if isinstance(leaf, _VARIABLES) and not leaf.fixed:
                    j = self._add_variable(leaf)
                elif not is_monomial:
                    factor = leaf
            if type(factor) in _PARAMETERS:
                self._inputs[id(factor)] = factor
                factor = stored_value(factor)
            if type(factor) not in native_numeric_types or (j is None and is_monomial):
                rest.append(part)
            elif j is None:
                terms.constant += float(factor)
                terms.size += abs(float(factor))
            elif j in linear:
                linear[j] += float(factor)
            else:
                linear[j] = float(factor)
        return terms, rest

    def _finish(self, terms: Terms, rest: list[Any]) -> Step:
        """Add the parts that `_begin` left."""
        for node in rest:
            if not hasattr(node, "is_expression_type"):
                self._inputs[id(node)] = node  # it may change unseen
                terms.add(Terms(foreign_number(node)))
            elif not node.is_expression_type():
                yield from self._add_leaf(node, terms)
            elif node.is_named_expression_type():
                yield from self._add_named(node, terms)
            elif _is_square(node):  # so common as to be worth a short cut
                base, unread = self._begin(node.arg(0))
                if unread:
                    yield self._finish(base, unread)
                terms.add_product(base, base, node)
            else:
                operands = []
                for argument in (node,) if isinstance(node, nodes.SumExpression) else node.args:
                    operand, unread = self._begin(argument)
                    operands.append(operand)
                    if unread:
                        yield self._finish(operand, unread)
                self._add_operation(node, operands, terms)

    def _add_leaf(self, leaf: Any, terms: Terms) -> Step:
        if leaf.is_component_type() or not leaf.is_constant():
            self._inputs[id(leaf)] = leaf
        if isinstance(leaf, _STORES):  # what is stored may be an expression in its turn
            if stored_value(leaf) is Param.NoValue:
                leaf(exception=False)  # a scalar takes on its default when it is first asked
            stored, unread = self._begin(stored_value(leaf))
            if unread:
                yield self._finish(stored, unread)
            terms.add(stored)
        elif leaf.is_indexed():
            raise Refusal(f"{leaf.name} is indexed, but is used in an expression without an index")
        else:
            terms.add(Terms(evaluated(leaf)))

    def _add_named(self, named: Any, terms: Terms) -> Step:
        """It is read once, however many constraints and other named expressions share it."""
        if id(named) not in self._named:
            outer, self._inputs = self._inputs, {id(named): named}
            inner, unread = self._begin(named.arg(0))
            yield self._finish(inner, unread)
            self._named[id(named)], self._inputs = (inner, self._inputs), outer
        inner, inputs = self._named[id(named)]
        terms.add(inner)
        self._inputs.update(inputs)

    def _add_operation(self, node: Any, operands: list[Terms], terms: Terms) -> None:
        if isinstance(node, nodes.ProductExpression):
            terms.add_product(operands[0], operands[1], node)
        elif isinstance(node, nodes.SumExpression):
            terms.add(operands[0])
        elif isinstance(node, nodes.NegationExpression):
            terms.add(operands[0], -1.0)
        elif isinstance(node, nodes.Expr_ifExpression) and not operands[0].degree():
            condition = operands[0].constant
            terms.add(Terms(math.nan) if math.isnan(condition) else operands[1 if condition else 2])
            terms.add_variables_of(*operands)
        elif not any(map(Terms.degree, operands)):
            terms.add(Terms(self._function_of_constants(node, operands)))
            terms.add_variables_of(*operands)
        elif isinstance(node, nodes.DivisionExpression) and not operands[1].degree():
            divisor = operands[1].constant
            terms.add(operands[0], 1 / divisor if divisor else math.nan).add_variables_of(
                operands[1]
            )
        elif isinstance(node, nodes.PowExpression) and not operands[1].degree():
            terms.add_power(operands[0], operands[1].constant, node)
            terms.add_variables_of(operands[1])
        elif isinstance(node, nodes.UnaryFunctionExpression) and node.getname() == "sqrt":
            terms.add_power(operands[0], 0.5, node)
        else:
            terms.add_nonlinear(Nonlinear(node), *operands)

    def _function_of_constants(self, node: Any, operands: list[Terms]) -> float:
        if isinstance(node, nodes.ExternalFunctionExpression):
            self._inputs[id(node)] = node  # it may answer differently next time
            return evaluated(node)
        numbers = tuple(operand.constant for operand in operands)
        if any(map(math.isnan, numbers)):  # a comparison or a maximum would hide it
            return math.nan
        return evaluated(node.create_node_with_local_data(numbers))


def _is_square(node: Any) -> bool:
    return type(node) is nodes.PowExpression and type(power := node.arg(1)) is int and power == 2


def foreign_number(thing: Any) -> float:
    """The value of what is not Pyomo's, such as an array of one number, or else NaN."""
    try:
        is_number = isinstance(thing, bool) or check_if_numeric_type(thing)
        return float(thing if is_number else thing.item())
    except (AttributeError, TypeError, ValueError):
        return math.nan


def evaluated(node: Any) -> float:
    """The value of an expression, or NaN if it has no real one."""
    try:
        return float(value(node, exception=False))
    except (ArithmeticError, TypeError, ValueError):
        return math.nan
