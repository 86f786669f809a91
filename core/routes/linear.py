"""Routes through the simplex method, for a linear program whose constraints are all hard.

Work is counted in entries that the simplex method visits, so the same input takes the same route.
"""

import math
from collections.abc import Callable
from typing import Any

from ..base.status import LimitReached
from ..methods.simplex._log import HEADING
from ..methods.simplex._method import Outcome, SimplexMethod
from ..problem._point import Point
from .workspace import INFEASIBLE, RESUMABLE, UNBOUNDED, Verdict, Workspace

Allowance = Callable[[float], float]  # the work that may be done in all, given what has been

_HANDOVER = 1e-8  # the error at which the crossover takes over
_STEPS = 25  # of the interior-point method, as a rule
_COLD_SHARE, _WARM_SHARE = 0.5, 1.0  # of their cost, which pivots may spend before they begin


def is_plain_lp(work: Workspace) -> bool:
    return work.qp.is_linear and not work.qp.has_soft


def simplex(work: Workspace) -> SimplexMethod:
    """Use it through `work.kept`."""
    return SimplexMethod(work.qp, work.monitor, work.pivoting)


def solve(work: Workspace, start: Point | None) -> Verdict | None:
    """From cold: the dual simplex method for as long as it is the cheaper, then the interior."""
    method, verdict = work.kept(simplex), None
    method.forget()
    if start is None:
        verdict = _pivot(work, method.solve, _share_of_interior(work, _COLD_SHARE))
    if verdict:
        return verdict
    if point := _approach(work, start):
        return cross_over(work, point, may_give_up=False)
    return _pivot(work, method.solve, _share_of_interior(work, 2))


def cross_over(work: Workspace, start: Point, may_give_up: bool) -> Verdict | None:
    """From a point of the scaled problem, with a guess at its active set."""
    allowance = _share_of_interior(work, _WARM_SHARE) if may_give_up else _unlimited
    return _pivot(work, work.kept(simplex).cross_over, start, allowance)


def resume(work: Workspace) -> Verdict | None:
    """From the last basis and its factors, after a change of vectors."""
    method = work.kept(simplex)
    if not method.has_basis:
        return None
    return _pivot(work, method.resume, _share_of_interior(work, _WARM_SHARE))


def _approach(work: Workspace, start: Point | None) -> Point | None:
    """The best interior iterate, unless they run away because there is no solution."""
    run = work.interior.begin(start)
    try:
        run.advance(_HANDOVER)
    finally:
        work.verifier.offer(run.best, is_final=False)
    return None if run.diverges else run.best


def _unlimited(_done: float) -> float:
    return math.inf


def _share_of_interior(work: Workspace, share: float) -> Allowance:
    """The analysis that tells the cost of a factorization waits until the answer depends on it."""
    least = share * _STEPS * work.kept(simplex).step_work

    def allowance(done: float) -> float:
        if done < least:
            return least
        analysis = (work.interior.system or work.interior.analyse()).analysis
        return least + share * _STEPS * (6 * analysis.entries + 0.05 * analysis.flops)

    return allowance


def _pivot(work: Workspace, run: Callable[..., int], *arguments: Any) -> Verdict | None:
    """Run one of the simplex method's ways to start, and verify what it claims."""
    method, verifier = work.kept(simplex), work.verifier
    work.monitor.say(HEADING)
    try:
        outcome = run(*arguments)
    except LimitReached:
        verifier.offer(method.report(), is_final=False)
        raise
    point = method.report()
    if outcome == Outcome.SOLVED:
        return RESUMABLE if verifier.offer(point) else None
    verifier.offer(point, is_final=False)
    if outcome not in (Outcome.RAY, Outcome.CONFLICT):
        return None
    evidence = work.reductions.undo_certificate(method.evidence)
    if outcome == Outcome.CONFLICT:
        return INFEASIBLE if verifier.prove_infeasible(evidence) else None
    return UNBOUNDED if verifier.prove_unbounded(work.reductions.undo(point), evidence) else None
