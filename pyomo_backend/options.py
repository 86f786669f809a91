"""Options in the forms that Pyomo's users give them: in a mapping or a line, and often as text."""

from __future__ import annotations

import ast
import shlex
from collections.abc import Mapping
from typing import Any

from ..core.base.status import InputError
from ..core.settings.controls import LOG, TEXT
from ..core.settings.specfile import parse_value
from ..core.solvers.by_name import ALGORITHMS, rule_of


def as_mapping(options: Mapping[str, Any] | str | None) -> dict[str, Any]:
    """Takes a mapping, in which None means not given, or text such as "tol=1e-8 max_iter=50"."""
    if not isinstance(options, str):
        return {name: value for name, value in (options or {}).items() if value is not None}
    parsed = {}
    for item in shlex.split(options):
        name, equals, text = item.partition("=")
        if not equals:
            raise InputError(f"an option must read name=value, not {item!r}")
        parsed[name] = text
    return parsed


def from_text(options: Mapping[str, Any], algorithm: str | None) -> dict[str, Any]:
    """The options, with each text replaced by the value that it stands for."""
    return {
        name: _value(name, value, algorithm) if isinstance(value, str) else value
        for name, value in options.items()
    }


def _value(name: str, text: str, algorithm: str | None) -> Any:
    candidates = [ALGORITHMS[algorithm]] if algorithm else ALGORITHMS.values()
    is_control = any(name in solver._CONTROLS.rules() for solver in candidates)
    rule = rule_of(name, algorithm) if is_control else None
    if rule in (TEXT, LOG) or name == "specfile":
        return text
    text = text.strip()
    for python in (ast.literal_eval, float):  # the second for "inf"
        try:
            return python(text.capitalize())
        except (ValueError, SyntaxError, TypeError):
            continue
    return text if rule is None else parse_value(text, rule, name)
