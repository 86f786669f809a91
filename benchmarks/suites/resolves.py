"""Median re-solve time beside OSQP's warm re-solve at 1e-5, on three sequences."""

from functools import partial
from typing import Any

import numpy as np

import galahad_plugin as gp
from benchmarks.common import prepared, seconds
from benchmarks.data import files_of, load_folder
from benchmarks.models.generated import Chain, portfolios

_OSQP_NAMES = {"g": "q", "c_l": "l", "c_u": "u"}


def ours(problems: list[gp.Problem], changing: tuple[str, ...]) -> list[float]:
    solver = gp.QPA()
    solver.solve(problems[0])
    changes = [{name: getattr(problem, name) for name in changing} for problem in problems[1:]]
    return [seconds(partial(solver.resolve, **change)) for change in changes]


def osqp(problems: list[gp.Problem], changing: tuple[str, ...]) -> list[float]:
    def resolve(change: dict[str, Any]) -> None:
        rival.solver.update(**change)
        rival.solver.solve(raise_error=False)

    rival: Any = prepared("OSQP", problems[0], 1e-5, polishing=False)
    rival.solve()
    changes = []
    for problem in problems[1:]:
        rival.prepare(problem)
        changes.append({_OSQP_NAMES[name]: rival.vectors[_OSQP_NAMES[name]] for name in changing})
    return [seconds(partial(resolve, change)) for change in changes]


def measure(label: str, problems: list[gp.Problem], changing: tuple[str, ...], passes: int) -> None:
    """Each solver is given just the vectors that change. They take turns at the whole sequence."""
    runs = [(ours(problems, changing), osqp(problems, changing)) for _ in range(passes)]
    own, theirs = np.median(np.min(runs, axis=0), axis=1)
    solver = gp.QPA()
    results = [solver.solve(problem) for problem in problems]
    assert all(result.status == gp.Status.OPTIMAL for result in results)
    print(
        f"{label}: {1e6 * own:.0f} µs, OSQP {1e6 * theirs:.0f} µs, ratio {own / theirs:.2f}; "
        f"median {np.median([result.inform.iter for result in results]):.0f} pivots, "
        f"worst error {max(max(result.residuals) for result in results):.0e}"
    )


if __name__ == "__main__":
    if files_of("mpc"):
        measure("walking controller", load_folder("mpc"), ("g", "c_u"), 100)
    measure("MPC, horizon 300", Chain(300).closed_loop(50), ("c_l", "c_u"), 2)
    measure("portfolio, 2,000 assets", portfolios(2000, 20, 30), ("g",), 1)
