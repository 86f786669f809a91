"""A portfolio through CVXPY beside PIQP and OSQP, and the cost of our own translations."""

import statistics
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp

import galahad_plugin  # noqa: F401
from benchmarks.common import seconds
from benchmarks.models.generated import factor_model
from galahad_plugin.pyomo_backend.translation import Translation

EXPOSURES, VARIANCES, RETURNS = factor_model(2000, 20, 20)


def portfolio(solver: str, resolves: int) -> tuple[float, float, Any]:
    """Seconds for the first solve and the median re-solve, at CVXPY's default settings."""
    weights, exposure, mean = (
        cp.Variable(2000),
        cp.Variable(20),
        cp.Parameter(2000, value=RETURNS[0]),
    )
    risk = cp.sum_squares(exposure) + VARIANCES @ cp.square(weights)
    constraints = [exposure == EXPOSURES.T @ weights, cp.sum(weights) == 1, weights >= 0]
    model, times = cp.Problem(cp.Maximize(mean @ weights - risk), constraints), []
    for mean.value in RETURNS[: 1 + resolves]:
        times.append(seconds(lambda: model.solve(solver=solver)))
    return times[0], statistics.median(times[1:] or times), weights.value


def translation_times(nonzeros: int) -> tuple[float, float]:
    n = nonzeros // 10
    A = sp.diags_array(np.arange(1.0, 11.0), offsets=range(10), shape=(n, n + 9), format="csr")
    x = cp.Variable(n + 9)
    data, chain, _ = cp.Problem(cp.Minimize(cp.sum_squares(x)), [A @ x >= 1]).get_problem_data(
        "GALAHAD_QPA"
    )
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(n + 9))
    model.rows = pyo.Constraint(
        range(n), rule=lambda m, i: sum((k + 1) * m.x[i + k] for k in range(10)) >= 1
    )
    model.cost = pyo.Objective(expr=sum(v**2 for v in model.x.values()))
    return seconds(lambda: chain.solver.translate(data), 3), seconds(lambda: Translation(model), 2)


def main() -> None:
    ours = "GALAHAD_QPA"
    runs = [{name: portfolio(name, 0) for name in (ours, "PIQP")} for _ in range(30)]
    first = {name: statistics.median(run[name][0] for run in runs) for name in runs[0]}
    runs = [{name: portfolio(name, 19) for name in (ours, "OSQP")} for _ in range(3)]
    again = {name: statistics.median(run[name][1] for run in runs) for name in runs[0]}
    weights = runs[0][ours][2]
    print(f"First solve: {1e3 * first[ours]:.0f} ms, {first[ours] / first['PIQP']:.2f} of PIQP's")
    print(f"Re-solve: {1e3 * again[ours]:.1f} ms, {again[ours] / again['OSQP']:.2f} of OSQP's")
    print(
        f"{(weights == 0).sum()} weights are exactly 0, "
        f"and the least of the rest is {weights[weights != 0].min():.0e}"
    )
    for nonzeros in (10_000, 100_000, 1_000_000):
        each = [1e9 * time / nonzeros for time in translation_times(nonzeros)]
        print(
            f"Translating {nonzeros:,} nonzeros: {each[0]:.0f} ns each from CVXPY, "
            f"{each[1]:.0f} ns from Pyomo"
        )


if __name__ == "__main__":
    main()
