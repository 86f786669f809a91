"""The route for a convex problem with variables that vary little beside their size.

The methods choose their regularisation, and judge their progress, by the size of the values. An
offset, as in map coordinates or pressures in pascals, would hide all that matters. So the problem
is solved about another origin.
"""

from collections.abc import Callable

import numpy as np

from ..base.status import LimitReached, Status
from ..problem import Problem
from ..problem._data import problem_data
from ..problem._point import Point
from .workspace import Verdict, Workspace


def solve_centred(
    work: Workspace, centre: Point, route: Callable[[Workspace], Verdict | None]
) -> Verdict | None:
    """`centre` is a point of the scaled problem. None if nothing is proved."""
    data, n, verifier = work.data, work.data.n, work.verifier
    g, lower, upper, _ = data.vectors()
    x = work.reductions.undo(centre).arrays()[0][:n]
    shift, Hx = np.r_[x, data.A.to_scipy() @ x], data.H.to_scipy() @ x
    low, high = lower - shift, upper - shift
    objective = g + Hx, data.f + x @ (g + Hx / 2)
    moved = Problem(data.H, *objective, data.A, low[n:], high[n:], low[:n], high[:n])  # type: ignore[arg-type]
    settings, system = (work.pivoting, work.interior.settings), work.interior.system
    inner = Workspace(
        problem_data(moved, np.inf), work.monitor, *settings, earlier=system, convex=True
    )
    found = inner.verifier

    def moved_back(point: Point) -> Point:
        value, back = point.arrays()[0], point.copy()
        back.write(np.where(value <= low, lower, np.where(value >= high, upper, value + shift)))
        return work.reductions.apply(back)

    found.appeal = lambda point: verifier.offer(moved_back(point))
    work.monitor.say(f"Moving the origin of {np.count_nonzero(x)} variables")
    try:
        verdict = inner.load() or route(inner)
    except LimitReached:
        verifier.offer(moved_back(found.answer), is_final=found.is_optimal)
        raise
    point = moved_back(found.answer)
    is_proved = verifier.offer(point, is_final=found.is_optimal)
    if verdict is None:
        return None
    if verdict.status is Status.INFEASIBLE:
        is_proved = verifier.prove_infeasible(found.evidence())
    elif verdict.status is Status.UNBOUNDED:
        is_proved = verifier.prove_unbounded(work.reductions.undo(point), found.evidence())
    return verdict._replace(is_resumable=False) if is_proved else None
