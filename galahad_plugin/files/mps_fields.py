"""How the lines of an MPS file divide into sections and fields, and how its numbers are spelled."""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal, localcontext

Splitter = Callable[[str], list[str]]

SECTIONS = (
    *("NAME", "OBJSENSE", "OBJSENCE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS"),
    *("QUADOBJ", "QSECTION", "QMATRIX", "ENDATA"),
)
UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
}
_HEADERS = {*SECTIONS, *UNSUPPORTED}
INFINITY = 1e20  # by convention, a bound this large is none
DOUBLE_DIGITS = 17


class Malformed(Exception):
    """What is wrong with the line in hand."""


def sections(lines: list[str]) -> Iterator[tuple[int, str, str, int]]:
    """For each section: its header's index, its name, the rest of that line, and where it ends."""
    headers: list[tuple[int, str, str]] = []
    for i, line in enumerate(lines):
        if line[:1] == "*" or (line[:1] in " \t" and len(line.strip()) > 10):
            continue
        words = line.split()
        keyword = words[0].upper() if words else ""
        is_alone = len(words) == 1 or (len(words) == 2 and not line[0].isspace())
        if keyword in _HEADERS and (is_alone or (keyword == "NAME" and not headers)):
            headers.append((i, keyword, line.strip()[len(keyword) :].strip()))
            if keyword == "ENDATA":
                break
    ends = [header[0] for header in headers[1:]] + [len(lines)]
    return ((*header, end) for header, end in zip(headers, ends, strict=False))


def by_columns(line: str) -> list[str]:
    """The fixed format, in which names may hold spaces. A last number may overrun its field."""
    if line[3:4].strip() or line[12:14].strip() or line[22:24].strip():
        raise Malformed("the line does not keep to the columns of the fixed format")
    rest = [line[24:]] if line[36:39].strip() else [line[24:36], line[39:47], line[49:]]
    fields = (line[:3], line[4:12], line[14:22], *rest)
    return [field for field in map(str.strip, fields) if field]


def by_tabs(line: str) -> list[str]:
    return [field for field in map(str.strip, line.split("\t")) if field]


#: Tried in this order, until one reads the whole file.
SPLITTERS: tuple[Splitter, ...] = (str.split, by_columns, by_tabs)


def number(text: str, may_be_infinite: bool = False) -> float:
    try:
        value = float(text)
    except ValueError:
        try:
            value = float(text.lower().replace("d", "e"))  # Fortran's exponent
        except ValueError:
            value = math.nan
    if value != value or "_" in text or (abs(value) == math.inf and not may_be_infinite):
        raise Malformed(f"expected a {'' if may_be_infinite else 'finite '}number, not {text!r}")
    return math.copysign(math.inf, value) if may_be_infinite and abs(value) >= INFINITY else value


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
