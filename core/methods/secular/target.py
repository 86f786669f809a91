"""The norm that x must have at a given multiplier, and the root of a model of that equation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    """The norm (λ/σ)^power × radius: power is 1/(p − 2) for RQS, and zero for a trust region.

    It is handled by its logarithm, as p near 2 would overflow.
    """

    sigma: float = 1.0
    power: float = 0.0
    radius: float = 1.0

    def log_norm(self, multiplier: float) -> float:
        if not self.power:
            return math.log(self.radius)
        return self.power * (_log(multiplier) - math.log(self.sigma))

    def norm(self, multiplier: float) -> float:
        return math.exp(min(self.log_norm(multiplier), 345.0))

    def multiplier(self, norm: float) -> float:
        """The inverse of `norm`, which a trust region lacks."""
        return self.sigma * math.exp(min(_log(norm) / self.power, 690.0))

    def intersect(self, model: Sequence[float], centre: float, low: float, high: float) -> float:
        """Where a polynomial in λ − centre, which models 1/‖x‖, equals 1/norm.

        The result is an end of the interval if the root seems to lie beyond it.
        """

        def excess(multiplier: float) -> tuple[float, float]:
            value = slope = 0.0
            for coefficient in reversed(model):
                slope = slope * (multiplier - centre) + value
                value = value * (multiplier - centre) + coefficient
            if value <= 0 or (self.power and multiplier <= 0):
                return -math.inf, 0.0
            own_slope = self.power / multiplier if self.power else 0.0
            return math.log(value) + self.log_norm(multiplier), slope / value + own_slope

        if excess(low)[0] >= 0:
            return low
        guess = min(max(centre, low), high) if low < centre <= high else _between(low, high)
        for _ in range(200):
            value, slope = excess(guess)
            low, high = (guess, high) if value < 0 else (low, guess)
            newton = guess - value / slope if slope > 0 else math.nan
            if abs(newton - guess) <= 1e-15 * guess or not low < _between(low, high) < high:
                return min(max(newton, low), high) if newton == newton else high
            guess = newton if low < newton < high else _between(low, high)
        return guess


def _between(low: float, high: float) -> float:
    if high == math.inf:
        return max(1e3 * low, 1.0)
    return (
        max(math.sqrt(low) * math.sqrt(high), 1e-3 * high) if high > 4 * low else (low + high) / 2
    )


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf
