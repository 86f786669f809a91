"""Who takes part in a study: each solver under a label, with its own settings."""

import ast
import contextlib
import importlib.util
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..core.base.status import InputError
from ..core.settings.controls import FRACTION
from ..core.settings.specfile import parse_value
from ..core.solvers.by_name import ALGORITHMS, NAMES, rule_of
from .trials import ENTRANTS


class Labelled(NamedTuple):
    label: str
    solver: str
    options: dict[str, Any]
    tol: float | None  # its own accuracy, in the place of the study's


def labelled(
    solvers: Mapping[str, str] | Iterable[str] | str, options: Mapping[str, Mapping[str, Any]]
) -> list[Labelled]:
    """Check the arguments of `compare`. Letter case does not tell two labels apart."""
    chosen: dict[str, Labelled] = {}
    for label, name in _pairs(solvers):
        entry = _checked(label, name)
        if chosen.setdefault(entry.label.upper(), entry) != entry:
            raise InputError(f"two solvers have the label {entry.label!r}")
    if not chosen:
        raise InputError("a study needs at least one solver")
    for label, settings in options.items():
        if (found := chosen.get(_one_line(label).upper())) is None:
            labels = ", ".join(entry.label for entry in chosen.values())
            raise InputError(
                f"there are options for {label}, which is not among the solvers ({labels})"
            )
        found.options.update(settings)
        if algorithm := NAMES.get(found.solver):
            ALGORITHMS[algorithm](**settings)  # a misspelt control is one error, not many rows
    return list(chosen.values())


def _pairs(solvers: Mapping[str, str] | Iterable[str] | str) -> list[tuple[str, str]]:
    """A mapping to anything but names, such as that of the options, stands for its keys."""
    if isinstance(solvers, Mapping) and all(isinstance(name, str) for name in solvers.values()):
        return list(solvers.items())
    return [(name, name) for name in ([solvers] if isinstance(solvers, str) else solvers)]


def _checked(label: str, name: str) -> Labelled:
    label, (solver, at, accuracy) = _one_line(label), str(name).upper().partition("@")
    tol = _accuracy(name, accuracy) if at else None
    if solver not in ENTRANTS:
        raise InputError(f"unknown solver {solver!r}: a study can have {', '.join(ENTRANTS)}")
    if importlib.util.find_spec(ENTRANTS[solver].PACKAGE) is None:
        raise InputError(f"{solver} is not installed: pip install {ENTRANTS[solver].PACKAGE}")
    if label.upper() == solver:
        return Labelled(solver, solver, {}, tol)
    if label.upper() == str(name).upper():
        label = _one_line(solver + at + accuracy.lower())
    if not label or label.upper() in ENTRANTS:
        raise InputError(f"{label!r} cannot label {solver}: it is blank, or another solver's name")
    return Labelled(label, solver, {}, tol)


def _accuracy(name: str, text: str) -> float:
    try:
        return float(FRACTION.convert(float(text)))
    except ValueError:
        raise InputError(f"{name}: @ takes {FRACTION.wanted}, as in OSQP@1e-5") from None


def _one_line(label: object) -> str:
    return " ".join(str(label).split())


def solvers_from_text(text: str) -> dict[str, str]:
    """Reads "OSQP, my label=GALAHAD_QPA". Between plain names, a space will do for the comma."""
    solvers: dict[str, str] = {}
    for item in text.split(","):
        label, equals, name = item.partition("=")
        pairs = [(_one_line(label), name.strip())] if equals else [(n, n) for n in item.split()]
        for label, name in pairs:
            if equals and label in solvers:
                raise InputError(f"two solvers have the label {label!r}")
            solvers[label] = name
    return solvers


def options_from_text(
    items: Iterable[str], solvers: Mapping[str, str]
) -> dict[str, dict[str, Any]]:
    """Reads items like "my label.algorithm=working_set"."""
    names = {label.upper(): name.upper().partition("@")[0] for label, name in solvers.items()}
    options: dict[str, dict[str, Any]] = {}
    for item in items:
        target, equals, text = item.partition("=")
        label, dot, name = target.rpartition(".")
        if not (equals and dot):
            raise InputError(f"an option must read LABEL.NAME=VALUE, not {item!r}")
        name, solver = name.strip().replace("-", "_"), names.get(_one_line(label).upper(), "")
        options.setdefault(label, {})[name] = _value(solver, name, text.strip())
    return options


def _value(solver: str, name: str, text: str) -> Any:
    """Our controls are read as `solve` reads them, and any other setting as Python if it can be."""
    if solver in NAMES:
        with contextlib.suppress(KeyError):
            return parse_value(text, rule_of(name, NAMES[solver]), name)
    with contextlib.suppress(ValueError, SyntaxError):
        return ast.literal_eval(text.capitalize() if text.lower() in ("true", "false") else text)
    return text
