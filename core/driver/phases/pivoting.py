"""The phases that pivot: the simplex and working-set methods, and the crossovers made of them.

A `limit` is on the work, as a multiple of what a cold solve by the interior point would take.
Work is counted and never timed, so the same input takes the same course.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from functools import partial

from ...base.status import LimitReached, Status
from ...methods.crossover._polish import snap
from ...methods.simplex._log import HEADING as SIMPLEX_HEADING
from ...methods.simplex._method import Outcome as SimplexEnding
from ...methods.working_set._primal import Outcome as Ending
from ...methods.working_set.log import HEADING
from ...methods.working_set.refinement import refined
from ...verify._curvature import is_convex_on_face
from ...verify._verifier import Candidate
from ..facts import FULL_ACCURACY, MIN_PUSH_WORK, analysis_work, cold_pivots, interior_work
from ..outcome import Outcome, Phase, interruptible
from ..state import State

_SOLVED = Ending.SOLVED  # an enum's member is slow to look up
_LOOSE_ROW_TOL = 1e-7  # rows that differ by this much may still both hold within the default `tol`
_FORECAST_WEIGHT = 0.4  # of the simplex method's forecast, beside its work; empirical
_MIN_SIMPLEX_SHARE = 0.05  # of its limit, before which a forecast is too noisy to use; empirical
# The same for a re-solve, whose forecasts run high, until it has cost as much as cold pivots did.
_MIN_WARM_SHARE = 0.5  # empirical


def dual_simplex(s: State, limit: float) -> Phase:
    """From a crash basis."""
    return (yield from _simplex(s, s.stage.simplex().solve, limit, is_cold=True))


def simplex(s: State, start: Candidate, limit: float) -> Phase:
    """From the basis of the last solution if that still stands, or else from a crash basis."""
    method = s.stage.simplex()
    can_resume = start.holder is method and method.has_basis
    run = method.resume if can_resume else partial(method.cross_over, s.stage.locate(start))
    return (yield from _simplex(s, run, limit))


def dual_active_set(s: State, start: Candidate, limit: float) -> Phase:
    """For a convex problem: dual pivots from a guess at the active set, and primal ones after."""
    method, most = s.stage.working_set(True), limit * cold_pivots(s)
    if s.stage.working_set_holds(start):
        run = partial(method.resume, most, s.options.wants_vertex)
    else:
        run = partial(method.cross_over, s.stage.locate(start), s.options.wants_vertex, most)
    return (yield from _conclude(s, (yield from _pivot(s, run, most))))


def pivots(s: State, start: Candidate, limit: float) -> Phase:
    """Whichever of those two suits a convex problem."""
    return (simplex if s.stage.is_lp else dual_active_set)(s, start, limit)


def crossover(s: State, start: Candidate, limit: float = math.inf) -> Phase:
    """Pushes from near a solution, and then pivots, within the limit. CRO's own pushes have none.

    If those fail, an iterate may pass once it is put on its bounds.
    """
    stage = s.stage
    if stage.is_lp or start is not s.start:
        outcome = yield from pivots(s, start, limit)
    else:
        method, most = stage.working_set(True), limit * cold_pivots(s)
        to_vertex = s.options.wants_vertex
        yield from _pivot(s, partial(method.push, stage.locate(start), to_vertex), math.inf)
        ending = yield from _pivot(s, partial(method.refine, most, to_vertex), most)
        outcome = yield from _conclude(s, ending)
    if start is s.iterate and outcome and not s.is_optimal and not stage.is_lp:
        yield stage.solution(snap(stage.qp, start.point))
    return outcome


def working_set(
    s: State, start: Candidate, limit: float = math.inf, merges_rows: bool = False
) -> Phase:
    """The primal method of QPA's manual, for any H. It may take rows that nearly agree for one."""
    method, most = s.stage.working_set(bool(s.is_convex)), limit * cold_pivots(s)
    if s.stage.working_set_holds(start):
        run = partial(method.resume, math.inf)
    elif start is s.iterate and not s.is_convex:
        run = partial(method.cross_over, s.stage.locate(start), False)
    else:
        run = partial(method.solve_primal, s.stage.locate(start), _LOOSE_ROW_TOL * merges_rows)
    return (yield from _conclude(s, (yield from _pivot(s, run, most))))


