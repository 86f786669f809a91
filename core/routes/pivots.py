"""Routes through the working-set method. Their starts are points of the scaled problem."""

import math
from collections.abc import Callable
from typing import Any

from ..base.status import LimitReached, Status
from ..methods.working_set._primal import Outcome
from ..methods.working_set.log import HEADING
from ..problem._point import Point
from ..verify._curvature import is_convex_on_face
from . import linear
from .workspace import INFEASIBLE, RESUMABLE, UNBOUNDED, Verdict, Workspace


def descend(work: Workspace, start: Point, agreement: float = 0.0) -> Verdict | None:
    """The primal method, for any H. Rows that differ by no more than `agreement` count as one."""
    return verdict_on(work, pivot(work, math.inf, work.working_set.descend, start, agreement))


def cross_over(
    work: Workspace, start: Point, to_vertex: bool = False, budget: float = math.inf
) -> Verdict | None:
    """For a convex problem, from a guess at its active set: by dual steps first."""
    if linear.is_plain_lp(work):
        return linear.cross_over(work, start, may_give_up=budget < math.inf)
    method = work.working_set.cross_over
    return verdict_on(work, pivot(work, budget, method, start, to_vertex, budget))


def resume(work: Workspace, budget: float) -> Verdict | None:
    """From where the last pivots ended, after a change of vectors.

    Only the manual's method has no budget, and it keeps to the working set even for an LP.
    """
    if linear.is_plain_lp(work) and budget < math.inf:
        return linear.resume(work)
    return verdict_on(work, pivot(work, budget, work.working_set.resume, budget))


def usual_budget(work: Workspace) -> int:
    """A pivot costs a few solves, and a cold start some twenty steps of several solves each.

    The simplex method measures its work instead, and takes any budget as leave to give up.
    """
    return 100 + int(work.interior.flops_per_entry())


def pivot(work: Workspace, budget: float, method: Callable[..., int], *arguments: Any) -> int:
    """Run one of the working set's methods for at most `budget` pivots. Returns its Outcome."""
    monitor, limit = work.monitor, work.monitor.iteration_limit
    monitor.iteration_limit = int(min(limit, monitor.total + budget))
    monitor.say(HEADING)
    try:
        return method(*arguments)
    except LimitReached as reached:
        if reached.status is not Status.TIME_LIMIT and monitor.iteration_limit < limit:
            return Outcome.GOING
        work.verifier.offer(work.working_set.report(), is_final=False)
        raise
    finally:
        monitor.iteration_limit = limit


def verdict_on(work: Workspace, outcome: int) -> Verdict | None:
    """Verify what the working-set method claims."""
    verifier, point = work.verifier, work.working_set.report()
    if outcome == Outcome.SOLVED:
        is_minimiser = work.is_convex or is_convex_on_face(work.qp, point, work.monitor)
        return RESUMABLE if verifier.offer(point, is_minimiser) else None
    verifier.offer(point, is_final=False)
    if outcome not in (Outcome.RAY, Outcome.CONFLICT):
        return None
    evidence = work.reductions.undo_certificate(work.working_set.direction())
    if outcome == Outcome.CONFLICT:  # whatever the residuals say: one huge value can hide it
        return work.proved(INFEASIBLE, point, evidence)
    return None if verifier.is_optimal else work.proved(UNBOUNDED, point, evidence)
