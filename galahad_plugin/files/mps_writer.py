"""Writes MPS and QPS files that read back exactly."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext

import scipy.sparse as sp

from ..core.files._draft import HUGE_BOUND
from ..core.files.mps_fields import COMMENT_MARKS, DOUBLE_DIGITS, ESCAPED_NAMES, HEADERS, far_end
from ..core.problem import Problem
from .names import title, unused, writable_names

Record = tuple[str, str, str, str]  # a line's type, two names and a number; any may be empty

_NO_BOUND = "1e+30"
_LAYOUT = " {:2} {:8}  {:8}  {}"
_KEYWORDS = {*HEADERS, "MARKER", "'MARKER'"}


def mps_text(problem: Problem) -> str:
    """The free format, with the fields where the fixed one has them if the names allow."""
    columns, rows = map(list, writable_names(problem))
    lines = [f"NAME          {title(problem)}".rstrip()]
    if any(map(_is_awkward, (*columns, *rows))):
        columns, rows = [*map(_escaped, columns)], [*map(_escaped, rows)]
        lines.insert(0, ESCAPED_NAMES)
    # A set's name may be left out, so readers take one that is also a row's or column's for that.
    taken = {*columns, *rows}
    objective, rhs, ranges, bounds = (
        unused(stem, taken) for stem in ("OBJ", "RHS", "RANGE", "BOUND")
    )
    if problem.obj_sign < 0:
        lines += ["OBJSENSE", "    MAX"]
    forms = [
        _row_form(*sides) for sides in zip(problem.c_l.tolist(), problem.c_u.tolist(), strict=True)
    ]
    named = list(zip(rows, forms, strict=True))
    constant = [("", rhs, objective, repr(-problem.obj_sign * problem.f))] * (problem.f != 0)
    parts: dict[str, Sequence[Record]] = {
        "ROWS": [("N", objective, "", ""), *((form[0], row, "", "") for row, form in named)],
        "COLUMNS": list(_column_records(problem, columns, rows, objective)),
        "RHS": [*constant, *(("", rhs, row, form[1]) for row, form in named if form[1] != "0.0")],
        "RANGES": [("", ranges, row, form[2]) for row, form in named if form[2]],
        "BOUNDS": list(_bound_records(problem, columns, bounds)),
        "QUADOBJ": list(_entries(sp.tril(problem.obj_sign * problem.H), columns, columns)),
    }
    for section, records in parts.items():
        if records or section == "RHS":
            lines += [section, *(_LAYOUT.format(*record).rstrip() for record in records)]
    return "\n".join([*lines, "ENDATA", ""])


def _is_awkward(name: str) -> bool:
    """Some reader would take it for two fields, a comment, a section or a marker."""
    return " " in name or name.startswith(COMMENT_MARKS) or name.upper() in _KEYWORDS


def _escaped(name: str) -> str:
    text = name.replace("%", "%25").replace(" ", "%20")
    return f"%{text[0].encode().hex('%').upper()}{text[1:]}" if _is_awkward(text) else text


def _row_form(lower: float, upper: float) -> tuple[str, str, str]:
    """A row's type, right-hand side and range."""
    if lower == upper:
        return "E", repr(lower), ""
    if lower <= -HUGE_BOUND:
        return "L", _NO_BOUND if upper >= HUGE_BOUND else repr(upper), ""
    if upper >= HUGE_BOUND:
        return "G", repr(lower), ""
    width = repr(upper - lower)
    if far_end(upper, -1, width) == lower:
        return "L", repr(upper), width
    if far_end(lower, 1, width) != upper:
        with localcontext(prec=700):
            exact = Decimal(repr(upper)) - Decimal(repr(lower))
            width = f"{exact:.{max(len(exact.as_tuple().digits), DOUBLE_DIGITS)}e}"
    return "G", repr(lower), width


def _column_records(
    problem: Problem, columns: list[str], rows: list[str], objective: str
) -> Iterator[Record]:
    """A column with no other entry gets a zero in the objective, or it would not exist."""
    A = problem.A
    start, index, value = A.indptr.tolist(), A.indices.tolist(), A.data.tolist()
    for j, (column, cost) in enumerate(
        zip(columns, (problem.obj_sign * problem.g).tolist(), strict=True)
    ):
        if cost or start[j] == start[j + 1]:
            yield "", column, objective, repr(cost)
        for p in range(start[j], start[j + 1]):
            yield "", column, rows[index[p]], repr(value[p])


def _entries(matrix: sp.coo_array, rows: list[str], columns: list[str]) -> Iterator[Record]:
    entries = matrix.tocsc().tocoo()
    for i, j, value in zip(
        entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True
    ):
        yield "", columns[j], rows[i], repr(value)


def _bound_records(problem: Problem, columns: list[str], name: str) -> Iterator[Record]:
    for column, lower, upper in zip(
        columns, problem.x_l.tolist(), problem.x_u.tolist(), strict=True
    ):
        if lower == upper:
            yield "FX", name, column, repr(lower)
            continue
        if lower == -math.inf:
            yield "FR" if upper == math.inf else "MI", name, column, ""
        elif lower != 0:
            yield "LO", name, column, repr(lower)
        if upper < math.inf:
            yield "UP", name, column, repr(upper)
