"""Routes for a convex problem with hard constraints, of which nothing is known yet."""

import math

from ..base.status import LimitReached
from ..methods.crossover._polish import snap
from ..methods.interior._predictor_corrector import PredictorCorrector
from ..problem._point import Point
from . import linear
from .centred import begin, from_best_origin
from .finish import crossover_budget, make_independent, polish, solve_equalities
from .last_digits import is_spoilt
from .pivots import cross_over
from .workspace import OPTIMAL, Verdict, Workspace

# The cheap finish is tried at this error, or early if few constraints are in doubt. It costs as
# much as a step or two, so each further attempt waits for the error to fall.
_HANDOVER, _EARLY_HANDOVER, _FEW_DOUBTS = 3e-9, 1e-5, 0.002
_LAST_HANDOVER, _MOST_ATTEMPTS = 1e-13, 5
_PATIENCE = 3  # with the repairs of any but a first guess
_CONVERGED = 1e-4  # an interior-point run that ends worse than this suggests there is no solution


def solve_convex(
    work: Workspace, to_vertex: bool = False, start: Point | None = None, may_move: bool = False
) -> Verdict | None:
    """Interior-point steps, the cheap finish, and pivots for whatever that leaves.

    An LP always ends at a vertex. Pivots alone may take it there. A caller that `may_move` the
    origin passes no start, and catches `FarOff`.
    """
    if is_spoilt(work):
        return None
    if linear.is_plain_lp(work):
        verdict = linear.by_pivots(work, may_start=start is None)
        return verdict or linear.by_interior(work, begin(work, start, may_move))
    verifier = work.verifier
    point, is_exact = _approach(work, start, may_move)
    if point is None:
        return OPTIMAL if verifier.is_optimal else None
    if is_exact and not to_vertex:
        return make_independent(work, point)
    verdict = cross_over(work, point, to_vertex, crossover_budget(work, to_vertex))
    if verdict is None and (verifier.is_optimal or verifier.offer(snap(work.qp, point))):
        return OPTIMAL
    return verdict


def solve_without_crossover(work: Workspace, snapped: bool, start: Point | None) -> Verdict | None:
    """Interior-point steps alone, or with the cheap finish, which lands on the bounds."""

    def route(whole: Workspace, may_move: bool) -> Verdict | None:
        if snapped:
            point = _approach(whole, start, may_move)[0]
        else:
            point = _converge(whole, begin(whole, start, may_move))
        if whole.verifier.is_optimal:
            return OPTIMAL
        return cross_over(whole, point) if point else None

    return from_best_origin(work, route, start is not None)


def _approach(work: Workspace, start: Point | None, may_move: bool) -> tuple[Point | None, bool]:
    """Interior-point steps until the cheap finish works, and whether it did.

    There is no point if they do not converge.
    """
    if not work.qp.has_sides() and (solution := solve_equalities(work)):
        return solution, True
    run = begin(work, start, may_move)
    try:
        goal, early_goal, tried = _HANDOVER, _EARLY_HANDOVER, math.inf
        for attempt in range(_MOST_ATTEMPTS):
            run.advance(goal, early_goal, int(_FEW_DOUBTS * work.qp.size))
            is_new, tried = run.best_error < tried, run.best_error
            patience = _PATIENCE if attempt or run.is_stuck else 0
            if is_new and not run.diverges and (polished := polish(work, run.best, patience)):
                return polished, True
            if is_spoilt(work):
                return None, False
            if run.is_stuck or run.error < _LAST_HANDOVER:
                break
            early_goal = run.error / 50
            goal = min(goal, early_goal)
    finally:
        work.verifier.offer(run.best, is_final=False)
    return _if_converged(run), False


def _converge(work: Workspace, run: PredictorCorrector) -> Point | None:
    """Interior-point steps until an iterate is optimal. None if they do not converge."""
    verifier, goal = work.verifier, max(work.verifier.tolerances)
    try:
        while not verifier.offer(run.best) and not run.is_stuck and goal > 1e-16:
            run.advance(goal)
            goal = min(goal, run.error) / 2
    except LimitReached:
        verifier.offer(run.best)
        raise
    return _if_converged(run)


def _if_converged(run: PredictorCorrector) -> Point | None:
    return run.best if run.best_error <= _CONVERGED and not run.diverges else None