def dual_push(s: State, start: Candidate, limit: float) -> Phase:
    """Move an optimal point's multipliers onto independent constraints, at little cost in accuracy.

    The pivoted factors may also win the last digits, which regularisation can cost.
    """
    stage, method = s.stage, s.stage.working_set(True)
    max_error = max(FULL_ACCURACY, s.verifier.error * (1 if start.is_independent else 3))
    work = MIN_PUSH_WORK + limit * stage.qp.size * max(s.monitor.total, 10)
    ending = yield from _pivot(
        s, partial(method.dual_push, stage.locate(start), work), stage.qp.size
    )
    if ending == Ending.SOLVED:
        yield from _conclude(s, ending, FULL_ACCURACY)
        ending = yield from _pivot(s, partial(method.refine, cold_pivots(s)), cold_pivots(s))
    return (yield from _conclude(s, ending, max_error))


def refinement(s: State, start: Candidate) -> Phase:
    """Iterative refinement in extra precision, on the working set of a convex problem."""
    stage, method, most = s.stage, s.stage.working_set(True), cold_pivots(s)
    if not stage.working_set_holds(start):
        run = partial(method.cross_over, stage.locate(start), False, most)
        if (yield from _pivot(s, run, most)) != Ending.SOLVED:
            return Outcome.STALLED
    point = refined(method, stage.qp)
    if point is None:
        return Outcome.STALLED
    yield s.stage.solution(point, is_independent=True)
    return None


def _simplex(s: State, run: Callable[..., int], limit: float, is_cold: bool = False) -> Phase:
    stage, method = s.stage, s.stage.simplex()
    ordering, assured = 0.0, 0.0 if is_cold else s.cold_simplex_work

    def may_go_on(done: float, ahead: float) -> bool:
        """The analysis that tells the interior point's cost waits until pivots cost as much."""
        nonlocal ordering
        share = _MIN_WARM_SHARE if done < assured else _MIN_SIMPLEX_SHARE
        needed = min(done + _FORECAST_WEIGHT * ahead, done / share) / limit
        if needed <= interior_work(stage, analysed=False):
            return True
        ordering = ordering or analysis_work(stage)
        return done < ordering or needed <= interior_work(stage)

    s.monitor.say(SIMPLEX_HEADING)
    action = partial(run, may_go_on if limit < math.inf else None)
    ending = yield from interruptible(action, lambda: stage.progress(method.report()))
    point = method.report()
    if is_cold:
        s.cold_simplex_work = math.inf if ending == SimplexEnding.UNFINISHED else method.work
    if ending == SimplexEnding.SOLVED:
        yield stage.solution(point, is_independent=True, holder=method)
    else:
        yield stage.progress(point)
    if ending == SimplexEnding.CONFLICT:
        yield stage.infeasibility(method.evidence)
    elif ending == SimplexEnding.RAY:
        yield stage.unboundedness(point, method.evidence)
    elif not s.is_optimal:  # with rounded data, the pivots for the last digits can do harm
        for earlier in reversed(method.reserves):
            yield stage.solution(earlier, is_independent=True)
    if ending == SimplexEnding.UNFINISHED:
        return Outcome.WORK_LIMIT
    return Outcome.STALLED if ending == SimplexEnding.STUCK else None


def _pivot(s: State, run: Callable[[], int], most: float) -> Generator[Candidate, None, int]:
    """Run the working-set method for at most so many pivots, and return its ending."""
    monitor, users_limit = s.monitor, s.monitor.iteration_limit
    if most < users_limit - monitor.total:
        monitor.iteration_limit = round(monitor.total + most)
    monitor.say(HEADING)
    try:
        return run()
    except LimitReached as reached:
        if reached.status is Status.ITERATION_LIMIT and monitor.iteration_limit < users_limit:
            return Ending.UNFINISHED
        yield s.stage.progress(s.stage.working_set(bool(s.is_convex)).report())
        raise
    finally:
        monitor.iteration_limit = users_limit


def _conclude(s: State, ending: int, max_error: float = math.inf) -> Phase:
    """Put forward what the working-set method has found."""
    stage, method = s.stage, s.stage.working_set(bool(s.is_convex))
    point = method.report()
    if ending == _SOLVED and (s.is_convex or is_convex_on_face(stage.qp, point, s.monitor)):
        yield stage.solution(point, is_independent=True, holder=method, max_error=max_error)
        return None
    yield stage.progress(point)
    if ending == Ending.CONFLICT:
        yield stage.infeasibility(method.direction())
    elif ending == Ending.RAY:
        s.ray = stage.progress(method.direction())
        yield stage.unboundedness(point, s.ray.point)
    else:
        return Outcome.WORK_LIMIT if ending == Ending.UNFINISHED else Outcome.STALLED
    return None
