"""Every private name of Pyomo's that we rely on. A test checks each.

The attributes have public counterparts, but those compute, and a re-solve looks at each variable
and parameter of the model.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any

from pyomo.core.base import SymbolMap
from pyomo.core.base.PyomoModel import ModelSolution
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import SolverResults

Unit = _PyomoUnit

#: Of a parameter or a variable, as it was stored.
stored_value = attrgetter("_value")
#: Of a variable: the bounds as they were given, apart from those of the domain.
stored_lower, stored_upper = attrgetter("_lb"), attrgetter("_ub")
stored_domain, stored_fixed = attrgetter("_domain"), attrgetter("_fixed")
#: Of a constraint. Unlike `expr`, it can be asked of one that has been cleared.
stored_relation = attrgetter("_expr")
#: Of a classic persistent solver: what its `has_instance` looks at.
MODEL_ATTRIBUTE = "_pyomo_model"

#: By "objective", "variable", "constraint" and "problem": id -> (component, {"Value": ...}).
Entries = dict[str, dict[int, tuple[Any, dict[str, float]]]]


def store_values(pairs: Iterable[tuple[Any, float]]) -> None:
    """`set_value` without validation, for many variables at once."""
    fresh = StaleFlagManager.get_flag(0)
    for variable, number in pairs:
        variable._value, variable._stale = number, fresh


def attach_symbols(results: SolverResults, symbols: SymbolMap | None) -> None:
    """Where `model.solutions.load_from` looks for the meaning of a solution's labels."""
    vars(results).update(_smap_id=None, _smap=symbols)


def declare_capabilities(solver: Any, **capabilities: bool) -> None:
    """What a classic solver's `has_capability` answers. Some libraries read it directly."""
    solver._capabilities.update(capabilities)


def declare_model(solver: Any, model: Any) -> None:
    setattr(solver, MODEL_ATTRIBUTE, model)


class DeferredSolution(ModelSolution):
    """An item of `model.solutions` that is written out only if somebody reads it."""

    def __init__(self, entries: Callable[[], Entries], **metadata: Any) -> None:
        super().__init__()
        self._metadata.update(metadata)
        self._write_out = entries
        del self._entry

    def __getattr__(self, name: str) -> Any:
        if name != "_entry":
            return super().__getattr__(name)
        self._entry = self._write_out()
        return self._entry

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        """A copied or pickled model holds Pyomo's own class, and so does not need us."""
        return ModelSolution, (), self.__getstate__()
