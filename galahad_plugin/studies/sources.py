"""The problems of a study: where they come from, and what they are called."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._models import is_model, to_problem
from ..core.base.status import InputError
from ..core.base.text import PathLike, tidied
from ..core.problem import Problem
from ..files import split_name


class Entry(NamedTuple):
    """A problem under its name in the study, or the reason why it could not be read."""

    name: str
    problem: Problem | None
    digest: str
    failure: str = ""


def files_among(sources: Iterable[Any]) -> list[PathLike]:
    return [source for source in sources if isinstance(source, str | os.PathLike)]


def named_sources(problems: Any, relax_integers: bool = False) -> dict[str, Any]:
    """Distinct names, each with its Problem, model or file."""
    named: list[tuple[str, Any]] = []
    if isinstance(problems, Mapping):
        named = [(str(name), source) for name, source in problems.items()]
    elif not (is_model(problems) or isinstance(problems, Iterable)):
        to_problem(problems)  # raises the error that says what is expected
    else:
        for source in [problems] if is_model(problems) else problems:
            if isinstance(source, str | os.PathLike):
                named += [(split_name(file)[0], file) for file in _files(Path(source))]
            else:
                problem = to_problem(source, relax_integers)
                named.append((problem.name or f"problem {len(named) + 1}", problem))
    if not named:
        raise InputError("a study needs at least one problem")
    sources: dict[str, Any] = {}
    for name, source in named:
        name, copies = " ".join(tidied(name).split()), 1
        while (label := name if copies == 1 else f"{name} ({copies})") in sources:
            copies += 1
        sources[label] = source
    return sources


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        path.stat()  # a missing file is the caller's slip, and not a row
        return [path]
    files = sorted(file for file in path.iterdir() if split_name(file)[1] and file.name[0] != ".")
    if not files:
        raise InputError(f"{path} has no .mps, .qps, .lp or .mat file")
    return sorted(files, key=_precedence)


def _precedence(file: Path) -> tuple[bool, bool]:
    """Kinds that older releases passed over go last, so that a.mps keeps its name in a study."""
    return file.suffix.lower() in (".bz2", ".xz", ".zip"), split_name(file)[1] == ".lp"


def load(name: str, source: Any, relax_integers: bool = False) -> Entry:
    try:
        problem = to_problem(source, relax_integers)
    except (InputError, OSError) as error:
        return Entry(name, None, "", str(error))
    digest = hashlib.sha256()
    vectors = problem.g, np.float64(problem.f), problem.c_l, problem.c_u, problem.x_l, problem.x_u
    for array in (*problem._H.arrays(), *problem._A.arrays(), *vectors):
        digest.update(array.tobytes())
    return Entry(name, problem, digest.hexdigest())
