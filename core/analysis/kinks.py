"""One-sided derivatives through `abs`, `max` and `min` of parameters, at points where they tie.

Each tie adds one entry to the vector of parameter rates, after the user's own. Its rate is the
largest of several linear functions of earlier entries, and the problem's data are linear in the
extended vector. This is Griewank's (2013) piecewise linearisation.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.types import Vector

#: A linear function of the extended rates, as coefficients by position.
Piece = dict[int, float]
#: The pieces that tie for the maximum.
Kink = Sequence[Piece]

#: Values tie if they differ by less than this times the sizes of their terms. It is about 50
#: rounding errors, so that 0.1 + 0.2 ties with 0.3.
TIE_TOLERANCE = 1e-14


def extended_rates(kinks: Sequence[Kink], change: Vector) -> Vector:
    """The parameters' rates, followed by the rate of each kink in that direction."""
    rates = np.concatenate([change, np.zeros(len(kinks))])
    for k, kink in enumerate(kinks, change.size):
        rates[k] = max(_rate(piece, rates) for piece in kink)
    return rates


def pulled_back(kinks: Sequence[Kink], gradient: Vector, change: Vector) -> Vector:
    """A gradient by the extended rates as one by the parameters, on the pieces `change` enters."""
    rates, gradient = extended_rates(kinks, change), gradient.copy()
    for k, kink in reversed(list(enumerate(kinks, change.size))):
        for j, coefficient in max(kink, key=lambda piece: _rate(piece, rates)).items():
            gradient[j] += coefficient * gradient[k]
    return gradient[: change.size]


def _rate(piece: Piece, rates: Vector) -> float:
    return float(sum(coefficient * rates[j] for j, coefficient in piece.items()))
