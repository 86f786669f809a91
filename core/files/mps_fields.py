"""How the lines of an MPS file divide into sections and comments, and how ranges add up."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal, localcontext
from typing import NamedTuple

from ._draft import number
from ._mps_records import lines_that_begin_with
from .faults import Malformed

QUADRATIC = "QUADOBJ", "QSECTION", "QMATRIX"
UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    **dict.fromkeys(("USERCUTS", "MODELCUTS"), "cuts for an integer problem"),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise-linear functions"),
}
HEADERS = {
    *("NAME", "OBJSENSE", "OBJSENCE", "OBJNAME", "ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES"),
    *("BOUNDS", "ENDATA", *QUADRATIC, *UNSUPPORTED),
}
COMMENT_MARKS = "$", "*"
MARKED_WORD = re.compile(r"(?<!\S)[$*]\S*")
DOUBLE_DIGITS = 17
ESCAPED_NAMES = "* Characters that the format does not allow in names are percent-encoded"


class Section(NamedTuple):
    """`lines[start:end]` are its data, and `rest` is what follows its name on the line before."""

    name: str
    rest: str
    start: int
    end: int


def sections(lines: list[str]) -> Iterator[Section]:
    """The first has no name, and holds whatever comes before any header."""
    name, rest, start = "", "", 0
    for i in lines_that_begin_with(HEADERS, lines):
        line, words = lines[i], lines[i].split()
        if _is_header(line, words, name):
            yield Section(name, rest, start, i)
            name, rest, start = words[0].upper(), line.strip()[len(words[0]) :].strip(), i + 1
    yield Section(name, rest, start, len(lines))


def _is_header(line: str, words: list[str], current: str) -> bool:
    """Data need no indentation, so a row, a column or a set may look like a section's name."""
    keyword = words[0].upper()
    if len(words) == 1 or (keyword == "NAME" and current in ("", "OBJSENSE", "OBJNAME", "ENDATA")):
        return True
    if line[0].isspace():
        return False
    takes_a_word = keyword in ("NAME", "OBJSENSE", "OBJSENCE", "OBJNAME", *QUADRATIC, *UNSUPPORTED)
    if len(words) == 2:
        return takes_a_word or not is_number(words[1])
    has_comment = any(word.startswith(COMMENT_MARKS) for word in words[1 : 2 + takes_a_word])
    return has_comment and keyword != current


def is_number(text: str) -> bool:
    try:
        number(text, may_be_infinite=True)
    except Malformed:
        return False
    return True


def far_end(rhs: float, sign: int, width: str) -> float:
    """The other bound of a ranged row.

    No double may give some bounds back exactly, so a width with more digits than a double holds
    is added in decimal.
    """
    size = abs(number(width, may_be_infinite=True))
    if size == math.inf:
        return sign * size
    if len(width) <= DOUBLE_DIGITS or not math.isfinite(rhs):
        return rhs + sign * size
    exact = Decimal(width.lower().replace("d", "e")).copy_abs()
    if len(exact.as_tuple().digits) <= DOUBLE_DIGITS:
        return rhs + sign * size
    with localcontext(prec=700):
        return float(Decimal(repr(rhs)) + sign * exact)
