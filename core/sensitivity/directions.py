"""Changes of a problem's data, as users give them and as the active set's equations see them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..base import _input
from ..base.status import InputError
from ..base.types import Vector
from .solution import Solution, State, Vectors

_CANCELLATION_TOL = 1e-13  # a sum this small, relative to its terms, is zero; empirical


class Direction(NamedTuple):
    """The rates at which all the data move. A missing bound stays missing."""

    vectors: Vectors
    f: float = 0.0
    H: sp.csc_array | None = None
    A: sp.csc_array | None = None

    @property
    def moves_matrices(self) -> bool:
        return self.H is not None or self.A is not None

    def equivalent_rates(self, state: State) -> Vectors:
        """The change of the vectors alone that has the same first-order effect at this point."""
        g, lower, upper = self.vectors
        x, y = state.value[: g.size], state.multiplier[g.size :]
        if self.H is not None:
            g = _less(g, -(self.H @ x), abs(self.H) @ abs(x))
        if self.A is not None:
            g = _less(g, self.A.T @ y, abs(self.A).T @ abs(y))
            shift, terms = np.zeros((2, lower.size))
            shift[g.size :], terms[g.size :] = self.A @ x, abs(self.A) @ abs(x)
            lower, upper = _less(lower, shift, terms), _less(upper, shift, terms)
        return Vectors(g, lower, upper)

    def applied(self, solution: Solution, t: float) -> Solution:
        """The solution with its vectors moved by t times these rates, and its point as it was."""
        moved = zip(solution.vectors, self.vectors, strict=True)
        g, lower, upper = (vector + t * rate for vector, rate in moved)
        vectors = Vectors(g, lower, np.maximum(lower, upper))  # bounds that meet may just cross
        return solution._replace(vectors=vectors, f=solution.f + t * self.f)

    def widening(self, solution: Solution) -> Vector:
        """The rate at which each equality's bounds part."""
        _, lower, upper = solution.vectors
        return (self.vectors.upper - self.vectors.lower)[lower == upper]


def _less(vector: Vector, shift: Vector, terms: Vector) -> Vector:
    difference = vector - shift
    return difference * (abs(difference) > _CANCELLATION_TOL * terms)


def read_directions(solution: Solution, given: Mapping[str, Any]) -> tuple[list[Direction], bool]:
    """From the keywords of `forward`, and whether they hold several directions or just one."""
    n, m = solution.problem.n, solution.problem.m
    sizes = {"g": n, "x_l": n, "x_u": n, "c_l": m, "c_u": m}
    parts = {name: stack(given.get(name), size, name) for name, size in sizes.items()}
    parts["f"] = stack(given.get("f"), None, "f")
    parts["H"] = _matrices(given.get("H"), (n, n), "H")
    parts["A"] = _matrices(given.get("A"), (m, n), "A")
    sets, is_batch = aligned(parts)
    is_equality = solution.vectors.lower == solution.vectors.upper
    follows = is_equality & np.repeat([given.get("x_u") is None, given.get("c_u") is None], [n, m])
    directions = []
    for g, x_l, x_u, c_l, c_u, f, H, A in sets:
        lower = np.concatenate([x_l, c_l])
        upper = np.where(follows, lower, np.concatenate([x_u, c_u]))
        directions.append(Direction(Vectors(g, lower, upper), f, H, A))
    return directions, is_batch


def read_weights(solution: Solution, x: Any, y: Any, z: Any, obj: Any) -> tuple[list[Any], bool]:
    """The same from the arguments of `backward`."""
    n, m = solution.problem.n, solution.problem.m
    if y is z is obj is None and isinstance(x, np.ndarray) and x.ndim == 1:  # the usual call
        return [(_input.vector(x, n, "x"), np.zeros(m), np.zeros(n), 0.0)], False
    parts = ("x", x, n), ("y", y, m), ("z", z, n), ("obj", obj, None)
    return aligned({name: stack(given, size, name) for name, given, size in parts})


class Stack(NamedTuple):
    """One item for each direction, or else one for all."""

    items: Sequence[Any]
    is_batch: bool


def stack(given: Any, size: int | None, name: str) -> Stack:
    """A vector of this size, or a number if there is none, or a leading axis of either."""
    if given is None:
        return Stack([0.0 if size is None else np.zeros(size)], False)
    given = given.toarray() if sp.issparse(given) else given
    try:
        shape = np.shape(given)
    except ValueError as error:
        raise InputError(f"{name} is not an array of real numbers: {error}") from None
    if size is None:
        return Stack(_input.vector(given, -1, name).tolist(), bool(shape))
    if len(shape) < 2:
        return Stack([_input.vector(given, size, name)], False)
    if shape[1:] != (size,):
        raise InputError(
            f"{name} has shape {shape}, but needs {size} entries, "
            "or a row of them for each direction"
        )
    return Stack([_input.vector(row, size, name) for row in np.asanyarray(given)], True)


def aligned(parts: Mapping[str, Stack]) -> tuple[list[tuple[Any, ...]], bool]:
    """The parts of each direction together."""
    counts = {name: len(part.items) for name, part in parts.items() if part.is_batch}
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise InputError(f"the numbers of directions differ: {listed}")
    count = next(iter(counts.values()), 1)
    columns = [part.items if part.is_batch else [*part.items] * count for part in parts.values()]
    return list(zip(*columns, strict=True)), bool(counts)


def _matrices(given: Any, shape: tuple[int, int], name: str) -> Stack:
    if given is None:
        return Stack([None], False)
    is_listed = isinstance(given, list | tuple) and len(given) > 0 and np.ndim(given[0]) == 2
    is_batch = is_listed or getattr(given, "ndim", 2) == 3
    read = _input.symmetric_matrix if name == "H" else _input.matrix
    matrices = [read(matrix, name).to_scipy() for matrix in (given if is_batch else [given])]
    for matrix in matrices:
        if matrix.shape != shape:
            raise InputError(f"{name} has shape {matrix.shape}, but needs {shape}")
    return Stack(matrices, is_batch)
