"""Differentiates Pyomo's expressions by the mutable Params and fixed variables in them.

Pyomo's own tools do not serve: `differentiate` knows no `max`, `min` or `Expr_if`, and
`generate_standard_repn` evaluates exponents and conditions without saying so.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pyomo.core.base.param import ParamData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor
from pyomo.core.kernel.parameter import IParameter, functional_value, parameter

from ..core.analysis.kinks import TIE_TOLERANCE, Kink
from .expressions import evaluated, foreign_number
from .polynomials import CONSTANT, NONLINEAR, Polynomial
from .private import stored_value

_DERIVATIVES: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": lambda x: 1 / x,
    "log10": lambda x: 1 / (x * math.log(10)),
    "sqrt": lambda x: 0.5 / math.sqrt(x),
    "sin": math.cos,
    "cos": lambda x: -math.sin(x),
    "tan": lambda x: 1 / math.cos(x) ** 2,
    "asin": lambda x: 1 / math.sqrt(1 - x * x),
    "acos": lambda x: -1 / math.sqrt(1 - x * x),
    "atan": lambda x: 1 / (1 + x * x),
    "sinh": math.cosh,
    "cosh": math.sinh,
    "tanh": lambda x: 1 - math.tanh(x) ** 2,
    "asinh": lambda x: 1 / math.sqrt(x * x + 1),
    "acosh": lambda x: 1 / math.sqrt(x * x - 1),
    "atanh": lambda x: 1 / (1 - x * x),
}


class Differentiator:
    """Numbers the parameters as it meets them. Kink k has the number ~k, which is negative.

    `columns` has the free variables by id.
    """

    def __init__(self, columns: Mapping[int, int]) -> None:
        self.parameters: list[Any] = []
        self.values: list[float] = []
        self.kinks: list[Kink] = []
        self._columns = columns
        self._known: dict[int, Polynomial] = {}  # parameters and named expressions, by id
        self._idle_walker: Any = None  # kept, since making one costs more than reading a row

    def read(self, expression: Any) -> Polynomial:
        is_tree, leaf = self._enter(None, expression, 0)
        if not is_tree:
            return leaf
        walker, self._idle_walker = self._idle_walker, None  # a Param's expression needs another
        walker = walker or StreamBasedExpressionVisitor(
            beforeChild=self._enter, exitNode=self._operation
        )
        found: Polynomial = walker.walk_expression(expression)
        self._idle_walker = walker
        return found

    def _enter(self, parent: Any, node: Any, position: int) -> tuple[bool, Any]:
        """Whether to descend, and otherwise the node's polynomial."""
        if id(node) in self._columns:
            return False, Polynomial({(self._columns[id(node)],): 1.0})
        if id(node) in self._known:
            return False, self._known[id(node)]
        if not hasattr(node, "is_expression_type"):
            return False, Polynomial.number(foreign_number(node))
        if node.is_expression_type():
            return True, None
        if node.is_variable_type() and not node.fixed:  # in no part of the problem
            return False, Polynomial({NONLINEAR: 1.0})
        if node.is_variable_type() or isinstance(node, ParamData | IParameter):
            return False, self._parameter(node)
        return False, Polynomial.number(evaluated(node))

    def _parameter(self, leaf: Any) -> Polynomial:
        """If it holds an expression it moves with that, and its own rate is added on."""
        number = evaluated(leaf)  # which also gives a scalar Param its default
        if leaf.is_constant():
            return Polynomial.number(number)
        held = number if isinstance(leaf, functional_value) else stored_value(leaf)
        inner, p = self.read(held), len(self.parameters)
        self.parameters.append(leaf)
        self.values.append(inner.constant)
        own = Polynomial({}, {(CONSTANT, p): 1.0}, {p})
        self._known[id(leaf)] = Polynomial.combination([(1.0, inner), (1.0, own)])
        return self._known[id(leaf)]

    def _operation(self, node: Any, operands: list[Polynomial]) -> Polynomial:
        if node.is_named_expression_type():
            return self._known.setdefault(id(node), operands[0])
        if isinstance(node, nodes.SumExpression | nodes.NegationExpression):
            sign = 1.0 if isinstance(node, nodes.SumExpression) else -1.0
            return Polynomial.combination((sign, operand) for operand in operands)
        if isinstance(node, nodes.ProductExpression):
            return operands[0].times(operands[1])
        if isinstance(node, nodes.DivisionExpression):
            return operands[0].times(_power(operands[1], Polynomial.number(-1.0)))
        if isinstance(node, nodes.PowExpression):
            return _power(*operands)
        if isinstance(node, nodes.Expr_ifExpression) and not operands[0].has_variables():
            return _branch(*operands)
        return self._function(node, operands).nonlinear_in(*operands)

    def _function(self, node: Any, operands: list[Polynomial]) -> Polynomial:
        if any(map(Polynomial.has_variables, operands)):
            return _not_quadratic(*operands)
        if isinstance(node, nodes.MaxExpression | nodes.MinExpression):
            return self._extremum(operands, 1.0 if isinstance(node, nodes.MaxExpression) else -1.0)
        if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() == "abs":
            return self._extremum([operands[0], Polynomial.combination([(-1.0, operands[0])])], 1.0)
        arguments = tuple(operand.constant for operand in operands)
        is_external = isinstance(node, nodes.ExternalFunctionExpression)
        value = evaluated(node if is_external else node.create_node_with_local_data(arguments))
        return _chained(value, operands, lambda i: self._partial(node, operands, i))

    def _extremum(self, operands: list[Polynomial], sign: float) -> Polynomial:
        """The maximum, or for a negative sign the minimum. An operand that jumps may overtake."""
        found = self._of_leading(operands, sign)
        jumping = [each for each in operands if any(map(math.isnan, each.rates.values()))]
        return found.without_derivative(_parameters_of(jumping)) if jumping else found

    def _of_leading(self, operands: list[Polynomial], sign: float) -> Polynomial:
        """The extreme operand, or a kink if several tie."""
        best = max(operands, key=lambda operand: sign * operand.constant)
        tied = [each for each in operands if each is best or self._is_tie(each, best)]
        parameters = _parameters_of(tied)
        if len(tied) == 1 or not parameters:
            return best
        rates = [item for each in tied for item in each.rates.items()]
        if any((monomial and rate) or not math.isfinite(rate) for (monomial, _), rate in rates):
            return best.without_derivative(parameters)
        self.kinks.append([{p: sign * r for (_, p), r in each.rates.items() if r} for each in tied])
        return Polynomial(best.values, {(CONSTANT, -len(self.kinks)): sign}, parameters)

    def _partial(self, node: Any, operands: list[Polynomial], i: int) -> float:
        """The derivative of a function by one of its arguments."""
        x = operands[i]
        if isinstance(node, RelationalExpression):
            others = operands[max(i - 1, 0) : i] + operands[i + 1 : i + 2]
            return math.nan if any(self._is_tie(x, other) for other in others) else 0.0
        if isinstance(node, nodes.ExternalFunctionExpression):
            arguments = [*node.args]
            arguments[i] = leaf = parameter(x.constant)
            local = node.create_node_with_local_data(arguments)
            return float(differentiate(local, wrt=leaf, mode=Modes.reverse_numeric))
        if node.getname() in ("ceil", "floor"):
            return math.nan if self._is_tie(x, Polynomial.number(round(x.constant))) else 0.0
        return _DERIVATIVES[node.getname()](x.constant)

    def _is_tie(self, first: Polynomial, second: Polynomial) -> bool:
        terms = [first.constant, second.constant]
        for each in (first, second):
            terms += [rate * self.values[p] for (_, p), rate in each.rates.items() if p >= 0]
        size = sum(abs(term) for term in terms if math.isfinite(term))
        return abs(first.constant - second.constant) <= TIE_TOLERANCE * size


