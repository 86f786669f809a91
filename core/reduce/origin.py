"""A shift of origin, for variables that vary little beside their size.

The methods choose their regularisation, and judge their progress, by the size of the values. An
offset, as in map coordinates or pressures in pascals, would hide all that matters. The shift comes
before presolve, whose eliminations would magnify the offset's rounding.
"""

import numpy as np

from ..problem import Problem, Vector
from ..problem._data import ProblemData
from ..problem._point import Point


class OriginShift:
    """Only a cold start needs this, so no point is ever carried down through it."""

    def __init__(self, data: ProblemData, origin: Vector) -> None:
        n, Hx = data.n, data.H.to_scipy() @ origin
        g, self._lower, self._upper, _ = data.vectors()
        self._shift = np.r_[origin, data.A.to_scipy() @ origin]
        lower, upper = self._lower - self._shift, self._upper - self._shift
        f, bounds = data.f + origin @ (g + Hx / 2), (lower[n:], upper[n:], lower[:n], upper[:n])
        self.problem = Problem(data.H, g + Hx, f, data.A, *bounds)  # type: ignore[arg-type]

    def undo(self, shifted: Point) -> Point:
        """A value on a shifted bound goes back exactly onto the user's bound."""
        point, value = shifted.copy(), shifted.arrays()[0]
        restored = value + self._shift
        for bound in (self._upper, self._lower):
            restored = np.where(value == bound - self._shift, bound, restored)
        point.write(restored)
        return point

    def undo_certificate(self, shifted: Point) -> Point:
        return shifted
