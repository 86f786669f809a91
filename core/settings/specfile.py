"""Specification files: controls written in GALAHAD's near-natural language."""

import difflib
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from ..base.status import InputError
from ..base.text import PathLike, read_lines
from .controls import BOOLEAN, LOG, TEXT, Controls, Rule
from .keywords import KEYWORDS, NESTED

LOGICALS = {
    **dict.fromkeys(("", "on", "true", ".true.", "t", "yes", "y", "1"), True),
    **dict.fromkeys(("off", "no", "n", "false", ".false.", "f", "0"), False),
}
# Fortran may write the exponent with D, or with its sign alone.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d+))?", re.ASCII)
_COMMAND = re.compile(r"""\s*([^\s!*]*)\s*("[^"]*"|'[^']*'|[^!*]*)""")


def read_specfile(
    path: PathLike, algorithm: str, controls: type[Controls]
) -> tuple[dict[str, Any], list[str]]:
    """The keywords that the file's blocks for this algorithm set, and the commands that set none.

    A later command wins.
    """
    tables: dict[str, Mapping[str, str | None]] = {algorithm: KEYWORDS[algorithm]}
    tables |= NESTED[algorithm]
    keywords, ignored, is_relevant = {}, [], False
    for where, block, keyword, text in _commands(path):
        if block not in tables:
            continue
        is_relevant = True
        if keyword and keyword not in tables[block]:
            nearest = difflib.get_close_matches(keyword, tables[block], n=1)
            hint = f" (did you mean {nearest[0]}?)" if nearest else ""
            warnings.warn(f"{where}: unknown {block} keyword {keyword!r}{hint}", stacklevel=4)
        elif name := tables[block].get(keyword):
            keywords[name] = parse_value(text, controls.rules()[name], f"{where}: {keyword}")
        elif keyword:
            ignored.append(f"{block}'s {keyword}")
    if not is_relevant:
        warnings.warn(f"{path} has no BEGIN {algorithm} block, so sets nothing", stacklevel=4)
    return keywords, ignored


def _commands(path: PathLike) -> Iterator[tuple[str, str, str, str]]:
    """Each command's place, innermost block, keyword and value. A block's start has no keyword."""
    blocks: list[str] = []
    for number, line in enumerate(read_lines(path, may_be_empty=True), 1):
        match = _COMMAND.match(line)
        assert match  # every part of the pattern may be empty
        where, keyword, text = f"{path}, line {number}", match[1].lower(), match[2].strip()
        if keyword == "begin":
            blocks.append(text.upper().split()[0] if text else "")
            yield where, blocks[-1], "", ""
        elif keyword == "end":
            del blocks[-1:]
        elif keyword and blocks:
            yield where, blocks[-1], keyword, text
    if blocks:
        warnings.warn(f"{path}: the {blocks[-1]} block has no END", stacklevel=5)


def parse_value(text: str, rule: Rule, where: str) -> Any:
    """A control's value from its text, in a file or on the command line."""
    value: Any = text[1:-1] if len(text) > 1 and text[0] == text[-1] in "\"'" else text
    if rule is BOOLEAN:
        value = LOGICALS.get(value.lower(), value)
    elif rule not in (TEXT, LOG) and (number := _NUMBER.fullmatch(value.lower())):
        value = float(f"{number[1]}e{number[2] or number[3] or 0}")
    try:
        return rule.convert(value)
    except (ValueError, OverflowError):
        raise InputError(f"{where} must be {rule.wanted}, not {text!r}") from None
