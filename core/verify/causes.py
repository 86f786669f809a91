"""The likely cause of an answer that could not be verified, or that may not be the one meant."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sp

from ..base.types import Vector
from ..problem import Problem
from ..problem._point import Point
from ._measurement import Measurement

_SUSPECTS = 2  # rows that are examined, by multiplier and by violation; a pair would come first
_MAX_ANGLE = 1e-5  # between rows that may have been meant as one
_MAX_MISMATCH = 1e-3  # between their entries, each beside itself
_MERGING_FACTOR = 4  # the least `tol` that merges two rows, over the difference of their entries
_LOOSEST_ADVICE = 1e-4  # for `tol`, beyond which the check of an answer would mean little
_BACKWARD_STABLE = 1e-13  # a backward error that rounding alone explains


def remark(problem: Problem, point: Point, found: Measurement, tol: float, is_optimal: bool) -> str:
    """What to add to a result's message. `found` has just measured the point."""
    if text := _on_parallel_rows(problem, point, tol):
        return text
    if is_optimal:
        return ""
    if found.rowwise > _BACKWARD_STABLE:
        return "the likely cause is nearly dependent constraints, or entries of very unequal sizes"
    if found.dual > found.gap:
        return (
            "the backward error is tiny, but the dual residual suffers cancellation: "
            "rescale the columns, or move the origin if x has a large offset"
        )
    return "the backward error is tiny, but x is too large to measure the gap: move the origin"


def _on_parallel_rows(problem: Problem, point: Point, tol: float) -> str:
    """Names two active rows that nearly agree, if one has a large multiplier or violation."""
    A, (x, y, _, c, _, _) = sp.csr_array(problem.A), point.fields()
    if problem.m < 2 or not np.isfinite(np.r_[x, y, c]).all():
        return ""
    norms, terms = np.sqrt(A.power(2).sum(axis=1)), 1 + abs(A) @ abs(x)
    bound = np.where(abs(c - problem.c_l) < abs(c - problem.c_u), problem.c_l, problem.c_u)
    is_active = abs(c - bound) <= _MAX_ANGLE * terms
    violation = np.maximum(problem.c_l - c, c - problem.c_u) / terms
    for key in (abs(y) * norms, violation - tol):
        for i in (i for i in np.argsort(-key)[:_SUSPECTS] if key[i] > 0 and is_active[i]):
            products = abs(A @ A[[i]].toarray().ravel())
            for j in np.flatnonzero(
                is_active & (products > (1 - _MAX_ANGLE**2) * norms * norms[i])
            ):
                pair = sorted([int(i), int(j)])
                mismatch = _mismatch(A[pair].toarray(), bound[pair], terms[pair[1]])
                if 0.1 * tol < mismatch < _MAX_MISMATCH:
                    return _advice(problem, pair, max(_MERGING_FACTOR * mismatch, 3 * tol))
    return ""


def _mismatch(rows: Vector, bounds: Vector, terms: float) -> float:
    """The largest relative difference between the second row and a multiple of the first."""
    (first, second), (b_1, b_2), used = rows, bounds, rows[0] != 0
    if (used != (second != 0)).any():
        return 1.0
    ratios = second[used] / first[used]
    return max(abs(ratios[0] / ratios - 1).max(), abs(b_2 - ratios[0] * b_1) / terms)


def _advice(problem: Problem, pair: list[int], least_tol: float) -> str:
    names = (repr(problem.c_names[i]) if problem.c_names else str(i) for i in pair)
    cure = "remove one, or give them with more digits"
    if least_tol <= _LOOSEST_ADVICE:
        cure = f"tol={10.0 ** math.ceil(math.log10(least_tol)):.0e} treats them as one"
    rows = " and ".join(names)
    return f"rows {rows} nearly agree, and the answer depends on their difference: {cure}"
