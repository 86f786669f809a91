"""A result in terms of the model's components."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoDualsError, NoReducedCostsError, NoSolutionError
from pyomo.core.base import Constraint, Var
from pyomo.core.staleflag import StaleFlagManager

from ..core.problem import Vector
from ..core.problem.result import Result
from .components import each, import_suffixes
from .private import store_values
from .translation import Translation

SUFFIXES = ("dual", "rc", "slack")


class Loader(SolutionLoader):
    """Duals and reduced costs are in the model's own sense. `result` is None without a point.

    A component that the solver never saw keeps its value, and has a multiplier of zero.
    """

    def __init__(self, translation: Translation, result: Result[Any] | None) -> None:
        self.translation, self._result = translation, result

    def get_number_of_solutions(self) -> int:
        return int(self._result is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        pairs = self._by_variable(self._point(NoSolutionError).x, vars_to_load, None)
        return ComponentMap((v, v.value if x is None else x) for v, x in pairs)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        y = self.translation.sign * self.translation.cones.duals(self._point(NoDualsError)) + 0.0
        return self._by_constraint(y, cons_to_load)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        z = self.translation.sign * self._point(NoReducedCostsError).z + 0.0
        return ComponentMap(self._by_variable(z, vars_to_load, 0.0))

    def get_slacks(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        """Bound minus body, as Pyomo's direct interfaces have it: of a range, the further bound."""
        problem, result = self.translation.problem, self._point(NoSolutionError)
        above, below = problem.c_u - result.c, problem.c_l - result.c
        use_upper = np.isinf(below) | (np.isfinite(above) & (above > -below))
        slacks = self.translation.cones.slacks(np.where(use_upper, above, below), result)
        return self._by_constraint(slacks, cons_to_load)

    def get_suffix(self, name: str, components: Sequence[Any] | None = None) -> Any:
        getters = {"dual": self.get_duals, "rc": self.get_reduced_costs, "slack": self.get_slacks}
        return getters[name](components)

    def load_vars(self, vars_to_load: Sequence[Any] | None = None) -> None:
        pairs = self._by_variable(self._point(NoSolutionError).x, vars_to_load, None)
        store_values(pairs if vars_to_load is None else (p for p in pairs if p[1] is not None))
        StaleFlagManager.mark_all_as_stale(delayed=True)

    def load_import_suffixes(self) -> None:
        """Clear all import suffixes. Of those that share a name, fill the outermost."""
        unfilled = set(SUFFIXES)
        for name, suffix in import_suffixes(self.translation.model):
            suffix.clear()
            if name in unfilled:
                unfilled.remove(name)
                suffix.update(self.get_suffix(name))

    def _point(self, error: type[Exception]) -> Result[Any]:
        if self._result is None:
            raise error
        return self._result

    def _by_variable(
        self, numbers: Vector, wanted: Sequence[Any] | None, unseen: float | None
    ) -> Iterable[tuple[Any, Any]]:
        if wanted is None:
            return zip(self.translation.variables, numbers.tolist(), strict=False)
        column = self.translation.column_of
        return [(v, numbers.item(column[v]) if v in column else unseen) for v in each(wanted, Var)]

    def _by_constraint(self, numbers: Vector, wanted: Sequence[Any] | None) -> dict[Any, float]:
        if wanted is None:
            return dict(zip(self.translation.constraints, numbers.tolist(), strict=False))
        row = self.translation.row_of
        return {c: numbers.item(row[c]) if c in row else 0.0 for c in each(wanted, Constraint)}
