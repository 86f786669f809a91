"""The linear pieces that meet at a solution, and the equations that serve each."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, TypeVar

from ..base.status import InputError, Status
from ..base.types import Vector
from .basis import Basis
from .derivatives import Adjoint, Change, Solve, adjoint_of, change_along
from .directions import Direction
from .factors import SharedFactors, own_factors
from .paths import closing_time
from .ranges import Ranges
from .solution import Solution, State, Vectors

T = TypeVar("T")
Weights = tuple[Vector, Vector, Vector, float]  # on x, y, z and the objective

_MAX_JUMPS = 5  # of the point at which a change of the matrices is linearised; empirical
_JUMP_TOL = 1e-9  # a smaller relative move of that point is no jump; the default tolerance
_MIN_ENTRY_SIZE = 1e-3  # smaller entries, relative to the largest, are judged as if of this size
_WITHOUT_DERIVATIVE = {
    Status.INFEASIBLE: ("the problem turns infeasible", math.inf),
    Status.UNBOUNDED: ("the problem turns unbounded", -math.inf),
    Status.NOT_DEFINITE: ("this local minimiser vanishes", None),
}


class Neighbourhood:
    """Uses the solver's factors for as long as they last, and otherwise makes its own."""

    def __init__(self, solution: Solution, factors: SharedFactors | None = None) -> None:
        self.solution = solution
        self._solver_factors = factors if factors and solution.has_every_equality() else None

    @cached_property
    def is_differentiable(self) -> bool:
        is_plain = self.solution.is_clear_of_limits() and (
            self._solver_factors or self._own_factors
        )
        return bool(is_plain) or self._basis.is_smooth

    def changes(self, directions: Sequence[Direction], stacklevel: int) -> list[Change]:
        """Warns of the directions in which there is no derivative."""
        changes = [self.change(direction) for direction in directions]
        failed = [i for i, change in enumerate(changes) if change.status is not Status.OPTIMAL]
        if failed:
            which = f"direction {failed[0]}" if len(changes) > 1 else "this direction"
            others = f", nor in {len(failed) - 1} more" * (len(failed) > 1)
            reason, _ = _WITHOUT_DERIVATIVE[changes[failed[0]].status]
            message = f"there is no derivative in {which}, where {reason}{others}: see `status`"
            warnings.warn(message, RuntimeWarning, stacklevel=stacklevel)
        return changes

    def change(self, direction: Direction) -> Change:
        sign, status = self.solution.problem.obj_sign, Status.OPTIMAL
        if direction.widening(self.solution).any() or not self.is_differentiable:
            with self._reset_basis() as basis:
                status, state = _enter_piece(basis, direction)
                if status is Status.OPTIMAL:
                    return change_along(direction, sign, state, basis.solve)
        change = self._on_own_piece(partial(change_along, direction, sign))
        if status is not Status.OPTIMAL:
            _, obj = _WITHOUT_DERIVATIVE[status]
            change.obj, change.status = change.obj if obj is None else sign * obj, status
        return change

    def jumps(self, direction: Direction) -> bool:
        """Whether x or the multipliers leave their values before they move in this direction."""
        with self._reset_basis() as basis:
            status, state = _enter_piece(basis, direction)
            return status is not Status.OPTIMAL or any(map(_has_jumped, basis.state[:2], state[:2]))

    def scale_factors(self) -> tuple[Vector, Vector]:
        """A scaled value is the user's over the first. A scaled multiplier is times the second."""
        return self._basis.value_scale, self._basis.dual_scale

    def adjoints(self, weights: Sequence[Weights], ways: Sequence[Direction] = ()) -> list[Adjoint]:
        """On the first piece that one of `ways` leads into, or else on the solution's own."""
        sign = self.solution.problem.obj_sign

        def on(state: State, solve: Solve) -> list[Adjoint]:
            return [adjoint_of(x, y, z, sign * obj, state, solve) for x, y, z, obj in weights]

        for direction in ways:
            with self._reset_basis() as basis:
                status, state = _enter_piece(basis, direction)
                if status is Status.OPTIMAL:
                    return on(state, basis.solve)
        return self._on_own_piece(on)

    def ranges(self) -> Ranges:
        with self._reset_basis() as basis:
            return Ranges(self.solution._replace(state=basis.state), *basis.ranges())

    def reach(self, rates: Vectors) -> tuple[float, float]:
        """How far t can fall and rise, at these rates, while the active set stays optimal."""
        with self._reset_basis() as basis:
            low, high = basis.parameter_range(rates)
        vectors, reverse = self.solution.vectors, Vectors(*(-rate for rate in rates))
        return max(low, -closing_time(vectors, reverse)), min(high, closing_time(vectors, rates))

    def _cheap_factors(self) -> Iterator[SharedFactors]:
        if self._solver_factors:
            yield self._solver_factors
        if "_basis" not in vars(self) and self._own_factors:
            yield self._own_factors

    @cached_property
    def _own_factors(self) -> SharedFactors | None:
        return own_factors(self.solution)

    @cached_property
    def _basis(self) -> Basis:
        basis = Basis(self.solution)
        basis.reset_limits()  # so that `reset` does not take its first pivots for a move
        return basis

    @contextmanager
    def _reset_basis(self) -> Iterator[Basis]:
        basis = self._basis
        with basis.locked():
            basis.reset()
            yield basis

    def _on_own_piece(self, use: Callable[[State, Solve], T]) -> T:
        """Call this with the solution's active set, and a way to solve its equations."""
        for factors in self._cheap_factors():
            with factors.lock:
                if factors.is_valid():
                    return use(self.solution.state, factors.solve)
        with self._reset_basis() as basis:
            return use(basis.state, basis.solve)

    def __reduce__(self) -> tuple[Any, ...]:
        """The factors are not pickled."""
        return Neighbourhood, (self.solution,)


def _enter_piece(basis: Basis, direction: Direction) -> tuple[Status, State]:
    """Pivot among the constraints that are on a limit, to the piece into which a direction leads.

    That solves the QP over the weakly active constraints whose solution is the derivative. Where x
    or the multipliers are not unique they may jump first, which changes the effect of the matrices.
    """
    state = basis.state
    if (direction.widening(basis.solution) < 0).any():
        return Status.INFEASIBLE, state
    for _ in range(_MAX_JUMPS):
        basis.set_rates(direction.equivalent_rates(state))
        status = basis.pivot_at_breakpoint()
        if status in _WITHOUT_DERIVATIVE:
            break
        if status is not Status.OPTIMAL:
            message = "the degenerate constraints are too ill-conditioned for this derivative"
            raise InputError(message, status)
        basis.recompute_solution()
        before, state = state, basis.present_state()
        if not (direction.moves_matrices and any(map(_has_jumped, before[:2], state[:2]))):
            break
    return status, state


def _has_jumped(old: Vector, new: Vector) -> bool:
    size = abs(old) + _MIN_ENTRY_SIZE * abs(old).max()
    return bool((abs(new - old) > _JUMP_TOL * size).any())
