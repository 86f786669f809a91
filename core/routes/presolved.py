"""The cold and warm routes, taken on a presolved problem where that is much the smaller.

Presolve never has the last word. What comes back is verified on the user's data, and whatever does
not pass is mended on the whole problem.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.status import LimitReached, Status
from ..problem._point import Point
from ..reduce.presolve._presolve import Presolve
from .centred import FarOff, from_best_origin
from .cold import solve_convex
from .diagnosis import diagnose
from .last_digits import is_spoilt
from .pivots import cross_over, resume, usual_budget
from .sampled import is_tall, solve_by_samples
from .soft import solve_elastic
from .warm import warm_start
from .workspace import INDEPENDENT, INFEASIBLE, UNBOUNDED, UNDECIDED, Verdict, Workspace

# A second workspace costs about as much as carrying this many constraints through a solve, and this
# share of them. An entry of A costs a solve a part of what a constraint does.
_SET_UP, _SET_UP_SHARE, _ENTRY_WORTH = 40, 0.05, 0.1
_CLEAR = 1e-7  # a conflict by less than this share of its terms may come of rounded data


@dataclass
class _Reduced:
    """A presolved problem, and how its last solve ended."""

    presolve: Presolve
    work: Workspace
    verdict: Verdict = UNDECIDED
    answer: Point | None = None  # the user's point that its solution became


class _Shelf:
    """Holds the presolved problem for as long as its reductions serve."""

    def __init__(self, _: Workspace) -> None:
        self.reduced: _Reduced | None = None


def solve_cold(
    work: Workspace, may_presolve: bool, to_vertex: bool = False, start: Point | None = None
) -> Verdict | None:
    """For any convex problem. Only one with hard constraints can use a start."""

    def to_the_end(plain: Workspace) -> Verdict | None:
        return solve_cold(plain, may_presolve, to_vertex) or diagnose(plain) or UNDECIDED

    if work.qp.has_soft:
        return solve_elastic(work, to_the_end, to_vertex)
    if may_presolve and is_tall(work) and (verdict := solve_by_samples(work, to_vertex)):
        return verdict

    def route(whole: Workspace, may_move: bool) -> Verdict | None:
        is_worthwhile = may_presolve and whole.qp.size > _SET_UP
        verdict = solve_presolved(whole, to_vertex, start, may_move) if is_worthwhile else None
        return verdict or solve_convex(whole, to_vertex, start, may_move)

    return from_best_origin(work, route, start is not None)


def solve_presolved(
    work: Workspace,
    to_vertex: bool = False,
    start: Point | None = None,
    may_move: bool = False,
) -> Verdict | None:
    """None if the saving is less than its cost, or if nothing is proved."""
    shelf, qp = work.kept(_Shelf), work.qp
    earlier, shelf.reduced = shelf.reduced.work.interior.system if shelf.reduced else None, None
    cost = _SET_UP + _SET_UP_SHARE * (qp.size + _ENTRY_WORTH * work.data.A.nnz)
    presolve = Presolve(qp, work.monitor, 0.5 * work.tol, cost, _ENTRY_WORTH)
    if work.monitor.print_level:
        work.monitor.say(_summary(work, presolve))
    if presolve.conflict is not None:
        return _prove_infeasible(work, presolve.conflict)
    if presolve.variables_left == 0:
        return _accept(work, presolve.undo(Point(0, 0)), INDEPENDENT, to_vertex)
    if presolve.reduced is None:
        return None
    settings = work.pivoting, work.interior.settings.but(remove_dependencies=False)
    inner = Workspace(presolve.reduced, work.monitor, *settings, earlier=earlier, convex=True)
    verifier = work.verifier  # the residuals are relative to norms that presolve changes
    inner.verifier.appeal = lambda point: verifier.offer(presolve.undo(point))
    first = start and inner.reductions.apply(presolve.apply(start))
    reduced = _Reduced(presolve, inner)

    def solve() -> Verdict | None:
        try:
            verdict = solve_convex(inner, to_vertex, first, may_move)
        except FarOff as far_off:
            raise FarOff(presolve.undo(inner.reductions.undo(far_off.estimate))) from None
        return verdict if verdict or is_spoilt(work) else diagnose(inner)

    _run(work, reduced, solve)
    return _bring_back(work, reduced, to_vertex)


def solve_warm(
    work: Workspace,
    start: Point,
    may_give_up: bool,
    to_vertex: bool = False,
    was_independent: bool = False,
) -> Verdict | None:
    """As `warm_start`, through the reductions of the last solve for as long as they hold."""
    shelf = work.kept(_Shelf)
    reduced, shelf.reduced = shelf.reduced, None
    if reduced and may_give_up and reduced.presolve.load():
        inner, known = reduced.work, reduced.verdict if start is reduced.answer else UNDECIDED

        def go_on() -> Verdict | None:
            if known.is_resumable:
                return resume(inner, usual_budget(inner))
            mapped = reduced.presolve.apply(work.reductions.apply(start))
            return warm_start(inner, mapped, True, to_vertex, was_independent)

        _run(work, reduced, go_on)
        if reduced.verdict is UNDECIDED:
            shelf.reduced = reduced  # for its analysis
            return None
        if verdict := _bring_back(work, reduced, to_vertex):
            return verdict
    return warm_start(work, start, may_give_up, to_vertex, was_independent)


def _run(work: Workspace, reduced: _Reduced, route: Callable[[], Verdict | None]) -> None:
    inner = reduced.work
    try:
        reduced.verdict = inner.load() or route() or UNDECIDED
    except LimitReached:
        point = reduced.presolve.undo(inner.verifier.answer)
        work.verifier.offer(point, is_final=inner.verifier.is_optimal)
        raise


def _bring_back(work: Workspace, reduced: _Reduced, to_vertex: bool) -> Verdict | None:
    presolve, found, status = reduced.presolve, reduced.work.verifier, reduced.verdict.status
    point = presolve.undo(found.answer)
    if status is Status.OPTIMAL:
        return _accept(work, point, reduced.verdict, to_vertex, reduced)
    work.verifier.offer(point, is_final=False)
    if found.certificate is None:
        return None
    evidence = presolve.undo_certificate(found.evidence())
    if status is Status.INFEASIBLE:
        return _prove_infeasible(work, evidence)
    return work.proved(UNBOUNDED, point, work.reductions.undo_certificate(evidence))


def _accept(
    work: Workspace,
    point: Point,
    verdict: Verdict,
    to_vertex: bool,
    reduced: _Reduced | None = None,
) -> Verdict | None:
    """A point that does not pass is a start for the whole problem.

    So is one on a line of the reduced problem, which what was removed may cut off at a vertex.
    """
    if not work.verifier.offer(point):
        work.monitor.say("Going on without presolve")
        return warm_start(
            work, work.reductions.undo(point), True, to_vertex, verdict.is_independent
        )
    if to_vertex and work.qp.is_linear and np.count_nonzero(point.arrays()[2]) < work.qp.n:
        return cross_over(work, point, to_vertex)
    if reduced:
        work.kept(_Shelf).reduced, reduced.answer = reduced, work.verifier.answer
    return verdict._replace(is_resumable=False)


def _prove_infeasible(work: Workspace, evidence: Point) -> Verdict | None:
    """Presolve hides the terms by which a near thing is judged, so that is left undecided."""
    evidence = work.reductions.undo_certificate(evidence)
    multiplier, (_, lower, upper, _) = evidence.arrays()[1], work.data.vectors()
    bound = np.where(multiplier > 0, lower, upper)
    multiplier, bound = multiplier[np.isfinite(bound)], bound[np.isfinite(bound)]
    is_clear = multiplier @ bound > max(_CLEAR, 10 * work.tol) * (
        abs(multiplier) @ (1 + abs(bound))
    )
    return INFEASIBLE if is_clear and work.verifier.prove_infeasible(evidence) else None


def _summary(work: Workspace, presolve: Presolve) -> str:
    data = work.data
    if presolve.conflict is not None:
        return "Presolve found a conflict"
    is_used = presolve.reduced is not None or presolve.variables_left == 0
    return (
        f"Presolve {'removed' if is_used else 'is not used: it would remove only'} "
        f"{data.n - presolve.variables_left} of {data.n} variables, "
        f"{data.size - data.n - presolve.rows_left} of {data.size - data.n} rows and "
        f"{data.A.nnz - presolve.entries_left} of {data.A.nnz} entries"
    )
