"""The public test sets: a folder each in GALAHAD_TEST_DATA. docs/performance.md has their sources.

A folder holds its publishers' MPS, QPS, LP or MAT files, or NumPy archives of the same problems.
"""

import os
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp
from galahad_plugin.files import split_name

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("GALAHAD_TEST_DATA", ROOT.parent / "shared" / "data"))


class MissingData(Exception):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"{what} is not in {DATA}: set GALAHAD_TEST_DATA, and see docs/performance.md for "
            "where to get the public sets"
        )


def files_of(folder: str) -> dict[str, Path]:
    """A set's files by their problems' names. An absolute path may stand for the set's name."""
    paths = sorted((DATA / folder).glob("[!.]*"))
    files = {path.stem: path for path in paths if path.suffix == ".npz"}
    return files | {split_name(path)[0]: path for path in paths if split_name(path)[1]}


def find(label: str) -> Path | None:
    """The file of "set/name". Publishers differ in letter case, and in "-" or "_"."""
    folder, _, name = label.rpartition("/")
    matches = (path for stem, path in files_of(folder).items() if _plain(stem) == _plain(name))
    return next(matches, None)


def load(label: str) -> gp.Problem:
    """One problem, such as "netlib/afiro"."""
    if (path := find(label)) is None:
        raise MissingData(f"the problem {label}")
    return _read(label.rpartition("/")[2], path)


def load_folder(folder: str) -> list[gp.Problem]:
    if not (files := files_of(folder)):
        raise MissingData(f"the set {folder}")
    return [_read(name, path) for name, path in files.items()]


def _plain(name: str) -> str:
    return name.lower().replace("-", "_")


def _read(name: str, path: Path) -> gp.Problem:
    """An archive holds H and A by columns."""
    if path.suffix != ".npz":
        return gp.read(path, relax_integers=True).replace(name=name)
    with np.load(path) as data:
        n, m = data["g"].size, data["c_l"].size
        H, A = (
            sp.csc_array((data[f"{M}_data"], data[f"{M}_indices"], data[f"{M}_indptr"]), shape)
            for M, shape in (("H", (n, n)), ("A", (m, n)))
        )
        vectors = {key: data[key] for key in ("g", "f", "c_l", "c_u", "x_l", "x_u")}
    return gp.Problem(H=H, A=A, **vectors, name=name)
