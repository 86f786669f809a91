"""Lets pickles of version 0.2.0 open, although classes, modules and attributes have new names."""

from __future__ import annotations

import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any


def renamed_attributes(**new_names: str) -> Callable[[Any, dict[str, Any]], None]:
    """A `__setstate__` that takes each of these old names for its new one."""

    def set_state(self: Any, state: dict[str, Any]) -> None:
        vars(self).update({new_names.get(name, name): value for name, value in state.items()})

    return set_state


def keep_old_module(name: str, **classes: type) -> None:
    """Have a module of this name hold these classes, under their old names."""
    sys.modules[name] = ModuleType(name)
    vars(sys.modules[name]).update(classes)
