"""Routes through the simplex method, for a linear program whose constraints are all hard.

Work is counted in entries that the simplex method visits, so the same input takes the same route.
"""

from collections.abc import Callable
from typing import Any

from ..base.status import LimitReached
from ..methods.interior._predictor_corrector import PredictorCorrector
from ..methods.simplex._log import HEADING
from ..methods.simplex._method import Outcome, SimplexMethod
from ..problem._point import Point
from .workspace import INDEPENDENT, INFEASIBLE, RESUMABLE, UNBOUNDED, Verdict, Workspace

Patience = Callable[[float, float], bool]  # as SimplexMethod takes it

_HANDOVER = 1e-8  # the error at which the crossover takes over
# The share of the interior point's cost that pivots may spend, and the weight of their forecast.
_COLD, _WARM, _NO_SOLUTION = (0.85, 0.3), (1.2, 0.3), (3.0, 0.0)


def is_plain_lp(work: Workspace) -> bool:
    return work.qp.is_linear and not work.qp.has_soft


def simplex(work: Workspace) -> SimplexMethod:
    """Use it through `work.kept`."""
    return SimplexMethod(work.qp, work.monitor, work.pivoting)


def by_pivots(work: Workspace, may_start: bool) -> Verdict | None:
    """From cold: the dual simplex method, for as long as it is cheaper than the interior point."""
    method = work.kept(simplex)
    method.forget()
    if not (may_start and work.interior.settings.simplex):
        return None
    return _pivot(work, method.solve, _beside_interior(work, *_COLD))


def by_interior(work: Workspace, run: PredictorCorrector) -> Verdict | None:
    """Steps and a crossover, or pivots again if the steps run away for want of a solution."""
    try:
        run.advance(_HANDOVER)
    finally:
        work.verifier.offer(run.best, is_final=False)
    if run.diverges:
        return _pivot(work, work.kept(simplex).solve, _beside_interior(work, *_NO_SOLUTION))
    return cross_over(work, run.best, may_give_up=False)


def cross_over(work: Workspace, start: Point, may_give_up: bool) -> Verdict | None:
    """From a point of the scaled problem, with a guess at its active set."""
    patience = _beside_interior(work, *_WARM) if may_give_up else None
    return _pivot(work, work.kept(simplex).cross_over, start, patience)


def resume(work: Workspace) -> Verdict | None:
    """From the last basis and its factors, after a change of vectors."""
    method = work.kept(simplex)
    if not method.has_basis:
        return None
    return _pivot(work, method.resume, _beside_interior(work, *_WARM))


def _beside_interior(work: Workspace, share: float, weight: float) -> Patience:
    """Pivots go on while they look like costing less than this share of the interior-point steps.

    The analysis that tells the cost of those steps waits until the answer depends on it.
    """

    def patience(done: float, ahead: float) -> bool:
        needed = (done + weight * ahead) / share
        if needed <= _interior_cost(work, work.data.A.nnz + work.qp.size, 0):
            return True
        analysis = work.interior.outline()
        return needed <= _interior_cost(work, analysis.entries, analysis.flops)

    return patience


def _interior_cost(work: Workspace, entries: float, flops: float) -> float:
    """With the crossover, as fitted on 110 LPs. The larger ones take more and slower steps."""
    size = work.qp.size
    return float(5e4 + (950 * size + 180 * entries) * (1 + size / 1000) ** 0.15 + 0.7 * flops)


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
    if verifier.offer(point, is_final=outcome == Outcome.SOLVED):
        return RESUMABLE
    if outcome not in (Outcome.RAY, Outcome.CONFLICT):
        # With rounded data, the pivots for the last digits can end on a worse basis.
        return INDEPENDENT if any(map(verifier.offer, reversed(method.reserves))) else None
    evidence = work.reductions.undo_certificate(method.evidence)
    return work.proved(INFEASIBLE if outcome == Outcome.CONFLICT else UNBOUNDED, point, evidence)
