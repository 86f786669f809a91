"""The route for a convex problem with variables that vary little beside their size.

The methods choose their regularisation, and judge their progress, by the size of the values. An
offset, as in map coordinates or pressures in pascals, would hide all that matters. So the problem
is solved about another origin, and presolved there, since eliminations magnify rounding.
"""

from collections.abc import Callable

import numpy as np

from ..methods.interior._centre import centre_near, far_estimate
from ..methods.interior._predictor_corrector import PredictorCorrector
from ..problem import Problem
from ..problem._data import problem_data
from ..problem._point import Point
from .last_digits import fails_by_gap_alone, round_anew
from .workspace import UNDECIDED, Verdict, Workspace

Route = Callable[[Workspace, bool], Verdict | None]  # the second says whether it may raise FarOff


class FarOff(Exception):
    """A rough solution of the scaled problem, on its way up to the route that can move there."""

    def __init__(self, estimate: Point) -> None:
        self.estimate = estimate


def begin(work: Workspace, start: Point | None, may_move: bool) -> PredictorCorrector:
    """An interior-point run at its starting point, unless it had better be run elsewhere."""
    run, system = work.interior.begin(start), work.interior.system
    if may_move and system and (estimate := far_estimate(work.qp, system)):
        raise FarOff(estimate)
    return run


def from_best_origin(work: Workspace, route: Route, has_start: bool) -> Verdict | None:
    """The user's start is taken as it comes."""
    try:
        return route(work, not has_start)
    except FarOff as far_off:
        estimate = far_off.estimate
    return _solve_centred(work, estimate, route) or route(work, False)


def _solve_centred(work: Workspace, estimate: Point, route: Route) -> Verdict | None:
    data, n, verifier = work.data, work.data.n, work.verifier
    g, lower, upper, _ = data.vectors()
    x = work.reductions.undo(centre_near(work.qp, estimate)).arrays()[0][:n]
    shift, Hx = np.r_[x, data.A.to_scipy() @ x], data.H.to_scipy() @ x
    low, high = lower - shift, upper - shift
    objective = g + Hx, data.f + x @ (g + Hx / 2)
    moved = Problem(data.H, *objective, data.A, low[n:], high[n:], low[:n], high[:n])  # type: ignore[arg-type]
    inner = Workspace(
        problem_data(moved, np.inf),
        work.monitor,
        work.pivoting,
        work.interior.settings,
        earlier=work.interior.system,
        tolerances=verifier.tolerances,
        convex=True,
    )
    found = inner.verifier

    def moved_back(point: Point) -> Point:
        value, back = point.arrays()[0], point.copy()
        back.write(np.where(value == low, lower, np.where(value == high, upper, value + shift)))
        return work.reductions.apply(back)

    found.appeal = lambda point: verifier.offer(moved_back(point))
    work.monitor.say(f"Moving the origin of {np.count_nonzero(x)} variables")
    try:
        verdict = inner.load() or route(inner, False)
    finally:
        point = moved_back(found.answer)
        is_proved = verifier.offer(point, is_final=found.is_optimal)
    if verdict is None:
        return None
    if found.certificate:
        return work.proved(verdict, point, found.evidence())
    if found.is_optimal and not is_proved and fails_by_gap_alone(work):
        # The gap multiplies each residual's rounding by the offset. No other route would do better.
        return verdict._replace(is_resumable=False) if round_anew(work, point) else UNDECIDED
    return verdict._replace(is_resumable=False) if is_proved else None
