"""A production plan in Pyomo: how far can prices and capacities move before the plan changes?

Name a PNG file to save the picture: python production_ranges.py ranges.png
"""

import fnmatch
import sys

import pyomo.environ as pyo

import galahad_plugin as gp

profit = {"desk": 60, "table": 30, "chair": 20}
available = {"sawing": 48, "finishing": 20, "assembly": 8}
hours = {"sawing": (8, 6, 1), "finishing": (4, 2, 1.5), "assembly": (2, 1.5, 0.5)}

model = pyo.ConcreteModel()
model.hours = pyo.Param(available.keys(), initialize=available, mutable=True)
model.make = pyo.Var(profit.keys(), domain=pyo.NonNegativeReals)
model.shop = pyo.Constraint(
    available.keys(),
    rule=lambda m, shop: (
        pyo.sum_product(dict(zip(profit, hours[shop], strict=True)), m.make) <= m.hours[shop]
    ),
)
model.profit = pyo.Objective(expr=pyo.sum_product(profit, model.make), sense=pyo.maximize)

report = gp.sensitivity(model).ranges()
print(report)

# The report holds until the next breakpoint, and a path tells what comes after.
model.hours["finishing"] = 0
curve = gp.path(model, {model.hours: {"finishing": 1}}, until=30)
profits = [curve(t).obj for t in curve.breakpoints]
print("\nFinishing hours and profit:", *map("({:g}, {:g})".format, curve.breakpoints, profits))

for file in fnmatch.filter(sys.argv[1:], "*.png"):
    from matplotlib.figure import Figure

    figure = Figure((9, 3.4), layout="constrained")
    ranges, path = figure.subplots(1, 2)
    table = report.to_frame().query("kind in ('cost', 'parameter')")[::-1]
    low, high = (100 * (table[end] / table.datum - 1).clip(-1, 1) for end in ("low", "high"))
    ranges.barh(table.name.str.replace("make", "profit"), high - low, 0.5, low)
    ranges.axvline(0, color="black")
    ranges.set(xlabel="change that keeps the same products and bottlenecks, %", xlim=(-60, 60))
    [finishing] = table[table.name == "hours[finishing]"].itertuples()
    path.axvspan(finishing.low, finishing.high, alpha=0.15, label="range in the report")
    path.plot(curve.breakpoints, profits, "o-")
    path.set(xlabel="finishing hours", ylabel="profit")
    path.legend()
    figure.savefig(file)
