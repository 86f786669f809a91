"""Column generation for a large dense H, where most variables may be expected to stay at zero.

Long-only portfolios, non-negative fits and support vector machines are of this kind. A subproblem
has a few variables, and then those whose reduced costs have the wrong sign join in. H need only be
semidefinite, and one factorization shows that it is.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf

from ...base.types import Vector
from ...problem import Problem
from ...problem._data import ProblemData
from ...problem._point import Point

_MAX_SHARE = 0.3  # of the variables in a subproblem, whose cost goes with its cube; empirical
_MIN_BATCH = 32  # variables that join in a round, below which Python's overhead dominates
_MIN_REDUCED_COST = 1e-13  # a smaller one, beside its terms, is rounding error
_CONVEXITY_MARGIN = 1e-11  # on the diagonal, for the rounding of the Cholesky factorization
_TINY = 1e-300  # stands in for a zero on the diagonal


def suits_column_generation(data: ProblemData) -> bool:
    """Whether it has few rows, and nearly every variable has a bound of zero."""
    n, (_, lower, upper, _) = data.n, data.vectors()
    return data.size <= 2 * n and ((lower[:n] != 0) & (upper[:n] != 0)).mean() <= _MAX_SHARE / 2


class ColumnSubset:
    """The variables that have been `chosen`, and a `point` at which the others are zero."""

    def __init__(self, data: ProblemData, start: Point | None) -> None:
        self._n = n = data.n
        self._H, self._A = data.H.to_dense(), data.A.to_dense()
        self._g, self._lower, self._upper, _ = data.vectors()
        lower, upper = self._lower[:n], self._upper[:n]
        self._at_zero = np.where(lower == 0, -1, np.where(upper == 0, 1, 0))  # the status there
        self._is_movable = lower < upper
        self.point = start.copy() if start else Point(n, data.size)
        if start is None:
            self.point.write(
                basis_status=np.r_[self._at_zero, -1 * (self._lower == self._upper)[n:]]
            )
        self.chosen = self._support()
        if not self.chosen.any():
            self.chosen[np.argsort(-self._at_zero * self._g)[:_MIN_BATCH]] = True

    @property
    def is_too_large(self) -> bool:
        return bool(self.chosen.mean() > _MAX_SHARE)

    def subproblem(self) -> tuple[Problem, Point]:
        """With the other variables at zero, and a first working set for it."""
        n, kept = self._n, np.flatnonzero(self.chosen)
        bounds = self._lower[n:], self._upper[n:], self._lower[kept], self._upper[kept]
        part = Problem(self._H[np.ix_(kept, kept)], self._g[kept], 0.0, self._A[:, kept], *bounds)
        start, basis_status = Point(part.n, part.n + part.m), self.point.arrays()[2]
        start.write(
            basis_status=np.r_[
                basis_status[kept] * (basis_status[kept] != self._at_zero[kept]), basis_status[n:]
            ]
        )
        return part, start

    def price(self, solution: Point) -> bool:
        """Move to the subproblem's solution, and choose again. False if no variable should join."""
        x, y, own_z, c, x_stat, c_stat = solution.fields()
        chosen, A = self.chosen, self._A
        columns = self._H[:, chosen]
        z = columns @ x + self._g - y @ A
        basis_status = np.where(self._is_movable, self._at_zero, np.where(z < 0, 1, -1))
        value, multiplier = np.zeros(self._n), np.where(basis_status * z < 0, z, 0)
        value[chosen], multiplier[chosen], basis_status[chosen] = x, own_z, x_stat
        self.point.write(np.r_[value, c], np.r_[multiplier, y], np.r_[basis_status, c_stat])
        entering = self._entering(z, abs(columns) @ abs(x) + abs(self._g) + abs(y) @ abs(A))
        self.chosen &= self._support()
        return self._add(entering)

    def price_infeasibility(self, y: Vector) -> bool:
        """Add variables that spoil the subproblem's Farkas certificate. False if there is none."""
        return self._add(self._entering(-y @ self._A, abs(y) @ abs(self._A)))

    def is_convex(self) -> bool:
        """This overwrites our copy of H, so it comes last."""
        np.fill_diagonal(self._H, self._H.diagonal() * (1 + _CONVEXITY_MARGIN) + _TINY)
        return dpotrf(self._H, lower=True, clean=False, overwrite_a=True)[1] == 0

    def _support(self) -> NDArray[np.bool_]:
        """The variables that are not held at zero."""
        basis_status = self.point.arrays()[2][: self._n]
        return (self._at_zero == 0) | ((basis_status != self._at_zero) & self._is_movable)

    def _entering(self, z: Vector, terms: Vector) -> NDArray[np.intp]:
        """The other variables whose reduced costs have the wrong sign, the worst first."""
        excess = self._at_zero * z
        is_wrong = (excess > _MIN_REDUCED_COST * terms) & self._is_movable & ~self.chosen
        wrong = np.flatnonzero(is_wrong)
        curvature = np.maximum(self._H[wrong, wrong], _TINY)
        return wrong[np.argsort(-excess[wrong] / np.sqrt(curvature), kind="stable")]

    def _add(self, entering: NDArray[np.intp]) -> bool:
        self.chosen[entering[: max(_MIN_BATCH, self.chosen.sum())]] = True
        return bool(entering.size)
