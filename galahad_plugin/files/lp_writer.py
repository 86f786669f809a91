"""Writes CPLEX LP files that read back exactly, in the part of the format that solvers share."""

import math
import re
from collections.abc import Iterable, Iterator
from urllib.parse import quote

import scipy.sparse as sp

from ..core.files._draft import HUGE_BOUND
from ..core.files.lp_keywords import CONSTANT, ESCAPED_NAMES, KEYWORD, TITLE, UPPER_HALF
from ..core.problem import Problem
from .names import title, unused, writable_names

_WIDTH = 100
_NO_BOUND = "-1e+30"  # CPLEX takes the word "inf" only among the bounds
_PUNCTUATION = "!\"#$&(),?@'{}"
# What some reader would take for a number, an exponent, or the start of a keyword.
_BAD_START = re.compile(
    r"[\d.,(]|e[\de]|(?:e|inf|infinity|nan|free|subject|such|lazy|user)$", re.IGNORECASE
)


def lp_text(problem: Problem) -> str:
    given = writable_names(problem)
    columns, rows = ([_escaped(name) for name in names] for names in given)
    objective = unused("obj", rows)
    return "\n".join(
        [
            *[f"{TITLE} {title(problem)}"] * bool(title(problem)),
            *[ESCAPED_NAMES] * any("%" in name for name in (*columns, *rows)),
            "Maximize" if problem.obj_sign < 0 else "Minimize",
            *_wrapped([f"{objective}:", *_objective(problem, columns)]),
            "Subject To",
            *_constraints(problem, columns, rows),
            "Bounds",
            *_bounds(problem, columns),
            *[f" {CONSTANT} = 1"] * (problem.f != 0),
            "End\n",
        ]
    )


def _escaped(name: str) -> str:
    text = quote(name, _PUNCTUATION).replace("-", "%2D")
    if text.endswith(UPPER_HALF):
        text = text.replace("#", "%23")
    if _BAD_START.match(text) or KEYWORD.match(text) or text == CONSTANT:
        return f"%{ord(text[0]):02X}{text[1:]}"
    return text


def _term(value: float, name: str) -> str:
    return f"{'-' if value < 0 else '+'} {abs(value)!r} {name}"


def _objective(problem: Problem, columns: list[str]) -> Iterator[str]:
    """Every variable is listed, since readers number them in the order in which they appear."""
    sign = problem.obj_sign
    yield from map(_term, (sign * problem.g).tolist(), columns)
    if problem.f:
        yield _term(sign * problem.f, CONSTANT)
    if problem.H.nnz:
        yield "+ ["
        H = sp.triu(sign * problem.H, format="csr").tocoo()
        for i, j, value in zip(H.row.tolist(), H.col.tolist(), H.data.tolist(), strict=True):
            if i == j:
                yield _term(value, f"{columns[i]} ^ 2")
            else:
                yield _term(2 * value, f"{columns[i]} * {columns[j]}")
        yield "] / 2"


def _constraints(problem: Problem, columns: list[str], rows: list[str]) -> Iterator[str]:
    A = problem.A.tocsr()
    start, index, value = A.indptr.tolist(), A.indices.tolist(), A.data.tolist()
    for i, bounds in enumerate(zip(problem.c_l.tolist(), problem.c_u.tolist(), strict=True)):
        terms = [_term(value[p], columns[index[p]]) for p in range(start[i], start[i + 1])]
        for suffix, side in zip(("", UPPER_HALF), _sides(*bounds), strict=False):
            yield from _wrapped([f"{rows[i]}{suffix}:", *(terms or [_term(0.0, columns[0])]), side])


def _sides(lower: float, upper: float) -> list[str]:
    """The format has no ranges, so a row with two bounds is written twice."""
    if lower == upper:
        return [f"= {lower!r}"]
    sides = [f">= {lower!r}"] * (lower > -HUGE_BOUND) + [f"<= {upper!r}"] * (upper < HUGE_BOUND)
    return sides or [f">= {_NO_BOUND}"]


def _bounds(problem: Problem, columns: list[str]) -> Iterator[str]:
    for name, lower, upper in zip(columns, problem.x_l.tolist(), problem.x_u.tolist(), strict=True):
        if lower == upper:
            yield f" {name} = {lower!r}"
        elif upper < math.inf:
            yield f" {lower!r} <= {name} <= {upper!r}"
        elif lower:
            yield f" {name} free" if lower == -math.inf else f" {name} >= {lower!r}"


def _wrapped(parts: Iterable[str]) -> Iterator[str]:
    """Some readers limit the length of a line."""
    line = ""
    for part in parts:
        if line and len(line) + len(part) >= _WIDTH:
            yield line
            line = "  "
        line += " " + part
    yield line
