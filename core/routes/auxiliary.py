"""Problems that are solved to learn something about another."""

import numpy as np
import scipy.sparse as sp

from ..problem import Problem, Vector
from ..problem._data import ProblemData
from ..problem._point import Point

_BELOW, _ABOVE = -2, 2


def least_violation(data: ProblemData) -> tuple[Problem, Vector]:
    """An ℓ1 problem, and its weights, whose multipliers are a Farkas certificate if there is one.

    It has no objective and none of the soft constraints, and its rows are soft.
    """
    n, A = data.n, data.A.to_scipy()
    lower, upper = _hard_bounds(data)
    row_size = np.sqrt(A.power(2).sum(axis=1))
    weight = np.r_[np.full(n, np.inf), 1 / np.where(row_size > 0, row_size, 1.0)]
    return Problem(None, 0.0, 0.0, data.A, lower[n:], upper[n:], lower[:n], upper[:n]), weight


def steepest_ray(data: ProblemData) -> Problem:
    """Minimise g'd over the unit box, where Hd = 0 and no bound lies ahead."""
    n = data.n
    g, lower, upper, _ = data.vectors()
    lower, upper = (np.where(np.isfinite(bound), 0.0, bound) for bound in (lower, upper))
    return Problem(
        g=g,
        A=sp.vstack([data.A.to_scipy(), data.H.to_scipy()]),
        c_l=np.r_[lower[n:], np.zeros(n)],
        c_u=np.r_[upper[n:], np.zeros(n)],
        x_l=np.maximum(lower[:n], -1),
        x_u=np.minimum(upper[:n], 1),
    )


class Elastic:
    """An ℓ1 problem as a plain QP, with a variable for the violation of each soft bound.

    Only a cold start needs this. Soft bounds on variables become rows.
    """

    def __init__(self, data: ProblemData) -> None:
        n, size = data.n, data.size
        g, lower, upper, weight = data.vectors()
        soft = np.isfinite(weight)
        self._n, self._size = n, size
        self._rows = np.r_[np.flatnonzero(soft[:n]), n:size]
        below = np.flatnonzero(soft & np.isfinite(lower))
        above = np.flatnonzero(soft & np.isfinite(upper))
        self._eased = np.r_[below, above]
        self._sign = np.r_[np.ones(below.size), -np.ones(above.size)]
        count = self._eased.size
        easing = sp.csr_array((self._sign, (self._eased, np.arange(count))), shape=(size, count))
        constraints = sp.vstack([sp.eye_array(n), data.A.to_scipy()], format="csr")
        hard_lower, hard_upper = _hard_bounds(data)
        self.problem = Problem(
            H=sp.block_diag([data.H.to_scipy(), sp.csc_array((count, count))]),
            g=np.r_[g, weight[self._eased]],
            A=sp.hstack([constraints[self._rows], easing[self._rows]]),
            c_l=lower[self._rows],
            c_u=upper[self._rows],
            x_l=np.r_[hard_lower[:n], np.zeros(count)],
            x_u=np.r_[hard_upper[:n], np.full(count, np.inf)],
        )

    def native(self, solution: Point) -> Point:
        """A solution of the elastic problem as a point of the ℓ1 problem."""
        n, columns = self._n, self.problem.n
        parts = []
        for elastic in solution.arrays():
            part = np.zeros(self._size)
            part[:n], part[self._rows] = elastic[:n], elastic[columns:]
            parts.append(part)
        value, multiplier, place = parts
        elastic_value, _, elastic_place = solution.arrays()
        value[:n] = elastic_value[:n]
        violated = elastic_place[n:columns] == 0
        place[self._eased[violated]] = np.where(self._sign[violated] > 0, _BELOW, _ABOVE)
        point = Point(n, self._size)
        point.write(value, multiplier, place)
        return point


def _hard_bounds(data: ProblemData) -> tuple[Vector, Vector]:
    _, lower, upper, weight = data.vectors()
    soft = np.isfinite(weight)
    return np.where(soft, -np.inf, lower), np.where(soft, np.inf, upper)
