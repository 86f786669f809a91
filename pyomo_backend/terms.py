"""The arithmetic of quadratics, with variables known by their slots in `Columns`."""

from __future__ import annotations

import math
from typing import Any, NamedTuple


class Nonlinear(NamedTuple):
    """weight × form ** power, where `form` is a quadratic. None stands for anything else."""

    node: Any
    weight: float = 1.0
    form: Terms | None = None
    power: float = 1.0

    @property
    def is_root(self) -> bool:
        return self.form is not None and self.power == 0.5


class Terms:
    """A constant, linear terms, monomials of degree two, and whatever is left over.

    `linear` has a key for each free variable that was met, even if its coefficient is zero, since
    fixing any of them may change the rest. `size` adds up the magnitudes of the constant's parts.
    A zero factor wipes out the other one, be it infinite or without a value.

    `squares` are weighted squares of linear terms that have not been multiplied out. A norm needs
    them so, since they keep its sparsity and its digits.
    """

    __slots__ = ("constant", "linear", "nonlinear", "quadratic", "size", "squares")

    def __init__(self, constant: float = 0.0) -> None:
        self.constant, self.size = constant, abs(constant)
        self.linear: dict[int, float] = {}
        self.quadratic: dict[tuple[int, int], float] = {}
        self.squares: list[tuple[float, Terms]] = []
        self.nonlinear: list[Nonlinear] = []

    def degree(self) -> int:
        """The polynomial degree, with 3 for anything that is not quadratic."""
        if self.nonlinear:
            return 3
        if self.squares or (self.quadratic and any(self.quadratic.values())):
            return 2
        return 1 if any(self.linear.values()) else 0

    def is_finite(self) -> bool:
        """Whether the linear and quadratic coefficients are finite."""
        total = sum(self.quadratic.values(), sum(self.linear.values()))
        for weight, base in self.squares:
            total += weight + sum(base.linear.values(), base.constant)
        return math.isfinite(total)

    def has_only_squares(self, sign: float = 1.0) -> bool:
        """Whether all terms of degree two are squares, whose weights have this sign."""
        return all(sign * weight > 0 for weight, _ in self.squares) and all(
            not c or (i == j and sign * c > 0) for (i, j), c in self.quadratic.items()
        )

    def is_sum_of_squares(self) -> bool:
        return self.constant >= 0 and not any(self.linear.values()) and self.has_only_squares()

    def expand(self) -> Terms:
        """Multiply the squares out, in place."""
        for weight, base in self.squares:
            self._add_product_of_linear(base, base, weight)
        self.squares = []
        return self

    def simplify(self) -> Terms:
        """Multiply the squares out, in place, if terms of degree two may cancel."""
        is_plain = not self.squares or self.has_only_squares() or self.has_only_squares(-1.0)
        return self if is_plain else self.expand()

    def add(self, other: Terms, weight: float = 1.0) -> Terms:
        """Add a multiple of other terms, in place."""
        linear, quadratic = self.linear, self.quadratic
        if not weight:
            self.add_variables_of(other)
            return self
        if other.constant or other.size:
            self.constant += other.constant and weight * other.constant
            self.size += abs(weight) * other.size
        for j, c in other.linear.items():
            linear[j] = linear.get(j, 0.0) + (c and weight * c)
        for pair, c in other.quadratic.items():
            quadratic[pair] = quadratic.get(pair, 0.0) + (c and weight * c)
        for factor, base in other.squares:
            self.squares.append((weight * factor, base))
        for term in other.nonlinear:
            self.add_nonlinear(term._replace(weight=weight * term.weight))
        return self

    def add_variables_of(self, *others: Terms) -> None:
        """Add a zero coefficient for each of their variables that is not here yet."""
        for other in others:
            for j in other.linear:
                self.linear.setdefault(j, 0.0)

    def add_product(self, left: Terms, right: Terms, node: Any) -> None:
        left_degree = (left.simplify() if left.squares else left).degree()
        right_degree = (right.simplify() if right.squares else right).degree()
        if not (left_degree or right_degree):
            self._add_product_of_constants(left, right)
        elif not left_degree:
            self.add(right, left.constant).add_variables_of(left)
        elif not right_degree:
            self.add(left, right.constant).add_variables_of(right)
        elif left_degree == right_degree == 1:
            is_square = left is right or (left.constant, left.linear) == (
                right.constant,
                right.linear,
            )
            if is_square and (left.constant or len(left.linear) > 1):
                self.squares.append((1.0, left))
                self.add_variables_of(left)
            else:
                self._add_product_of_linear(left, right)
        else:
            first, second = left.as_power(), right.as_power()
            term = Nonlinear(node)
            if first.form and second.form and first.form._is_same(second.form):
                weight = first.weight * second.weight
                term = Nonlinear(node, weight, first.form, first.power + second.power)
            self.add_nonlinear(term, left, right)

    def add_power(self, base: Terms, power: float, node: Any) -> None:
        """Add a power of a base that is not constant."""
        if power == 0:
            self.add(Terms(1.0)).add_variables_of(base)
        elif power == 1:
            self.add(base)
        elif power == 2:
            self.add_product(base, base, node)
        else:
            inner, term = base.simplify().as_power(), Nonlinear(node)
            if inner.form and inner.weight > 0:
                term = Nonlinear(node, inner.weight**power, inner.form, inner.power * power)
            self.add_nonlinear(term, base)

    def add_nonlinear(self, term: Nonlinear, *operands: Terms) -> None:
        if term.form and term.power == 1 and term.form.is_sum_of_squares():  # a squared norm
            self.add(term.form, term.weight)
        else:
            self.nonlinear.append(term)
        self.add_variables_of(*operands)

    def as_power(self) -> Nonlinear:
        """These terms as a multiple of a power of a quadratic, if that is all they are."""
        if self.degree() == 2:
            return Nonlinear(None, form=self)
        has_more = self.constant or self.squares or any(self.linear.values())
        if len(self.nonlinear) == 1 and not (has_more or any(self.quadratic.values())):
            return self.nonlinear[0]
        return Nonlinear(None)

    def _is_same(self, other: Terms) -> bool:
        if self is other:
            return True
        left, right = Terms().add(self).expand(), Terms().add(other).expand()
        return all(
            getattr(left, n) == getattr(right, n) for n in ("constant", "linear", "quadratic")
        )

    def _add_product_of_constants(self, left: Terms, right: Terms) -> None:
        if left.constant and right.constant:
            self.constant += left.constant * right.constant
        if math.isfinite(size := left.size * right.size):  # an infinity may have been wiped out
            self.size += size
        self.add_variables_of(left, right)

    def _add_product_of_linear(self, left: Terms, right: Terms, weight: float = 1.0) -> None:
        linear, quadratic, offset = self.linear, self.quadratic, weight * left.constant
        for i, factor in left.linear.items():
            a = factor and weight * factor
            linear[i] = linear.get(i, 0.0) + (a and a * right.constant)
            for j, b in right.linear.items():
                if a and b:
                    pair = (i, j) if i < j else (j, i)
                    quadratic[pair] = quadratic.get(pair, 0.0) + a * b
        for j, b in right.linear.items():
            linear[j] = linear.get(j, 0.0) + (b and b * offset)
        self.constant += offset * right.constant
        self.size += abs(weight) * left.size * right.size
