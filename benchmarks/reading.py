"""The CPU time to read LP and MPS files, over highspy's in the same run."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from common import DATA, load  # isort: skip

import highspy
import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp

REPEATS = 5


def cpu_seconds(action: Callable[[], Any]) -> float:
    began = time.process_time()
    action()
    return time.process_time() - began


def files(folder: Path) -> Iterator[Path]:
    """Public files as they are published, and larger problems as we write them."""
    grid = DATA / "large_lp" / "scigrid_de.lp.gz"
    yield grid
    yield from (DATA / "files" / f"{name}.mps.gz" for name in ("maros-r7", "pilot87", "dfl001"))
    A = sp.random_array((50_000, 100_000), density=2e-4, rng=np.random.default_rng(0))
    problems = {
        "scigrid_de": gp.read(grid),
        "pds_06": load(DATA / "large_lp" / "pds_06.npz"),
        "CVXQP3_L": load(DATA / "maros_meszaros" / "CVXQP3_L.npz"),
        "random": gp.Problem(g=1.0, A=A, c_u=1, x_l=0),
    }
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
