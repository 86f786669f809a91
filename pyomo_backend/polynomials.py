"""Polynomials in the free variables, whose coefficients carry their derivatives by the parameters.

This is forward-mode differentiation. A derivative that does not exist is NaN.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

#: The columns of a term's variables, in order.
Monomial = tuple[int, ...]
CONSTANT: Monomial = ()
#: Stands for every term that is not quadratic.
NONLINEAR: Monomial = (-1, -1, -1)


@dataclass(slots=True)
class Polynomial:
    """`rates` is keyed by monomial and parameter. `parameters` has all that the value depends on.

    `products` has the pairs of sets of parameters that are multiplied together. The parameters of
    a nonlinear function are paired with themselves.
    """

    values: dict[Monomial, float] = field(default_factory=dict)
    rates: dict[tuple[Monomial, int], float] = field(default_factory=dict)
    parameters: set[int] = field(default_factory=set)
    products: set[tuple[frozenset[int], frozenset[int]]] = field(default_factory=set)

    @classmethod
    def number(cls, value: float) -> Polynomial:
        return cls({CONSTANT: value})

    @classmethod
    def combination(cls, parts: Iterable[tuple[float, Polynomial]]) -> Polynomial:
        """The sum with these weights."""
        total = cls()
        values, rates = total.values, total.rates
        for weight, part in parts:
            for monomial, value in part.values.items():
                values[monomial] = values.get(monomial, 0.0) + weight * value
            for key, rate in part.rates.items():
                rates[key] = rates.get(key, 0.0) + weight * rate
            total.parameters |= part.parameters
            total.products |= part.products
        return total

    @property
    def constant(self) -> float:
        return self.values.get(CONSTANT, 0.0)

    def has_variables(self) -> bool:
        """At the parameters' present values."""
        return any(monomial and value for monomial, value in self.values.items())

    def without_derivative(self, parameters: set[int]) -> Polynomial:
        """The same, but with no derivative by these parameters."""
        rates = self.rates | {(NONLINEAR, p): math.nan for p in parameters}
        return Polynomial(self.values, rates, self.parameters | parameters, self.products)

    def nonlinear_in(self, *operands: Polynomial) -> Polynomial:
        """The same, marked as a nonlinear function of these operands' parameters."""
        parameters = frozenset[int]().union(*(operand.parameters for operand in operands))
        products = self.products | {(parameters, parameters)} if parameters else self.products
        return Polynomial(self.values, self.rates, self.parameters | parameters, products)

    def times(self, other: Polynomial) -> Polynomial:
        """A zero factor gives zero, even if the other is infinite or has no value."""
        product = Polynomial({}, {}, self.parameters | other.parameters)
        product.products = self.products | other.products
        if self.parameters and other.parameters:
            product.products.add((frozenset(self.parameters), frozenset(other.parameters)))
        values, rates = product.values, product.rates
        for left, a in self.values.items():
            for right, b in other.values.items():
                monomial = _product(left, right)
                values[monomial] = values.get(monomial, 0.0) + (a and b and a * b)
        for moving, fixed in ((self, other), (other, self)):
            for (left, p), rate in moving.rates.items():
                for right, b in fixed.values.items():
                    key = _product(left, right), p
                    rates[key] = rates.get(key, 0.0) + (rate and rate * b)
        return product


def _product(left: Monomial, right: Monomial) -> Monomial:
    both = left + right
    return NONLINEAR if len(both) > 2 else both if len(both) < 2 else (min(both), max(both))
