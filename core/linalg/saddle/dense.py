"""The dense counterpart of `SaddleSystem`, for a positive definite M and independent rows."""

import math
from typing import Any

import numpy as np
from scipy import linalg

from ...base._monitor import Monitor
from ...base._polling import poll_if_large
from ...base.types import Vector
from .._blocked import cholesky, product, qr


class DenseSystem:
    """LAPACK's Cholesky factorization of H + λM, in an orthonormal basis Z of the null space.

    That basis mixes the variables, so they are first scaled to bring M's diagonal near to one.
    """

    def __init__(self, H: Any, M: Any, A: Any, monitor: Monitor) -> None:
        self._monitor, rank = monitor, A.shape[0]
        self._scale = scale = np.exp2(np.round(-0.5 * np.log2(M.diagonal())))
        self._H, self._M = self._scaled(H), self._scaled(M)
        self._A = A.toarray() * scale
        self._reduced_H, self._reduced_M = self._H, self._M
        if rank:
            Q, self._R = qr(self._A.T, monitor)
            self._Y, self._Z = Q[:, :rank], Q[:, rank:]
            self._reduced_H, self._reduced_M = (
                product(product(self._Z.T, B, monitor), self._Z, monitor)
                for B in (self._H, self._M)
            )
        order = self._reduced_H.shape[0]
        self.entries = order * (order + 1) / 2
        self.refinements = 3

    def factorize(self, shift: float) -> bool:
        """Return whether the matrix is positive definite on the null space of A."""
        self._monitor.count_dense_factorization(self.entries)
        self._shifted = self._H + shift * self._M
        with self._monitor.timing("factorize"):
            factor = cholesky(self._reduced_H + shift * self._reduced_M, self._monitor)
        if factor is not None:
            self._factor = factor
        return factor is not None

    def solve(self, r: Vector) -> tuple[Vector, Vector]:
        """The x and y with (H + λM)x + A'y = r and Ax = 0."""
        poll_if_large(self._monitor, self._H.size)
        G, A, r = self._shifted, self._A, self._scale * r
        if not A.size:
            return self._scale * self._cholesky(r), np.zeros(0)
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
        return self._scale * x, y

    def _scaled(self, matrix: Any) -> Vector:
        poll_if_large(self._monitor, self._scale.size**2)
        return self._scale[:, None] * matrix.toarray() * self._scale

    def _step(self, r: Vector, c: Vector) -> tuple[Vector, Vector]:
        triangular = linalg.solve_triangular
        x = self._Y @ triangular(self._R, c, trans="T", check_finite=False)
        x += self._Z @ self._cholesky(self._Z.T @ (r - self._shifted @ x))
        return x, triangular(self._R, self._Y.T @ (r - self._shifted @ x), check_finite=False)

    def _cholesky(self, r: Vector) -> Vector:
        return linalg.cho_solve((self._factor, False), r, check_finite=False)
