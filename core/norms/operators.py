"""The matrices of a problem and its term, in the forms that the searches and the verifier need."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base import _input
from ..base._matrix import Matrix
from ..base.types import Vector
from ..problem import Problem
from ..problem._data import ProblemData, problem_data
from ..verify._measurement import Measurement
from .terms import Term

_MIN_DENSITY = 0.25  # from which a product with a NumPy array beats a sparse one; empirical
_MAX_SMALL_SIZE = 20_000  # entries, up to which SciPy's overhead outweighs the zeros; empirical


class Operators:
    """H, Q and F are NumPy arrays or SciPy's, whichever multiplies faster."""

    def __init__(self, problem: Problem, term: Term, infinity: float) -> None:
        self._problem, self._term, self._infinity = problem, term, infinity
        self.has_H, self.has_Q = bool(problem._H.nnz), bool(term._Q.nnz)
        self.F = operator(term._F)

    def fits(self, problem: Problem, term: Term) -> bool:
        old, known = self._problem, self._term
        return (
            old._H.same_as(problem._H)
            and old._A.same_as(problem._A)
            and known._Q.same_as(term._Q)
            and known._F.same_as(term._F)
        )

    def objective(self, g: Vector, x: Vector) -> float:
        """½x'Hx + g'x."""
        return float(g @ x + 0.5 * x @ (self.H @ x) if self.has_H else g @ x)

    def squares(self, x: Vector, u: Vector) -> float:
        """½x'Qx + ½‖u‖²."""
        return 0.5 * float(u @ u + x @ (self.Q @ x) if self.has_Q else u @ u)

    @cached_property
    def H(self) -> Any:
        return operator(self._problem._H)

    @cached_property
    def Q(self) -> Any:
        return operator(self._term._Q)

    @cached_property
    def abs_F(self) -> Any:
        return abs(self.F)

    @cached_property
    def abs_Q(self) -> Any:
        return abs(self.Q)

    @cached_property
    def trace(self) -> float:
        """That of Q + F'F."""
        entries = self._term._F.arrays()[0]
        return float(entries @ entries + (self.Q.diagonal().sum() if self.has_Q else 0.0))

    @cached_property
    def stacked(self) -> Matrix:
        """The rows of A, of F and, unless it is zero, of Q."""
        rows = _input.stacked(self._problem._A, self._term._F, "A")
        return _input.stacked(rows, self._term._Q, "A") if self.has_Q else rows

    @cached_property
    def measured(self) -> tuple[ProblemData, Measurement]:
        """Data with the stacked rows, whose vectors the verifier loads, and their measurement."""
        data = problem_data(Problem(self._problem._H, A=self.stacked), self._infinity)
        return data, Measurement(data)


class Triplets(NamedTuple):
    """A matrix's entries. On small matrices, NumPy assembles these far faster than SciPy would."""

    row: NDArray[Any]
    column: NDArray[Any]
    value: Vector

    @classmethod
    def of(cls, matrix: Matrix) -> Triplets:
        value, row, starts = matrix.arrays()
        return cls(row, np.arange(matrix.cols).repeat(starts[1:] - starts[:-1]), value)

    def where(self, chosen: NDArray[np.bool_]) -> Triplets:
        return Triplets(self.row[chosen], self.column[chosen], self.value[chosen])


def assembled(rows: int, columns: int, *parts: Triplets) -> Matrix:
    """The sum of these parts."""
    row, column, value = map(np.concatenate, zip(*parts, strict=True))
    return _input.from_triplets(rows, columns, row, column, value, "a sum of the term's matrices")


def operator(matrix: Matrix) -> Any:
    return (
        matrix.to_dense() if is_dense(matrix.rows * matrix.cols, matrix.nnz) else matrix.to_scipy()
    )


def is_dense(size: int, entries: int) -> bool:
    """Whether a matrix is best treated so."""
    return size <= _MAX_SMALL_SIZE or entries >= _MIN_DENSITY * size
