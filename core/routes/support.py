"""The route for a large dense H, where most variables may be expected to rest on a bound of zero.

Long-only portfolios, non-negative fits and support vector machines are of this kind. The dense
route solves for a few variables while the others stay at zero, and then those whose multipliers
have the wrong sign join in. H need only be semidefinite, and one factorization shows that it is.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf

from ..base._monitor import Monitor
from ..base.status import LimitReached
from ..base.types import Vector
from ..problem import Problem
from ..problem._data import ProblemData, problem_data
from ..problem._point import Point
from ..reduce._unscaled import Unscaled
from ..verify._verifier import Verifier
from ._dense import DenseRoute
from .workspace import INDEPENDENT, Verdict

Mask = NDArray[np.bool_]

# With fewer variables, the rounds cost more in Python than a whole dense solve. With more, the
# factorization would keep Ctrl-C waiting.
_FEWEST_VARIABLES, _MOST_VARIABLES = 250, 3000
_DENSITY = 0.25
_LARGEST_SHARE = 0.3  # of the variables in a round, whose cost goes with its cube
_ROUNDS, _LEAST_BATCH = 25, 32
_NOISE = 1e-13  # in a multiplier, beside its terms
_TINY = 1e-300  # stands in for a zero on the diagonal
_ROUNDING = 1e-11  # of the test that H is semidefinite


def support_route(data: ProblemData, monitor: Monitor, tol: float) -> SupportRoute | None:
    """None unless the problem is of this kind."""
    n = data.n
    if not _FEWEST_VARIABLES <= n <= _MOST_VARIABLES or data.H.nnz < _DENSITY * n * n:
        return None
    reductions = Unscaled(data, tol)
    if reductions.load() is not None or reductions.qp.size > 2 * n:
        return None
    _, lower, upper, _ = reductions.qp.vectors()
    if ((lower[:n] != 0) & (upper[:n] != 0)).mean() > _LARGEST_SHARE / 2:
        return None
    return SupportRoute(data, reductions, monitor, tol)


class SupportRoute:
    """One solve. Its points are those of the problem with merged rows."""

    def __init__(self, data: ProblemData, reductions: Unscaled, monitor: Monitor, tol: float):
        self.verifier = Verifier(data, reductions, tol)
        self._reductions, self._monitor, self._tol = reductions, monitor, tol
        qp, self._n = reductions.qp, data.n
        self._H, self._A = qp.H.to_dense(), qp.A.to_dense()
        self._g, self._lower, self._upper, _ = qp.vectors()
        lower, upper = self._lower[: qp.n], self._upper[: qp.n]
        self._rest = np.where(lower == 0, -1, np.where(upper == 0, 1, 0))  # the place at zero
        self._is_movable = lower < upper

    def solve(self, last: Point | None) -> Verdict | None:
        """From the support and working set of a point of the user's problem, if there is one."""
        point = self._reductions.apply(last).copy() if last else self._origin()
        try:
            if not (self._minimise(point) and self._is_convex()):
                return None
        except LimitReached:
            self.verifier.offer(point, is_final=False)
            raise
        return INDEPENDENT if self.verifier.offer(point) else None

    def _origin(self) -> Point:
        point = Point(self._n, self._lower.size)
        place = np.where(self._lower == self._upper, -1, 0)
        point.write(place=np.r_[self._rest, place[self._n :]])
        return point

    def _minimise(self, point: Point) -> bool:
        chosen = self._has_left(point)
        if not chosen.any():
            chosen[np.argsort(-self._rest * self._g)[:_LEAST_BATCH]] = True
        for _ in range(_ROUNDS):
            if chosen.mean() > _LARGEST_SHARE:
                break
            found = self._solve_for(chosen, point)
            if found.certificate is not None and found.certificate.y is not None:
                keenest = self._keenest(chosen, *self._easing(found.certificate.y))
                if not keenest.size:
                    break
            elif found.is_optimal:
                keenest = self._keenest(chosen, *self._lift(found.answer, chosen, point))
                if not keenest.size:
                    return True
                chosen &= self._has_left(point)
            else:
                break
            chosen[keenest[: max(_LEAST_BATCH, chosen.sum())]] = True
        return False

    def _has_left(self, point: Point) -> Mask:
        """The variables that do not rest on zero."""
        place = point.arrays()[2][: self._n]
        return (self._rest == 0) | ((place != self._rest) & self._is_movable)

    def _solve_for(self, chosen: Mask, start: Point) -> Verifier:
        """With the other variables at zero."""
        n, monitor, kept = self._n, self._monitor, np.flatnonzero(chosen)
        monitor.say(f"Solving for {kept.size} of the variables, which are numbered afresh")
        limits = self._lower[n:], self._upper[n:], self._lower[kept], self._upper[kept]
        part = Problem(self._H[np.ix_(kept, kept)], self._g[kept], 0.0, self._A[:, kept], *limits)
        route = DenseRoute(problem_data(part, math.inf), monitor, self._tol, math.inf)
        guess, place = Point(part.n, part.n + part.m), start.arrays()[2]
        guess.write(place=np.r_[place[kept] * (place[kept] != self._rest[kept]), place[n:]])
        route.solve(guess)
        return route.verifier

    def _lift(self, part: Point, chosen: Mask, point: Point) -> tuple[Vector, Vector]:
        """Fill in the whole point. Returns the z that it needs, and the sizes of z's terms."""
        x, y, own_z, c, x_stat, c_stat = part.fields()
        columns, A = self._H[:, chosen], self._A
        z = columns @ x + self._g - y @ A
        terms = abs(columns) @ abs(x) + abs(self._g) + abs(y) @ abs(A)
        place = np.where(self._is_movable, self._rest, np.where(z < 0, 1, -1))
        value, multiplier = np.zeros(self._n), np.where(place * z < 0, z, 0)
        value[chosen], multiplier[chosen], place[chosen] = x, own_z, x_stat
        point.write(np.r_[value, c], np.r_[multiplier, y], np.r_[place, c_stat])
        return z, terms

    def _easing(self, y: Vector) -> tuple[Vector, Vector]:
        """The same for a proof that the chosen variables are too few."""
        return -y @ self._A, abs(y) @ abs(self._A)

    def _keenest(self, chosen: Mask, z: Vector, terms: Vector) -> NDArray[np.intp]:
        """The resting variables with multipliers of the wrong sign, the worst first."""
        pull = self._rest * z
        wrong = np.flatnonzero((pull > _NOISE * terms) & self._is_movable & ~chosen)
        curvature = np.maximum(self._H[wrong, wrong], _TINY)
        return wrong[np.argsort(-pull[wrong] / np.sqrt(curvature), kind="stable")]

    def _is_convex(self) -> bool:
        """This spoils our copy of H."""
        self._monitor.check_limits()
        np.fill_diagonal(self._H, self._H.diagonal() * (1 + _ROUNDING) + _TINY)
        return dpotrf(self._H, lower=True, clean=False, overwrite_a=True)[1] == 0
