"""Reads MPS and QPS files."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import islice
from urllib.parse import unquote

import numpy as np

from ..base.text import PathLike
from ..base.types import Vector
from ..problem import Problem
from ._mps_records import LAYOUTS, OBJECTIVE, MpsRecords
from .faults import Malformed
from .mps_fields import (
    ESCAPED_NAMES,
    MARKED_WORD,
    QUADRATIC,
    UNSUPPORTED,
    Section,
    far_end,
    is_number,
    sections,
)
from .reading import problem_of, scattered, summed, warn

_MOST_FIELDS = 6
_SENSES = {"MIN": 1, "MINIMIZE": 1, "MINIMISE": 1, "MAX": -1, "MAXIMIZE": -1, "MAXIMISE": -1}
_PULP_SENSE = re.compile(rf"\s*\*\s*SENSE\s*:\s*({'|'.join(_SENSES)})\b", re.IGNORECASE | re.ASCII)
_GLPK_HEADING = re.compile(r"\s*\*\s+Format:\s+(?:Fixed|Free)\s+MPS")

Handler = Callable[[list[str]], None]


def read_mps(path: PathLike, text: str, name: str, relax_integers: bool) -> Problem:
    """The file's layout is not declared, so each is tried. The one that gets furthest explains.

    `name` serves if the file gives none.
    """
    lines = text.split("\n")
    parts, failures = list(sections(lines)), []
    for reader in _readers(lines, relax_integers):
        try:
            problem = reader.read(parts, name)
        except Malformed as fault:
            failures.append((reader.line, fault.at(path, reader.line)))
            continue
        warn(path, reader)
        return problem
    raise max(failures, key=lambda failure: failure[0])[1]


def _readers(lines: list[str], relax_integers: bool) -> Iterator["_MpsReader"]:
    """Names may hold $ and *, so those begin comments only if the file makes no sense otherwise."""
    yield from (_MpsReader(lines, split, False, relax_integers) for split in LAYOUTS)
    if any("$" in line or "*" in line[1:] for line in lines):
        yield from (_MpsReader(lines, split, True, relax_integers) for split in LAYOUTS)


class _MpsReader(MpsRecords):
    """Takes the sections in turn, and those lines of which a file has only a few."""

    _has_sense = _has_ended = False

    def read(self, parts: list[Section], name: str) -> Problem:
        for part in parts:
            self.line = part.start
            self.read_lines(part.name, part.start, part.end, self._begin(part.name, part.rest))
        last = next((part for part in reversed(parts) if part.name != "NAME"), parts[0])
        if last.name != "ENDATA":
            self.line = max(len(self.lines) - (not self.lines[-1]), 1)
            raise Malformed("the file ends without ENDATA, so it may be truncated")
        heading = self.lines[: next((part.start for part in parts if part.name == "ROWS"), 0)]
        self._take_heading(heading)
        self.line, self.name = last.start, self.name or name
        problem = self._finish()
        if ESCAPED_NAMES.split() not in map(str.split, heading):
            return problem
        return problem.replace(
            x_names=map(unquote, problem.x_names or ()), c_names=map(unquote, problem.c_names or ())
        )

    def uncommented(self, line: str, section: str) -> str:
        """A word that begins with $ or * starts a comment, unless it is or declares a name."""
        for mark in islice(MARKED_WORD.finditer(line), _MOST_FIELDS):
            place, after = len(line[: mark.start()].split(None, 2)), line[mark.end() :].split()
            is_known = mark[0] in self.rows or mark[0] in self.columns
            leads_a_row = place == 0 and len(after) > 1 and after[0] in self.rows
            if is_known or leads_a_row or (place == 1 and not section.startswith("OBJ")):
                continue
            if len(mark[0]) > 1 and len(after) == 1 and is_number(after[0]):
                self.remark(
                    "comment", f"{mark[0]!r} begins a comment, though some solvers see a name there"
                )
            return line[: mark.start()]
        return line

    def _begin(self, section: str, rest: str) -> Handler:
        """What takes the lines of this section."""
        if section in UNSUPPORTED:
            raise Malformed(f"{section} holds {UNSUPPORTED[section]}, which cannot be solved")
        self._has_ended |= section == "ENDATA"
        if self._has_ended and section in ("NAME", "ENDATA"):
            return self._postscript
        if self._has_ended and section not in QUADRATIC:
            raise Malformed(f"only a quadratic objective may follow ENDATA, and not {section}")
        if section == "NAME":
            self.name = rest
            return self._stray
        if rest not in self.rows and (self.has_comments or section not in ("OBJNAME", "QSECTION")):
            rest = MARKED_WORD.split(rest)[0].strip()
        is_for_a_row = rest in self.rows or (rest and section == "QSECTION")
        if section in QUADRATIC and is_for_a_row and self.rows.get(rest) != OBJECTIVE:
            raise Malformed(f"this {section} holds a quadratic constraint, which cannot be solved")
        take = {
            "OBJSENSE": self._sense,
            "OBJSENCE": self._sense,
            "OBJNAME": self._choose_objective,
            "ROWS": self.take_row,
            "LAZYCONS": self.take_row,
            "COLUMNS": self.take_column,
            "RHS": self.take_right_hand_side,
            "RANGES": self.take_range,
            "BOUNDS": self.take_bound,
            "QUADOBJ": self.take_triangle_entry,
            "QSECTION": self.take_triangle_entry,
            "QMATRIX": self.take_hessian_entry,
        }.get(section, self._stray)
        if rest and section.startswith("OBJ"):
            take([rest])
        return take

    def _stray(self, fields: list[str]) -> None:
        raise Malformed(f"expected a section such as NAME or ROWS, not {fields[0][:40]!r}")

    def _postscript(self, fields: list[str]) -> None:
        """Notes are common after the end, but what may be meant as data is not passed over."""
        has_name = any(field in self.columns or field in self.rows for field in fields[:3])
        is_bound = fields[0].upper() in ("FR", "MI", "PL", "BV")
        if has_name and len(fields) <= 5 and (is_bound or is_number(fields[-1])):
            raise Malformed("this looks like data, but comes after ENDATA and is in no section")
        self.remark("postscript", "the text after ENDATA is not read")

    def _sense(self, fields: list[str]) -> None:
        if len(fields) != 1 or fields[0].upper() not in _SENSES:
            raise Malformed(f"expected MIN or MAX, not {' '.join(fields)!r}")
        if self._has_sense and self.sign != _SENSES[fields[0].upper()]:
            raise Malformed("the file gives both MIN and MAX")
        self.sign, self._has_sense = _SENSES[fields[0].upper()], True

    def _take_heading(self, heading: list[str]) -> None:
        """Comments at the top show who wrote the file.

        PuLP gives the sense there, and does not negate the objective.
        """
        for self.line, line in enumerate(heading, 1):
            if found := _PULP_SENSE.match(line):
                if not self._has_sense:
                    self._sense([found[1]])
                elif self.sign != _SENSES[found[1].upper()]:
                    self.remark("sense", "this comment is overruled by the other sense given")
            elif _GLPK_HEADING.match(line) and (rhs := self.rhs.get(OBJECTIVE)):
                self.remark(
                    "constant",
                    f"GLPK wrote this file, and means {rhs} as the objective's constant. We read "
                    f"{-rhs}, as most solvers do: for GLPK's value, negate that entry of RHS",
                )

    def _choose_objective(self, fields: list[str]) -> None:
        if self.objective_name not in ("", " ".join(fields)):
            raise Malformed("OBJNAME must name one row, and come before ROWS")
        self.objective_name = " ".join(fields)

    def _finish(self) -> Problem:
        n, m = len(self.columns), len(self.kinds)
        if not n:
            raise Malformed("the file has no columns")
        if self.objective_name and self.rows.get(self.objective_name) != OBJECTIVE:
            raise Malformed(f"OBJNAME names {self.objective_name!r}, which is not an N row")
        A, repeat = summed(self.A, (m + 1, n))
        if repeat:
            self.line = repeat
            raise Malformed("this entry has been given already")
        H, repeat = summed(self.H, (n, n))
        if repeat:
            remark = (
                "this entry of H has been given already, and the two are added, though some "
                "solvers refuse them. If the file lists both triangles, call the section QMATRIX"
            )
            self.remark("repeat", remark, repeat)
        self._imply_bounds()
        rows = [name for name, i in self.rows.items() if i > OBJECTIVE]
        try:
            return problem_of(self, H, A, -self.rhs.get(OBJECTIVE, 0.0), rows, *self._row_bounds())
        except Malformed as fault:
            if str(fault).startswith("H is not symmetric"):
                raise Malformed(f"QMATRIX needs both triangles, and QUADOBJ one: {fault}") from None
            raise

    def _row_bounds(self) -> tuple[Vector, Vector]:
        kinds = np.array(self.kinds, "U1")
        rhs = scattered(self.rhs, kinds.size + 1, 0.0)[1:]
        lower, upper = np.where(kinds == "L", -np.inf, rhs), np.where(kinds == "G", np.inf, rhs)
        for row, width in self.ranges.items():
            if row == OBJECTIVE:
                continue
            kind, near = self.kinds[row - 1], self.rhs.get(row, 0.0)
            if kind == "L" or (kind == "E" and width[0] == "-"):
                lower[row - 1] = far_end(near, -1, width)
            else:
                upper[row - 1] = far_end(near, 1, width)
        return lower, upper

    def _imply_bounds(self) -> None:
        """Those that follow from what the file leaves out."""
        names = list(self.columns)
        for j in sorted(j for j, upper in self.upper.items() if upper < 0 and j not in self.lower):
            self.lower[j] = -math.inf
            remark = "has a negative upper bound and no lower one, so is unbounded below"
            self.remark("UP", f"{names[j]!r} {remark}", self.bound_lines[j])
        if binary := [j for j in self.marker_lines if j not in self.bound_lines]:
            self.binary.extend(binary)
            remark = "is integer and has no bounds, so lies in [0, 1]; CBC sets no upper bound"
            self.remark("binary", f"{names[binary[0]]!r} {remark}", self.marker_lines[binary[0]])
