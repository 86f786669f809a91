"""Solves with the factors that a solver has in hand, for as long as it stays where it is."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.types import Vector
from ..methods.parametric._limits import units_of
from ..problem._point import Point
from ..routes.linear import is_plain_lp
from ..routes.workspace import Workspace
from .derivatives import Solve
from .solution import Solution


class Loan(NamedTuple):
    """`solve` may be called while `lock` is held and `is_valid` says yes."""

    solve: Solve
    lock: AbstractContextManager[Any]
    is_valid: Callable[[], bool]


def factors_in(work: Workspace, solution: Solution) -> Solve | None:
    """After a resumable verdict, unless the working set needs temporaries."""
    if is_plain_lp(work):
        return None
    is_held, working = abs(solution.state.place) == 1, work.working_set.held_values()
    if np.count_nonzero(working) != np.count_nonzero(is_held):
        return None
    return _ThroughReductions(work, work.working_set, is_held, np.flatnonzero(working))


class _ThroughReductions:
    """A `Solve` for the user's problem, by a method that stands on the scaled one."""

    def __init__(self, work: Workspace, method: Any, is_held: NDArray[np.bool_], working: Any):
        self._work, self._method, self._is_held, self._working = work, method, is_held, working

    def __call__(self, change: Vector) -> tuple[Vector, Vector]:
        data, working, (source, price) = self._work.data, self._working, self._sources
        unit, cost = units_of(self._work.qp)
        multiplier = np.where(self._is_held, 0.0, change)
        reduced = self._reduced(multiplier)
        given = reduced[working]  # to a variable that is held by a row of one entry
        reduced[working] = change[source] * cost / price
        rate, response, _ = self._method.solve_held(reduced).arrays()
        multiplier[source] = (response[working] - given) / price
        point, value = Point(data.n, data.size), np.zeros(data.size)
        value[: data.n] = (unit * rate)[: data.n]
        point.write(value)
        data.fill_rows(point)
        return np.where(self._is_held, change, point.arrays()[0]), multiplier

    @cached_property
    def _sources(self) -> tuple[NDArray[np.intp], Vector]:
        """The user's constraint that each working one stands for, and their multipliers' ratio.

        The reductions are linear in the multipliers, so the images of two vectors tell both.
        """
        price = self._reduced(self._is_held)[self._working]
        numbered = self._reduced(self._is_held * np.arange(self._is_held.size))[self._working]
        return np.rint(numbered / price).astype(np.intp), price

    def _reduced(self, multiplier: Any) -> Vector:
        point = Point(self._work.data.n, self._work.data.size)
        point.write(multiplier=multiplier)
        return self._work.reductions.apply(point).arrays()[1]
