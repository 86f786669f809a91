"""Pyomo re-solves beside appsi_highs: one parameter of a large model, and loops that add cuts.

Each time is that of whole calls to `solve(model)`, with the values loaded. The rival is called
through its own class, which is quicker than through `SolverFactory`. A last column gives it a hint:
every search for edits switched off but the one needed, which a plain call cannot assume.
"""

import gc
import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs

from benchmarks.common import seconds

Times = dict[str, float]
Solve = Callable[[Any], Any]


def transport(sources: int = 100, sinks: int = 200) -> Any:
    random = np.random.default_rng(0)
    where, to = random.random((sources, 1, 2)), random.random((sinks, 2))
    distance = np.linalg.norm(where - to, axis=2).tolist()
    demand = random.uniform(5, 15, sinks)
    model = pyo.ConcreteModel()
    model.I, model.J = pyo.RangeSet(0, sources - 1), pyo.RangeSet(0, sinks - 1)
    model.demand = pyo.Param(model.J, initialize=dict(enumerate(demand.tolist())), mutable=True)
    model.price = pyo.Param(model.I, initialize=1.0, mutable=True)
    model.x = x = pyo.Var(model.I, model.J, domain=pyo.NonNegativeReals)
    supply = 1.2 * float(demand.sum()) / sources
    model.out = pyo.Constraint(model.I, rule=lambda m, i: sum(x[i, j] for j in m.J) <= supply)
    model.into = pyo.Constraint(model.J, rule=lambda m, j: sum(x[i, j] for i in m.I) >= m.demand[j])
    model.cost = pyo.Objective(
        expr=sum(model.price[i] * sum(distance[i][j] * x[i, j] for j in model.J) for i in model.I)
    )
    return model


def resolves(solve: Solve) -> tuple[Times, list[float]]:
    model = transport()
    gc.collect()
    times, values = {"Transport, first solve": seconds(lambda: solve(model))}, [model.cost()]
    for label, parameter in (("a demand", model.demand), ("a price", model.price)):
        each = []
        for k in range(5):
            parameter[k] = 1.2 * parameter[k].value
            each.append(seconds(lambda: solve(model)))
            values.append(model.cost())
        times[f"Transport, {label} changed"] = statistics.median(each)
    return times, values


def benders(
    solve: Solve, products: int, groups: int, scenarios: int = 20
) -> tuple[Times, list[float]]:
    """Buy stock before the demand is known, with a cut a round for each group of scenarios.

    A scenario's cost is that of its shortages, and has a closed form, so only the master is timed.
    """
    random = np.random.default_rng(0)
    price, penalty = random.uniform(1, 2, products), random.uniform(3, 6, products)
    demands = random.uniform(0, 10, (groups, scenarios // groups, products))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(products), bounds=(0, 10))
    model.shortage = pyo.Var(range(groups), domain=pyo.NonNegativeReals)
    spent = pyo.sum_product(price.tolist(), model.x, index=range(products))
    model.budget = pyo.Constraint(expr=spent <= 6 * products)
    model.cost = pyo.Objective(expr=spent + pyo.quicksum(model.shortage.values()) / scenarios)
    model.cuts = pyo.ConstraintList()
    rounds, cuts = [], -1
    while cuts < len(model.cuts):
        rounds.append(seconds(lambda: solve(model)))
        cuts, x = len(model.cuts), np.array([v.value for v in model.x.values()])
        for group, estimate in zip(demands, model.shortage.values(), strict=True):
            slopes = penalty * (group > x)
            if np.sum(slopes * (group - x)) > estimate.value + 1e-6:
                covered = sum(s * model.x[j] for j, s in enumerate(slopes.sum(0).tolist()) if s)
                model.cuts.add(estimate + covered >= float(np.sum(slopes * group)))
    return {f"Benders, {groups} cut{'s' * (groups > 1)} a round": sum(rounds)}, [model.cost()]


def native_highs(*searches: str) -> Solve:
    """If some searches for edits are named, it makes no others."""
    solver = Highs()
    for name in solver.update_config if searches else ():
        if name.startswith(("check", "update")):
            solver.update_config[name] = name in searches
    return solver.solve


def main() -> None:
    print(f"{'ms, and ratio to appsi_highs':30}{'galahad_qpa':>16}{'galahad':>16}", end="")
    print(f"{'appsi_highs':>16}{'with a hint':>16}")
    for run, search in (
        (resolves, "update_params"),
        (partial(benders, products=15, groups=1), "check_for_new_or_removed_constraints"),
        (partial(benders, products=40, groups=20), "check_for_new_or_removed_constraints"),
    ):
        best: list[Times] = [{}, {}, {}, {}]
        for _ in range(2):
            ours = (pyo.SolverFactory(name).solve for name in ("galahad_qpa", "galahad"))
            runs = [run(solve) for solve in (*ours, native_highs(), native_highs(search))]
            for record, (times, values) in zip(best, runs, strict=True):
                np.testing.assert_allclose(values, runs[2][1], rtol=1e-6)
                record |= {label: min(t, record.get(label, t)) for label, t in times.items()}
        for label, theirs in best[2].items():
            cells = (f"{1e3 * times[label]:9.1f}{times[label] / theirs:7.2f}" for times in best)
            print(f"{label:30}{''.join(cells)}")


if __name__ == "__main__":
    main()
