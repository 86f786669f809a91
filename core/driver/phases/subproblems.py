"""The phases that hand a new problem to the driver, with a plan that they are given for it."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sp

from ...base.status import LimitReached, Status
from ...base.types import Vector
from ...methods.generation.columns import ColumnSubset, suits_column_generation
from ...methods.generation.rows import RowSample
from ...methods.working_set.settings import PivotSettings
from ...problem import Problem
from ...problem._data import problem_data
from ...problem._point import Point
from ...reduce._stack import Stack
from ...reduce.elastic import Elastic, hard_bounds
from ...verify._measurement import Measurement
from ...verify._verifier import Candidate, Verifier
from .._loop import drive
from ..facts import is_large
from ..outcome import Outcome, Phase, interruptible
from ..stage import Finish, Options
from ..state import Planner, State

_MIN_SHRINKAGE = 1e3  # a factor by which a point must be smaller to be worth the loss of a vertex
_RAY_PROJECTIONS = 3  # of a guess at a ray onto the recession cone; empirical
_MIN_RAY_ENTRY = 1e-7  # relative; a smaller one is held at zero in the next; empirical


def constraint_generation(s: State, plan: Planner, rounds: int) -> Phase:
    stack, sample = s.stage.unscaled, RowSample(s.stage.data)
    start: Point | None = None
    for _ in range(rounds):
        s.monitor.say(f"Solving with {sample.rows.size} of the rows, which are renumbered")
        found = _solve(s, sample.subproblem(), plan, start, s.options.finish)
        if found.status is Status.INFEASIBLE:
            yield Candidate(stack, None, found.status, sample.extend(_farkas(found)))
            return None
        if found.status is not Status.OPTIMAL or found.source is None:
            return Outcome.STALLED
        point = sample.extend(found.answer)
        if not sample.add_violated(point):
            yield Candidate(stack, point, found.status, is_independent=found.source.is_independent)
            return None
        yield Candidate(stack, point)
        start = sample.restrict(point)
    return Outcome.WORK_LIMIT


def column_generation(s: State, plan: Planner, rounds: int) -> Phase:
    stack = Stack(s.data).merged(s.tol)
    if stack.load() is not None or not suits_column_generation(stack.problem):
        return Outcome.NOT_USED
    subset = ColumnSubset(stack.problem, stack.apply(s.last.point) if s.last else None)

    def solve_subset() -> Verifier:
        problem, start = subset.subproblem()
        s.monitor.say(f"Solving for {problem.n} of the variables, which are renumbered")
        return _solve(s, problem, plan, start)

    for _ in range(rounds):
        if subset.is_too_large:
            break
        found = yield from interruptible(solve_subset, lambda: Candidate(stack, subset.point))
        if found.status is Status.OPTIMAL:
            if subset.price(found.answer):
                continue
            if not subset.is_convex():
                return Outcome.NOT_DEFINITE
            s.is_convex = True
            yield Candidate(stack, subset.point, Status.OPTIMAL, is_independent=True)
            return None
        if found.status is None or not subset.price_infeasibility(_farkas(found).fields()[1]):
            return Outcome.STALLED
    return Outcome.WORK_LIMIT


def least_violation(s: State, plan: Planner) -> Phase:
    """Minimise the rows' violations. If any remain, the multipliers are a Farkas certificate."""
    stage, data, n = s.stage, s.stage.data, s.stage.data.n
    (lower, upper), norms = hard_bounds(data), np.sqrt(data.A.to_scipy().power(2).sum(axis=1))
    weight = np.r_[np.full(n, np.inf), 1 / np.where(norms > 0, norms, 1.0)]
    rows = Problem(None, 0.0, 0.0, data.A, lower[n:], upper[n:], lower[:n], upper[:n])
    elastic, found = Elastic(problem_data(rows, math.inf, weight)), Measurement(data)
    finish = Finish.POLISH if is_large(s) else Finish.INDEPENDENT  # a large crossover is dear
    nearest = elastic.undo(_solve(s, elastic.problem, plan, finish=finish).answer)
    found.take(nearest)
    if found.is_feasible(s.tol):
        yield Candidate(stage.unscaled, nearest)
        return Outcome.FEASIBLE
    claim = stage.unscaled, nearest, Status.INFEASIBLE, nearest
    yield Candidate(*claim, is_presolved=stage.is_presolved)
    return None