def _power(base: Polynomial, exponent: Polynomial) -> Polynomial:
    x, y = base.constant, exponent.constant
    if y in (1, 2) and not (exponent.parameters or exponent.has_variables()):
        return base if y == 1 else base.times(base)
    if exponent.has_variables() or (base.has_variables() and y not in (0, 1, 2)):
        return _not_quadratic(base, exponent)
    if base.has_variables():
        power = _power(base, Polynomial.number(y)) if y else Polynomial.number(1.0)
        return power.without_derivative(exponent.parameters)

    def partial(i: int) -> float:
        return math.pow(x, y) * math.log(x) if i else y and y * math.pow(x, y - 1)

    return _chained(_or_nan(math.pow, x, y), [base, exponent], partial).nonlinear_in(base, exponent)


def _branch(condition: Polynomial, then: Polynomial, otherwise: Polynomial) -> Polynomial:
    """The result jumps if the condition is about to change, or is a zero that moves."""
    chosen = (then if condition.constant else otherwise).nonlinear_in(condition)
    rates = condition.rates.values()
    jumps = any(map(math.isnan, rates)) or (not condition.constant and any(rates))
    return chosen.without_derivative(condition.parameters) if jumps else chosen


def _not_quadratic(*operands: Polynomial) -> Polynomial:
    """Such a term is in a model that we take only if its factor is zero."""
    return Polynomial({NONLINEAR: 1.0}).without_derivative(_parameters_of(operands))


def _parameters_of(operands: Sequence[Polynomial]) -> set[int]:
    return set().union(*(operand.parameters for operand in operands))


def _chained(
    value: float, operands: Sequence[Polynomial], partial: Callable[[int], float]
) -> Polynomial:
    """A function of operands that have no variables, from its value and its partial derivatives."""
    parts = [(_or_nan(partial, i), each) for i, each in enumerate(operands) if each.parameters]
    total = Polynomial.combination(parts)
    return Polynomial({CONSTANT: value}, total.rates, total.parameters)


def _or_nan(function: Callable[..., float], *arguments: Any) -> float:
    try:
        return function(*arguments)
    except (ArithmeticError, DifferentiationException, KeyError, RuntimeError, ValueError):
        return math.nan
