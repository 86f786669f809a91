"""The cheap ways to solve with a solution's equations: on its solver's factors, or on new ones."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.types import Vector
from ..methods.parametric._limits import units_of
from ..problem._point import Point
from ..routes.workspace import RESUMABLE, Verdict, Workspace
from ._face import new_face, polished_face
from .derivatives import Solve
from .solution import Solution


class Loan(NamedTuple):
    """`solve` may be called while `lock` is held and `is_valid` says yes."""

    solve: Solve
    lock: AbstractContextManager[Any]
    is_valid: Callable[[], bool]


def factors_in(work: Workspace, solution: Solution, verdict: Verdict = RESUMABLE) -> Solve | None:
    """Those of the working-set method or of the cheap finish, if they stand on the solution."""
    method: Any = None
    if work.qp.is_linear and not work.qp.has_soft:  # an LP's basis is quick to factorize afresh
        return None
    if verdict.is_resumable:
        method = work.working_set
    elif verdict.is_independent and work.interior.system:
        point = work.reductions.apply(work.verifier.answer)
        method = polished_face(work.qp, work.interior.system, point)
    if method is None:
        return None
    is_held, working = abs(solution.state.place) == 1, np.flatnonzero(method.held_values())
    has_temporaries = working.size != np.count_nonzero(is_held)
    return None if has_temporaries else _ThroughReductions(work, method, is_held, working)


def own_factors(solution: Solution) -> Loan | None:
    """For a convex QP whose active constraints are independent, and determine x."""
    problem, place = solution.problem, solution.state.place
    if not (solution.is_convex and problem._H.nnz and solution.has_every_equality()):
        return None
    qp, point = solution.scaled(), Point(problem.n, place.size)
    point.write(place=place)
    if (face := new_face(qp, point)) is None:
        return None
    unit, cost = units_of(qp)
    return Loan(partial(solve_scaled, face, unit, cost * unit), threading.Lock(), lambda: True)


def solve_scaled(method: Any, unit: Vector, price: Vector, change: Vector) -> tuple[Vector, Vector]:
    """By a method whose values are the user's over `unit`, and multipliers theirs times `price`."""
    scaled = np.where(method.held_values(), change / unit, change * price)
    value, multiplier, _ = method.solve_held(scaled).arrays()
    return value * unit, multiplier / price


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
