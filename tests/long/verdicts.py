"""Counts wrong verdicts and refusals on the generators that come with the test data.

python tests/long/verdicts.py mixed_units 30000 --seed 1
python tests/long/verdicts.py rounded_data 10000 --seed 1
"""

import argparse
import importlib
import sys
from collections import Counter
from typing import Any

from common import DATA

import galahad_plugin as gp

sys.path.append(str(DATA.parent))
judge = importlib.import_module("judge")


def outcome(case: Any, value: float | None, result: gp.Result[Any]) -> str:
    """A case without a value is named after its verdict."""
    status, point = result.status.name.lower(), (result.x, result.y, result.z)
    if status != (case.name if value is None else "optimal"):
        return f"{case.name} called {status}"
    if status == "optimal" and judge.rowwise(case, *point) > 1e-9:
        return "wrong row by row"
    if status == "optimal" and judge.errors(case, *point).relative > 1e-9:
        return "right, but a residual is over 1e-9 when recomputed"
    if value is not None and abs(result.obj - value) > 1e-6 * (1 + abs(value)):
        return "wrong value"
    return "right"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("generator", choices=["mixed_units", "rounded_data"])
    parser.add_argument("count", type=int)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    counts: Counter[str] = Counter()
    items = importlib.import_module(arguments.generator).problems(arguments.count, arguments.seed)
    for i, item in enumerate(items):
        case, value = (item, None) if isinstance(item, judge.Case) else item
        problem = gp.Problem(*case[1:])
        for solve in (gp.qpa, gp.lpb):
            found = f"{solve.__name__}: {outcome(case, value, solve(problem))}"
            counts[found] += 1
            if not found.endswith("right"):
                print(f"problem {i}, {found}", flush=True)
    print(*(f"{count:6} {found}" for found, count in sorted(counts.items())), sep="\n")


if __name__ == "__main__":
    main()
