"""Shares each control's description among the places that show it.

A description is written once, under "Other Parameters" in a docstring, where an editor finds it.
Those of every algorithm are in the docstring of `Controls`, and an algorithm's own are in that of
its function, such as `qpa`. A test holds the manual's tables to them.
"""

from collections.abc import Callable
from inspect import cleandoc
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")
_HEADING = "\n\nOther Parameters\n----------------\n"
_EXAMPLES = "\n\nExamples\n--------\n"


class Description(NamedTuple):
    """`kind` is the type and the default, as in "int, default 0"."""

    name: str
    kind: str
    text: str


def with_controls_of(source: Any) -> Callable[[T], T]:
    """A decorator that lists the source's controls in a docstring, before any of its own."""

    def decorate(target: T) -> T:
        if target.__doc__:  # `python -OO` leaves none
            before, own, after = _split(target.__doc__)
            entries = f"{_split(source.__doc__)[1]}\n{own}".rstrip()
            target.__doc__ = before + _HEADING + entries + after
        return target

    return decorate


def descriptions(source: Any) -> list[Description]:
    """The controls that the docstring of this function or class lists."""
    entries = _split(source.__doc__ or "")[1].replace("\n    ", "\t").splitlines()
    found = []
    for heading, *lines in (entry.split("\t") for entry in entries):
        name, _, kind = heading.partition(" : ")
        found.append(Description(name, kind, " ".join(lines)))
    return found


def _split(docstring: str) -> tuple[str, str, str]:
    """The text before the section on controls, that section's entries, and the examples."""
    text, heading, examples = cleandoc(docstring).partition(_EXAMPLES)
    before, _, entries = text.partition(_HEADING)
    return before, entries, heading + examples
