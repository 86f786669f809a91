"""Constraint generation by random sampling (Clarkson, 1995), for far more rows than variables.

A solution rests on n constraints at the most. So it is sought with a sample of the rows, and then
a sample of those that it violates joins in, until there are none.
"""

import numpy as np
from numpy.typing import NDArray

from ...problem import Problem
from ...problem._data import ProblemData
from ...problem._point import Point

Rows = NDArray[np.intp]

_FIRST_SAMPLE = 6  # rows for each variable; empirical, as is the next
_LATER_SAMPLE = 2  # rows for each variable that join in a round
_MIN_VIOLATION = 1e-14  # a smaller one, beside the row's terms, is rounding error


class RowSample:
    """The rows that have been chosen so far. The choice is seeded."""

    def __init__(self, data: ProblemData) -> None:
        self._data, self._n, self._random = data, data.n, np.random.default_rng(0)
        self._A = data.A.to_scipy().tocsr()
        self._sizes = abs(self._A)
        self._g, self._lower, self._upper, _ = data.vectors()
        self.rows = self._sample(np.arange(data.size - data.n), _FIRST_SAMPLE)

    def subproblem(self) -> Problem:
        data, n, rows, lower, upper = self._data, self._n, self.rows, self._lower, self._upper
        bounds = lower[n + rows], upper[n + rows], lower[:n], upper[:n]
        return Problem(data.H, self._g, data.f, self._A[rows], *bounds)  # type: ignore[arg-type]

    def restrict(self, whole: Point) -> Point:
        """A point of the problem as one of the subproblem."""
        part = Point(self._n, self._n + self.rows.size)
        part.write(*(array[self._constraints()] for array in whole.arrays()))
        return part

    def extend(self, part: Point) -> Point:
        """The reverse, with the other rows inactive."""
        whole, arrays = Point(self._n, self._data.size), np.zeros((3, self._data.size))
        arrays[:, self._constraints()] = part.arrays()
        whole.write(*arrays)
        return whole

    def add_violated(self, point: Point) -> bool:
        """Add the worst row at the point, and a sample of the others. False if none is violated."""
        n = self._n
        x = point.arrays()[0][:n]
        c = self._A @ x
        excess = np.maximum(self._lower[n:] - c, c - self._upper[n:]) / (1 + self._sizes @ abs(x))
        excess[self.rows] = 0
        violated = np.flatnonzero(excess > _MIN_VIOLATION)
        if violated.size:
            sample = self._sample(violated, _LATER_SAMPLE)
            self.rows = np.union1d(np.r_[self.rows, excess.argmax()], sample)
        return bool(violated.size)

    def _constraints(self) -> Rows:
        return np.r_[: self._n, self._n + self.rows]

    def _sample(self, rows: Rows, per_variable: int) -> Rows:
        """At random, since the worst violations are often neighbours that say much the same."""
        count = min(per_variable * self._n, rows.size)
        return np.sort(self._random.choice(rows, count, replace=False))
