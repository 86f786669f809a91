"""A solution with the data that it solves, as they were at the time."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.status import InputError, Status
from ..base.types import Vector
from ..problem import Problem
from ..problem._data import ProblemData, problem_data
from ..problem._point import Point
from ..problem.result import Result, Times
from ..reduce._scaled import ScaledProblem
from ..verify._measurement import Measurement
from ._gradients import passes_over_an_equality

BELOW, LOWER, INSIDE, UPPER, ABOVE = range(-2, 3)  # the basis statuses of a Point

_RESULT_TOL = 1e-6  # the error that a given result may have on the problem, whatever it claims
_DEGENERACY_TOL = 1e-9  # a relative distance from a limit that exceeds every method's tolerance


class Vectors(NamedTuple):
    """g and the constraints' bounds, numbered as in a Point, or the rates at which they move."""

    g: Vector
    lower: Vector
    upper: Vector


class State(NamedTuple):
    """A Point's arrays."""

    value: Vector
    multiplier: Vector
    basis_status: NDArray[np.int8]


class Solution(NamedTuple):
    """`problem` gives the matrices, names and sense. Its vectors may be those of an older solve."""

    problem: Problem
    vectors: Vectors
    f: float
    weight: Vector
    state: State
    is_convex: bool  # False if that is not known
    times: Times | None = None  # of the solve that found it, which count against a path's limits

    @classmethod
    def of_point(
        cls, problem: Problem, data: ProblemData, point: Point, is_convex: bool
    ) -> Solution:
        g, lower, upper, weight = data.vectors()
        state = State(*point.arrays())
        return cls(problem, Vectors(g, lower, upper), data.f, weight, state, is_convex)

    @classmethod
    def of_result(
        cls, problem: Problem, result: Result[Any], infinity: float, weight: Vector | None
    ) -> Solution:
        """Refuses a result that is not a solution of this problem."""
        if not isinstance(result, Result):
            raise InputError(f"result must be a Result, not {type(result).__name__}")
        require_optimal(result.status, result.message)
        if (result.x.size, result.y.size) != (problem.n, problem.m):
            raise InputError(
                f"the result has {result.x.size} variables and {result.y.size} rows, "
                f"but the problem has {problem.n} and {problem.m}"
            )
        data, point = (
            problem_data(problem, infinity, weight),
            Point(problem.n, problem.n + problem.m),
        )
        point.write(*_state_of(result, *data.vectors()[1:]))
        error = Measurement(data).take(point)
        if not error <= max(_RESULT_TOL, 10 * max(result.residuals)):
            raise InputError(
                f"the result does not solve this problem: its relative error is {error:.1e}. "
                "Was it found for other data, or by RQS, whose regularisation has no sensitivity?"
            )
        return cls.of_point(problem, data, point, getattr(result.inform, "is_global", False))

    def state_of(self, result: Result[Any]) -> State:
        """The point of a result that was found with these vectors."""
        return _state_of(result, self.vectors.lower, self.vectors.upper, self.weight)

    def present_problem(self) -> Problem:
        (g, lower, upper), n = self.vectors, self.problem.n
        bounds = {"c_l": lower[n:], "c_u": upper[n:], "x_l": lower[:n], "x_u": upper[:n]}
        return self.problem.replace(g=g, f=self.f, **bounds)

    def data(self) -> ProblemData:
        (g, lower, upper), n = self.vectors, self.problem.n
        data = problem_data(self.problem, math.inf, self.weight)
        data.update(g, self.f, lower[n:], upper[n:], lower[:n], upper[:n])
        return data

    def scaled(self) -> ScaledProblem:
        """Nothing is presolved, since a row that is redundant now may bind after any change."""
        return ScaledProblem(self.data())  # type: ignore[call-arg]

    def has_every_equality(self) -> bool:
        return not passes_over_an_equality(*self.vectors[1:], self.state.basis_status)

    def is_clear_of_limits(self) -> bool:
        """Whether each value or multiplier that is solved for is well inside its limits."""
        (_, lower, upper), (value, multiplier, basis_status) = self.vectors, self.state
        is_active = abs(basis_status) == 1
        size = abs(multiplier)
        margins = np.minimum(np.where(lower == upper, np.inf, size), self.weight - size)[is_active]
        gaps = np.minimum(abs(value - lower), abs(upper - value))[~is_active]
        least = min(margins.min(initial=np.inf), gaps.min(initial=np.inf))
        return bool(least > self._least_margin())

    def weak_equalities(self, multiplier: Vector) -> NDArray[np.bool_]:
        """Those with a zero multiplier. If such bounds part, either or neither may stay active."""
        is_equality = self.vectors.lower == self.vectors.upper
        return np.asarray(is_equality & (abs(multiplier) <= self._least_margin()))

    def _least_margin(self) -> float:
        sizes = (abs(each).max() for each in (self.vectors.g, *self.state[:2]))
        return float(_DEGENERACY_TOL * (1 + max(sizes)))


def _state_of(result: Result[Any], lower: Vector, upper: Vector, weight: Vector) -> State:
    value, multiplier = np.concatenate([result.x, result.c]), np.concatenate([result.z, result.y])
    status = np.concatenate([result.x_stat, result.c_stat])
    basis_status = np.sign(status) * ((abs(status) == 1) | (multiplier != 0))
    is_violated = (status == 0) & (abs(multiplier) >= weight)
    basis_status[is_violated & ((multiplier > 0) | (value < lower))] = BELOW
    basis_status[is_violated & ((multiplier < 0) | (value > upper))] = ABOVE
    return State(value, multiplier, basis_status)


def require_optimal(status: Status, message: str) -> None:
    if status is not Status.OPTIMAL:
        raise InputError(
            f"sensitivity needs an optimal solution, but the solve ended: {message}", status
        )
