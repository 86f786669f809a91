"""Restates soft constraints with elastic variables, which leaves a problem with hard ones only."""

import numpy as np
import scipy.sparse as sp

from ..problem import Problem, Vector
from ..problem._data import ProblemData
from ..problem._point import Point

_BELOW, _ABOVE = -2, 2  # the basis statuses of a violated soft constraint


class Elastic:
    """Adds a variable for the violation of each soft bound. Soft bounds on variables become rows.

    Only a cold start needs this, so no point is ever carried down through it.
    """

    def __init__(self, data: ProblemData) -> None:
        n, size = data.n, data.size
        g, lower, upper, weight = data.vectors()
        soft = np.isfinite(weight)
        self._n, self._size = n, size
        self._rows = np.r_[np.flatnonzero(soft[:n]), n:size]
        below = np.flatnonzero(soft & np.isfinite(lower))
        above = np.flatnonzero(soft & np.isfinite(upper))
        self._relaxed = np.r_[below, above]
        self._sign = np.r_[np.ones(below.size), -np.ones(above.size)]
        count = self._relaxed.size
        columns = sp.csr_array((self._sign, (self._relaxed, np.arange(count))), (size, count))
        constraints = sp.vstack([sp.eye_array(n), data.A.to_scipy()], format="csr")
        hard_lower, hard_upper = hard_bounds(data)
        self.problem = Problem(
            H=sp.block_diag([data.H.to_scipy(), sp.csc_array((count, count))]),
            g=np.r_[g, weight[self._relaxed]],
            A=sp.hstack([constraints[self._rows], columns[self._rows]]),
            c_l=lower[self._rows],
            c_u=upper[self._rows],
            x_l=np.r_[hard_lower[:n], np.zeros(count)],
            x_u=np.r_[hard_upper[:n], np.full(count, np.inf)],
        )

    def undo(self, solution: Point) -> Point:
        """A point of the elastic problem as one of the ℓ1 problem."""
        n, columns, elastic = self._n, self.problem.n, np.array(solution.arrays())
        value, multiplier, basis_status = parts = np.zeros((3, self._size))
        parts[:, :n], parts[:, self._rows] = elastic[:, :n], elastic[:, columns:]
        value[:n] = elastic[0, :n]
        violated = elastic[2, n:columns] == 0
        basis_status[self._relaxed[violated]] = np.where(self._sign[violated] > 0, _BELOW, _ABOVE)
        point = Point(n, self._size)
        point.write(value, multiplier, basis_status)
        return point

    undo_certificate = undo


def hard_bounds(data: ProblemData) -> tuple[Vector, Vector]:
    """The constraints' bounds, with infinity for the soft ones."""
    _, lower, upper, weight = data.vectors()
    soft = np.isfinite(weight)
    return np.where(soft, -np.inf, lower), np.where(soft, np.inf, upper)
