"""A model's norms and quadratic constraints, as terms. A norm is the square root of a quadratic."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.norms.by_name import not_for_cones, too_many_cones
from ..core.norms.convexity import NotConvex
from ..core.norms.terms import NormConstraint, NormPenalty, QuadraticConstraint, Term
from ..core.problem import Vector
from ..core.problem.result import Result
from .components import Parts
from .matrices import bases, factor, gradient, hessian
from .refusals import Refusal, not_linear, not_quadratic
from .repn_cache import Rows
from .terms import Terms

_CONVEX = "linear, nor a convex quadratic or a norm with a bound on one side"


class Cones:
    """A constraint that is not linear keeps its row, which has no bounds.

    Its term is `_side` times its body, so that the bound is an upper one.
    """

    def __init__(
        self,
        parts: Parts,
        cost: Terms,
        bodies: Mapping[int, Terms],
        rows: Rows,
        column: NDArray[np.intc],
        n: int,
    ) -> None:
        self.terms: list[Term] = []
        self._layout, self._objective = (column, n), parts.objective()
        self._row, self._side = min(bodies, default=None), 1.0
        if not (bodies or cost.nonlinear):
            return
        norms = sum(term.is_root for term in cost.nonlinear)
        count = norms + sum(map(_cones_in, bodies.values()))
        is_whole_objective = norms == 1 and not any(
            [*cost.linear.values(), *cost.quadratic.values()]
        )
        if count - is_whole_objective > 1:
            raise Refusal(str(too_many_cones(count, "a solver such as ipopt, gurobi or mosek")))
        if norms:
            self.terms.append(self._penalty(cost))
        if (i := self._row) is not None:
            self._constraint = parts.constraints[i]
            self.terms.append(self._bounded(bodies[i], rows.lower[i], rows.upper[i]))

    def duals(self, result: Result[Any]) -> Vector:
        """The multipliers of all rows."""
        y = result.y.copy()
        if self._row is not None:
            y[self._row] = -self._side * result.inform.multiplier
        return y

    def slacks(self, linear: Vector, result: Result[Any]) -> Vector:
        """Those of all rows, from those of the linear ones."""
        if self._row is not None:
            linear[self._row] = self._side * (self.terms[-1].bound - result.inform.value)
        return linear

    def refuse(self, feature: str) -> None:
        """For a feature that needs an LP or a QP."""
        if self.terms:
            owner = self._objective if self._row is None else self._constraint
            raise Refusal(not_for_cones(feature, f"the one in {owner.name}"))

    def not_convex(self, error: NotConvex) -> Refusal:
        if error.is_constraint:
            return not_linear(self._constraint, _CONVEX)
        return Refusal(
            f"the objective {self._objective.name} must be convex beside a norm or a quadratic "
            "constraint: use a nonlinear solver such as ipopt"
        )

    def _penalty(self, cost: Terms) -> Term:
        [(_, weight, form, _)] = cost.nonlinear
        weight *= int(self._objective.sense)
        if not (weight > 0 and form and (inner := factor(form, *self._layout))):
            raise not_quadratic(self._objective, cost)
        return NormPenalty(*inner, weight=weight)

    def _bounded(self, body: Terms, lower: float, upper: float) -> Term:
        if lower + body.constant <= 0 and not body.nonlinear and body.is_sum_of_squares():
            lower = -np.inf  # it cannot bind
        if lower > -np.inf and upper < np.inf:
            raise not_linear(self._constraint, _CONVEX)
        is_lower = lower > -np.inf or (upper == np.inf and _is_concave(body))
        self._side = side = -1.0 if is_lower else 1.0
        a, bound = side * gradient(body, *self._layout), -lower if is_lower else upper
        if body.nonlinear:
            [(_, weight, form, _)] = body.nonlinear
            if not (side * weight > 0 and form and (inner := factor(form, *self._layout))):
                raise not_linear(self._constraint, _CONVEX)
            return NormConstraint(abs(weight) * inner[0], abs(weight) * inner[1], bound=bound, a=a)
        if body.squares and not body.has_only_squares(side):
            raise not_linear(self._constraint, _CONVEX)
        F, h = bases(body, *self._layout, 2 * side)
        return QuadraticConstraint(hessian(body, *self._layout, side), a, bound=bound, F=F, h=h)


def _cones_in(body: Terms) -> int:
    return len(body.nonlinear) + bool(body.squares or any(body.quadratic.values()))


def _is_concave(body: Terms) -> bool:
    """For a body that is either convex or concave."""
    diagonal = (c for (i, j), c in body.quadratic.items() if i == j)
    weights = [term.weight for term in body.nonlinear] + [weight for weight, _ in body.squares]
    return sum(diagonal, sum(weights)) < 0
