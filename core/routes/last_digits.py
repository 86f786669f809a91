"""For a point that rounding alone keeps from passing.

Nearly parallel rows have huge multipliers of opposite sign. Their terms in A'y then round by more
than the tolerance, and plain refinement leaves as much doubt in x. So do the high powers of a
polynomial in raw units. A large part of a problem whose objective happens to be zero does the same
to the gap.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from ..base.types import Vector
from ..linalg.saddle.building import independent_rows
from ..problem._point import Point
from .finish import LARGE
from .workspace import INDEPENDENT, OPTIMAL, Verdict, Workspace

_STEPS = 3
_CLOSINGS, _BEARABLE = 2, 1e-12  # the second as a share of each multiplier
_DEPENDENT = 1e-12  # the most that elimination leaves of a row that follows from others
_ROUNDINGS, _MOST_WORK = 2000, 10_000_000  # the second in entries of the matrix
_FEW_BITS, _MOST_DOUBT = 1e-14, 1e-6  # stretches: for a gap that cancels, and for A'y


def sharpen(work: Workspace) -> Verdict | None:
    """Refine the working set's point with exact residuals, and then round it anew."""
    point = _refined(work)
    return INDEPENDENT if point and round_anew(work, point) else None


def is_spoilt(work: Workspace) -> bool:
    """Whether a large problem has had its near miss. Other routes would only come back to it."""
    verifier = work.verifier
    is_plain = verifier.near_miss is not None and work.is_convex and not work.qp.has_soft
    return is_plain and work.qp.size > LARGE and not verifier.is_optimal


def salvage(work: Workspace) -> Verdict | None:
    """Round the near miss anew. Any route may have left it, so nothing is known of its rows."""
    point = work.verifier.near_miss
    if point is None or not round_anew(work, point):
        return None
    A, is_active, n = work.qp.data()[1], point.arrays()[2] != 0, point.n
    rows = independent_rows(A[is_active[n:]][:, ~is_active[:n]], work.monitor, _DEPENDENT)
    return INDEPENDENT if rows.all() else OPTIMAL


def round_anew(work: Workspace, point: Point) -> bool:
    """Disturb the last bits until the sums round within the tolerance."""
    verifier = work.verifier
    if verifier.offer(point):
        return True
    can_be_told = verifier.measurement.gap_noise <= _MOST_DOUBT
    return any(
        verifier.offer(near, exact_gap=exact_gap) or (can_be_told and _close_gap(work, exact_gap))
        for exact_gap in (False, True)  # best if a user's own sums bear ours out
        for near in _disturbed(work, point)
    )


def fails_by_gap_alone(work: Workspace) -> bool:
    """Of the point that has just been refused."""
    found = work.verifier.measurement
    return max(found.primal, found.dual, found.rowwise) <= work.tol


def _close_gap(work: Workspace, exact_gap: bool) -> bool:
    """Multipliers on huge bounds can take up the last point's gap in their own last bits.

    The smallest terms that can bear it do, since they have the finest steps.
    """
    found, (_, lower, upper, _) = work.verifier.measurement, work.data.vectors()
    for _ in range(_CLOSINGS):
        if not (fails_by_gap_alone(work) and found.excess_cost):
            return False
        closed = found.point.copy()
        multiplier = closed.arrays()[1]
        bound = np.where(multiplier > 0, lower, upper)
        terms = multiplier * np.where(np.isfinite(bound), bound, 0)
        if not terms.any():
            return False
        order = np.argsort(abs(terms))
        count = np.searchsorted(abs(terms[order]).cumsum(), abs(found.excess_cost) / _BEARABLE)
        k = order[: count + 1]
        multiplier[k] *= 1 + np.sign(terms[k]) * found.excess_cost / abs(terms[k]).sum()
        closed.write(multiplier=multiplier)
        if work.verifier.offer(work.reductions.apply(closed), exact_gap=exact_gap):
            return True
    return False


def _refined(work: Workspace) -> Point | None:
    method, n = work.working_set, work.qp.n
    H, A, g, lower, upper = work.qp.data()
    K = sp.block_array([[H, A.T], [A, None]], format="csr")
    point, held = method.report().copy(), method.held_values()
    value, multiplier, place = point.arrays()
    bound = np.where(place < 0, lower, np.where(place > 0, upper, value))
    for _ in range(_STEPS):
        u, wanted = np.r_[value[:n], -multiplier[n:]], np.r_[multiplier[:n] - g, bound[n:]]
        residual = _exact_residual(K, u, wanted)
        if not np.isfinite(residual).all():
            return None
        change = method.solve_held(residual * np.r_[~held[:n], held[n:]]).arrays()
        value += change[0] * ~held
        multiplier += change[1] * (place != 0)
    multiplier[(place * multiplier > 0) & (abs(place) == 1) & (lower < upper)] = 0
    point.write(value if work.qp.has_soft else np.clip(value, lower, upper), multiplier)
    return point


def _disturbed(work: Workspace, point: Point) -> Iterator[Point]:
    """The point itself, and then seeded neighbours of it."""
    H, A, _, lower, upper = work.qp.data()
    (value, multiplier, _), random = point.arrays(), np.random.default_rng(0)
    last_bits = np.spacing(value) * ((lower < value) & (value < upper))
    doubt, neighbour = min(work.verifier.error, _MOST_DOUBT), point.copy()
    yield point
    for trial in range(min(_ROUNDINGS, _MOST_WORK // (H.nnz + A.nnz + value.size))):
        work.monitor.check_limits()
        stretch = random.uniform(-1, 1) * (doubt, _FEW_BITS, _FEW_BITS)[trial % 3]
        nudge = last_bits * random.integers(-1, 2, value.size) * (trial % 3 == 2)
        neighbour.write(value + nudge, multiplier * (1 + stretch))
        yield neighbour


def _exact_residual(K: sp.csr_array, u: Vector, b: Vector) -> Vector:
    """b − Ku, rounded once. Halves of 26 bits multiply exactly (Dekker, 1971)."""
    with np.errstate(all="ignore"):
        terms = np.column_stack([p * q for p in _halves(K.data) for q in _halves(u[K.indices])])
    if not np.isfinite(terms).all():
        return np.full(b.size, np.nan)
    rows = (terms[first:end].ravel() for first, end in pairwise(K.indptr))
    return np.array([-math.fsum([-own, *row]) for own, row in zip(b, rows, strict=True)])


def _halves(v: Vector) -> tuple[Vector, Vector]:
    scaled = (2.0**27 + 1) * v
    high = scaled - (scaled - v)
    return high, v - high
