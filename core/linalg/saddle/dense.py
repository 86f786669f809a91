"""The dense counterpart of `SaddleSystem`, for a positive definite M and independent rows."""

import math
from typing import Any

import numpy as np

from ...base._monitor import Monitor
from ...base.types import Vector


class DenseSystem:
    """LAPACK's Cholesky factorization of H + λM, in an orthonormal basis Z of the null space.

    That basis mixes the variables, so they are first put in the units in which M's diagonal is one.
    """

    def __init__(self, H: Any, M: Any, A: Any, monitor: Monitor) -> None:
        from scipy import linalg

        self._linalg, self._monitor, rank = linalg, monitor, A.shape[0]
        self._unit = unit = np.exp2(np.round(-0.5 * np.log2(M.diagonal())))
        self._H, self._M = (unit[:, None] * B.toarray() * unit for B in (H, M))
        self._A = A.toarray() * unit
        self._reduced_H, self._reduced_M = self._H, self._M
        if rank:
            Q, R = linalg.qr(self._A.T)
            self._Y, self._Z, self._R = Q[:, :rank], Q[:, rank:], R[:rank]
            self._reduced_H, self._reduced_M = (self._Z.T @ B @ self._Z for B in (self._H, self._M))
        order = self._reduced_H.shape[0]
        self.entries = order * (order + 1) / 2
        self.refinements = 3

    def factorize(self, shift: float) -> bool:
        """Return whether the matrix is positive definite on the null space of A."""
        self._monitor.factorizations += 1
        self._shifted = self._H + shift * self._M
        try:
            self._factor = self._linalg.cho_factor(self._reduced_H + shift * self._reduced_M)
        except self._linalg.LinAlgError:
            return False
        return True

    def solve(self, r: Vector) -> tuple[Vector, Vector]:
        """The x and y with (H + λM)x + A'y = r and Ax = 0."""
        G, A, r = self._shifted, self._A, self._unit * r
        if not A.size:
            return self._unit * self._cholesky(r), np.zeros(0)
        x, y = self._step(r, np.zeros(A.shape[0]))
        before = math.inf
        for _ in range(self.refinements):
            dx, dy = self._step(r - G @ x - A.T @ y, -A @ x)
            size = abs(dx).max()
            if not size < before / 2:
                break
            x, y, before = x + dx, y + dy, size
            if (abs(dx) <= 1e-10 * abs(x)).all():
                break
        return self._unit * x, y

    def _step(self, r: Vector, c: Vector) -> tuple[Vector, Vector]:
        triangular = self._linalg.solve_triangular
        x = self._Y @ triangular(self._R, c, trans="T", check_finite=False)
        x += self._Z @ self._cholesky(self._Z.T @ (r - self._shifted @ x))
        return x, triangular(self._R, self._Y.T @ (r - self._shifted @ x), check_finite=False)

    def _cholesky(self, r: Vector) -> Vector:
        return self._linalg.cho_solve(self._factor, r, check_finite=False)
