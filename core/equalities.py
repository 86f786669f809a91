"""What EQP and RQS share: both take equality constraints alone."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._original import Original
from ._point import Point
from .problem import Vector
from .result import Residuals
from .status import InputError

if TYPE_CHECKING:
    from ._point import Fields


def require_equalities(original: Original, algorithm: str, homogeneous: bool = False) -> None:
    k = original.first_inequality(homogeneous)
    if k < 0:
        return
    n = original.n
    _, lower, upper, _ = original.vectors()
    if k < n:
        raise InputError(
            f"{algorithm} takes no bounds, but x[{k}] lies in [{lower[k]}, {upper[k]}]: use QPA"
        )
    raise InputError(
        f"{algorithm} needs c_l == c_u{' == 0' * homogeneous}, but row {k - n} lies in "
        f"[{lower[k]}, {upper[k]}]{'' if homogeneous else ': use QPA'}"
    )


def as_point(x: Vector, y: Vector, in_use: Any = True) -> Point:
    """`in_use` marks the rows that were not removed as dependent."""
    point = Point(x.size, x.size + y.size)
    none = np.zeros(x.size)
    point.write(
        np.concatenate([x, y]),
        np.concatenate([none, y]),
        np.concatenate([none, np.where(y < 0, 1, -1) * in_use]),
    )
    return point


def stationary_result(
    original: Original, x: Vector, y: Vector, force: Vector, in_use: Any = True
) -> tuple[Fields, float, Residuals]:
    """A Result's vectors, the quadratic's value, and the residuals of Hx + g + force = A'y."""
    point = as_point(x, y, in_use)
    original.measure_with(point, force)
    residuals = Residuals(original.primal, original.dual, original.gap)
    return point.fields(), original.obj, residuals
