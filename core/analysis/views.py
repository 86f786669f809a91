"""The interface through which a backend maps a model's components to a Problem's vectors."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from ..base.status import InputError, Status
from ..base.types import Vector
from ..problem import Problem
from ..problem.result import Start
from ..sensitivity.ranges import Labels
from .parameters import Dependence
from .renamed import renamed_attributes


class ComponentLayout(ABC):
    """Where a model's variables, constraints or parameters lie in one vector."""

    components: Sequence[Any]

    @abstractmethod
    def has(self, key: Any) -> bool:
        """Whether the key is a component, a name or an indexed component that is in the vector."""

    @abstractmethod
    def read(self, vector: Vector, key: Any) -> Any:
        """The key's entries, in the shape that the model gives them."""

    @abstractmethod
    def add(self, vector: Vector, key: Any, given: Any) -> None:
        """Check the user's numbers, and add them to the key's entries."""

    @abstractmethod
    def name(self, k: int) -> str:
        """The name of entry k."""


class View(Protocol):
    """A model as it stood when this was made. A dual is `dual_sign` times a multiplier."""

    problem: Problem
    start: Start | None
    variables: ComponentLayout
    constraints: ComponentLayout
    parameters: ComponentLayout
    parameter_values: Vector
    dual_sign: int
    has_auxiliaries: bool

    @property
    def dependence(self) -> Dependence: ...

    def controls(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The solver's controls, from options that may name soft constraints."""

    def labels(self, x: Vector) -> Labels: ...

    def is_objective(self, key: Any) -> bool: ...

    def why_unknown(self, key: Any, wanted: str) -> str:
        """The message for a key that is not among those wanted."""


class ByComponent(Mapping[Any, Any]):
    """Numbers for a model's components, looked up by the component or by its name."""

    __setstate__ = renamed_attributes(_catalogue="_layout")

    def __init__(self, layout: ComponentLayout, vector: Vector) -> None:
        self._layout, self._vector = layout, vector + 0.0

    def __getitem__(self, key: Any) -> Any:
        if not self._layout.has(key):
            raise KeyError(str(key))
        return self._layout.read(self._vector, key)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._layout.components)

    def __len__(self) -> int:
        return len(self._layout.components)

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{key}: {self._text(key)}" for key in self) + "}"

    def _text(self, key: Any) -> str:
        return repr(self[key])


class ModelGradient(ByComponent):
    """A gradient by parameter. Reading a parameter that has no derivative raises InputError."""

    def __init__(
        self, parameters: ComponentLayout, vector: Vector, refusals: Mapping[int, str]
    ) -> None:
        super().__init__(parameters, vector)
        self._refusals, self._refused = refusals, np.full(vector.size, -1.0)
        self._refused[list(refusals)] = list(refusals)

    def __getitem__(self, key: Any) -> Any:
        gradient = super().__getitem__(key)
        if (p := self._refused_entry(key)) >= 0:
            raise no_derivative(self._layout, p, self._refusals)
        return gradient

    def __contains__(self, key: Any) -> bool:
        return self._layout.has(key)

    def _refused_entry(self, key: Any) -> int:
        """The position of one of this parameter's entries that has no derivative, or else -1."""
        entries = self._layout.read(self._refused, key)
        return int(np.max([*entries.values()] if isinstance(entries, dict) else entries))

    def _text(self, key: Any) -> str:
        return super()._text(key) if self._refused_entry(key) < 0 else "no derivative"


def no_derivative(parameters: ComponentLayout, p: int, refusals: Mapping[int, str]) -> InputError:
    return InputError(f"there is no derivative by {parameters.name(p)}: {refusals[p]}")


class Answer(ByComponent):
    """A solution or its change, by variable, with `obj`, `status`, and `duals` by constraint."""

    def __init__(self, view: View, found: Any) -> None:
        super().__init__(view.variables, found.x)
        self.obj: float = found.obj
        self.status: Status = found.status
        self.duals = ByComponent(view.constraints, view.dual_sign * found.y)


def pairs_of(given: Any, what: str) -> list[tuple[Any, Any]]:
    """Not every component can be the key of a dict, so a list of pairs serves as well."""
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, list | tuple) and all(
        isinstance(pair, tuple) and len(pair) == 2 for pair in given
    ):
        return list(given)
    raise InputError(f"expected a mapping from {what}, or pairs, not {type(given).__name__}")
