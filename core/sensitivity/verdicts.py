"""What a path claims, checked on the user's data as a solver's status is."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base._monitor import Monitor
from ..base.status import Status
from ..base.types import Vector
from ..problem._point import Point
from ..problem.result import Certificate, Inform, Residuals, Result, Times
from ..verify import certificates
from ..verify._measurement import Measurement
from .directions import Direction
from .solution import Solution, State


def verified(solution: Solution, tol: float) -> Result[Any]:
    """The solution's point as a Result, which is optimal or else ILL_CONDITIONED."""
    monitor = Monitor()
    point, found = _measured(solution)
    status = Status.OPTIMAL if found.is_optimal(tol) else Status.ILL_CONDITIONED
    obj = solution.problem.obj_sign * found.obj + 0.0
    residuals = Residuals(found.primal, found.dual, found.gap)
    inform = Inform(status, obj, 0, Times(*monitor.times()))
    return Result(*point.fields(), obj, status, status.name.lower(), residuals, None, inform)


def reconsidered(solution: Solution, result: Result[Any], tol: float) -> Result[Any]:
    """A solve can run out of pivots on slight curvature, with a point that is within `tol`."""
    if result.status is not Status.ITERATION_LIMIT:
        return result
    best = verified(solution._replace(state=solution.state_of(result)), tol)
    return best if best.status is Status.OPTIMAL else result


def certificate_for(
    status: Status, solution: Solution, edge: State, tol: float
) -> Certificate | None:
    """From the edge that nothing blocked, if that proves the status on the solution's data.

    A ray proves nothing unless the solution's point is feasible.
    """
    data = solution.data()
    if status is Status.INFEASIBLE:
        return certificates.infeasibility(data, edge.multiplier, tol)
    _, found = _measured(solution)
    if not found.is_feasible(tol):
        return None
    x, ray = solution.state.value[: data.n], edge.value[: data.n]
    return certificates.unboundedness(data, x, ray, tol)


def time_scale_of_edge(
    status: Status, solution: Solution, direction: Direction, edge: State
) -> float:
    """The change of t that moves a Farkas sum, or the slope of a ray, by the size of its terms."""
    (g, lower, upper), rates = solution.vectors, direction.vectors
    weights: Vector
    if status is Status.INFEASIBLE:
        weights = edge.multiplier
        data, rate = np.where(weights > 0, [lower, rates.lower], [upper, rates.upper])
        weights, data = np.where(np.isfinite(data), [weights, data], 0.0)
    else:
        weights, data, rate = -edge.value[: g.size], g, rates.g
    growth = float(weights @ rate)
    return float(abs(weights) @ abs(data)) / growth if growth > 0 else 0.0


def _measured(solution: Solution) -> tuple[Point, Measurement]:
    data = solution.data()
    point, found = Point(data.n, data.size), Measurement(data)
    point.write(*solution.state)
    found.take(point)
    return point, found
