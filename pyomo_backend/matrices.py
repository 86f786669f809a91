"""Terms as arrays. `column` gives each slot's column, of which there are n."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.linalg.lapack import dpstrf

from ..core.problem import Vector
from .terms import Terms

# Beside a unit diagonal, a smaller pivot or entry is the rounding of a sum of products; empirical.
_MIN_PIVOT = 1e-13
# What a factor may leave of such a matrix, for that to count as semidefinite: the default `tol`.
_MAX_REMAINDER = 1e-9


def gradient(terms: Terms, column: NDArray[np.intc], n: int) -> Vector:
    """At zero, and without the squares."""
    g = np.zeros(n)
    g[column[np.fromiter(terms.linear, int)]] = np.fromiter(terms.linear.values(), float)
    return g


def hessian(terms: Terms, column: NDArray[np.intc], n: int, scale: float) -> Any:
    """Each monomial's coefficient goes to both triangles, and so twice to the diagonal."""
    pairs = column[np.fromiter(chain.from_iterable(terms.quadratic), int)].reshape(-1, 2)
    entries = scale * np.fromiter(terms.quadratic.values(), float).repeat(2)
    return sp.coo_array((entries, (pairs.ravel(), pairs[:, ::-1].ravel())), (n, n))


def bases(terms: Terms, column: NDArray[np.intc], n: int, scale: float) -> tuple[Any, Vector]:
    """F and h, such that ‖Fx + h‖² is this multiple of the squares that are not multiplied out."""
    roots = np.sqrt([scale * weight for weight, _ in terms.squares])
    linear = [base.linear for _, base in terms.squares]
    counts = np.fromiter(map(len, linear), int)
    slots = np.fromiter(chain.from_iterable(linear), int)
    entries = np.fromiter(chain.from_iterable(row.values() for row in linear), float)
    arrays = entries * roots.repeat(counts), column[slots], np.append(0, counts.cumsum())
    return sp.csr_array(arrays, (roots.size, n)), roots * [b.constant for _, b in terms.squares]


def factor(terms: Terms, column: NDArray[np.intc], n: int) -> tuple[Any, Vector] | None:
    """F and h, such that the quadratic is ‖Fx + h‖². None if it is negative anywhere."""
    if terms.is_sum_of_squares():
        F, h = bases(terms, column, n, 1.0)
        diagonal = np.append(hessian(terms, column, n, 0.5).diagonal(), terms.constant)
        rest = sp.diags_array(np.sqrt(diagonal), format="csr")[np.flatnonzero(diagonal)]
        return sp.vstack([F, rest[:, :n]]), np.append(h, rest[:, [n]].toarray())
    terms = Terms().add(terms).expand()
    edge = sp.csr_array(0.5 * gradient(terms, column, n)[None])
    corner = sp.csr_array([[terms.constant]])
    whole = sp.block_array([[hessian(terms, column, n, 0.5), edge.T], [edge, corner]], format="csr")
    root = _semidefinite_factor(whole)
    return None if root is None else (root[:, :n], root[:, [n]].toarray().ravel())


def _semidefinite_factor(matrix: Any) -> Any:
    """R with R'R = matrix and a row for each unit of rank, by Cholesky's method with pivoting."""
    used = np.flatnonzero(abs(matrix).sum(axis=0))
    block = matrix[used][:, used].toarray()
    if not used.size or (block.diagonal() <= 0).any():
        return None
    scale = np.sqrt(block.diagonal())
    block /= np.outer(scale, scale)
    U, pivots, rank, _ = dpstrf(block, tol=_MIN_PIVOT)
    R = np.triu(U)[:rank, np.argsort(pivots)]
    R[abs(R) < _MIN_PIVOT] = 0.0
    if abs(R.T @ R - block).max() > _MAX_REMAINDER:
        return None
    return sp.csr_array(R * scale) @ sp.eye_array(matrix.shape[0], format="csr")[used]
