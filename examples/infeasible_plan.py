"""An infeasible production plan, and an irreducible infeasible subsystem (IIS) of it."""

import pyomo.environ as pyo

import galahad_plugin as gp

demand = {"Jan": 80, "Feb": 120, "Mar": 190, "Apr": 60, "May": 70}
months = list(demand)

model = pyo.ConcreteModel()
model.make = pyo.Var(months, bounds=(0, 130))
model.stock = pyo.Var(months, bounds=(0, 50))


@model.Constraint(months)
def balance(model: pyo.ConcreteModel, month: str) -> object:
    before = model.stock[months[months.index(month) - 1]] if month != months[0] else 0
    return before + model.make[month] - model.stock[month] == demand[month]


model.cost = pyo.Objective(expr=sum(model.make[m] ** 2 + 5 * model.stock[m] for m in months))

solver = pyo.SolverFactory("galahad")
print("As planned:", solver.solve(model).solver.termination_condition)
print(gp.explain(model))

model.stock["Feb"].setub(60)
print("With more storage in February:", solver.solve(model).solver.termination_condition)
