"""How a Problem's data depend on a model's parameters, to first order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..base.types import Vector
from ..sensitivity.derivatives import Adjoint
from ..sensitivity.directions import Direction
from ..sensitivity.solution import UPPER, Solution, Vectors

Indices = NDArray[np.intp]
DATA = "g", "f", "lower", "upper", "H", "A"


class Slopes(NamedTuple):
    """Entry (row, column) of a datum moves with a parameter at this rate. A vector is a column."""

    row: Indices
    column: Indices
    parameter: Indices
    rate: Vector

    @classmethod
    def joined(cls, parts: Sequence[Any]) -> Slopes:
        """From tuples of four arrays."""
        kinds = np.intp, np.intp, np.intp, float
        row, column, parameter, rate = (
            np.concatenate([np.zeros(0), *(part[i] for part in parts)]).astype(kind)
            for i, kind in enumerate(kinds)
        )
        return cls(*(array[rate != 0] for array in (row, column, parameter, rate)))

    def vector(self, change: Vector, size: int) -> Vector:
        return np.bincount(self.row, self.rate * change[self.parameter], size).astype(float)

    def matrix(self, change: Vector, shape: tuple[int, int]) -> sp.csc_array | None:
        entries = self.rate * change[self.parameter]
        return sp.csc_array((entries, (self.row, self.column)), shape) if entries.any() else None

    def products(self, a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
        return a[self.row] * b[self.column] + c[self.row] * d[self.column]


@dataclass
class Dependence:
    """`slopes` has an entry for each of DATA, in which H has both triangles.

    The data are not linear in two parameters that are on either side of one of the `products`.
    The slopes of those that are `opaque` could not be found.
    """

    count: int
    slopes: dict[str, Slopes]
    products: list[tuple[Indices, Indices]] = field(default_factory=list)
    opaque: Indices = field(default_factory=lambda: np.zeros(0, np.intp))

    def direction(self, change: Vector, n: int, m: int) -> Direction:
        g, f, lower, upper, H, A = (self.slopes[name] for name in DATA)
        vectors = Vectors(
            g.vector(change, n), lower.vector(change, n + m), upper.vector(change, n + m)
        )
        matrices = H.matrix(change, (n, n)), A.matrix(change, (m, n))
        return Direction(vectors, float(f.vector(change, 1)[0]), *matrices)

    def gradient(self, adjoint: Adjoint, solution: Solution) -> Vector:
        """Where two bounds meet, the one on which the multiplier leans has the effect."""
        g, f, lower, upper, H, A = (self.slopes[name] for name in DATA)
        _, multiplier, place = adjoint.state
        meet = solution.vectors.lower == solution.vectors.upper
        on_upper = adjoint.bound * np.where(meet, multiplier < 0, place == UPPER)
        parts = (
            (g, adjoint.cost[g.row]),
            (f, adjoint.constant),
            (lower, (adjoint.bound - on_upper)[lower.row]),
            (upper, on_upper[upper.row]),
            (H, H.products(*adjoint.factors_of_H())),
            (A, A.products(*adjoint.factors_of_A())),
        )
        gradient = np.zeros(self.count)
        for slopes, weights in parts:
            gradient += np.bincount(slopes.parameter, slopes.rate * weights, self.count)
        return gradient

    def bending(self, moves: NDArray[np.bool_]) -> Indices:
        """Those of the moving parameters that keep the solution from being piecewise linear."""
        found = [self.slopes["H"].parameter, self.slopes["A"].parameter, self.opaque]
        found += [left for left, right in self.products if moves[right].any()]
        suspects = np.concatenate(found)
        return suspects[moves[suspects]]

    def linear_drifts(self, n: int, m: int) -> Iterator[tuple[int, Vectors]]:
        """For each parameter that moves only the vectors, and those linearly."""
        parts = [self.slopes[name] for name in ("g", "lower", "upper")]
        columns = [
            sp.csc_array((part.rate, (part.row, part.parameter)), (size, self.count))
            for part, size in zip(parts, (n, n + m, n + m), strict=True)
        ]
        squared = [np.intersect1d(left, right) for left, right in self.products]
        curved = [self.slopes["H"].parameter, self.slopes["A"].parameter, self.opaque, *squared]
        used = np.concatenate([part.parameter for part in parts])
        for p in np.setdiff1d(used, np.concatenate(curved)).tolist():
            yield p, Vectors(*(_column(matrix, p) for matrix in columns))


def _column(matrix: sp.csc_array, j: int) -> Vector:
    column, entries = np.zeros(matrix.shape[0]), slice(*matrix.indptr[j : j + 2])
    column[matrix.indices[entries]] = matrix.data[entries]
    return column
