"""Builds saddle-point systems from SciPy matrices."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...base import _input
from ...base._matrix import Matrix
from ...base._monitor import Monitor
from ...base._polling import poll_if_large
from ._saddle import SaddleSystem

# What elimination may leave of a duplicate row whose data have ten digits; empirical.
_ZERO_PIVOT = 5e-8


def saddle_system(
    G: Any,
    M: Any,
    A: Any,
    monitor: Monitor,
    typical_shift: float = 1.0,
    earlier: SaddleSystem | None = None,
    max_col: int = -1,
) -> SaddleSystem:
    """The system [G + λM, A'; A, 0]. It reuses an earlier analysis of the same pattern."""
    pattern = abs(G) + (typical_shift or 1.0) * abs(M)

    def converted(matrix: Any) -> Matrix:
        poll_if_large(monitor, pattern.size + A.size)
        return _input.matrix(matrix, "a matrix")

    return SaddleSystem(
        converted(pattern), converted(G), converted(M), converted(A), monitor, earlier, max_col
    )


def independent_rows(A: Any, monitor: Monitor, zero_pivot: float = _ZERO_PIVOT) -> Any:
    """A mask of independent rows. Factorizing [0 A'; A 0] avoids squaring the condition of A."""
    if not A.shape[0]:
        return np.ones(0, bool)
    zero = sp.csc_array((A.shape[1], A.shape[1]))
    rank_revealing = saddle_system(zero, zero, A, monitor)
    rank_revealing.factorize(0.0, None, zero_pivot)
    return ~rank_revealing.dependent_rows()


def projector(A: Any, monitor: Monitor) -> tuple[SaddleSystem, Any]:
    """The factorized system [I B'; B 0] for independent rows B of A, and a mask of those rows."""
    n, independent = A.shape[1], independent_rows(A, monitor)
    zero, identity = sp.csc_array((n, n)), sp.eye_array(n, format="csc")
    system = saddle_system(identity, zero, A[independent], monitor)
    system.factorize(0.0, None, 0.0)
    return system, independent


def band(H: Any, semibandwidth: int) -> sp.csc_array:
    """The entries of H within this distance of its diagonal. A negative one leaves none."""
    entries = sp.coo_array(H)
    near = abs(entries.row - entries.col) <= semibandwidth
    return sp.csc_array((entries.data[near], (entries.row[near], entries.col[near])), shape=H.shape)
