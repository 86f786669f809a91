"""The persistent methods of Pyomo's present interface."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any, Self

from pyomo.contrib.solver.common.base import PersistentSolverBase
from pyomo.contrib.solver.common.util import NoSolutionError
from pyomo.core.base import Var

from ..core.base.status import InputError, Status
from .components import each
from .instance import Instance
from .loader import Loader
from .private import MODEL_ATTRIBUTE

_MODEL_ATTRIBUTES = "_instance", "_loader", MODEL_ATTRIBUTE


class Persistent(PersistentSolverBase):
    """Every solve finds the model's edits for itself, so announcing one is never required.

    A call matters where it departs from the model: a constraint that is removed here stays out
    although it is active, and `set_objective` chooses among several active ones.
    """

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._instance: Instance | None = None
        self._loader: Loader | None = None
        self._is_attached = False  # whether a persistent method has been called for this model

    def __getstate__(self) -> dict[str, Any]:
        """A model that was only passed to `solve` is left out, since many cannot be pickled."""
        left_out = () if self._is_attached else _MODEL_ATTRIBUTES
        return {name: value for name, value in vars(self).items() if name not in left_out}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Unlike a pickle, it always has the model."""
        copy = memo[id(self)] = type(self).__new__(type(self))
        model = {name: value for name, value in vars(self).items() if name in _MODEL_ATTRIBUTES}
        copy.__setstate__(deepcopy(self.__getstate__() | model, memo))
        return copy

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)

    def set_instance(self, model: Any) -> None:
        """Forgets all that was read or announced, even if the model is the same."""
        self._instance, self._loader, self._is_attached = Instance(model), None, True

    def set_objective(self, obj: Any) -> None:
        self._instance_of().set_objective(obj)

    def add_constraints(self, cons: Iterable[Any]) -> None:
        self._instance_of().include_constraints(cons, True)

    def remove_constraints(self, cons: Iterable[Any]) -> None:
        self._instance_of().include_constraints(cons, False)

    def add_block(self, block: Any) -> None:
        self._instance_of().include_block(block, True)

    def remove_block(self, block: Any) -> None:
        self._instance_of().include_block(block, False)

    def update_variables(self, variables: Iterable[Any]) -> None:
        """Only checks the call. A variable is in the problem, as it stands, while it is used."""
        self._instance_of()
        each(variables, Var)

    add_variables = remove_variables = update_variables

    def update_parameters(self, params: Iterable[Any] = ()) -> None:
        """Only checks the call. A parameter counts with the value that it has at the solve."""
        self._instance_of()

    add_parameters = remove_parameters = update = update_parameters

    def _get_primals(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._solution().get_vars(vars_to_load)

    def _get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        return self._solution().get_duals(cons_to_load)

    def _get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._solution().get_reduced_costs(vars_to_load)

    def _instance_of(self, model: Any = None) -> Instance:
        if model is not None and not (self._instance and self._instance.model is model):
            self.set_instance(model)
            self._is_attached = False
        if self._instance is None:
            raise InputError(f"{self.name} has no model: call set_instance", Status.CALL_ORDER)
        self._is_attached |= model is None
        return self._instance

    def _solution(self) -> Loader:
        if self._loader is None:
            raise NoSolutionError
        return self._loader