def ray_search(s: State, plan: Planner, feasible: Candidate) -> Phase:
    """Look in the recession cone: near any direction that seemed unbounded, and then by an LP.

    The LP minimises g'd over the unit box with Hd = 0, which finds any ray of a convex problem.
    """
    stack, data, n = s.stage.unscaled, s.stage.data, s.stage.data.n
    g, lower, upper, _ = data.vectors()
    lower, upper = (np.where(np.isfinite(bound), 0.0, bound) for bound in (lower, upper))

    def claim(direction: Vector) -> Candidate:
        ray = Point(n, data.size)
        ray.write(np.r_[direction, np.zeros(data.size - n)])
        return Candidate(stack, feasible.point, Status.UNBOUNDED, ray)

    if s.ray and s.ray.stack:
        ray = s.ray.stack.undo_certificate(s.ray.point)
        yield Candidate(Stack(s.data), stack.undo(feasible.point), Status.UNBOUNDED, ray)
        guess = ray.fields()[0]
        for _ in range(0 if s.is_convex else _RAY_PROJECTIONS):
            guess = guess / abs(guess).max(initial=1e-300)
            x_l, x_u = (np.where(abs(guess) > _MIN_RAY_ENTRY, b[:n], 0.0) for b in (lower, upper))
            nearest = Problem(sp.eye_array(n), -guess, 0.0, data.A, lower[n:], upper[n:], x_l, x_u)
            yield claim(guess := _solve(s, nearest, plan).answer.fields()[0])
    A = sp.vstack([data.A.to_scipy(), data.H.to_scipy()])
    rows = np.r_[lower[n:], np.zeros(n)], np.r_[upper[n:], np.zeros(n)]
    flat = Problem(None, g, 0.0, A, *rows, np.maximum(lower[:n], -1), np.minimum(upper[:n], 1))
    yield claim(_solve(s, flat, plan).answer.fields()[0])
    return Outcome.NO_RAY


def least_norm(s: State, plan: Planner) -> Phase:
    """The point of least norm on the optimal face. Variables with curvature stay where they are."""
    data, n, (value, multiplier, basis_status) = s.data, s.data.n, s.verifier.answer.arrays()
    _, lower, upper, _ = data.vectors()
    lower, upper = np.where(multiplier < 0, upper, lower), np.where(multiplier > 0, lower, upper)
    if not (lower < np.inf).all() or not (upper > -np.inf).all():
        return Outcome.NOT_USED
    is_curved = np.diff(data.H.to_scipy().indptr) > 0
    x_l, x_u = (np.where(is_curved, value[:n], bound[:n]) for bound in (lower, upper))
    face = Problem(sp.eye_array(n), 0.0, 0.0, data.A, lower[n:], upper[n:], x_l, x_u)
    found = _solve(s, face, plan)
    smaller, _, own_status = found.answer.arrays()
    sizes = (abs(x[:n][~is_curved]).max() for x in (smaller, value))
    if found.status is not Status.OPTIMAL or _MIN_SHRINKAGE * next(sizes) > next(sizes):
        return Outcome.NOT_USED
    is_kept, point = (
        (multiplier != 0) | np.r_[is_curved, np.zeros(data.size - n, bool)],
        Point(n, data.size),
    )
    point.write(smaller, multiplier, np.where(is_kept, basis_status, own_status))
    yield Candidate(Stack(data), point, Status.OPTIMAL)
    return None


def _solve(
    s: State,
    problem: Problem,
    plan: Planner,
    start: Point | None = None,
    finish: Finish = Finish.INDEPENDENT,
) -> Verifier:
    """Solve a convex problem on behalf of this one, under the same limits."""
    sub = State(s.monitor, depth=s.depth + 1)
    options = Options(PivotSettings.of(tol=s.tol), finish=finish)
    sub.load(problem, problem_data(problem, math.inf), options)
    sub.is_convex, sub.start = True, Candidate(None, start) if start else None
    if (status := drive(sub, plan(sub))) in (Status.ITERATION_LIMIT, Status.TIME_LIMIT):
        raise LimitReached(status)
    return sub.verifier


def _farkas(found: Verifier) -> Point:
    assert found.certificate
    point = Point(found.answer.n, found.answer.size)
    point.write(multiplier=np.r_[found.certificate.z, found.certificate.y])
    return point
