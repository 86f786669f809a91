"""The route for a convex problem with far more rows than variables, after Clarkson (1995).

A solution rests on n constraints at the most. So it is sought with a sample of the rows, and then
a sample of those that it violates joins in, until there are none.
"""

import numpy as np
from numpy.typing import NDArray

from ..base.status import Status
from ..problem import Problem
from ..problem._point import Point
from .cold import solve_convex
from .warm import warm_start
from .workspace import INFEASIBLE, Verdict, Workspace

Rows = NDArray[np.intp]

_TALL, _FEWEST_ROWS = 40, 1000  # rows for each variable, and in all
_FIRST, _LATER = 6, 2  # rows for each variable in the first sample, and in each later one
_ROUNDS = 15
_NOISE = 1e-14  # in a row's value, beside its terms


def is_tall(work: Workspace) -> bool:
    qp = work.qp
    return qp.size - qp.n >= max(_TALL * qp.n, _FEWEST_ROWS)


def solve_by_samples(work: Workspace, to_vertex: bool) -> Verdict | None:
    """None if a sample has no solution and no conflict, or if the rounds run out."""
    data, n, rng = work.data, work.data.n, np.random.default_rng(0)
    A, (g, lower, upper, _) = data.A.to_scipy().tocsr(), data.vectors()
    sizes = abs(A)
    rows, point = _sample(np.arange(A.shape[0]), _FIRST * n, rng), None
    for _ in range(_ROUNDS):
        work.monitor.say(f"Solving with {rows.size} of the rows, which are numbered afresh")
        limits = lower[n + rows], upper[n + rows], lower[:n], upper[:n]
        part = work.auxiliary(Problem(data.H, g, data.f, A[rows], *limits))  # type: ignore[arg-type]
        verdict = part.load()
        if verdict is None and point is not None:
            verdict = warm_start(part, _restricted(point, rows), True, to_vertex)
        verdict = verdict or solve_convex(part, to_vertex)
        if verdict is None or verdict.status is not Status.OPTIMAL:
            return _with_proof(work, part, rows) if verdict is INFEASIBLE else None
        point = _lifted(part.verifier.answer, rows, data.size)
        x = point.arrays()[0][:n]
        c = A @ x
        excess = np.maximum(lower[n:] - c, c - upper[n:]) / (1 + sizes @ abs(x))
        excess[rows] = 0
        violated = np.flatnonzero(excess > _NOISE)
        if work.verifier.offer(work.reductions.apply(point), is_final=violated.size == 0):
            return verdict._replace(is_resumable=False)
        if violated.size == 0:
            break
        rows = np.union1d(np.r_[rows, excess.argmax()], _sample(violated, _LATER * n, rng))
    return None


def _sample(rows: Rows, count: int, rng: np.random.Generator) -> Rows:
    """At random, since the worst violations are often neighbours that say much the same."""
    return np.sort(rng.choice(rows, min(count, rows.size), replace=False))


def _restricted(whole: Point, rows: Rows) -> Point:
    part = Point(whole.n, whole.n + rows.size)
    part.write(*(array[np.r_[: whole.n, whole.n + rows]] for array in whole.arrays()))
    return part


def _lifted(part: Point, rows: Rows, size: int) -> Point:
    whole, arrays = Point(part.n, size), np.zeros((3, size))
    arrays[:, np.r_[: part.n, part.n + rows]] = part.arrays()
    whole.write(*arrays)
    return whole


def _with_proof(work: Workspace, part: Workspace, rows: Rows) -> Verdict | None:
    evidence = part.verifier.evidence()
    is_proved = work.verifier.prove_infeasible(_lifted(evidence, rows, work.data.size))
    return INFEASIBLE if is_proved else None
