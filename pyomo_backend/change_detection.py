"""Notices which components of a model have been edited. Pyomo itself keeps no record."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import compress, groupby
from operator import attrgetter, is_not, methodcaller
from typing import Any

from pyomo.core.base.constraint import ConstraintData, ScalarConstraint
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.kernel.constraint import constraint
from pyomo.core.kernel.expression import IIdentityExpression
from pyomo.core.kernel.parameter import parameter
from pyomo.core.kernel.variable import variable

from .private import Unit, stored_fixed, stored_relation, stored_value

#: The getters of all that can be edited in a component. None if an edit cannot be detected.
Getters = tuple[Callable[[Any], Any], ...] | None


def getters_of_input(kind: type) -> Getters:
    """The getters for a class of component that a constraint, objective or bound depends on."""
    if issubclass(kind, ParamData | parameter):
        return (stored_value,)
    if issubclass(kind, VarData | variable):
        return stored_fixed, stored_value
    if issubclass(kind, NamedExpressionData | IIdentityExpression):
        return (methodcaller("arg", 0),)
    if kind in (ConstraintData, ScalarConstraint):
        return (stored_relation,)
    if kind is constraint:
        return attrgetter("lower"), attrgetter("body"), attrgetter("upper")
    return () if kind is Unit else None


class ChangeDetector:
    """Pyomo's expressions and numbers are immutable, so every edit stores a different object."""

    def __init__(self, getters_of: Callable[[type], Getters]) -> None:
        self._getters_of = getters_of
        self._groups: dict[type, _Group] = {}
        self._ids: set[int] = set()

    def __len__(self) -> int:
        return len(self._ids)

    def add(self, components: dict[int, Any]) -> None:
        """Record the present state of components, by id. Holding them keeps their ids unique."""
        fresh = components.keys() - self._ids
        self._ids |= fresh
        # Keep the order of creation, in which they lie close together in memory.
        in_order = compress(components.values(), map(fresh.__contains__, components))
        for kind, alike in groupby(in_order if fresh else (), type):
            if kind not in self._groups:
                self._groups[kind] = _Group(self._getters_of(kind))
            self._groups[kind].components += alike
        for group in self._groups.values():
            group.record_new()

    def edited(self) -> set[int]:
        """The ids of the components that have changed since the last call."""
        return {id(component) for group in self._groups.values() for component in group.edited()}


class _Group:
    """Components of one class, so that checking them all takes no loop in Python."""

    def __init__(self, getters: Getters) -> None:
        self.components: list[Any] = []
        self._is_always_edited = getters is None
        self._seen: list[tuple[Callable[[Any], Any], list[Any]]] = [(a, []) for a in getters or ()]

    def record_new(self) -> None:
        for getter, seen in self._seen:
            seen += map(getter, self.components[len(seen) :])

    def edited(self) -> Iterable[Any]:
        if self._is_always_edited:
            yield from self.components
        for getter, seen in self._seen:
            now = list(map(getter, self.components))
            yield from compress(self.components, map(is_not, now, seen))
            seen[:] = now
