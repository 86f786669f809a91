"""A model of how the term's value at the Lagrangian's minimiser moves with the multiplier."""

from __future__ import annotations

import math
from typing import NamedTuple

from .points import Iterate

_MIN_SPREAD = 1e-3  # relative; between closer multipliers, rounding hides the pole


class Sample(NamedTuple):
    """A minimiser of objective + multiplier × value."""

    multiplier: float
    objective: float
    value: float
    point: Iterate


class SecularModel:
    """The value as α + β/(λ + γ)², fitted to the values and objectives of two samples.

    That is exact on one face, for a linear objective (γ = 0) or a Hessian that is a multiple of the
    term's. On the far side of the pole it is infinite, with the sign that keeps it monotone.
    """

    def __init__(self, first: Sample, second: Sample, is_linear: bool) -> None:
        left, right, tie = first.multiplier, second.multiplier, tangents_meet(first, second)
        total, self._gamma, self._anchor = left + right, 0.0, second
        is_exact = is_linear and first.point.shares_face_with(second.point)
        if not is_exact and abs(left - right) > _MIN_SPREAD * total and total != 2 * tie:
            gamma = (tie * total - 2 * left * right) / (total - 2 * tie)
            self._gamma = gamma if (left + gamma) * (right + gamma) > 0 else 0.0
        span = self._progress(left)
        self._slope = (first.value - second.value) / span if span else 0.0

    def value_at(self, multiplier: float) -> float:
        distance = self._anchor.multiplier + self._gamma
        if (multiplier + self._gamma) * distance <= 0:
            return math.copysign(math.inf, distance)
        return self._anchor.value + self._slope * self._progress(multiplier)

    def multiplier_for(self, value: float) -> float:
        """NaN if the model never takes this value."""
        anchor = self._anchor
        progress = (value - anchor.value) / self._slope if self._slope else -1.0
        if progress <= -1:
            return math.nan
        root = math.sqrt(1 + progress)
        return anchor.multiplier - (anchor.multiplier + self._gamma) * progress / (root + root**2)

    def _progress(self, multiplier: float) -> float:
        """The relative change in 1/(λ + γ)² from the second sample, without cancellation."""
        ratio = (self._anchor.multiplier - multiplier) / (multiplier + self._gamma)
        return ratio * (ratio + 2)


def tangents_meet(first: Sample, second: Sample) -> float:
    """The multiplier at which the two points tie. If the value jumps between them, it is there."""
    change = first.value - second.value
    return (second.objective - first.objective) / change if change else math.nan
