"""Solves with a solution's KKT matrix without pivots: on its solver's factors, or on new ones."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.types import Vector
from ..driver.phases._dense import DenseStage
from ..driver.stage import Stage
from ..driver.state import State
from ..methods.parametric._limits import scale_factors
from ..problem._point import Point
from ._dense import dense_factors
from ._face import new_face, polished_face
from .derivatives import Solve
from .solution import Solution


class SharedFactors(NamedTuple):
    """`solve` may be called while `lock` is held and `is_valid` says yes."""

    solve: Solve
    lock: AbstractContextManager[Any]
    is_valid: Callable[[], bool]


def factors_in(state: State, solution: Solution) -> Solve | None:
    """Those of the method that found the last solution, unless that was of a smaller problem."""
    last, stage, method = state.last, state.whole, None
    if last and isinstance(last.holder, DenseStage):
        return dense_factors(
            last.holder.method.ws, last.holder.method.merge, solution.state.basis_status
        )
    if not (last and stage) or last.origin is not stage.stack:
        return None
    if stage.is_lp:  # its basis is quick to factorize afresh
        return None
    if stage.working_set_holds(last):
        method = last.holder
    elif last.is_independent and stage.interior.system:
        method = polished_face(stage.qp, stage.interior.system, stage.locate(last))
    if method is None:
        return None
    is_held, working = abs(solution.state.basis_status) == 1, np.flatnonzero(method.held_values())
    has_temporaries = working.size != np.count_nonzero(is_held)
    return None if has_temporaries else _ThroughStack(stage, method, is_held, working)


def own_factors(solution: Solution) -> SharedFactors | None:
    """For a convex QP whose active constraints are independent, and determine x."""
    problem, basis_status = solution.problem, solution.state.basis_status
    if not (solution.is_convex and problem._H.nnz and solution.has_every_equality()):
        return None
    qp, point = solution.scaled(), Point(problem.n, basis_status.size)
    point.write(basis_status=basis_status)
    if (face := new_face(qp, point)) is None:
        return None
    scale, cost = scale_factors(qp)
    return SharedFactors(
        partial(solve_scaled, face, scale, cost * scale), threading.Lock(), lambda: True
    )


def solve_scaled(
    method: Any, scale: Vector, multiplier_scale: Vector, change: Vector
) -> tuple[Vector, Vector]:
    """By a method whose values are the user's over `scale`, and multipliers theirs times
    `multiplier_scale`.
    """
    scaled = np.where(method.held_values(), change / scale, change * multiplier_scale)
    value, multiplier, _ = method.solve_held(scaled).arrays()
    return value * scale, multiplier / multiplier_scale


class _ThroughStack:
    """A `Solve` for the user's problem, by a method that stands on the scaled one."""

    def __init__(self, stage: Stage, method: Any, is_held: NDArray[np.bool_], working: Any):
        self._stage, self._method, self._is_held, self._working = stage, method, is_held, working

    def __call__(self, change: Vector) -> tuple[Vector, Vector]:
        data, working, (source, multiplier_scale) = self._stage.data, self._working, self._sources
        scale, cost = scale_factors(self._stage.qp)
        multiplier = np.where(self._is_held, 0.0, change)
        reduced = self._reduced(multiplier)
        given = reduced[working]  # to a variable that is held by a row of one entry
        reduced[working] = change[source] * cost / multiplier_scale
        rate, response, _ = self._method.solve_held(reduced).arrays()
        multiplier[source] = (response[working] - given) / multiplier_scale
        point, value = Point(data.n, data.size), np.zeros(data.size)
        value[: data.n] = (scale * rate)[: data.n]
        point.write(value)
        data.fill_rows(point)
        return np.where(self._is_held, change, point.arrays()[0]), multiplier

    @cached_property
    def _sources(self) -> tuple[NDArray[np.intp], Vector]:
        """The user's constraint that each working one stands for, and their multipliers' ratio.

        The transformations are linear in the multipliers, so the images of two vectors tell both.
        """
        multiplier_scale = self._reduced(self._is_held)[self._working]
        numbered = self._reduced(self._is_held * np.arange(self._is_held.size))[self._working]
        return np.rint(numbered / multiplier_scale).astype(np.intp), multiplier_scale

    def _reduced(self, multiplier: Any) -> Vector:
        point = Point(self._stage.data.n, self._stage.data.size)
        point.write(multiplier=multiplier)
        return self._stage.stack.apply(point).arrays()[1]
