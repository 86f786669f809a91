"""The names under which a problem and its parts are written out."""

from collections.abc import Container, Sequence
from itertools import count

from ..core.base.status import InputError
from ..core.base.text import tidied
from ..core.problem import Problem


def names(problem: Problem) -> tuple[Sequence[str], Sequence[str]]:
    """Those of the variables, and of the rows."""
    return (
        problem.x_names or [f"x{j}" for j in range(problem.n)],
        problem.c_names or [f"c{i}" for i in range(problem.m)],
    )


def title(problem: Problem) -> str:
    """On one line, so that no part of it can be read as data."""
    return " ".join(problem.name.splitlines()).strip()


def unused(stem: str, taken: Container[str]) -> str:
    """The stem itself if it is free, and otherwise with a number after it."""
    return next(name for k in count() if (name := f"{stem}{k or ''}") not in taken)


def writable_names(problem: Problem) -> tuple[dict[str, None], dict[str, None]]:
    """As `names`, in ordered sets, if a reader could tell them apart."""
    columns, rows = names(problem)
    return _checked(columns, "x_names"), _checked(rows, "c_names")


def _checked(given: Sequence[str], label: str) -> dict[str, None]:
    distinct: dict[str, None] = {}
    for name in given:
        as_read = tidied(name)
        if not name or name != name.strip() or not name.isprintable() or as_read in distinct:
            raise InputError(
                f"{name!r} in {label} cannot be written: names in a file must be distinct and "
                "printable, with no space at either end"
            )
        distinct[as_read] = None
    return distinct
