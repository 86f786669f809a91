"""Adds our solvers to both of Pyomo's solver factories."""

from typing import Any

from pyomo.contrib.solver.common.factory import SolverFactory

from ..core.solvers.by_name import NAMES
from .legacy import LegacyGalahad
from .solvers import Galahad


def register() -> None:
    for name, algorithm in NAMES.items():
        members = {"ALGORITHM": algorithm, "name": name.lower(), "__module__": __name__}
        present = _named_class(f"Galahad{algorithm or 'Auto'}", Galahad, members)
        classic = _named_class(f"Legacy{present.__name__}", LegacyGalahad, members)
        doc = (
            f"galahad-plugin's {algorithm or 'choice of algorithm, by the structure of the model'}"
        )
        SolverFactory.register(name.lower(), doc=doc)(present, classic)


def _named_class(name: str, base: type, members: dict[str, Any]) -> Any:
    """A subclass that is an attribute of this module, which is where pickle looks for it."""
    return globals().setdefault(name, type(name, (base,), members))
