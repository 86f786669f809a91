"""The last route, for when no other has proved anything."""

import math

from ..methods.working_set._primal import Outcome
from ..problem._data import problem_data
from ..problem._point import Point
from .auxiliary import Elastic, least_violation, steepest_ray
from .cold import solve_convex
from .last_digits import is_spoilt, salvage, sharpen
from .pivots import descend, pivot, verdict_on
from .workspace import INFEASIBLE, UNBOUNDED, Verdict, Workspace

_LENIENT = 1e-7  # rows that differ by this much may still hold within `tol`, if taken as one


def diagnose(work: Workspace) -> Verdict | None:
    """Settle whether there is a solution at all. If so, descend from a feasible point."""
    if is_spoilt(work):
        return salvage(work)
    nearest = _least_violation(work)
    if not work.verifier.is_feasible(nearest) and work.verifier.prove_infeasible(nearest, nearest):
        return INFEASIBLE
    is_plain = work.is_convex and not work.qp.has_soft
    if is_plain and work.verifier.prove_unbounded(nearest, _steepest_ray(work)):
        return UNBOUNDED
    start = work.reductions.apply(nearest)
    return _descend_exactly(work, start) or descend(work, start, _LENIENT)


def _descend_exactly(work: Workspace, start: Point) -> Verdict | None:
    outcome = pivot(work, math.inf, work.working_set.descend, start)
    verdict = verdict_on(work, outcome)
    if verdict is None and outcome == Outcome.SOLVED and work.is_convex:
        return sharpen(work)
    return verdict


def _least_violation(work: Workspace) -> Point:
    work.monitor.say("Looking for a feasible point")
    problem, weight = least_violation(work.data)
    elastic = Elastic(problem_data(problem, math.inf, weight))
    search = work.auxiliary(elastic.problem)
    if search.load() is None and solve_convex(search) is None:
        descend(search, search.reductions.apply(search.verifier.answer))
    return elastic.native(search.verifier.answer)


def _steepest_ray(work: Workspace) -> Point:
    work.monitor.say("Looking for a ray")
    search = work.auxiliary(steepest_ray(work.data))
    if search.load() is None:
        solve_convex(search, to_vertex=True)
    return search.verifier.answer
