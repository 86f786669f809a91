"""The phases on a fixed-order factorization: the interior-point methods, and polishing."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Generator
from functools import partial

import numpy as np

from ...base.status import Status
from ...methods.crossover import _certificates, _polish
from ...methods.crossover._primal_dual import PrimalDualActiveSet
from ...methods.interior._centre import far_estimate
from ...methods.interior._path_following import Suspicion
from ...methods.interior.method import Approach
from ...methods.interior.two_phase import TwoPhaseMethod
from ...problem._point import Point
from ...verify._curvature import is_strict_minimiser
from ...verify._verifier import Candidate
from ...verify.certificates import unboundedness
from ..facts import suits_polish, suits_simplex
from ..outcome import Outcome, Phase, T, interruptible
from ..stage import Finish
from ..state import State

# All are empirical.
_CROSSOVER_ERROR = 1e-8  # at which an LP's crossover takes over
_NONCONVEX_ERROR = 1e-8  # at which the working set takes over from the nonconvex barrier
_MAX_CROSSOVER_ERROR = 1e-4  # of a stalled run, beyond which its multipliers are of no use
_POLISH_ROUNDS = 8  # guesses at the active set
_POLISH_SETBACKS = 3  # rounds that may bring no gain, unless a better iterate is still to be had
_LEAST_ERROR = 1e-16  # that it makes sense to ask of an iterate


def interior_point(s: State, start: Candidate | None, may_shift: bool = False) -> Phase:
    """Predictor-corrector steps, until polishing or a crossover can take over if either is wanted.

    With `s.iterate` as its start, it goes on with the run that has paused there.
    """
    stage, s.ray = s.stage, None
    if start is None or start is not s.iterate:
        s.approach = Approach(
            stage.interior.begin(stage.locate(start) if start else None), stage.qp.size
        )
        if may_shift and (estimate := far_estimate(stage.qp, stage.interior.analysed)):
            yield stage.progress(estimate)
            return Outcome.FAR_FROM_ORIGIN
    approach, run, is_paused = s.approach, s.approach.run, False
    if suits_polish(s):
        is_paused = yield from _advance(s, approach.advance, stage.progress)
    elif suits_simplex(s):
        yield from _advance(s, partial(run.advance, _CROSSOVER_ERROR), stage.progress)
    else:
        goal = max(s.options.tolerances or [s.tol])
        yield stage.solution(run.best)
        while not (run.has_stalled or s.ray) and goal > _LEAST_ERROR:
            yield from _advance(s, partial(run.advance, goal), stage.solution)
            yield stage.solution(run.best)
            goal = min(goal, run.error) / 2
    s.iterate = stage.progress(run.best)
    yield s.iterate
    if run.diverges or s.ray:
        return Outcome.DIVERGED
    if is_paused:
        return Outcome.NEAR_SOLUTION
    return Outcome.CONVERGED if approach.has_converged else Outcome.STALLED


def nonconvex_barrier(s: State, start: Candidate | None) -> Phase:
    """Barrier steps with inertia correction. If they run away, that may be along a ray."""
    stage = s.stage
    run = stage.interior.begin_nonconvex(stage.locate(start) if start else None)
    advance = partial(run.advance, _NONCONVEX_ERROR)
    yield from interruptible(advance, lambda: stage.progress(run.latest()))
    yield (latest := stage.progress(run.latest()))
    if run.diverges:
        s.ray = latest
        return Outcome.DIVERGED
    if run.error > _MAX_CROSSOVER_ERROR:
        return Outcome.STALLED
    s.iterate = latest
    return Outcome.CONVERGED


def analysis(s: State) -> Phase:
    """Order the KKT matrix, which also tells what its factorization will cost."""
    s.stage.interior.analyse()
    yield from ()
    return Outcome.DONE


def polish(s: State, start: Candidate) -> Phase:
    """Guess the active set, and solve its KKT system. What follows is left to the plan."""
    is_persistent = start is s.iterate and not (s.is_convex and s.approach.is_early)
    return (yield from _polished(s, s.stage.locate(start), _POLISH_SETBACKS * is_persistent))


def kkt_solve(s: State) -> Phase:
    """One factorization with iterative refinement, for a problem that has no inequality."""
    s.stage.interior.analyse()
    return (yield from _polished(s, s.stage.qp.origin(), 0))


def primal_dual_active_set(s: State, last: Candidate) -> Phase:
    """From the last active set after a change of the matrices, on the analysis of earlier ones."""
    method = s.lasting.get(PrimalDualActiveSet) or PrimalDualActiveSet(s.monitor, s.tol)
    s.lasting[PrimalDualActiveSet], stack = method, method.scaled(s.data)
    if stack.load() is not None:
        return Outcome.NOT_USED
    if not method.is_convex(s.data.H):
        return Outcome.NOT_DEFINITE
    s.is_convex, point = True, stack.apply(last.point)
    exact = yield from interruptible(partial(method.solve, point), lambda: Candidate(stack, point))
    if exact is None:
        return Outcome.WRONG_ACTIVE_SET
    yield Candidate(stack, exact, Status.OPTIMAL, is_independent=True)
    return None


def trust_region(s: State) -> Phase:
    """The method of LPB's manual. Its iterates are feasible, so the latest is always the best."""
    stage = s.stage
    method = s.kept[TwoPhaseMethod] = TwoPhaseMethod(stage.qp, s.monitor, s.controls)
    with np.errstate(all="raise", under="ignore"), contextlib.suppress(FloatingPointError):
        for point, is_in_phase_one in method.iterates(stage.locate(s.start) if s.start else None):
            if is_in_phase_one:
                yield stage.progress(point, is_best=True)
                continue
            yield stage.solution(point, is_best=True, is_final=s.options.finish is Finish.NONE)
            if s.is_optimal:
                return None
    method.add_remark(
        "the barrier method could not finish, and predictor-corrector steps took over"
    )
    return Outcome.STALLED


