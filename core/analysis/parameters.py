"""How a Problem's data depend on a model's parameters, to first order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..base.types import Indices, Vector
from ..sensitivity.derivatives import Adjoint
from ..sensitivity.directions import Direction
from ..sensitivity.solution import UPPER, Solution, Vectors
from .kinks import Kink, extended_rates, pulled_back

DATA = "g", "f", "lower", "upper", "H", "A"


class DataJacobian(NamedTuple):
    """The derivatives of one of DATA by the parameters, in coordinate form.

    Entry (row, column) moves with `parameter` at this `rate`. A vector is a single column.
    """

    row: Indices
    column: Indices
    parameter: Indices
    rate: Vector

    @classmethod
    def joined(cls, parts: Sequence[Any]) -> DataJacobian:
        """Concatenates tuples of the four arrays, and drops the zero rates."""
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
        if not entries.any():
            return None
        matrix = sp.csc_array((entries, (self.row, self.column)), shape)
        return matrix if matrix.count_nonzero() else None  # the terms of an entry may cancel

    def products(self, a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
        """The entries of ab' + cd' at these coordinates."""
        return a[self.row] * b[self.column] + c[self.row] * d[self.column]


Slopes = DataJacobian  # its name in pickles of version 0.2.0


class Product(NamedTuple):
    """Data that are not linear in the step if a parameter on each side moves.

    A nonlinear function has its parameters on both sides. `entries` has the `vector_positions`
    of the data that it affects.
    """

    left: Indices
    right: Indices
    entries: Indices


@dataclass
class Dependence:
    """`jacobians` has an entry for each of DATA, in which H has both triangles.

    Its parameters are the user's `count`, followed by the `kinks`. `refusals` says why a parameter
    has no derivative.
    """

    count: int
    jacobians: dict[str, DataJacobian]
    products: list[Product]
    refusals: dict[int, str]
    kinks: Sequence[Kink]

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "opaque" in state:  # pickled by version 0.2.0
            state["refusals"] = dict.fromkeys(state.pop("opaque").tolist(), "none could be found")
            state["products"] = [Product(a, b, a[:0]) for a, b in state["products"]]
            state["jacobians"], state["kinks"] = state.pop("slopes"), []
        vars(self).update(state)

    def direction(self, change: Vector, n: int, m: int) -> Direction:
        """The rates of the data, for these rates of the user's parameters."""
        return self.linear_direction(extended_rates(self.kinks, change), n, m)

    def linear_direction(self, change: Vector, n: int, m: int) -> Direction:
        """The same for rates of the parameters and of the kinks."""
        g, f, lower, upper, H, A = (self.jacobians[name] for name in DATA)
        vectors = Vectors(
            g.vector(change, n), lower.vector(change, n + m), upper.vector(change, n + m)
        )
        matrices = H.matrix(change, (n, n)), A.matrix(change, (m, n))
        return Direction(vectors, float(f.vector(change, 1)[0]), *matrices)

    def gradient(self, adjoint: Adjoint, solution: Solution, side: Vector) -> Vector:
        """By the user's parameters, on the side of each kink that the rates `side` lead to.

        Where two bounds are equal, a nonzero multiplier's sign says which of them has the effect.
        """
        g, f, lower, upper, H, A = (self.jacobians[name] for name in DATA)
        _, multiplier, status = adjoint.state
        is_equality = solution.vectors.lower == solution.vectors.upper
        by_sign = is_equality & ~solution.weak_equalities(multiplier)
        on_upper = adjoint.bound * np.where(by_sign, multiplier < 0, status == UPPER)
        parts = (
            (g, adjoint.cost[g.row]),
            (f, adjoint.constant),
            (lower, (adjoint.bound - on_upper)[lower.row]),
            (upper, on_upper[upper.row]),
            (H, H.products(*adjoint.factors_of_H())),
            (A, A.products(*adjoint.factors_of_A())),
        )
        gradient = np.zeros(self.count + len(self.kinks))
        for jacobian, weights in parts:
            gradient += np.bincount(jacobian.parameter, jacobian.rate * weights, gradient.size)
        return pulled_back(self.kinks, gradient, side)

    def partable_bounds(self, size: int) -> NDArray[np.bool_]:
        """The constraints whose two bounds move at different rates with some parameter or kink."""
        change = np.random.default_rng(0).uniform(1, 2, self.count + len(self.kinks))
        lower, upper = (self.jacobians[name].vector(change, size) for name in ("lower", "upper"))
        return np.asarray(lower != upper)

    def nonlinear_parameters(self, moves: NDArray[np.bool_]) -> Indices:
        """Those of the moving parameters that keep the solution from being piecewise linear."""
        found = [self._never_linear()]
        found += [left for left, right, _ in self.products if moves[right].any()]
        candidates = np.concatenate(found)
        return candidates[moves[candidates]]

    def nonlinear_entries(self, moves: NDArray[np.bool_]) -> Indices:
        """The `entries` of the products in which both sides move."""
        moving = (p for p in self.products if moves[p.left].any() and moves[p.right].any())
        distinct = {id(p.entries): p.entries for p in moving}  # an expression's products share one
        return np.concatenate([np.zeros(0, np.intp), *distinct.values()])

    def linear_directions(self, n: int, m: int) -> Iterator[tuple[int, Vectors]]:
        """Each parameter that moves only the vectors, and those linearly, with their rates."""
        parts = [self.jacobians[name] for name in ("g", "lower", "upper")]
        width = self.count + len(self.kinks)
        columns = [
            sp.csc_array((part.rate, (part.row, part.parameter)), (size, width))
            for part, size in zip(parts, (n, n + m, n + m), strict=True)
        ]
        squared = [np.intersect1d(left, right) for left, right, _ in self.products]
        nonlinear = [self._never_linear(), *squared]
        used = np.concatenate([part.parameter for part in parts])
        for p in np.setdiff1d(used[used < self.count], np.concatenate(nonlinear)).tolist():
            yield p, Vectors(*(_column(matrix, p) for matrix in columns))

    def _never_linear(self) -> Indices:
        """The user's parameters that move a matrix, or that have no derivative."""
        refused = np.fromiter(self.refusals, np.intp)
        found = np.concatenate(
            [self.jacobians["H"].parameter, self.jacobians["A"].parameter, refused]
        )
        return found[found < self.count]


def _column(matrix: sp.csc_array, j: int) -> Vector:
    column, entries = np.zeros(matrix.shape[0]), slice(*matrix.indptr[j : j + 2])
    column[matrix.indices[entries]] = matrix.data[entries]
    return column
