"""The derivatives of one linear piece of the solution, each from one solve with its equations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.status import Status
from ..base.types import Vector
from ._gradients import outer_products, solve_transposed
from .directions import Direction
from .solution import LOWER, UPPER, Solution, State

#: Solves with an active set's equations, which hold the value of each constraint on a bound and the
#: multiplier of each other. A change of those gives the rates of all values and multipliers.
Solve = Callable[[Vector], tuple[Vector, Vector]]


@dataclass(slots=True, eq=False)
class Change:
    """The rates at which a Result's fields move. For several directions, each has a row.

    `status` is that of the problem after a small step. Unless it is optimal there is no derivative:
    `obj` is infinite if the problem turns infeasible or unbounded, and the rest take no notice of
    the constraints that are in the way.
    """

    x: Vector
    y: Vector
    z: Vector
    c: Vector
    obj: Any
    status: Any = Status.OPTIMAL

    @classmethod
    def stacked(cls, changes: Sequence[Change], n: int, m: int) -> Change:
        shapes = (n,), (m,), (n,), (m,), ()
        arrays = [
            np.array([getattr(change, field.name) for change in changes], float).reshape(
                len(changes), *shape
            )
            for field, shape in zip(fields(cls), shapes, strict=False)
        ]
        return cls(*arrays, [change.status for change in changes])  # type: ignore[call-arg]


def change_along(direction: Direction, sign: int, state: State, solve: Solve) -> Change:
    (value, multiplier, basis_status), n = state, direction.vectors.g.size
    g, lower, upper = direction.equivalent_rates(state)
    held = np.zeros(value.size)
    held[:n] = -g  # a change of g is minus that of z
    rate, response = solve(
        np.where(basis_status == LOWER, lower, np.where(basis_status == UPPER, upper, held))
    )
    x, c = value[:n], rate[n:]
    obj = multiplier @ rate + direction.vectors.g @ x + direction.f
    if direction.H is not None:
        obj += 0.5 * x @ (direction.H @ x)
    if direction.A is not None:
        c = c + direction.A @ x
    z = np.where(abs(basis_status[:n]) == 1, response[:n] + g, 0.0)
    return Change(rate[:n] + 0.0, response[n:] + 0.0, z, c + 0.0, sign * float(obj) + 0.0)


class Adjoint(NamedTuple):
    """The gradient of one weighted sum of x, y, z and the objective, in its few vectors.

    With respect to g it is `cost`, to the bounds that are active `bound`, and to f `constant`.
    With respect to H and to A it is a sum of two outer products.
    """

    state: State
    cost: Vector
    bound: Vector
    constant: float

    def factors_of_H(self) -> tuple[Vector, Vector, Vector, Vector]:
        x = self.state.value[: self.cost.size]
        half = 0.5 * (self.cost - 0.5 * self.constant * x if self.constant else self.cost)
        return half, x, x, half

    def factors_of_A(self) -> tuple[Vector, Vector, Vector, Vector]:
        n = self.cost.size
        x, y = self.state.value[:n], self.state.multiplier[n:]
        return y, self.constant * x - self.cost if self.constant else -self.cost, -self.bound[n:], x


def adjoint_of(x: Vector, y: Vector, z: Vector, obj: float, state: State, solve: Solve) -> Adjoint:
    """For these weights, of which `obj` is on the objective that is minimised."""
    return Adjoint(state, *solve_transposed(x, y, z, obj, state, solve), obj)


class Gradient:
    """With respect to each datum. For several sets of weights, each has a row, or a list entry.

    `H` and `A` are sparse, on the patterns of the problem's own. `H` is symmetric. An equality's
    gradient is under its lower bound.
    """

    def __init__(self, solution: Solution, adjoints: Sequence[Adjoint], is_batch: bool) -> None:
        self._solution, self._adjoints, self._is_batch = solution, adjoints, is_batch
        self.g = self._joined([adjoint.cost for adjoint in adjoints], solution.problem.n)
        self.f = self._joined([adjoint.constant for adjoint in adjoints])

    @property
    def x_l(self) -> Vector:
        return self._bounds[0][..., : self._solution.problem.n]

    @property
    def x_u(self) -> Vector:
        return self._bounds[1][..., : self._solution.problem.n]

    @property
    def c_l(self) -> Vector:
        return self._bounds[0][..., self._solution.problem.n :]

    @property
    def c_u(self) -> Vector:
        return self._bounds[1][..., self._solution.problem.n :]

    @cached_property
    def _bounds(self) -> tuple[Vector, Vector]:
        _, lower, upper = self._solution.vectors
        bound = self._joined([adjoint.bound for adjoint in self._adjoints], lower.size)
        basis_status = self._joined(
            [adjoint.state.basis_status for adjoint in self._adjoints], lower.size
        )
        on_upper = np.where((basis_status == UPPER) & (lower < upper), bound, 0.0)
        return bound - on_upper, on_upper

    @cached_property
    def H(self) -> Any:
        H = self._solution.problem._H
        found = [outer_products(H, *adjoint.factors_of_H()) for adjoint in self._adjoints]
        return found if self._is_batch else found[0]

    @cached_property
    def A(self) -> Any:
        A = self._solution.problem._A
        found = [outer_products(A, *adjoint.factors_of_A()) for adjoint in self._adjoints]
        return found if self._is_batch else found[0]

    def _joined(self, parts: Sequence[Any], *shape: int) -> Any:
        return np.reshape(parts, (len(parts), *shape)) if self._is_batch else parts[0]

    def __repr__(self) -> str:
        count = f" for {len(self._adjoints)} sets of weights" * self._is_batch
        return f"<Gradient with respect to g, f, H, A, c_l, c_u, x_l and x_u{count}>"
