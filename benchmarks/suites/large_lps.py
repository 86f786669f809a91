"""LPB beside HiGHS on large linear programs, to a vertex at 1e-9 on one thread.

python -m benchmarks large_lps cold       beside the quicker of its simplex and interior methods
python -m benchmarks large_lps resolve    after 1% of the costs or bounds change, beside its simplex
python -m benchmarks large_lps memory     beside the leaner of its two methods (Linux)
python -m benchmarks large_lps cold pds_06 power_flow --size 2
"""

import argparse
import math
from typing import Any

import numpy as np

import galahad_plugin as gp
from benchmarks.common import geometric_mean, in_new_process, seconds, with_peak_memory
from benchmarks.data import find, load
from benchmarks.models.lps import MODELS
from galahad_plugin.studies.trials import Trial

PUBLIC = "energy_dispatch", "pds_06"
METHODS = "ipm", "simplex"
TIME_LIMIT = 60.0


def problem_named(name: str, size: float) -> gp.Problem:
    if name in MODELS:
        return MODELS[name](np.random.default_rng(0), size)
    return load(f"large_lp/{name}")


def highs(problem: gp.Problem, method: str, limit: float = TIME_LIMIT) -> Any:
    entrant = Trial("HIGHS", [], 1e-9, limit, {"solver": method}).entrant()
    entrant.prepare(problem)
    return entrant


def cold(name: str, size: float) -> list[float]:
    """HiGHS's second method gets only the time of its first."""
    problem, results = problem_named(name, size), []
    ours = seconds(lambda: results.append(gp.lpb(problem)))
    best, value = (TIME_LIMIT, "none in time"), None
    for method in METHODS:
        rival = highs(problem, method, best[0])
        theirs = seconds(rival.solve)
        if rival.answer().status == "optimal":
            best, value = min(best, (theirs, method)), rival.solver.getObjectiveValue() + problem.f
    assert results[0].status == gp.Status.OPTIMAL
    assert value is None or math.isclose(results[0].obj, value, rel_tol=1e-7)
    return [report(name, ours, best[0], "s", f"{best[1]}; {steps(results[0])}")]


def resolve(name: str, size: float) -> list[float]:
    """Each solver goes on from its own last solution, and three changes of each kind add up."""
    problem, rng, ratios = problem_named(name, size), np.random.default_rng(1), []
    solver, rival = gp.LPB(), highs(problem, "simplex")
    solver.solve(problem)
    rival.solve()
    for change in (change_costs, change_bounds):
        ours = theirs = 0.0
        for _ in range(3):
            vectors, edit = change(problem, rng)
            problem, results = problem.replace(**vectors), []
            ours += seconds(lambda: results.append(solver.resolve(**vectors)))  # noqa: B023
            theirs += seconds(lambda: (edit(rival.solver), rival.solver.run()))  # noqa: B023
            value = rival.solver.getObjectiveValue() + problem.f
            assert results[0].status == gp.Status.OPTIMAL
            assert math.isclose(results[0].obj, value, rel_tol=1e-7)
        remark = f"{change.__name__.removeprefix('change_')}; {steps(results[0])}"
        ratios.append(report(name, ours / 3, theirs / 3, "s", remark))
    return ratios


def change_costs(problem: gp.Problem, rng: np.random.Generator) -> tuple[dict[str, Any], Any]:
    """The new vectors, and the same edit for HiGHS."""
    g, chosen = problem.g.copy(), one_percent(problem.g != 0, rng)
    g[chosen] *= rng.uniform(0.8, 1.2, chosen.size)
    return {"g": g}, lambda model: model.changeColsCost(chosen.size, chosen, g[chosen])


def change_bounds(problem: gp.Problem, rng: np.random.Generator) -> tuple[dict[str, Any], Any]:
    """Of the bounds and inequalities' right-hand sides that are not zero."""
    n, lower, upper = problem.n, np.r_[problem.x_l, problem.c_l], np.r_[problem.x_u, problem.c_u]
    is_balance = (lower == upper) & (np.arange(lower.size) >= n)
    chosen = one_percent((upper != 0) & np.isfinite(upper) & ~is_balance, rng)
    factor = rng.uniform(0.9, 1.1, chosen.size)
    lower[chosen] *= factor
    upper[chosen] *= factor

    def edit(model: Any) -> None:
        columns, rows = chosen[chosen < n], chosen[chosen >= n]
        model.changeColsBounds(columns.size, columns, lower[columns], upper[columns])
        model.changeRowsBounds(rows.size, rows - n, lower[rows], upper[rows])

    return {"x_l": lower[:n], "x_u": upper[:n], "c_l": lower[n:], "c_u": upper[n:]}, edit


def one_percent(is_eligible: Any, rng: np.random.Generator) -> Any:
    eligible = np.flatnonzero(is_eligible).astype(np.int32)
    return np.sort(rng.choice(eligible, math.ceil(eligible.size / 100), replace=False))


def memory(name: str, size: float) -> list[float]:
    code = "from benchmarks.suites.large_lps import print_peak; print_peak({!r}, {}, {!r})"
    ours, *theirs = (
        in_new_process(code.format(name, size, method))[0] for method in (None, *METHODS)
    )
    return [report(name, ours, min(theirs), "MB", METHODS[np.argmin(theirs)])]


def print_peak(name: str, size: float, method: str | None) -> None:
    problem = problem_named(name, size)
    print(with_peak_memory(highs(problem, method).solve if method else lambda: gp.lpb(problem))[1])


def steps(result: gp.Result[Any]) -> str:
    inform = result.inform
    return (
        f"our {inform.interior_point_iter} steps, {inform.crossover_iter} pushes "
        f"and {inform.working_set_iter} pivots"
    )


def report(name: str, ours: float, theirs: float, unit: str, remark: str) -> float:
    ratio = ours / theirs
    print(f"{name:18} {ours:7.3f} {unit} {theirs:7.3f} {unit} {ratio:5.2f}  {remark}", flush=True)
    return ratio


def main() -> None:
    measures = {measure.__name__: measure for measure in (cold, resolve, memory)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("measure", choices=measures)
    present = [name for name in PUBLIC if find(f"large_lp/{name}")]
    parser.add_argument("names", nargs="*", default=[*present, *MODELS])
    parser.add_argument("--size", type=float, default=1.0, help="of the generated models")
    arguments = parser.parse_args()
    measure = measures[arguments.measure]
    ratios = [ratio for name in arguments.names for ratio in measure(name, arguments.size)]
    print(f"Geometric mean {geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()
