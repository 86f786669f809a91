"""The CPU time to read LP and MPS files, over highspy's in the same run."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp
from benchmarks.data import find, load

REPEATS = 5
NETLIB = "maros-r7", "pilot87", "dfl001"
REWRITTEN = "large_lp/scigrid_de", "large_lp/pds_06", "maros_meszaros/CVXQP3_L"


def cpu_seconds(action: Callable[[], Any]) -> float:
    began = time.process_time()
    action()
    return time.process_time() - began


def files(folder: Path) -> Iterator[Path]:
    """Whichever public files are there, and larger problems as we write them."""
    netlib = (find(f"{place}/{name}") for name in NETLIB for place in ("netlib", "files"))
    published = find("large_lp/scigrid_de"), *netlib
    yield from (path for path in published if path and path.suffix != ".npz")
    problems = {problem.name: problem for problem in map(load, filter(find, REWRITTEN))}
    A = sp.random_array((50_000, 100_000), density=2e-4, rng=np.random.default_rng(0))
    problems["random"] = gp.Problem(g=1.0, A=A, c_u=1, x_l=0)
    for name, problem in problems.items():
        for suffix in (".lp", ".mps"):
            gp.write(problem, folder / f"{name}{suffix}")
            yield folder / f"{name}{suffix}"


def compare(path: Path) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    readers = lambda: gp.read(path), lambda: highs.readModel(str(path))
    ours, theirs = np.min([[*map(cpu_seconds, readers)] for _ in range(REPEATS)], axis=0)
    problem = gp.read(path)
    assert problem.n == highs.getNumCol(), f"highspy has not read {path}"
    print(f"| {path.name} | {problem.A.nnz:,} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    print("| File | Nonzeros | Ours, s | highspy, s | Ratio |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for path in files(Path(folder)):
            compare(path)
