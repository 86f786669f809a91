"""H + λM on the null space of A: its factorizations, and bounds on its eigenvalues."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...base._monitor import Monitor
from ...base._polling import poll_if_large
from ...base.status import InputError, Status
from ...base.types import Vector
from ...linalg.saddle._saddle import SaddleSystem
from ...linalg.saddle.building import independent_rows, saddle_system
from ...linalg.saddle.dense import DenseSystem

_MIN_DENSE_FRACTION = 0.5  # of nonzeros in H, for dense factors when there are rows; empirical


class Pencil:
    """Every eigenvalue lies between `least` and `greatest`, and `pole` is at most minus the least.

    `dense` is the control `dense_factorization`. Dependent rows of A are left out.
    """

    def __init__(
        self,
        H: sp.csc_array,
        M: sp.csc_array,
        A: Any,
        monitor: Monitor,
        dense: int = -1,
        earlier: Pencil | None = None,
    ) -> None:
        self.H, self.A, self.M, self.monitor, self.rows = H, A, M, monitor, A.shape[0]
        self._independent = independent_rows(A, monitor)
        A = A[self._independent] if self.rows else A
        self._M_diagonal = M.diagonal()
        self._M_least, self._M_greatest = self._bound_M()
        poll_if_large(monitor, H.nnz)
        low, high = _gershgorin(H, self._M_diagonal)
        self.least = min(low / self._M_least, low / self._M_greatest)
        self.greatest = max(high / self._M_least, high / self._M_greatest)
        self.size = max(abs(low), abs(high)) / self._M_greatest
        poll_if_large(monitor, H.nnz)
        columns = abs(H).sum(axis=0) / self._M_diagonal
        #: The norm of H's smallest nonzero column, relative to M, as `size` bounds the largest.
        self.grain = float(columns[columns > 0].min(initial=self.size))
        self.pole = 0.0 if self.rows else max(0.0, np.max(-H.diagonal() / self._M_diagonal))
        self.eigenvector: Vector | None = None
        self.shift: float | None = None  # of the factorization in hand, if it is definite
        self.system: SaddleSystem | DenseSystem
        if dense == 1 or (
            dense != 0 and self.rows and H.nnz > _MIN_DENSE_FRACTION * H.shape[0] ** 2
        ):
            self.system = DenseSystem(H, M, A, monitor)
        else:
            reusable = (
                earlier.system if earlier and isinstance(earlier.system, SaddleSystem) else None
            )
            self.system = saddle_system(H, M, A, monitor, self.size, reusable)

    def factorize(self, shift: float) -> bool:
        """Return whether H + λM is positive definite on the null space."""
        if shift != self.shift:
            self.shift = None
            self.monitor.count_iteration()
            if self.system.factorize(shift):
                self.shift = shift
        return self.shift is not None

    def solve(self, r: Vector) -> tuple[Vector, Vector]:
        """The x and y with (H + λM)x = r + A'y and Ax = 0."""
        x, kept = self.system.solve(r)
        y = np.zeros(self.rows)
        y[self._independent] = -kept
        return x, y

    def dual_norm_bounds(self, g: Vector) -> tuple[float, float]:
        """Bounds on the M⁻¹-norm of the part of g that A' cannot cancel."""
        square = g @ (g / self._M_diagonal)
        lower = 0.0 if self.rows else np.sqrt(square / self._M_greatest)
        return float(lower), float(np.sqrt(square / self._M_least))

    def _bound_M(self) -> tuple[float, float]:
        """Bounds on the eigenvalues of M, once it is scaled to have a unit diagonal."""
        diagonal, n = self._M_diagonal, self.M.shape[0]
        if (diagonal > 0).all():
            if self.M.nnz == n:
                return 1.0, 1.0
            least, greatest = _gershgorin(self.M, diagonal)
            if least > 1e-3:
                return least, greatest
            system = saddle_system(self.M, sp.diags_array(diagonal), self.M[:0], self.monitor)
            for least in (1e-2, 1e-4, 1e-7, 1e-10, 1e-13):
                if system.factorize(-least):
                    return least, greatest
        raise InputError("M must be positive definite, and is not", Status.NOT_DEFINITE)


def _gershgorin(matrix: sp.csc_array, diagonal: Vector) -> tuple[float, float]:
    """Bounds on the eigenvalues of the matrix with its rows divided by `diagonal`."""
    scale = 1 / np.sqrt(diagonal)
    centre = matrix.diagonal() / diagonal
    radius = scale * (abs(matrix) @ scale) - abs(centre)
    return float(np.min(centre - radius)), float(np.max(centre + radius))
