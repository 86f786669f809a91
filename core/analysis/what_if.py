"""Sensitivities and paths of a Problem, which is solved first if need be."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from functools import partial
from typing import Any

from ..base.status import InputError
from ..norms.by_name import not_for_cones
from ..norms.solver import QCQPInform
from ..problem import Problem
from ..problem.result import Result
from ..sensitivity.directions import Direction, read_directions
from ..sensitivity.neighbourhood import Neighbourhood
from ..sensitivity.paths import Path
from ..sensitivity.sensitivity import Sensitivity
from ..sensitivity.solution import Solution, require_optimal
from ..sensitivity.tracing import time_left
from ..settings.controls import Controls
from ..settings.log import portable
from ..solvers.base import StartLike
from ..solvers.by_name import choose
from ..solvers.lpb import LPB
from ..solvers.qpa import QPA, QPAControls

VECTORS = "g", "f", "c_l", "c_u", "x_l", "x_u"
_LIMITS = {"max_iter", "maxit", "time_limit", "clock_time_limit", "cpu_time_limit"}


def solved(
    problem: Problem, controls: Mapping[str, Any], start: StartLike = None
) -> tuple[Result[Any], Neighbourhood]:
    """An LP is solved to a vertex, since that is what ranges are about."""
    is_linear = choose(problem, controls, None) == "LPB"
    solver = LPB(**controls) if is_linear else QPA(**controls)
    result: Result[Any] = solver.solve(problem, None if is_linear else start)
    require_optimal(result.status, result.message)
    around = solver._neighbourhood()
    around.solution = around.solution._replace(times=result.inform.time)
    return result, around


def solve_afresh(controls: Mapping[str, Any], problem: Problem, start: StartLike) -> Result[Any]:
    """A solve that confirms a derivative, which is not logged."""
    quiet = {name: value for name, value in controls.items() if name not in Controls.OF_LOG}
    return solved(problem, quiet, start)[0]


def sensitivity_of(
    problem: Problem, result: Result[Any] | None, controls: Mapping[str, Any]
) -> Sensitivity:
    if result is None:
        result, around = solved(problem, controls)
    elif isinstance(getattr(result, "inform", None), QCQPInform):
        raise InputError(not_for_cones("sensitivity", "the one behind this result"))
    else:
        infinity = QPA(**controls).controls.infinity
        weight = getattr(getattr(result, "inform", None), "weights", None)
        around = Neighbourhood(Solution.of_result(problem, result, infinity, weight))
        if weight is not None:
            soft = {"rho_b": weight[: problem.n], "rho_g": weight[problem.n :]}
            controls = {**controls, "solve_qp": False, **soft}
    return Sensitivity(around, result, partial(solve_afresh, portable(dict(controls))))


def path_of(
    problem: Problem, until: Any, vectors: Mapping[str, Any], controls: Mapping[str, Any]
) -> Path:
    """Here a bound that is left out stays where it is, on an equality too."""
    until = checked_end(until)
    for matrix in {"H", "A"} & controls.keys():
        raise InputError(
            f"only vectors can move along a path: with {matrix} it would not be linear"
        )
    solution = solved(problem, controls)[1].solution
    given = {name: 0.0 if vectors.get(name) is None else vectors[name] for name in VECTORS}
    directions, is_batch = read_directions(solution, given)
    if is_batch:
        raise InputError("a path has one direction, so each vector must have one axis")
    return path_from(solution, directions[0], until, controls)


def path_from(
    solution: Solution, direction: Direction, until: float, controls: Mapping[str, Any]
) -> Path:
    """The time limits are for the path together with the solve that found its first point."""
    common = Controls.from_keywords({k: v for k, v in controls.items() if k in Controls.rules()})
    if solution.times:
        common = common.but(**time_left(common, solution.times))
    kept = (controls.keys() & QPAControls.rules().keys()) - _LIMITS - Controls.OF_LOG
    resolve = partial(_resolve, {name: controls[name] for name in kept})
    return Path(solution, direction, until, common, resolve)


def _resolve(
    controls: Mapping[str, Any], problem: Problem, start: Result[Any], **limits: Any
) -> Result[Any]:
    return QPA(**controls, **limits).solve(problem, start)


def _mended(controls: Mapping[str, Any], problem: Problem, start: Result[Any]) -> Result[Any]:
    """Older pickles of paths name this function, and hold every control that was given."""
    kept = (controls.keys() & QPAControls.rules().keys()) - _LIMITS
    return _resolve({name: controls[name] for name in kept}, problem, start)


def checked_end(until: Any) -> float:
    if not isinstance(until, numbers.Real) or math.isnan(until) or float(until) < 0:
        raise InputError(
            f"until must be a non-negative number, not {until!r}. To go back, negate the rates"
        )
    return float(until)
