"""Dense products and factorizations in blocks, with a check of the limits between the blocks.

A matrix that is small enough for one block takes a single call of BLAS or LAPACK.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg
from scipy.linalg.lapack import dormqr, dpotrf

from ..base._monitor import Monitor
from ..base._polling import block_size
from ..base.types import Vector


def product(A: Vector, B: Vector, monitor: Monitor) -> Vector:
    """AB."""
    result = np.empty((A.shape[0], B.shape[1]))
    for rows in _blocks(A.shape[0], 2 * B.size, monitor):
        np.matmul(A[rows], B, out=result[rows])
    return result


def gram(B: Vector, monitor: Monitor) -> Vector:
    """B'B."""
    result = np.zeros((B.shape[1], B.shape[1]))
    for rows in _blocks(B.shape[0], result.size, monitor):
        result += B[rows].T @ B[rows]
    return result


def cholesky(matrix: Vector, monitor: Monitor) -> Vector | None:
    """The upper triangular U with U'U = matrix, or None if that is not positive definite."""
    U = np.zeros(matrix.shape, order="F")
    for rows in _blocks(len(matrix), matrix.size / 2, monitor):
        first, width = rows.start, rows.stop - rows.start
        panel = matrix[rows, first:]
        if first:
            panel = panel - U[:first, rows].T @ U[:first, first:]
        U[rows, rows], failure = dpotrf(panel[:, :width])
        if failure:
            return None
        if rows.stop < len(matrix):
            U[rows, rows.stop :] = linalg.solve_triangular(
                U[rows, rows], panel[:, width:], trans="T", check_finite=False
            )
    return U


def qr(A: Vector, monitor: Monitor) -> tuple[Vector, Vector]:
    """The square orthogonal Q and the square triangular R with A = Q [R; 0], for a tall A."""
    m, n = A.shape
    if block_size(4 * m * m, n) == n:
        Q, R = linalg.qr(A)
        return Q, R[:n]
    work, panels = np.array(A, order="F"), []
    for columns in _blocks(n, 4 * m * m, monitor):
        first, stop = columns.start, columns.stop
        (reflectors, tau), R = linalg.qr(work[first:, columns], mode="raw")
        panels.append((first, reflectors, tau))
        work[columns, columns] = R
        if stop < n:
            work[first:, stop:] = _reflected("T", reflectors, tau, work[first:, stop:])
    Q = np.eye(m, order="F")
    for first, reflectors, tau in reversed(panels):
        monitor.check_limits()
        Q[first:, first:] = _reflected("N", reflectors, tau, Q[first:, first:])
    return Q, np.triu(work[:n])


def _reflected(transpose: str, reflectors: Vector, tau: Vector, C: Vector) -> Vector:
    workspace = dormqr("L", transpose, reflectors, tau, C, -1)[1]
    return dormqr("L", transpose, reflectors, tau, C, int(workspace[0]))[0]


def _blocks(count: int, flops_each: float, monitor: Monitor) -> Iterator[slice]:
    size = block_size(flops_each, count)
    for first in range(0, count, size):
        if size < count:
            monitor.check_limits()
        yield slice(first, min(first + size, count))
