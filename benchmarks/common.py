"""What the benchmarks share. Import this first: it pins BLAS to one thread."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp
from galahad_plugin.studies.entrants import Entrant
from galahad_plugin.studies.trials import Trial

HERE = Path(__file__).resolve().parent
DATA = Path(os.environ.get("GALAHAD_TEST_DATA", HERE.parents[1] / "shared" / "data"))


def load(path: Path) -> gp.Problem:
    """A problem from the test data's NumPy archives, which hold H and A by columns."""
    with np.load(path) as data:
        n, m = data["g"].size, data["c_l"].size
        H, A = (
            sp.csc_array(
                (data[f"{name}_data"], data[f"{name}_indices"], data[f"{name}_indptr"]), shape
            )
            for name, shape in (("H", (n, n)), ("A", (m, n)))
        )
        vectors = {name: data[name] for name in ("g", "f", "c_l", "c_u", "x_l", "x_u")}
    return gp.Problem(H=H, A=A, **vectors, name=path.stem)


def load_folder(name: str) -> list[gp.Problem]:
    return [load(path) for path in sorted((DATA / name).glob("*.npz"))]


def prepared(solver: str, problem: gp.Problem, tol: float = 1e-9, **options: Any) -> Entrant:
    """A solver as a study would run it, ready for `solve`."""
    entrant = Trial(solver, [], tol, 600, options).entrant()
    entrant.prepare(problem)
    return entrant


def seconds(action: Callable[[], Any], repeats: int = 1) -> float:
    """The best time of a few."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def in_new_process(code: str, **environment: str) -> list[float]:
    """The numbers that some code prints. It may import the modules of this folder."""
    run = subprocess.run(
        [sys.executable, "-c", code],
        cwd=HERE,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        check=True,
    )
    return [float(word) for word in run.stdout.split()]


def with_peak_memory(action: Callable[[], Any]) -> tuple[float, float]:
    """The time, and the megabytes by which the peak exceeded what was in use before (Linux)."""

    def kilobytes(field: str) -> int:
        lines = Path("/proc/self/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field))

    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = kilobytes("VmRSS")
    return seconds(action), (kilobytes("VmHWM") - before) / 1024
