"""A linear program solved to a vertex, whose duals say what one more hour would be worth."""

import pyomo.environ as pyo

import galahad_plugin  # noqa: F401

profit = {"desk": 60, "table": 30, "chair": 20}
available = {"sawing": 48, "finishing": 20, "assembly": 8}
hours = {"sawing": (8, 6, 1), "finishing": (4, 2, 1.5), "assembly": (2, 1.5, 0.5)}

model = pyo.ConcreteModel()
model.make = pyo.Var(profit.keys(), domain=pyo.NonNegativeReals)
model.shop = pyo.Constraint(
    available.keys(),
    rule=lambda m, shop: (
        sum(h * m.make[p] for h, p in zip(hours[shop], profit, strict=True)) <= available[shop]
    ),
)
model.profit = pyo.Objective(
    expr=sum(profit[p] * model.make[p] for p in profit), sense=pyo.maximize
)
model.dual, model.rc, model.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))

pyo.SolverFactory("galahad_lpb").solve(model)
print(f"Profit {model.profit():g}")
for product, amount in model.make.items():
    print(f"{product}: make {amount.value:g}, reduced cost {model.rc[amount]:g}")
for shop, limit in model.shop.items():
    print(f"{shop}: {model.slack[limit]:g} hours spare, shadow price {model.dual[limit]:g}")
