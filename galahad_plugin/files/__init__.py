"""Problems in files: MPS, QPS, CPLEX LP, and the MAT files of the OSQP benchmarks."""

import re
from pathlib import Path

from ..core.base import compression
from ..core.base.status import InputError
from ..core.base.text import PathLike, plain_text, read_bytes
from ..core.files.lp import read_lp
from ..core.files.mps import read_mps
from ..core.problem import Problem
from ..core.settings.controls import BOOLEAN
from .lp_writer import lp_text
from .mat import read_mat
from .mps_writer import mps_text

_FORMATS = (".mps", ".qps", ".lp", ".mat")
_MAT_HEADER = re.compile(rb"MATLAB \d\.\d MAT-file")
_FIRST_WORD = re.compile(r"\S{1,6}")  # as much of it as tells the format


def read(path: PathLike, *, relax_integers: bool = False) -> Problem:
    """Read a problem from a file.

    Parameters
    ----------
    path : path
        An MPS or QPS file, fixed or free, a CPLEX LP file or a `.mat` file, compressed or not.
    relax_integers : bool, default False
        Take integer, binary and semi-continuous variables as continuous. Otherwise they are an
        error.

    Returns
    -------
    Problem

    Examples
    --------
    >>> gp.write(gp.Problem([[2]], [-4], x_u=1), "model.qps")
    >>> gp.read("model.qps").x_u
    array([1.])
    """
    relax_integers = BOOLEAN.checked("relax_integers", relax_integers)
    name, suffix = split_name(path)
    data = read_bytes(path, _FORMATS)
    if suffix == ".mat" or _MAT_HEADER.match(data):
        return read_mat(path, data).replace(name=name)
    text = plain_text(path, data)
    del data  # a large file is better held once than twice
    return (read_lp if _is_lp(text, suffix) else read_mps)(path, text, name, relax_integers)


def write(problem: Problem, path: PathLike) -> None:
    """Write a problem to a file.

    Parameters
    ----------
    problem : Problem
        What to write.
    path : path
        A name that ends in .lp gives the CPLEX LP format, and any other MPS. A further .gz, .bz2,
        .xz or .zip compresses the file.

    Examples
    --------
    >>> gp.write(gp.Problem([[2]], [-4]), "model.lp.gz")
    >>> gp.solve("model.lp.gz").x
    array([2.])
    """
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}")
    suffix = split_name(path)[1]
    if suffix == ".mat":
        raise InputError("MAT files can be read but not written: use .mps, .qps or .lp")
    data = (lp_text if suffix == ".lp" else mps_text)(problem).encode()
    Path(path).write_bytes(compression.compressed(data, Path(path).name))


def split_name(path: PathLike) -> tuple[str, str]:
    """A file's name without its compression's and format's suffixes, and the latter, if any."""
    file = Path(path)
    file = file.with_suffix("") if file.suffix.lower() in compression.SUFFIXES else file
    return (file.stem, file.suffix.lower()) if file.suffix.lower() in _FORMATS else (file.name, "")


def _is_lp(text: str, suffix: str) -> bool:
    """The first word knows better than the suffix, which decides only whose error is shown."""
    first = found[0].upper() if (found := _FIRST_WORD.search(text)) else ""
    if first.startswith(("*", "NAME", "ROWS", "OBJSEN")):
        return False
    return first.startswith(("\\", "MIN", "MAX")) or suffix == ".lp"
