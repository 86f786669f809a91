"""A Pyomo model's variables, constraints and parameters, for questions of sensitivity."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core.base import Param, Var

from ..core.analysis.views import ComponentLayout
from ..core.base import _input
from ..core.base.status import InputError
from ..core.problem import Problem, Vector
from ..core.problem.modelling import soften
from ..core.problem.result import Start
from ..core.sensitivity.ranges import Labels
from .components import is_kernel
from .dependence import DependenceReader
from .translation import Translation


class Scalars(ComponentLayout):
    """Components with one entry each. An indexed component stands for those of its members."""

    def __init__(self, components: Sequence[Any]) -> None:
        self.components = components
        self._position = {id(component): k for k, component in enumerate(components)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy's components have other ids."""
        vars(self).update(state, _position={id(c): k for k, c in enumerate(state["components"])})

    def has(self, key: Any) -> bool:
        key = self._resolved(key)
        return id(key) in self._position or bool(self._members(key))

    def read(self, vector: Vector, key: Any) -> Any:
        key = self._resolved(key)
        if id(key) in self._position:
            return float(vector[self._position[id(key)]])
        return {index: float(vector[k]) for index, k in self._members(key).items()}

    def add(self, vector: Vector, key: Any, given: Any) -> None:
        """An indexed component takes one number, a mapping from indices, or an array in order."""
        key = self._resolved(key)
        if id(key) in self._position:
            vector[self._position[id(key)]] += _input.number(given, key.name)
            return
        members, indices = self._members(key), dict.fromkeys(_children(key))
        if not hasattr(given, "items"):
            numbers = _input.vector(
                np.ravel(given) if np.ndim(given) else given, len(indices), key.name
            )
            given = dict(zip(indices, numbers, strict=True))
        for index, number in given.items():
            if index not in indices:
                raise InputError(f"{key.name} has no index {index!r}")
            if index in members:
                vector[members[index]] += _input.number(number, f"{key.name}[{index}]")

    def name(self, k: int) -> str:
        return str(self.components[k].name)

    def _members(self, key: Any) -> dict[Any, int]:
        found = ((index, self._position.get(id(part))) for index, part in _children(key).items())
        return {index: k for index, k in found if k is not None}

    def _resolved(self, key: Any) -> Any:
        return self._by_name.get(key, key) if isinstance(key, str) else key

    @cached_property
    def _by_name(self) -> dict[str, Any]:
        parents = (c.parent if is_kernel(c) else c.parent_component() for c in self.components)
        distinct = {id(parent): parent for parent in parents if parent is not None}
        return {each.name: each for each in (*distinct.values(), *self.components)}


def _children(key: Any) -> dict[Any, Any]:
    if is_kernel(key):
        return {child.storage_key: child for child in getattr(key, "children", tuple)()}
    return dict(key.items()) if getattr(key, "is_indexed", bool)() else {}


def _declared_order(translation: Translation) -> list[int]:
    """The columns in the order of declaration, since they are numbered by first use."""
    model, variables = translation.model, translation.variables
    declared = () if is_kernel(model) else model.component_data_objects(Var)
    rank = {id(variable): i for i, variable in enumerate(declared)}
    return sorted(range(len(variables)), key=lambda j: rank.get(id(variables[j]), len(rank)))


class ModelView:
    """The parameters are the mutable Params and the fixed variables."""

    has_auxiliaries = False

    def __init__(self, translation: Translation, problem: Problem) -> None:
        self._translation, self.problem, self.dual_sign = translation, problem, translation.sign
        reader = DependenceReader(translation)
        self.dependence = reader.dependence()
        self.variables: ComponentLayout = Scalars(translation.variables)
        self.constraints: ComponentLayout = Scalars(translation.constraints)
        self.parameters: ComponentLayout = Scalars(reader.parameters)
        self.parameter_values = np.array(reader.values, float)
        x = translation.values()
        guess = np.where(np.isfinite(x), x, np.clip(0.0, problem.x_l, problem.x_u))
        self.start = Start(x=guess) if np.isfinite(x).any() else None
        self._order = _declared_order(translation)
        self._offset = np.zeros(problem.n + problem.m)
        self._offset[problem.n :][: len(reader.constants)] = reader.constants

    def controls(self, options: Mapping[str, Any]) -> dict[str, Any]:
        options = dict(options)
        soft = options.pop("soft", None)
        chosen = self._translation.weights(soft) if soft else None
        return soften(options, chosen, np.ones(self.problem.m, bool))

    def labels(self, x: Vector) -> Labels:
        """A constraint's bounds are as the model states them, with any constant in its body."""
        variables, rows = self.problem.x_names or (), self.problem.c_names or ()
        names = {j: variables[j] for j in self._order} | dict(enumerate(rows, self.problem.n))
        return Labels(names, np.ones(self._offset.size), self._offset, {})

    def is_objective(self, key: Any) -> bool:
        objective = self._translation.objective
        return objective is not None and (
            key is objective or (isinstance(key, str) and key == objective.name)
        )

    def why_unknown(self, key: Any, wanted: str) -> str:
        if wanted == "parameter" and (
            isinstance(key, int | float) or (isinstance(key, Param) and not key.mutable)
        ):
            return f"{key} is a plain number in this model: declare the Param with mutable=True"
        hint = ": those are its mutable Params and fixed variables" * (wanted == "parameter")
        return f"{getattr(key, 'name', key)} is not a {wanted} of this model's problem{hint}"
