"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

import galahad_plugin as gp
from benchmarks.data import ROOT
from galahad_plugin.studies.entrants import Entrant
from galahad_plugin.studies.trials import Trial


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
    """The numbers that some code prints. It may import from `benchmarks`."""
    run = subprocess.run(
        [sys.executable, "-c", code],
        cwd=ROOT,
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
