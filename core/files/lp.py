"""Reads files in the CPLEX LP format."""

import re
from urllib.parse import unquote

import numpy as np

from ..base.text import PathLike, line_at
from ..problem import Problem
from . import lp_keywords as lp
from ._lp_parser import LpParser
from .faults import Malformed
from .reading import problem_of, summed, warn

_CODE = re.compile(r"^[^\S\n]*+[^\s\\]", re.MULTILINE)
_PULP_HEADING = re.compile(r"\\\* \S* \*\\\s+M(?:in|ax)imize\s")
_GLPK_HEADING = re.compile(r"\\\*\s+Problem:")
_GLPK_CONSTANT = re.compile(r"\\\*\s+constant\s+term\s+=\s+(\S{1,30})\s+\*\\")
_ROW_CALLED_BOUNDS = re.compile(r"\n[^\S\n]*+bounds?[^\S\n]*+:", re.IGNORECASE)
_TWO_BYTE_BACKSLASH = re.compile(r"^[^\\\n]*+(?<=[^\0-\x7f])\\", re.MULTILINE)
_TYPESET = {"−": "-", "–": "-", "≤": "<=", "≥": ">="}


def read_lp(path: PathLike, text: str, name: str, relax_integers: bool) -> Problem:
    """`name` serves if the file gives none."""
    if not text.isascii() and (found := _TWO_BYTE_BACKSLASH.search(text)):
        raise Malformed(
            "this backslash may be half of a character in an Asian encoding: save the "
            "file as UTF-8, and put a space before any comment"
        ).at(path, line_at(text, found.start()))
    parser = _parsed(path, text, relax_integers)
    heading = _heading(text)
    parser.name = _title(heading) or name
    if any(map(_GLPK_HEADING.match, heading)) and (found := _GLPK_CONSTANT.search(text)):
        remark = (
            f"GLPK has put the objective's constant, {found[1]}, in a comment, so it is left out: "
            "to count it, add it to the objective"
        )
        parser.remark("constant", remark, line_at(text, found.start()))
    if not parser.bound_lines and (found := _ROW_CALLED_BOUNDS.search(text)):
        remark = "this is read as a row's name: a Bounds section begins with that word alone"
        parser.remark("colon", remark, line_at(text, found.end()))
    try:
        problem = _finish(parser)
    except Malformed as fault:
        raise fault.at(path, parser.line) from None
    warn(path, parser)
    if lp.ESCAPED_NAMES.split() not in map(str.split, heading):
        return problem
    return problem.replace(
        x_names=_distinct([*map(unquote, problem.x_names or ())]),
        c_names=_distinct([*map(unquote, problem.c_names or ())]),
    )


def _parsed(path: PathLike, text: str, relax_integers: bool) -> LpParser:
    """A line such as `Bounds:` opens its section, or names a row if only that makes sense."""
    for typeset, plain in _TYPESET.items():
        text = text.replace(typeset, plain)
    errors = []
    for takes_colons in (True, False):
        parser = LpParser(text, relax_integers, bool(_PULP_HEADING.match(text)), takes_colons)
        try:
            parser.parse()
        except Malformed as fault:
            errors.append(fault.at(path, parser.line))
            if parser.colon_lines:
                continue
            break
        if line := parser.colon_lines.get(lp.BOUNDS):
            remark = "this opens the Bounds section, though its colon makes some solvers see a row"
            parser.remark("colon", remark, line)
        return parser
    raise errors[0]


def _heading(text: str) -> list[str]:
    """The lines before any code."""
    code = _CODE.search(text)
    return [line.strip() for line in text[: code.start() if code else None].split("\n")]


def _title(heading: list[str]) -> str:
    parts = (line.partition(":") for line in reversed(heading))
    titles = (title for label, _, title in parts if f"{label}:".split() == lp.TITLE.split())
    return next(titles, "").strip()


def _finish(parser: LpParser) -> Problem:
    n, m = len(parser.columns), len(parser.row_names)
    if not n:
        raise Malformed("the file has no variables")
    H, A = summed(parser.H, (n, n))[0], summed(parser.A, (m + 1, n))[0]
    c_l, c_u = (np.fromiter(side, float, m) for side in (parser.c_l, parser.c_u))
    problem = problem_of(parser, H, A, parser.constant, _distinct(parser.row_names), c_l, c_u)
    if lp.CONSTANT in parser.columns and n > 1:
        return _with_constant(problem, parser.columns[lp.CONSTANT])
    return problem


def _with_constant(problem: Problem, j: int) -> Problem:
    """Without variable j, if it does nothing but carry the objective's constant."""
    is_one = problem.x_l[j] == problem.x_u[j] == 1
    if not is_one or problem.A[:, [j]].nnz or problem.H[:, [j]].nnz:
        return problem
    kept = np.delete(np.arange(problem.n), j)
    vectors = {name: getattr(problem, name)[kept] for name in ("g", "x_l", "x_u")}
    return problem.replace(
        H=problem.H[kept][:, kept],
        f=problem.f + problem.g[j],
        A=problem.A[:, kept],
        x_names=[name for name in problem.x_names or () if name != lp.CONSTANT],
        **vectors,
    )


def _distinct(names: list[str]) -> list[str]:
    """Answers are reported by name. So the third row is c3 if it has none, and a repeat is r_3."""
    given, chosen = set(names), dict[str, None]()
    if len(given) == len(names) and "" not in given:
        return names
    for place, name in enumerate(names, 1):
        if not name or name in chosen:
            name = f"{name}_{place}" if name else f"c{place}"
            while name in given or name in chosen:
                name += "_"
        chosen[name] = None
    return list(chosen)
