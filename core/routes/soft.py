"""The cold route for a convex problem with soft constraints, by way of a plain QP or LP."""

from collections.abc import Callable

from ..problem._point import Point
from .auxiliary import Elastic
from .pivots import cross_over
from .workspace import Verdict, Workspace


def solve_elastic(
    work: Workspace, route: Callable[[Workspace], Verdict | None], to_vertex: bool
) -> Verdict | None:
    """Take the route on the elastic problem. Pivots mend an answer that does not carry over."""
    elastic, verifier = Elastic(work.data), work.verifier
    plain = work.auxiliary(elastic.problem)
    found = plain.verifier

    def native(solution: Point) -> Point:
        return work.reductions.apply(elastic.native(solution))

    found.appeal = lambda solution: verifier.offer(native(solution))
    try:
        verdict = plain.load() or route(plain)
    finally:
        point = native(found.answer)
        is_optimal = verifier.offer(point, is_final=found.is_optimal)
    if verdict and found.certificate:
        return work.proved(verdict, point, elastic.native(found.evidence()))
    if verdict and is_optimal:
        return verdict._replace(is_resumable=False)
    return cross_over(work, point, to_vertex) if verdict else None
