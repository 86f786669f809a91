"""Solves of 10 µs to 30 ms, where fixed costs count, by the best CPU time of several.

python -m benchmarks short_solves [first] [tiny] [fits] [classes] [public]
"""

import math
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import galahad_plugin as gp
from benchmarks.common import geometric_mean, in_new_process, prepared
from benchmarks.data import load, load_folder

BUDGET = 0.05  # seconds of repeats for each solver and problem
TURNS = 3  # that the solvers take at a problem, since the machine's speed drifts
SHIFT = 0.01  # of the geometric mean on a public set, in seconds
MAX_SIZE = 25_000  # variables and rows of a public problem
FIRST_AND_SECOND = """
import cvxpy, time, galahad_plugin as gp
from benchmarks.data import load
problem = load("maros_meszaros/CVXQP1_S")
for _ in range(2):
    began = time.thread_time()
    gp.qpa(problem)
    print(time.thread_time() - began)
"""


def best_time(action: Callable[[], Any]) -> float:
    times: list[float] = []
    while sum(times) < BUDGET or (len(times) < 3 and times[0] < 4 * BUDGET):
        began = time.thread_time()
        action()
        times.append(time.thread_time() - began)
    return min(times)


def compare(problems: Iterable[gp.Problem], rivals: dict[str, float]) -> Any:
    """Our times and the quickest rival's, each at its tolerance. One that fails does not count."""
    pairs = []
    for problem in problems:
        ours = prepared("GALAHAD_QPA", problem)
        others = [prepared(name, problem, tol) for name, tol in rivals.items()]
        own, best = math.inf, 10.0
        for _ in range(TURNS):
            own = min(own, best_time(ours.solve))
            times = [(best_time(rival.solve), rival) for rival in others]
            times = [(t, rival) for t, rival in times if rival.answer().status == "optimal"]
            best = min([best, *(t for t, _ in times)])
            others = [rival for t, rival in times if t < 2 * best]
        pairs.append((own, best))
        print(f"{problem.name:20} {1e3 * own:8.2f} ms {own / best:5.2f}  {ours.answer().phases}")
    return np.array(pairs).T


def first() -> None:
    runs = np.array([in_new_process(FIRST_AND_SECOND, OPENBLAS_NUM_THREADS="2") for _ in range(5)])
    one, two = np.median(runs, axis=0)
    print(f"A process's first solve: {1e3 * one:.2f} ms, {one / two:.1f} times its second")


def tiny() -> None:
    """Re-solves that need no pivot, and cold solves."""
    for name, dense in ("HS21", True), ("HS118", True), ("HS118", False), ("QAFIRO", False):
        problem = load(f"maros_meszaros/{name}")
        solver = gp.QPA(dense=dense)
        solver.solve(problem)
        warm = best_time(lambda s=solver, g=problem.g: [s.resolve(g=g) for _ in range(20)]) / 20
        cold = best_time(lambda p=problem, d=dense: gp.qpa(p, dense=d))
        print(f"{name}, dense={dense}: re-solve {1e6 * warm:.1f} µs, cold {1e6 * cold:.0f} µs")


def fits() -> None:
    compare(load_folder("fits"), {"PIQP": 1e-9})


def classes() -> None:
    own, best = compare(gp.suite("osqp").values(), {"PIQP": 1e-9, "OSQP": 1e-5})
    ratio = own / best
    print(f"Geometric mean {geometric_mean(ratio):.2f}, worst {ratio.max():.2f}", end="")
    print(f", worst over 10 ms {ratio[own > 0.01].max(initial=0):.2f}")


def public() -> None:
    problems = (p for p in load_folder("maros_meszaros") if p.n + p.m <= MAX_SIZE)
    own, best = compare(problems, {"PIQP": 1e-9})
    shifted = (geometric_mean(own + SHIFT) - SHIFT) / (geometric_mean(best + SHIFT) - SHIFT)
    print(f"{own.size} problems: {shifted:.2f} shifted, {geometric_mean(own / best):.2f} unshifted")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (first, tiny, fits, classes, public)}
    for name in sys.argv[1:] or parts:
        parts[name]()
