"""What the searches hand each other."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.status import Status
from ..base.types import Vector
from ..problem.result import Certificate

_LEAST_SHARE = 1e-3  # of the largest entry, or of one, that any entry counts for in a sum


class Iterate(NamedTuple):
    """A primal-dual point, with Hx + g + multiplier × (Qx + a) + F'v = A'y + z.

    `u` is Fx + h, as solved for. `dual` is z and then y, and `basis_status` is in the same order.
    """

    x: Vector
    u: Vector
    dual: Vector
    basis_status: NDArray[np.int8]
    v: Vector
    multiplier: float

    def without_multipliers(self) -> Iterate:
        dual, v = np.zeros(self.dual.size), np.zeros(self.v.size)
        return Iterate(self.x, self.u, dual, 0 * self.basis_status, v, 0.0)

    def shares_face_with(self, other: Iterate) -> bool:
        return self.basis_status.tobytes() == other.basis_status.tobytes()


class Verdict(NamedTuple):
    """How a QP or a search ended. If it is infeasible, the point's multipliers show why."""

    status: Status
    point: Iterate
    certificate: Certificate | None = None

    @property
    def direction(self) -> Vector:
        """The ray, if it is unbounded."""
        assert self.certificate
        assert self.certificate.direction is not None
        return self.certificate.direction

    def if_proved(self) -> Verdict | None:
        """None, unless there is a certificate."""
        return self if self.certificate else None


def length(vector: Vector) -> float:
    return math.sqrt(vector @ vector)


def magnitudes(vector: Vector) -> Vector:
    """The sizes of the entries, with a floor, since a zero may carry the rounding of the others."""
    sizes = abs(vector)
    return sizes + _LEAST_SHARE * min(1.0, float(sizes.max()) or 1.0)
