"""Starting points and first working sets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import _input
from ..base.status import InputError
from ..base.types import Vector
from ._data import ProblemData
from ._point import Point
from .result import Result, Start

_ON_BOUND = 1e-9  # relative distance within which a value counts as on its bound
_DEPENDENT = 2  # CRO's status for an active constraint that is not in the working set


class Guess:
    """A user's start, checked against a problem. Bounds and rows are numbered as in a Point."""

    def __init__(self, start: Start | Result[Any] | None, data: ProblemData) -> None:
        if not isinstance(start, Start | Result | None):
            raise InputError(f"start must be a Start or a Result, not {type(start).__name__}")
        start = start or Start()
        n, m = data.n, data.size - data.n
        _, self._lower, self._upper, _ = data.vectors()
        self._data, self._has_z = data, start.z is not None
        self.has_x = start.x is not None
        self.has_multipliers = start.y is not None or start.z is not None
        self.has_statuses = start.x_stat is not None or start.c_stat is not None
        self.multiplier = np.r_[_part(start, "z", n), _part(start, "y", m)]
        self._status = np.r_[_part(start, "x_stat", n), _part(start, "c_stat", m)]
        x = _part(start, "x", n) if self.has_x else np.clip(0.0, self._lower[:n], self._upper[:n])
        self._point = Point(n, n + m)
        self._point.write(np.r_[x, np.zeros(m)])
        data.fill_rows(self._point)
        self.value = self._point.arrays()[0]

    def point(self, cold_start: int | str) -> Point:
        """The point, with the working set that this value of the control asks for."""
        equality = np.where(self._lower == self._upper, -1, 0)
        if cold_start == 0:
            statuses = self._stated()
        elif cold_start == 1:
            statuses = self._active()
        elif cold_start in (2, 3):
            statuses = equality * (cold_start == 3)
        elif cold_start == 4:
            statuses = self._nearer_bound()
        elif self.has_statuses:
            statuses = self._stated()
        else:
            statuses = self._implied() if self.has_multipliers else self._active()
            statuses = np.where(equality, equality, statuses)
        point = self._point.copy()
        point.write(multiplier=self.multiplier, basis_status=statuses)
        return point

    def binding_point(self) -> Point:
        """The point, with its violated and active rows, and its binding bounds."""
        n, H, g = self._data.n, self._data.H.to_scipy(), self._data.vectors()[0]
        side = np.where(self.value > self._upper, 1, self._active())
        side[(self.value < self._lower) | (self._lower == self._upper)] = -1
        side[:n] *= side[:n] * (H @ self.value[:n] + g) < 0
        point = self._point.copy()
        point.write(basis_status=side)
        return point

    def infer_z(self) -> None:
        """If z was not given, take what stationarity asks for, wherever a bound can supply it."""
        if not self._has_z:
            data, n = self._data, self._data.n
            x, y = self.value[:n], self.multiplier[n:]
            z = data.H.to_scipy() @ x + data.vectors()[0] - data.A.to_scipy().T @ y
            self.multiplier[:n] = z * np.isfinite(np.where(z > 0, self._lower[:n], self._upper[:n]))
            self.has_multipliers = True

    def _stated(self) -> NDArray[Any]:
        is_idle = (abs(self._status) == _DEPENDENT) & (self.multiplier == 0)
        return np.sign(self._status) * ~is_idle

    def _nearer_bound(self) -> NDArray[Any]:
        return np.where(self.value - self._lower <= self._upper - self.value, -1, 1)

    def _active(self) -> NDArray[Any]:
        distance = np.minimum(abs(self.value - self._lower), abs(self._upper - self.value))
        return self._nearer_bound() * (distance <= _ON_BOUND * (1 + abs(self.value)))

    def _implied(self) -> NDArray[Any]:
        """Active where the multiplier outweighs the slack, each beside the typical of its kind."""
        if not self.has_x:
            return -np.sign(self.multiplier)
        slack = np.where(self.multiplier > 0, self.value - self._lower, self._upper - self.value)
        outweighs = abs(self.multiplier) / _typical(self.multiplier) > slack / _typical(self.value)
        return -np.sign(self.multiplier) * outweighs


def _part(start: Start | Result[Any], name: str, size: int) -> Vector:
    given = getattr(start, name)
    return _input.vector(0.0 if given is None else given, size, f"start.{name}")


def _typical(values: Vector) -> float:
    return float(abs(values).mean()) or 1.0
