"""The phases that push a transformation on the stack, or take one off."""

from __future__ import annotations

import math

import numpy as np

from ...base.status import InputError, Status
from ...methods.interior._centre import centre_near
from ...problem._data import problem_data
from ...problem._point import Point
from ...reduce._stack import Stack
from ...reduce.elastic import Elastic
from ...reduce.origin import OriginShift
from ...reduce.presolve._presolve import Presolve
from ...verify._curvature import is_convex
from ...verify._verifier import Candidate
from ..facts import ENTRY_COST, stage_cost
from ..outcome import Outcome, Phase
from ..stage import Stage
from ..state import State

_DONE = Outcome.DONE  # an enum's member is slow to look up


def setup(s: State, convex_for: str = "") -> Phase:
    """Merge and scale, test H for convexity, and find dependent equalities if that is asked for.

    `convex_for` names the algorithm if that takes only a convex problem.
    """
    s.whole = s.whole or Stage(Stack(s.data), s.monitor, s.options, lender=s.lender)
    s.lender = None
    yield from _enter(s, s.whole)
    if s.is_convex is None:
        s.is_convex = is_convex(s.whole.qp, s.monitor, s.tol)
    if convex_for and not s.is_convex:
        message = f"{convex_for} needs a positive semidefinite H, and this one is not: use QPA"
        raise InputError(message)
    s.whole.interior.dependencies()
    return _DONE


def presolve(s: State) -> Phase:
    stage, lender = s.stage, s.presolved.interior.system if s.presolved else None
    s.presolved = None
    found = Presolve(stage.qp, s.monitor, 0.5 * s.tol, stage_cost(stage), ENTRY_COST)
    stack = stage.stack.push(found, found.reduced)
    if found.conflict is not None:
        yield Candidate(stage.stack, None, Status.INFEASIBLE, found.conflict, is_presolved=True)
        return None
    n, m, entries = stage.data.n, stage.data.size - stage.data.n, stage.data.A.nnz
    s.monitor.say(
        f"Presolve can remove {n - found.variables_left} of {n} variables, {m - found.rows_left} "
        f"of {m} rows and {entries - found.entries_left} of {entries} entries"
    )
    if found.variables_left == 0:
        yield Candidate(stack, Point(0, 0), Status.OPTIMAL, is_presolved=True, is_independent=True)
        return None
    if found.reduced is None:
        return Outcome.NOT_USED
    s.presolved = Stage(stack, s.monitor, s.options, stage, lender)
    return (yield from _enter(s, s.presolved))


def presolve_replay(s: State) -> Phase:
    """Take new vectors through the steps of the last presolve, if they still apply."""
    assert s.presolved
    if not s.presolved.unscaled.steps[-1].load():
        return Outcome.NOT_USED
    return (yield from _enter(s, s.presolved))


def elastic_variables(s: State) -> Phase:
    return (yield from _restate(s, Elastic(s.stage.data)))


def origin_shift(s: State, estimate: Candidate) -> Phase:
    """Move the origin near to a rough solution. Any presolve is undone first."""
    stage = s.stage = s.stage.parent if s.stage.is_presolved and s.stage.parent else s.stage
    centre = centre_near(stage.qp, stage.locate(estimate))
    origin = stage.unscaled.carry(centre, stage.stack).fields()[0]
    s.monitor.say(f"Moving the origin of {np.count_nonzero(origin)} variables")
    return (yield from _restate(s, OriginShift(stage.data, origin)))


def postsolve(s: State) -> Phase:
    """Go on with the problem as it was before the last transformation."""
    assert s.stage.parent
    s.stage = s.stage.parent
    yield from ()
    return Outcome.DONE


def _restate(s: State, step: Elastic | OriginShift) -> Phase:
    stage, data = s.stage, problem_data(step.problem, math.inf)
    restated = Stage(
        stage.unscaled.push(step, data), s.monitor, s.options, stage, stage.interior.system
    )
    return (yield from _enter(s, restated))


def _enter(s: State, stage: Stage) -> Phase:
    """Load the present vectors, in which merged rows may show a conflict."""
    s.stage = stage
    if conflict := stage.stack.load(len(stage.unscaled.steps)):
        yield stage.infeasibility(conflict, stage.unscaled)
    return _DONE
