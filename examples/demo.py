"""One dispatch model, solved exactly through CVXPY and through Pyomo, beside OSQP.

Twenty generators with quadratic costs and ramp limits meet a day's demand, hour by hour.
"""

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo

import galahad_plugin as gp

UNITS, HOURS = 20, 24
rng = np.random.default_rng(0)
capacity = rng.uniform(50, 400, UNITS).round()
linear, quadratic = rng.uniform(10, 60, UNITS), rng.uniform(0.002, 0.03, UNITS)
demand = capacity.sum() * (0.5 - 0.25 * np.cos(2 * np.pi * (np.arange(HOURS) - 4) / HOURS))
ramp = 0.2 * capacity


def through_cvxpy(solver: str) -> tuple[cp.Problem, np.ndarray]:
    output = cp.Variable((UNITS, HOURS))
    change = cp.diff(output, axis=1)
    constraints = [
        cp.sum(output, axis=0) == demand,
        output >= 0,
        output <= capacity[:, None],
        change <= ramp[:, None],
        change >= -ramp[:, None],
    ]
    problem = cp.Problem(
        cp.Minimize(cp.sum(quadratic @ cp.square(output) + linear @ output)), constraints
    )
    problem.solve(solver=solver)
    return problem, np.array(output.value)


def through_pyomo(solver: str) -> tuple[pyo.ConcreteModel, np.ndarray]:
    model = pyo.ConcreteModel()
    units, hours = range(UNITS), range(HOURS)
    model.output = p = pyo.Var(units, hours, bounds=lambda _, u, t: (0, capacity[u]))
    model.balance = pyo.Constraint(
        hours, rule=lambda _, t: sum(p[u, t] for u in units) == demand[t]
    )
    model.ramp = pyo.Constraint(
        units, hours[1:], rule=lambda _, u, t: (-ramp[u], p[u, t] - p[u, t - 1], ramp[u])
    )
    model.cost = pyo.Objective(
        expr=sum(quadratic[u] * p[u, t] ** 2 + linear[u] * p[u, t] for u, t in p)
    )
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model))
    return model, np.array([[p[u, t].value for t in hours] for u in units])


def report(label: str, output: np.ndarray) -> None:
    cost = (quadratic @ output**2 + linear @ output).sum()
    violation = max(
        abs(output.sum(axis=0) - demand).max(), -output.min(), (output.T - capacity).max()
    )
    print(f"{label:22}{cost:18.8f}{violation:12.1e}{(output == 0).sum():14}")


if __name__ == "__main__":
    problem, exact = through_cvxpy("GALAHAD_QPA")
    print(f"{'':22}{'cost':>18}{'violation':>12}{'exactly off':>14}")
    report("CVXPY, GALAHAD_QPA", exact)
    report("Pyomo, galahad_qpa", through_pyomo("galahad_qpa")[1])
    report("CVXPY, OSQP", through_cvxpy("OSQP")[1])
    print("\nThe same data for both solvers, each asked for 1e-9 and judged by its residuals:\n")
    print(gp.compare(problem, progress=False))
