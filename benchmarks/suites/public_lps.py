"""LPB beside HiGHS on a public set of LPs, to a vertex at 1e-9, by CPU time on one thread.

python -m benchmarks public_lps industrial                  beside the quicker of its two methods
python -m benchmarks public_lps netlib --methods simplex
python -m benchmarks public_lps industrial dbir1 bas1lp
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import galahad_plugin as gp
from benchmarks.common import geometric_mean
from benchmarks.data import load, load_folder
from benchmarks.suites.large_lps import METHODS, TIME_LIMIT, highs, report

SHIFT = 0.01  # seconds, in the shifted mean. Only a problem that takes us longer can be the worst
REPEATS, REPEAT_SECONDS = 3, 0.3  # a time is the best of so many runs, or of those that fit


def best_time(prepare: Callable[[], Callable[[], Any]]) -> tuple[float, Any]:
    """The CPU time of an action that `prepare` makes anew for each run, and what it returns."""
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < REPEAT_SECONDS:
        action = prepare()
        began = time.process_time()
        returned = action()
        times.append(time.process_time() - began)
    return min(times), returned


def highs_time(problem: gp.Problem, methods: list[str]) -> tuple[float, str, float | None]:
    """Its best time, with that method and its objective. A later method gets only twice as long."""
    best: tuple[float, str, float | None] = (TIME_LIMIT, "none in time", None)

    def prepare(method: str) -> Callable[[], Any]:
        rival = highs(problem, method, min(2 * best[0] + SHIFT, TIME_LIMIT))
        return lambda: (rival.solve(), rival)[1]

    for method in methods:
        taken, rival = best_time(partial(prepare, method))
        if rival.answer().status == "optimal" and taken < best[0]:
            best = taken, method, rival.solver.getObjectiveValue() + problem.f
    return best


def compare(problem: gp.Problem, methods: list[str]) -> tuple[float, float]:
    ours, result = best_time(lambda: partial(gp.lpb, problem))
    theirs, method, value = highs_time(problem, methods)
    assert result.status == gp.Status.OPTIMAL
    assert value is None or math.isclose(result.obj, value, rel_tol=1e-7, abs_tol=1e-9)
    report(problem.name, ours, theirs, "s", f"its {method}, our {result.inform.method}")
    return ours, theirs


def shifted_mean(times: tuple[float, ...]) -> float:
    return geometric_mean(taken + SHIFT for taken in times) - SHIFT


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("set", help="industrial or netlib")
    parser.add_argument("names", nargs="*")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS[::-1])
    arguments = parser.parse_args()
    named = [load(f"{arguments.set}/{name}") for name in arguments.names]
    times = {p.name: compare(p, arguments.methods) for p in named or load_folder(arguments.set)}
    ours, theirs = zip(*times.values(), strict=True)
    ratios = {name: own / other for name, (own, other) in times.items()}
    print(
        f"Geometric mean {geometric_mean(ratios.values()):.2f}, "
        f"shifted by 10 ms {shifted_mean(ours) / shifted_mean(theirs):.2f}"
    )
    slow = sorted((name for name in times if times[name][0] > SHIFT), key=lambda n: -ratios[n])
    print("Worst over 10 ms:", ", ".join(f"{name} {ratios[name]:.2f}" for name in slow[:5]))


if __name__ == "__main__":
    main()
