"""Public problems spoilt as modellers spoil theirs, and warm starts that are of little use.

python -m benchmarks mistakes spoilt       each over the time of the sound problem
python -m benchmarks mistakes nonconvex    the verdicts when a fifth of H's diagonal is negative
python -m benchmarks mistakes warm         crossovers, starts and re-solves over a cold solve
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

import galahad_plugin as gp
from benchmarks.data import load_folder

_VERDICTS = gp.Status.OPTIMAL, gp.Status.INFEASIBLE, gp.Status.UNBOUNDED
_LEAST_TIME = 0.02  # seconds that a sound or cold solve counts for
_MAX_SIZE = 26_000  # variables and rows


def timed(solve: Callable[[], gp.Result[Any]]) -> tuple[gp.Result[Any], float]:
    began = time.process_time()
    return solve(), time.process_time() - began


def sound_problems() -> Iterator[tuple[gp.Problem, gp.Result[Any], float]]:
    """The convex ones that take under half a second, with their solutions and times."""
    for problem in load_folder("maros_meszaros") + load_folder("netlib"):
        if problem.n + problem.m <= _MAX_SIZE:
            result, seconds = timed(partial(gp.qpa, problem, time_limit=0.5))
            if result.status == gp.Status.OPTIMAL and result.inform.is_global:
                yield problem, result, max(seconds, _LEAST_TIME)


def mistakes(p: gp.Problem, x: np.ndarray, r: Generator) -> Iterator[tuple[str, gp.Problem]]:
    def with_row(row: np.ndarray, lower: float, upper: float) -> gp.Problem:
        A = sp.vstack([p.A, sp.csr_array(row[None])])
        return p.replace(A=A, c_l=np.r_[p.c_l, lower], c_u=np.r_[p.c_u, upper])

    slope = p.H @ x + p.g
    slope *= abs(slope) >= 1e-9 * abs(slope).max()
    room = max(abs(slope @ x), 1e-3 * abs(slope) @ abs(x), 1e-3)
    for share in (1e-3, 0.1):
        yield f"a target {share:g} too low", with_row(slope, -np.inf, slope @ x - share * room)
    if (capped := r.permutation(np.flatnonzero(np.isfinite(p.c_u)))[:3]).size:
        total = p.c_u[capped].sum()
        row = p.A.tocsr()[capped].sum(axis=0)
        yield "a conflicting row", with_row(row, total + 0.01 * (1 + abs(total)), np.inf)
    extra = 2 * abs(np.where((r.random(p.m) < 0.3) & np.isfinite(p.c_l), p.c_l, 0))
    if extra.any():
        yield "more demand", p.replace(c_l=p.c_l + extra, c_u=p.c_u + extra)
    yield "forgotten bounds", p.replace(x_l=np.where(r.random(p.n) < 0.1, -np.inf, p.x_l))
    yield "the wrong sign", p.replace(g=-p.g)


def spoilt(r: Generator) -> None:
    rows = []
    for problem, solution, sound in sound_problems():
        for kind, changed in mistakes(problem, solution.x, r):
            result, seconds = timed(partial(gp.qpa, changed, time_limit=20 * sound))
            rows.append((seconds / sound, f"{problem.name} with {kind}", result.status))
    report(rows, 5)


def warm(r: Generator) -> None:
    rows = []
    for p, solution, _ in sound_problems():
        blur = [v * r.normal(1, 0.01, v.size) for v in (solution.x, solution.y, solution.z)]
        start = gp.Start(*blur)
        trials = {
            "a start": (partial(gp.qpa, p, start), partial(gp.qpa, p)),
            "a crossover": (partial(gp.cro, p, start, check_io=False), partial(gp.lpb, p)),
        }
        for kind, change in {
            "H = 0": {"H": 0 * p.H},
            "a ridge": {"H": p.H + sp.eye_array(p.n)},
            "new costs": {"g": p.g * r.normal(1, 0.3, p.n)},
        }.items():
            (solver := gp.QPA()).solve(p)
            trials[kind] = partial(solver.resolve, **change), partial(gp.qpa, p.replace(**change))
        for kind, (solve, cold) in trials.items():
            (result, seconds), least = timed(solve), max(timed(cold)[1], _LEAST_TIME)
            rows.append((seconds / least, f"{p.name} with {kind}", result.status))
    report(rows, 3)


def nonconvex(r: Generator) -> None:
    counts: Counter[str] = Counter()
    for p in load_folder("maros_meszaros"):
        if p.n + p.m <= _MAX_SIZE:
            drop = (r.random(p.n) < 0.2) * (1 + 2 * p.H.diagonal())
            status = gp.qpa(p.replace(H=p.H - sp.diags_array(drop)), time_limit=60).status
            counts[status.name] += 1
            if status not in _VERDICTS:
                print(p.name, status.name)
    print(dict(counts))


def report(rows: list[tuple[float, str, gp.Status]], goal: float) -> None:
    for ratio, name, status in sorted(rows, reverse=True):
        if ratio > goal or status not in _VERDICTS:
            print(f"{ratio:5.1f}  {name}: {status.name}")
    within = sum(ratio <= goal for ratio, _, _ in rows)
    print(
        f"{within} of {len(rows)} within {goal} times; "
        f"{sum(status not in _VERDICTS for _, _, status in rows)} without a verdict"
    )


if __name__ == "__main__":
    tables = {"spoilt": spoilt, "nonconvex": nonconvex, "warm": warm}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=tables)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    tables[arguments.table](np.random.default_rng(arguments.seed))
