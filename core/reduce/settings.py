"""The settings of the transformations."""

from dataclasses import dataclass

from ..settings.controls import BOOLEAN, Settings, control


@dataclass(frozen=True, kw_only=True, eq=False)
class ReduceSettings(Settings):
    """The docstring of `qpa` describes them."""

    presolve: bool = control(True, BOOLEAN)
