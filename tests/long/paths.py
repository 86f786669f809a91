"""Hard paths beside fresh solves, and how soon a path stops at a time limit or an interrupt.

python tests/long/paths.py [frontiers] [lassos] [endings] [limits]
"""

import itertools
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

from common import DATA, load, load_folder  # isort: skip

import hard_paths
import numpy as np
from hard_paths import Case

import galahad_plugin as gp

FIRST_SEED = 1_300_000  # the tests, and the tuning, use lower seeds
MAX_SIZE = 4000  # variables and rows of a public problem whose paths are followed
NO_SOLUTION = gp.Status.INFEASIBLE, gp.Status.UNBOUNDED


def compare(title: str, cases: Iterable[tuple[int, Case]]) -> None:
    """Each path should be complete, and have the values of fresh solves."""
    ends: Counter[str] = Counter()
    errors, failed = [], []
    for seed, case in cases:
        try:
            curve = case.trace()
        except gp.InputError as error:
            ends[str(error)] += 1
            failed.append(seed)
            continue
        ends[curve.end.name.lower()] += 1
        try:
            errors += [
                hard_paths.value_error(case, curve, t) for t in hard_paths.times_to_check(curve)
            ]
        except AssertionError:
            ends["with a point that is not optimal"] += 1
            failed.append(seed)
        failed += [seed] * (curve.end != gp.Status.OPTIMAL)
    compared = [error for error in errors if error is not None]
    print(
        f"{title}: {dict(ends)}; {len(compared)} points within {max(compared):.0e} of fresh "
        f"solves, which failed on {len(errors) - len(compared)} more; failed seeds {failed}"
    )


def frontiers(count: int = 2000) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + count)
    compare(f"{count} frontiers", ((seed, hard_paths.frontier(seed)) for seed in seeds))


def lassos(count: int = 2000) -> None:
    """Those whose H has curvature below the tolerance are apart: a solve takes that for none."""
    clear, doubtful = [], []
    for seed in itertools.count(FIRST_SEED):
        case = hard_paths.lasso(seed)
        (doubtful if hard_paths.has_slight_curvature(case) else clear).append((seed, case))
        if len(clear) == count:
            break
    compare(f"{count} lassos", clear)
    compare(f"{len(doubtful)} more, with curvature below the tolerance", doubtful)


def endings(count: int = 1000) -> None:
    """On the convex problems of Netlib and Maros and Mészáros, until `count` paths end early."""
    problems = [*load_folder("netlib"), *load_folder("maros_meszaros")]
    problems = [p for p in problems if p.n + p.m <= MAX_SIZE and gp.qpa(p).inform.is_global]
    ends: Counter[str] = Counter()
    margins: Counter[float] = Counter()
    worst, failed = 0.0, []
    for seed, problem in ((s, p) for s in itertools.count(FIRST_SEED) for p in problems):
        case = hard_paths.towards_an_end(problem, seed)
        curve = case.trace()
        ends[curve.end.name.lower()] += 1
        error = hard_paths.value_error(case, curve, curve.until)
        worst, is_right = max(worst, error or 0.0), curve.end == gp.Status.OPTIMAL
        ends["last point unsolved afresh"] += error is None
        if curve.end in NO_SOLUTION:
            margins[margin := hard_paths.margin_of_end(case, curve)] += 1
            is_right = margin < np.inf and hard_paths.is_certified(case, curve)
        failed += [(problem.name, seed)] * (not is_right)
        if margins.total() == count:
            break
    print(
        f"{len(problems)} problems: {dict(ends)}; ends confirmed within {dict(margins)}; "
        f"last values within {worst:.0e}; failed {failed}"
    )


def large_cases() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    B = rng.normal(size=(2500, 2500))
    dense = gp.Problem(B @ B.T / 2500 + np.eye(2500), rng.normal(size=2500), x_l=-2, x_u=2)
    yield Case("dense", dense, {"g": 20 * rng.normal(size=2500)}, 1.0)
    for name in "maros_meszaros/CONT-100", "maros_meszaros/CVXQP3_L", "large_lp/pds_06":
        problem = load(DATA / f"{name}.npz")
        rate = rng.random(problem.n) * (1 + abs(problem.g).max())
        yield Case(problem.name, problem, {"g": rate}, 1e3)


def limits() -> None:
    """The clock's seconds from each limit to the return, and from an interrupt (not on Windows)."""
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    for case in large_cases():
        found = []
        for limit in 0.1, 0.5, 1, 2, 4, 8:
            began = time.perf_counter()
            try:
                end = case.trace(time_limit=limit).end.name.lower()
            except gp.InputError as error:
                end = f"{error.status.name.lower()} in the first solve"
            late = time.perf_counter() - began - limit
            began = time.perf_counter()
            signal.setitimer(signal.ITIMER_REAL, limit)
            with suppress(KeyboardInterrupt):
                case.trace()
            signal.setitimer(signal.ITIMER_REAL, 0)
            slow = time.perf_counter() - began - limit
            found.append(f"  {limit} s: {end}, {late:+.2f} s; interrupted {slow:+.2f} s")
        print(case.kind, *found, sep="\n")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (frontiers, lassos, endings, limits)}
    for name in sys.argv[1:] or parts:
        parts[name]()
