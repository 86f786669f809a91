"""A study's rows, and how text and numbers become the cells of a CSV file."""

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

#: What became of a claim that a problem is infeasible or unbounded.
VERIFIED, REFUTED, UNPROVEN = "verified", "refuted", "unproven"
PROOF_TOL = 1e-9  # for the evidence on such a claim, however loose the study's tolerance

# What a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_PLAIN_TEXT = re.compile(
    r"[\s'=+\-@].*|[\d.$(][\d\s.,/:%()eE+\-]*|true|false", re.IGNORECASE | re.DOTALL
)


class Row(NamedTuple):
    """One solver on one problem. `status` is the solver's claim, and `error` our measure.

    Older files lack some of the fields with defaults, which stand for "not recorded".
    """

    problem: str
    solver: str
    status: str
    time: float
    error: float
    objective: float
    primal: float
    dual: float
    gap: float
    iterations: int
    n: int
    m: int
    tol: float
    time_limit: float
    key: str  # a digest of the problem's data and the run's settings, by which a study resumes
    message: str
    rowwise: float = math.nan
    proof: str = ""
    asked: float = math.nan  # unlike `tol` if options change it, or the solver cannot take it
    solver_version: str = ""
    solver_settings: str = ""
    method: str = ""  # that produced the answer; this and the next are only for our own solvers
    phases: str = ""  # such as "setup 0 done; interior_point 7 near a solution", with iterations


def as_text(name: str) -> str:
    """A cell that stays text in a spreadsheet. Reading drops the apostrophe again."""
    return f"'{name}" if _NOT_PLAIN_TEXT.fullmatch(name) else name


def csv_text(records: Iterable[Iterable[Any]]) -> str:
    return "".join(csv_line(map(to_cell, record)) for record in records)


def csv_line(cells: Iterable[str], delimiter: str = ",", ending: str = "\n") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerow(cells)  # its own ending quotes both CR and LF
    return text.getvalue().removesuffix("\r\n") + ending


def to_cell(value: Any, point: str = ".") -> str:
    return as_text(value) if isinstance(value, str) else str(value).replace(".", point)


def from_cell(cell: str, kind: type, point: str = ".") -> Any:
    if kind is str:
        return cell.strip().removeprefix("'")
    value = float(cell.replace(point, ".")) if cell.strip() else math.nan
    return kind(math.nan if math.isnan(value) else value)  # one NaN, so that rows compare equal
