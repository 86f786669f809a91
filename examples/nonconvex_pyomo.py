"""Economies of scale make a purchasing model concave, so it has several local minimisers.

The variables' initial values are the starting point, which decides the minimiser that is found.
"""

import pyomo.environ as pyo

import galahad_plugin  # noqa: F401

price = {"north": 10.0, "south": 11.0, "west": 12.5}
discount = {"north": 0.02, "south": 0.04, "west": 0.045}

model = pyo.ConcreteModel()
model.buy = pyo.Var(price.keys(), bounds=(0, 80))
model.need = pyo.Constraint(expr=sum(model.buy.values()) == 100)
model.cost = pyo.Objective(
    expr=sum((price[s] - discount[s] * model.buy[s]) * model.buy[s] for s in price)
)

solver = pyo.SolverFactory("galahad_qpa")
for favourite in price:
    model.buy.set_values({supplier: 80 if supplier == favourite else 10 for supplier in price})
    inform = solver.solve(model).extra_info.result.inform
    kind = "global" if inform.is_global else "local"
    print(f"From {favourite}: {kind} minimum {model.cost():.1f} at {model.buy.extract_values()}")
