"""Turns a method's evidence into a certificate, if it stands up on the user's data."""

import numpy as np

from ..base.types import Vector
from ..problem._data import ProblemData
from ..problem.result import Certificate

_DROP_LEVELS = (1e-15, 1e-12, 1e-9)  # entries this far below the largest may be rounding error
_SUM_ERROR = 1e-14  # a sum this small beside its terms is zero: about 50 units of roundoff
_LOOSEST_TOL = 1e-7  # a looser tolerance does not make a certificate less true
_CLEARANCE = 30  # times the mismatch of a sum of rows, which rounded data could make of a margin
_CLEAR_MARGIN = 1e-7  # a smaller one, beside its terms, could come of data printed to eight digits


def infeasibility(data: ProblemData, multiplier: Vector, tol: float) -> Certificate | None:
    """Farkas multipliers with largest entry one, from the rows' part of a guess at them.

    For any feasible x the sum of multiplier × bound is at most (A'y + z)'x. Each entry of
    A'y + z must be within `tol` of its own terms. Unless they are mere rounding, they must also be
    so small together that a feasible x would be far larger than the data suggest.
    """
    n, A, tol = data.n, data.A.to_scipy(), min(tol, _LOOSEST_TOL)
    _, lower, upper, weight = data.vectors()
    hard = np.isinf(weight)
    may_be_positive, may_be_negative = hard & np.isfinite(lower), hard & np.isfinite(upper)
    for y in _cleaned(multiplier[n:]):
        y = y * np.where(y > 0, may_be_positive[n:], may_be_negative[n:])
        wanted, terms = -(A.T @ y), abs(A).T @ abs(y)
        is_noise = abs(wanted) <= _SUM_ERROR * terms
        z = wanted * np.where(wanted > 0, may_be_positive[:n], may_be_negative[:n]) * ~is_noise
        both = np.r_[z, y]
        products = both * np.where(both > 0, lower, np.where(both < 0, upper, 0.0))
        size, margin = abs(both).max(), products.sum()
        error = abs(wanted - z)
        mismatch = (error / np.maximum(terms, 1e-300)).max()
        reach = 1 + abs(products).max() / max(size, 1e-300)
        if (
            mismatch <= tol
            and margin > (_SUM_ERROR + _CLEARANCE * mismatch) * abs(products).sum()
            and error.max() <= tol * max(size, _SUM_ERROR / tol * terms.max())
            and (mismatch <= 1e-3 * tol or error.sum() * reach <= np.sqrt(tol) * margin)
        ):
            return Certificate(y=y / size + 0.0, z=z / size + 0.0)
    return None


def is_clear(data: ProblemData, proof: Certificate, tol: float) -> bool:
    """Whether the margin of Farkas multipliers is beyond what rounded data could explain.

    A presolved problem has lost the terms by which a method tells a narrower conflict from none.
    """
    multiplier, (_, lower, upper, _) = np.r_[proof.z, proof.y], data.vectors()
    bound = np.where(multiplier > 0, lower, np.where(multiplier < 0, upper, 0.0))
    terms = abs(multiplier) @ (1 + abs(bound))
    return bool(multiplier @ bound > max(_CLEAR_MARGIN, 10 * tol) * terms)


def unboundedness(data: ProblemData, x: Vector, guess: Vector, tol: float) -> Certificate | None:
    """A ray from x with largest entry one, which no hard constraint blocks and which leads down.

    The objective, with any soft constraints' penalties, has negative curvature along it, or none
    and a negative slope.
    """
    H, A, tol = data.H.to_scipy(), data.A.to_scipy(), min(tol, _LOOSEST_TOL)
    g, lower, upper, weight = data.vectors()
    hard, roots = np.isinf(weight), np.sqrt(abs(H.diagonal()))
    for d in _cleaned(guess):
        rate, terms = np.r_[d, A @ d], np.r_[abs(d), abs(A) @ abs(d)]
        outward = abs(rate) * np.where(rate > 0, np.isfinite(upper), np.isfinite(lower))
        if (outward[hard] > tol * terms[hard]).any():
            continue
        Hd, Hd_terms = H @ d, abs(H) @ abs(d)
        curvature, noise = d @ Hd, tol * (abs(d) @ Hd_terms)
        slope = g @ d + weight[~hard] @ outward[~hard]
        slope_terms = abs(g) @ abs(d)
        rounding = _SUM_ERROR * roots * (roots @ abs(d))  # of the products that H was formed from
        if (abs(Hd) > tol * Hd_terms + rounding).any():  # x matters unless d is a null vector of H
            if not data.H.nnz or abs(Hd).max() ** 2 <= 4 * noise * abs(H).max():
                continue  # so little curvature is what a convex H would show here
            slope, slope_terms = slope + x @ Hd, slope_terms + abs(x) @ Hd_terms
        if curvature < -noise or (curvature <= noise and slope < -0.25 * tol * slope_terms):
            return Certificate(direction=d + 0.0)
    return None


def _cleaned(guess: Vector) -> list[Vector]:
    size = abs(guess).max(initial=0.0)
    if not 0 < size < np.inf:
        return []
    return [np.where(abs(guess) > level * size, guess / size, 0.0) for level in _DROP_LEVELS]
