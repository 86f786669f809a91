"""A CVXPY problem in QPT form, with the way back to its constraints and variables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from cvxpy import settings as s
from cvxpy.error import SolverError

from ..core.base import _input
from ..core.base.status import InputError
from ..core.problem import Problem, Vector
from ..core.problem.modelling import uncrossed
from ..core.solvers.by_name import Regulariser


class Refusal(SolverError, InputError):
    """A model or an option that we cannot take. `solver_path` moves on to its next solver."""


@dataclass
class Translation:
    """`constraints` are the canonical ones, in the order of their rows, and keep the user's ids."""

    problem: Problem
    constraints: list[Any]
    variables: list[Any]
    columns: Mapping[int, int]  # where each variable begins, by id
    regulariser: Regulariser | None = None

    def row_blocks(self) -> Iterator[tuple[Any, slice]]:
        first = 0
        for constraint in self.constraints:
            yield constraint, slice(first, first + constraint.size)
            first += constraint.size

    def column_blocks(self) -> Iterator[tuple[Any, slice]]:
        for variable in self.variables:
            first = self.columns[variable.id]
            yield variable, slice(first, first + variable.size)

    def locate(self, k: int) -> tuple[Any, tuple[int, ...]]:
        """The variable or constraint, and the element, of a constraint numbered as in a Point."""
        n = self.problem.n
        blocks, k = (self.column_blocks(), k) if k < n else (self.row_blocks(), k - n)
        for owner, block in blocks:
            if block.start <= k < block.stop:
                index = np.unravel_index(k - block.start, owner.shape, order="F")
                return owner, tuple(map(int, index))
        return None, ()

    def values(self, users: Mapping[int, Any]) -> Vector:
        """The variables' present values, and NaN where they have none."""
        x = np.full(self.problem.n, np.nan)
        for variable, block in self.column_blocks():
            value = users.get(variable.id, variable).value
            if value is not None and not sp.issparse(value) and np.size(value) == variable.size:
                x[block] = np.ravel(value, order="F")
        return x

    def duals(self, y: Vector) -> dict[int, Any]:
        """Rows are stated as expression ≤ bound, or =, so CVXPY's duals are minus ours.

        A constraint that is listed several times has one dual value: the sum over its copies.
        """
        duals: dict[int, Any] = {}
        for constraint, block in self.row_blocks():
            if constraint.size:
                multipliers = y[block] if constraint.size > 1 else y[block][0]
                duals[constraint.id] = duals.get(constraint.id, 0.0) - multipliers
        return duals


def from_matrices(
    data: Mapping[str, Any], H: Any, g: Any, f: Any, A: Any, bound: Vector, constraints: list[Any]
) -> Translation:
    """For Ax ≤ bound, of which the leading rows are the equalities."""
    program = data[s.PARAM_PROB]
    is_equality = np.arange(bound.size) < data["dims"].zero
    lower = np.concatenate([data[s.LOWER_BOUNDS], np.where(is_equality, bound, -np.inf)])
    upper = np.concatenate([data[s.UPPER_BOUNDS], bound])
    problem = Problem(
        _symmetric(H), g, float(np.asarray(f).item()), **uncrossed(A, lower, upper)[0]
    )
    return Translation(problem, constraints, program.variables, program.var_id_to_col)


def _symmetric(H: Any) -> Any:
    """CVXPY accepts more asymmetry than Problem does, and x'Hx sees only the symmetric part."""
    return None if H is None or not H.nnz else _input.symmetric_matrix(H, "H", is_lenient=True)
