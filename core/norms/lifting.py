"""States ½x'Qx + ½‖Fx + h‖² + a'x as the objective of a QP."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..base import _input
from ..base._matrix import Matrix
from ..base._monitor import Monitor
from ..base.types import Vector
from ..linalg._blocked import cholesky, gram
from ..problem import Problem
from .operators import MIN_DENSITY, Triplets, assembled
from .terms import Term

_MIN_GRAM_ORDER = 30  # below this, variables for Fx + h cost next to nothing; empirical
_MIN_GRAM_PIVOT = 1e-5  # beside its diagonal entry: F'F then keeps eleven digits


class Lifting:
    """Each of the `rows` of Fx + h gets a variable and an equality for it, after the others.

    That keeps F's sparsity and condition. The other rows are multiplied out: those of one entry,
    and all those of a dense F of full column rank that is well conditioned.
    """

    def __init__(self, problem: Problem, term: Term, monitor: Monitor) -> None:
        self.hessian, self.A, self.rows = term._Q, problem._A, np.zeros(0, np.intp)
        self._multiplied_out = F = Triplets.of(term._F)
        n, m = problem.n, problem.m
        if not term._F.rows:
            return
        if (product := _gram(term._F, monitor)) is not None:
            both = term._Q.nnz and assembled(n, n, Triplets.of(term._Q), Triplets.of(product))
            self.hessian = both or product
            return
        is_lifted = np.bincount(F.row, minlength=term._F.rows) > 1
        self.rows, is_kept = np.flatnonzero(is_lifted), is_lifted[F.row]
        kept, self._multiplied_out = F.where(is_kept), (single := F.where(~is_kept))
        count = self.rows.size
        new, ones = np.arange(count), np.ones(count)
        squares = Triplets(single.column, single.column, single.value**2)
        identity = Triplets(n + new, n + new, ones)
        self.hessian = assembled(n + count, n + count, Triplets.of(term._Q), squares, identity)
        definitions = kept._replace(row=(m - 1 + is_lifted.cumsum())[kept.row])
        parts = Triplets.of(problem._A), definitions, Triplets(m + new, n + new, -ones)
        self.A = assembled(m + count, n + count, *parts)

    def gradient(self, term: Term) -> Vector:
        """At zero."""
        F = self._multiplied_out
        return self.padded(term.a + np.bincount(F.column, F.value * term.h[F.row], term.n))

    def padded(self, vector: Vector, fill: float = 0.0) -> Vector:
        """With entries for the new variables."""
        padded = np.full(self.A.cols, fill)
        padded[: vector.size] = vector
        return padded

    def bounds(self, problem: Problem, term: Term) -> dict[str, Any]:
        offset = -term.h[self.rows]
        return {
            "c_l": np.concatenate([problem.c_l, offset]),
            "c_u": np.concatenate([problem.c_u, offset]),
            "x_l": self.padded(problem.x_l, -np.inf),
            "x_u": self.padded(problem.x_u, np.inf),
        }


def _gram(F: Matrix, monitor: Monitor) -> Matrix | None:
    """F'F, if it serves better than variables for the rows."""
    if F.nnz < MIN_DENSITY * F.rows * _MIN_GRAM_ORDER:
        return None
    used = np.flatnonzero(np.diff(F.arrays()[2]))
    order = used.size
    if not (_MIN_GRAM_ORDER <= order <= F.rows and F.nnz >= MIN_DENSITY * F.rows * order):
        return None
    product = gram(F.to_scipy()[:, used].toarray(), monitor)
    factor = cholesky(product, monitor)
    if factor is None or (factor.diagonal() ** 2 < _MIN_GRAM_PIVOT * product.diagonal()).any():
        return None
    counts = np.zeros(F.cols + 1, np.intc)
    counts[used + 1] = order
    arrays = product.ravel(), np.tile(used, order), counts.cumsum()
    return _input.symmetric_matrix(sp.csc_array(arrays, (F.cols, F.cols)), "F'F")
