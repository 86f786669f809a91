"""States ½x'Qx + ½‖Fx + h‖² + a'x as the objective of a QP."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base import _input
from ..base._matrix import Matrix
from ..base._monitor import Monitor
from ..base.types import Vector
from ..linalg._blocked import cholesky, gram
from ..problem import Problem
from .operators import Triplets, assembled, is_dense
from .terms import Term

_MIN_GRAM_ORDER = 30  # below this, variables for Fx + h cost next to nothing; empirical
_MIN_GRAM_PIVOT = 1e-5  # beside its diagonal entry: F'F then keeps eleven digits
_MIN_UNCANCELLED = 1e-4  # share of h that is left in Fx + h, which then keeps twelve digits


class Lifting:
    """Each of the `rows` of Fx + h gets a variable and an equality for it, after the others.

    That keeps F's sparsity and condition. Unless the lifting `is_complete`, some rows are
    multiplied out instead: those of one entry, or all those of a dense and well-conditioned F.
    """

    def __init__(self, problem: Problem, term: Term, monitor: Monitor, is_complete: bool) -> None:
        self.hessian, self.A, self.rows = term._Q, problem._A, np.zeros(0, np.intp)
        self._multiplied_out = F = Triplets.of(term._F)
        n, m = problem.n, problem.m
        if not term._F.rows:
            return
        if not is_complete and (product := _gram(term._F, monitor)) is not None:
            parts = (term._Q, product) if term._Q.nnz else ()
            self.hessian = assembled(n, n, *map(Triplets.of, parts)) if parts else product
            return
        is_lifted = np.bincount(F.row, minlength=term._F.rows) > (0 if is_complete else 1)
        self.rows, is_kept = np.flatnonzero(is_lifted), is_lifted[F.row]
        kept, single = F.where(is_kept), F.where(~is_kept)
        self._multiplied_out, count = single, self.rows.size
        new, ones = np.arange(count), np.ones(count)
        squares = Triplets(single.column, single.column, single.value**2)
        identity = Triplets(n + new, n + new, ones)
        self.hessian = assembled(n + count, n + count, Triplets.of(term._Q), squares, identity)
        definitions = kept._replace(row=(m - 1 + is_lifted.cumsum())[kept.row])
        minus_identity = Triplets(m + new, n + new, -ones)
        self.A = assembled(
            m + count, n + count, Triplets.of(problem._A), definitions, minus_identity
        )

    def least_norm(self, term: Term) -> float:
        """The ‖Fx + h‖ below which the rows that are multiplied out lose too many digits to h."""
        return _MIN_UNCANCELLED * float(abs(term.h[self._multiplied_out.row]).max(initial=0.0))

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
    starts = F.arrays()[2]
    used = np.flatnonzero(starts[1:] > starts[:-1])
    order, is_whole = used.size, used.size == F.cols
    if not (_MIN_GRAM_ORDER <= order <= F.rows and is_dense(F.rows * order, F.nnz)):
        return None
    product = gram(F.to_dense() if is_whole else F.to_scipy()[:, used].toarray(), monitor)
    factor = cholesky(product, monitor)
    if factor is None or (factor.diagonal() ** 2 < _MIN_GRAM_PIVOT * product.diagonal()).any():
        return None
    if is_whole:
        return _input.symmetric_matrix(product, "F'F")
    return assembled(
        F.cols, F.cols, Triplets(np.tile(used, order), used.repeat(order), product.ravel())
    )
