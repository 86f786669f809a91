"""Routes from near a solution of a convex problem to an exact one, by as few pivots as may be."""

from ..base.status import Status
from ..methods.crossover import _polish
from ..methods.working_set._primal import Outcome
from ..problem._point import Point
from .pivots import pivot, usual_budget, verdict_on
from .workspace import INDEPENDENT, OPTIMAL, Verdict, Workspace

HEAVY = 60  # flops per entry of a factor, beyond which a pivoted factorization is dear
LARGE = 1000  # constraints, beyond which that cost, or a second attempt, matters
_ROUNDS = 8
_LEAST_WORK = 150_000  # constraints moved, which QPA always allows its crossover
_ALL_DIGITS = 3e-13  # no more work is spent on an answer with this relative error


def polish(work: Workspace, point: Point, patience: int = 0) -> Point | None:
    """The exact solution near a point, if a few guesses at its active set find one.

    One that is optimal but not exact, as with rounded data, stays with the verifier in reserve.
    """
    assert work.interior.system, "the analysis comes first"
    rounds = _ROUNDS * (1 + patience)
    polished, residual = _polish.polish(work.qp, work.interior.system, point, rounds, patience)
    if polished and work.verifier.offer(polished):
        return polished if residual <= _polish.SOLVED_RESIDUAL else None
    if polished and work.verifier.near_miss and not is_independent(work, polished):
        work.verifier.near_miss = None  # other multipliers may be smaller
    return None


def is_independent(work: Workspace, polished: Point) -> bool:
    """Whether the active constraints of the point that `polish` has just returned are."""
    assert work.interior.system
    return _polish.is_independent(work.qp, work.interior.system, polished)


def solve_equalities(work: Workspace) -> Point | None:
    """One factorization with refinement, for a problem that has no inequality."""
    work.interior.analyse()
    return polish(work, work.qp.origin())


def crossover_budget(work: Workspace, to_vertex: bool) -> int:
    """In pivots. It is short if the verifier has an answer in reserve that would do."""
    size = work.qp.size
    if work.verifier.is_optimal and not to_vertex:
        return usual_budget(work) + 10 * _LEAST_WORK // size
    return LARGE + 3 * size


def make_independent(work: Workspace, polished: Point) -> Verdict:
    """The point is optimal already, so the crossover gets only a part of the work that it took.

    Its pivoted factorization may also win the last digits, which regularisation can cost.
    """
    verifier, was_independent = work.verifier, is_independent(work, polished)
    error = verifier.error
    as_it_is = INDEPENDENT if was_independent else OPTIMAL
    is_dear = work.interior.flops_per_entry() > HEAVY and (was_independent or work.qp.size > LARGE)
    if is_dear or (was_independent and error <= _ALL_DIGITS):
        return as_it_is
    most_work = _LEAST_WORK + work.qp.size * max(work.monitor.total, 10) / 2
    outcome = pivot(work, work.qp.size, work.working_set.thin_out, polished, most_work)
    verdict = verdict_on(work, outcome)
    if outcome == Outcome.SOLVED and (verdict is None or verifier.error > _ALL_DIGITS):
        budget = usual_budget(work)
        verdict = verdict_on(work, pivot(work, budget, work.working_set.refine, budget))
    allowed = max(_ALL_DIGITS, error if was_independent else 3 * error)
    if verdict and (verdict.status is Status.INFEASIBLE or verifier.error <= allowed):
        return verdict
    verifier.offer(polished)
    return as_it_is