def _advance(
    s: State, action: Callable[[], T], candidate: Callable[[Point], Candidate]
) -> Generator[Candidate, None, T]:
    """Take steps, and polish any iterate that looks like a certificate. A ray ends them."""
    stage, run = s.stage, s.approach.run
    while True:
        result = yield from interruptible(action, lambda: candidate(run.best))
        if not run.suspicion:
            return result
        arguments = stage.qp, stage.interior.analysed, run.present
        if run.suspicion == Suspicion.INFEASIBLE:
            if farkas := _certificates.farkas_multipliers(*arguments, is_interior=True):
                yield candidate(run.best)
                yield stage.infeasibility(farkas)
        elif ray := _certificates.ray(*arguments):
            direction = stage.stack.undo_certificate(ray).fields()[0]
            if unboundedness(s.data, 0 * direction, direction, s.tol):
                s.ray = stage.progress(ray)
                return result


def _polished(s: State, start: Point, setbacks: int) -> Phase:
    qp, system = s.stage.qp, s.stage.interior.analysed
    rounds = _POLISH_ROUNDS * (1 + setbacks)
    point, residual = _polish.polish(qp, system, start, rounds, setbacks)
    if point is None:
        return Outcome.WRONG_ACTIVE_SET
    is_exact = residual <= _polish.SOLVED_RESIDUAL  # rounded data can leave it short of that
    is_tested = is_exact and not s.options.wants_vertex
    is_independent = is_tested and _polish.is_independent(qp, system, point)
    if not (s.is_convex or is_strict_minimiser(qp, system, point)):
        return Outcome.NOT_DEFINITE
    yield s.stage.solution(point, is_final=False, is_independent=is_independent)
    may_conflict = s.is_convex and not s.is_optimal  # its active constraints, with each other
    if may_conflict and (farkas := _certificates.farkas_multipliers(qp, system, point, False)):
        yield s.stage.infeasibility(farkas)
    return None if is_exact else Outcome.INEXACT
