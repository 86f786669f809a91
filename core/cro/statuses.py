"""The statuses of active constraints that the crossover has left out of the working set."""

from typing import Any

import numpy as np

from .._original import Original
from ..problem import as_scipy
from ..result import Result

_ON_BOUND = 1e-12  # relative to the terms that make up a row's value


def mark_dependent(result: Result[Any], original: Original) -> int:
    """Give them status -2 on a lower bound and 2 on an upper one. Return how many there are."""
    n = original.n
    _, lower, upper, _ = original.vectors()
    value = np.concatenate([result.x, result.c])
    noise = np.zeros(original.size)
    noise[n:] = _ON_BOUND * (abs(as_scipy(original.A)) @ abs(result.x))
    side = np.where((value - lower <= noise) | (lower == upper), -2, 2 * (upper - value <= noise))
    side[:n][result.x_stat != 0] = side[n:][result.c_stat != 0] = 0
    result.x_stat += side[:n].astype(np.int8)
    result.c_stat += side[n:].astype(np.int8)
    return int(np.count_nonzero(side))
