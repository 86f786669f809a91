"""What `gp.sensitivity` and `solver.sensitivity()` return."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.status import InputError
from ..base.types import MatrixLike
from ..problem.result import Result
from .derivatives import Change, Gradient
from .directions import Direction, read_directions, read_weights
from .neighbourhood import Neighbourhood
from .ranges import Ranges
from .regularity import CAUSE, FreshSolve, is_reliable


class Sensitivity:
    """How a solution moves with its problem's data. See docs/sensitivity.md.

    `result` is the solution, if `gp.sensitivity` found it or was given it.
    """

    _solve: FreshSolve | None = None  # pickles of version 0.2.0 have none

    def __init__(
        self, around: Neighbourhood, result: Result[Any] | None, solve: FreshSolve
    ) -> None:
        self._around, self._solution, self.result = around, around.solution, result
        self._solve = solve

    def forward(
        self,
        *,
        g: ArrayLike | None = None,
        f: ArrayLike | None = None,
        H: MatrixLike | None = None,
        A: MatrixLike | None = None,
        c_l: ArrayLike | None = None,
        c_u: ArrayLike | None = None,
        x_l: ArrayLike | None = None,
        x_u: ArrayLike | None = None,
    ) -> Change:
        """The one-sided directional derivative of the solution, as the data change at these rates.

        Parameters
        ----------
        g, f, H, A, c_l, c_u, x_l, x_u : array_like, optional
            The rates. A leading axis, or a list of matrices, gives several directions. An equality
            moves as a whole with `c_l` if `c_u` is left out, and a fixed variable with `x_l`.

        Returns
        -------
        Change
            The rates of `x`, `y`, `z`, `c` and `obj`, and a `status`.
        """
        given = {"g": g, "f": f, "H": H, "A": A, "c_l": c_l, "c_u": c_u, "x_l": x_l, "x_u": x_u}
        directions, is_batch = read_directions(self._solution, given)
        for i, direction in enumerate(directions):
            if direction.moves_matrices and not self._is_reliable(direction):
                names = " and ".join(name for name in "HA" if given[name] is not None)
                raise InputError(
                    f"there may be no derivative by {names}{f' in direction {i}' * is_batch}: "
                    f"the solution can jump or vanish, since a matrix moves {CAUSE}"
                )
        changes, problem = self._around.changes(directions, stacklevel=3), self._solution.problem
        return Change.stacked(changes, problem.n, problem.m) if is_batch else changes[0]

    def backward(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        obj: ArrayLike | None = None,
    ) -> Gradient:
        """The gradient of a weighted sum of the solution, with respect to all the data.

        Parameters
        ----------
        x, y, z, obj : array_like, optional
            The weights. A leading axis gives several sets of them.

        Returns
        -------
        Gradient
            It has `g`, `H`, `A` and so on. At a kink it is that of one adjoining piece.
        """
        sets, is_batch = read_weights(self._solution, x, y, z, obj)
        return Gradient(self._solution, self._around.adjoints(sets), is_batch)

    def ranges(self) -> Ranges:
        """The interval over which each cost and bound can move alone, with the same active set.

        Returns
        -------
        Ranges
            It has `g`, `c_l`, `c_u`, `x_l` and `x_u`, with rows (low, high). Print it for a report.
        """
        return self._around.ranges()

    @property
    def is_differentiable(self) -> bool:
        """False at a kink, and where x or the multipliers are not unique."""
        return self._around.is_differentiable

    def _is_reliable(self, direction: Direction) -> bool:
        columns = np.arange(self._solution.problem.n)
        return is_reliable(
            self._around,
            direction,
            self._solve,
            lambda: self.is_differentiable,
            columns[:0],
            columns,
        )

    def __repr__(self) -> str:
        return f"<Sensitivity of {self._solution.problem!r}>"
