"""The route for a convex problem from an earlier solution, or from the user's guess."""

import math

from ..problem._point import Point
from .finish import HEAVY, LARGE, make_independent, polish
from .pivots import cross_over, usual_budget
from .workspace import Verdict, Workspace


def warm_start(
    work: Workspace,
    start: Point,
    may_give_up: bool,
    to_vertex: bool = False,
    was_independent: bool = False,
) -> Verdict | None:
    """`start` is a point of the user's problem. Giving up leaves the work to a cold start."""
    start = work.reductions.apply(start)
    if (
        may_give_up
        and not (to_vertex or work.qp.has_soft or work.qp.is_linear)
        and work.qp.size > LARGE
    ):
        was_dependent = work.interior.system is not None and not was_independent
        work.interior.analyse()
        if was_dependent or work.interior.flops_per_entry() > HEAVY:
            polished = polish(work, start)
            return make_independent(work, polished) if polished else None
    return cross_over(work, start, to_vertex, usual_budget(work) if may_give_up else math.inf)
