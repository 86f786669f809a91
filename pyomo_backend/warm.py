"""Carries a solution and its working set over to a model that has gained or lost parts."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import count, repeat
from operator import is_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.base.status import Status
from ..core.norms.by_name import ConeCache
from ..core.problem import Problem, Vector
from ..core.problem.result import Result, Start
from .translation import Translation

#: Where each part of a new problem was in the old, and -1 if nowhere. None if nothing has moved.
Positions = NDArray[np.intp] | None


class WarmSolvers(ConeCache):
    """Remembers which components the last solution's rows and columns belong to."""

    def __init__(self) -> None:
        super().__init__()
        self._model: Translation | None = None
        self._values = np.empty(0)  # what was on the variables before the last solve

    def solve_model(
        self, algorithm: str | None, model: Translation, options: Mapping[str, Any], is_warm: bool
    ) -> Result[Any]:
        if not is_warm:
            self.forget()
        if model.cones.terms:
            self._model = None
            return self.solve_with(model.cones.terms, algorithm, model.problem, options)
        values = model.values()
        x = self._start_of(model, values) if is_warm else None
        self._model = None  # if this solve is refused, the last solution may be that of either
        result = self.solve(algorithm, model.problem, options, x, model.regulariser)
        self._model, self._values = model, values
        return result

    def _start_of(self, new: Translation, values: Vector) -> Vector:
        """Fits the last solution to the new problem. Returns the user's guesses, or NaN."""
        old, last, earlier = self._model, self._last, self._values
        if not (old and last and last.status is Status.OPTIMAL and old.model is new.model):
            return values
        columns = _positions(old.variables, new.variables, last.x.size, new.problem.n)
        rows = _positions(old.constraints, new.constraints, last.y.size, new.problem.m)
        if columns is not None or rows is not None:
            self.go_on_from(_warm_start(last, columns, rows, new.problem, values), new.problem)
        # Callers may load a part of a solution, or none. An unchanged value is not a new guess.
        is_convex = getattr(last.inform, "is_global", False)
        return np.where(is_convex & (values == _gathered(earlier, columns, np.nan)), np.nan, values)


def _warm_start(
    last: Result[Any], columns: Positions, rows: Positions, problem: Problem, values: Vector
) -> Start:
    """A new row is outside the working set. A new column is in it, if it stands on a bound."""
    guess = np.clip(np.where(np.isfinite(values), values, 0.0), problem.x_l, problem.x_u)
    status = np.where(guess == problem.x_l, -1, guess == problem.x_u)
    return Start(
        x=_gathered(last.x, columns, guess),
        y=_gathered(last.y, rows, 0.0),
        z=_gathered(last.z, columns, 0.0),
        x_stat=_gathered(last.x_stat, columns, status),
        c_stat=_gathered(last.c_stat, rows, 0),
    )


def _positions(old: list[Any], new: list[Any], old_size: int, size: int) -> Positions:
    """The sizes are those of the problems, which may have parts that are no component's."""
    if (old_size, len(old)) == (size, len(new)) and all(map(is_, old, new)):
        return None
    position, found = dict(zip(map(id, old), count())), np.full(size, -1)
    found[: len(new)] = list(map(position.get, map(id, new), repeat(-1)))
    return found


def _gathered(old: NDArray[Any], positions: Positions, otherwise: Any) -> NDArray[Any]:
    if positions is None:
        return old
    return np.where(positions < 0, otherwise, np.append(old, 0)[positions])
