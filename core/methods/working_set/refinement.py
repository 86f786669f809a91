"""Iterative refinement of the working set's point, with residuals in extra precision.

Nearly parallel rows have huge multipliers of opposite sign, whose terms in A'y round by more than
the tolerance. Refinement in working precision then leaves as much doubt in x.
"""

import math
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from ...base.types import Vector
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem
from ._method import WorkingSetMethod

_STEPS = 3  # empirical; each gains the digits that the condition number leaves


def refined(method: WorkingSetMethod, qp: ScaledProblem) -> Point | None:
    """None if the residuals overflow."""
    n = qp.n
    H, A, g, lower, upper = qp.data()
    K = sp.block_array([[H, A.T], [A, None]], format="csr")
    point, held = method.report().copy(), method.held_values()
    value, multiplier, basis_status = point.arrays()
    bound = np.where(basis_status < 0, lower, np.where(basis_status > 0, upper, value))
    for _ in range(_STEPS):
        u, wanted = np.r_[value[:n], -multiplier[n:]], np.r_[multiplier[:n] - g, bound[n:]]
        residual = _exact_residual(K, u, wanted)
        if not np.isfinite(residual).all():
            return None
        change = method.solve_held(residual * np.r_[~held[:n], held[n:]]).arrays()
        value += change[0] * ~held
        multiplier += change[1] * (basis_status != 0)
    multiplier[(basis_status * multiplier > 0) & (abs(basis_status) == 1) & (lower < upper)] = 0
    point.write(value if qp.has_soft else np.clip(value, lower, upper), multiplier)
    return point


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
