"""A study's CSV file, which its owner may have worked on in a spreadsheet."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..core.base.status import InputError
from ..core.base.text import PathLike, encoded, read_text, tidied
from ..files.outputs import replace_file
from .records import Row, csv_line, from_cell, to_cell

_REQUIRED = [name for name in Row._fields if name not in Row._field_defaults]
_DELIMITERS = ",;\t|"
_KEY = re.compile(r"k[0-9a-f]{15}")
_DECIMAL_COMMA = re.compile(r"\s*-?\d+,\d+(e[+-]?\d+)?\s*", re.IGNORECASE)


@dataclass
class _Record:
    """A line of the file, or several if a cell has line breaks. Without a row it is the user's."""

    text: str
    cells: list[str]
    row: Row | None = None


class Sheet:
    """Only our own cells ever change. Other columns, titles, notes and totals stay as they are.

    So do the encoding, the delimiter and the line endings, and new rows follow suit.
    """

    def __init__(self, path: PathLike) -> None:
        """A sheet with no rows, whatever the file holds."""
        self._path, self._encoding, self._mark = path, "utf-8", ""
        self._delimiter, self._point, self._ending = ",", ".", "\n"
        self._heading = _Record(csv_line(Row._fields), list(Row._fields))
        self._above: list[_Record] = []
        self._below: list[_Record] = []
        self._places: dict[tuple[str, str], _Record] = {}
        self._columns = {name: place for place, name in enumerate(Row._fields)}
        self._is_saved = False

    @classmethod
    def read(cls, path: PathLike) -> Sheet:
        sheet = cls(path)
        text, encoding = read_text(path)
        if tidied(text).strip():
            sheet._encoding, sheet._mark = encoding, "\ufeff" * text.startswith("\ufeff")
            try:
                sheet._parse(text.removeprefix("\ufeff"))
            except csv.Error as error:
                raise InputError(f"{path} is not a study's file: {error}") from None
        return sheet

    @classmethod
    def open(cls, path: PathLike) -> Sheet:
        """To resume from. If there is no such file, it is made."""
        if os.path.isfile(path):
            return cls.read(path)
        sheet = cls(path)
        sheet._save()
        return sheet

    @property
    def rows(self) -> list[Row]:
        return [record.row for record in self._below if record.row]

    def put(self, row: Row) -> None:
        """Add a row to the file, in place of any for the same problem and solver."""
        record = self._places.get((row.problem, row.solver))
        can_append = record is None and self._is_saved
        record = self._fill(record or self._new_record(), row)
        if not can_append:
            return self._save()
        with open(self._path, "ab") as file:
            file.write(encoded(record.text, self._encoding))

    def replace_rows(self, rows: Iterable[Row]) -> None:
        """Write these rows and no others. Those that the file has already keep their places."""
        unclaimed, kept = dict(self._places), set()
        for row in rows:
            record = unclaimed.pop((row.problem, row.solver), None) or self._new_record()
            kept.add(id(record if record.row == row else self._fill(record, row)))
        self._below = [record for record in self._below if not record.row or id(record) in kept]
        self._save()

    def _parse(self, text: str) -> None:
        records, first = self._find_heading(io.StringIO(text, newline="").readlines())
        self._above, self._heading, self._below = (
            records[:first],
            records[first],
            records[first + 1 :],
        )
        self._ending = self._heading.text[len(self._heading.text.rstrip("\r\n")) :] or "\n"
        names = _names(self._heading)
        self._columns = {name: names.index(name) for name in Row._fields if name in names}
        times = (self._cell(record, "time") or "" for record in self._below)
        if self._delimiter != "," and any(map(_DECIMAL_COMMA.fullmatch, times)):
            self._point = ","
        line = 1 + sum(record.text.count(self._ending) for record in records[: first + 1])
        for record in self._below:
            self._parse_row(record, line)
            line += record.text.count(self._ending)
        self._mend_the_end(records[-1])

    def _find_heading(self, lines: list[str]) -> tuple[list[_Record], int]:
        fewest = _REQUIRED
        for self._delimiter in _DELIMITERS:
            records = list(_records(lines, self._delimiter))
            for place, names in enumerate(map(_names, records)):
                if not (missing := [name for name in _REQUIRED if name not in names]):
                    return records, place
                fewest = min(fewest, missing, key=len)
        raise InputError(f"{self._path} is not a study's file: it has no column {fewest[0]!r}")

    def _parse_row(self, record: _Record, line: int) -> None:
        """What is no row is taken for a note or a total, unless a key shows that it was one."""
        try:
            row = Row(**dict(self._fields(record)))  # type: ignore[arg-type]
        except (ValueError, OverflowError) as error:
            has_key = _KEY.fullmatch((self._cell(record, "key") or "").strip())
            if has_key and not self._is_cut_short(record):
                raise InputError(f"{self._path}, line {line}: {error}") from None
            return
        if row.solver and row.status:
            record.row, self._places[row.problem, row.solver] = row, record

    def _fields(self, record: _Record) -> Iterator[tuple[str, object]]:
        for name in self._columns:
            cell, point = self._cell(record, name), "." if self._delimiter == "," else ","
            try:
                if cell is None:
                    raise ValueError
                yield name, from_cell(cell, Row.__annotations__[name], point)
            except ValueError:
                if name in _REQUIRED:
                    raise ValueError(f"the cell for {name} is missing or malformed") from None

    def _cell(self, record: _Record, name: str) -> str | None:
        place = self._columns[name]
        return tidied(record.cells[place]) if place < len(record.cells) else None

    def _is_cut_short(self, record: _Record) -> bool:
        """The start of one of our rows, which a kill left at the end of the file."""
        if record.text.endswith(("\n", "\r")) or self._cell(record, "message") is not None:
            return False
        has_time = re.match(r"\d|nan", self._cell(record, "time") or "")
        return bool(has_time and self._cell(record, "solver") and self._cell(record, "status"))

    def _mend_the_end(self, last: _Record) -> None:
        """The next row must start on a new line, and outside any quotation marks."""
        if not last.row and self._is_cut_short(last):
            self._below.pop()
        elif not last.text.endswith(("\n", "\r")) or last.text.count('"') % 2:
            self._restate(last)

    def _new_record(self) -> _Record:
        self._below.append(_Record("", []))
        return self._below[-1]

    def _fill(self, record: _Record, row: Row) -> _Record:
        if missing := [name for name in Row._fields if name not in self._columns]:
            self._add_columns(missing)
        record.cells += [""] * (len(self._heading.cells) - len(record.cells))
        for name, place in self._columns.items():
            record.cells[place] = to_cell(getattr(row, name), self._point)
        record.row, self._places[row.problem, row.solver] = row, record
        self._restate(record)
        return record

    def _add_columns(self, names: list[str]) -> None:
        """Right of every cell in use, headed or not, so that formulas still find their own."""
        width = max(len(record.cells) for record in (self._heading, *self._below))
        self._heading.cells += [""] * (width - len(self._heading.cells)) + names
        self._columns |= {name: place for place, name in enumerate(names, width)}
        self._restate(self._heading)
        for record in self._below:
            if record.row:
                record.cells += [""] * (len(self._heading.cells) - len(record.cells))
                self._restate(record)

    def _restate(self, record: _Record) -> None:
        record.text = csv_line(record.cells, self._delimiter, self._ending)

    def _save(self) -> None:
        text = "".join(record.text for record in (*self._above, self._heading, *self._below))
        replace_file(self._path, encoded(self._mark + text, self._encoding))
        self._is_saved = True


def _records(lines: list[str], delimiter: str) -> Iterator[_Record]:
    """A quoted cell may follow spaces. Unless one does, the cells keep the spaces before them."""
    reader, done = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    for cells in reader:
        own, done = lines[done : reader.line_num], reader.line_num
        spaced = next(csv.reader(own, delimiter=delimiter))
        is_same = [cell.lstrip(" ") for cell in spaced] == [cell.lstrip(" ") for cell in cells]
        yield _Record("".join(own), spaced if is_same else cells)


def _names(record: _Record) -> list[str]:
    return [tidied(cell).strip().lower() for cell in record.cells]
