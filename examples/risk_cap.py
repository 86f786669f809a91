"""The best return under a cap on risk, re-solved warm as the cap moves.

The cap's dual value is the slope of the frontier. Name a PNG file to save the picture:
python risk_cap.py cap.png
"""

import fnmatch
import sys

import cvxpy as cp
import numpy as np

import galahad_plugin  # noqa: F401

rng = np.random.default_rng(0)
assets = 30
exposures = 0.1 * rng.standard_normal((3, assets))
own_risk = rng.uniform(0.1, 0.25, assets)
mean = 0.02 + 0.25 * own_risk + 0.015 * rng.standard_normal(assets)

weights, cap = cp.Variable(assets, nonneg=True), cp.Parameter()
limit = cp.norm(cp.hstack([exposures @ weights, cp.multiply(own_risk, weights)])) <= cap
problem = cp.Problem(cp.Maximize(mean @ weights), [cp.sum(weights) == 1, limit])

print(" cap  return  slope  held  pivots")
caps, returns, slopes, portfolios = [], [], [], []
for percent in range(2, 31):
    cap.value = percent / 100
    problem.solve(solver="GALAHAD_QPA")
    if problem.status != cp.OPTIMAL:
        print(f"{percent:3}%  {problem.status}")
        continue
    caps.append(cap.value)
    returns.append(problem.value)
    slopes.append(limit.dual_value)
    portfolios.append(weights.value)
    held, pivots = np.count_nonzero(weights.value), problem.solver_stats.num_iters
    print(f"{percent:3}% {problem.value:7.2%} {limit.dual_value:6.3f} {held:5} {pivots:7}")

for file in fnmatch.filter(sys.argv[1:], "*.png"):
    from matplotlib.figure import Figure

    figure = Figure((9, 3.4), layout="constrained")
    frontier, holdings = figure.subplots(1, 2)
    frontier.plot(caps, returns, "o", markersize=4, label="one solve for each cap")
    for k in (1, 4, 10):
        steps = np.array([-0.02, 0.02])
        (line,) = frontier.plot(caps[k] + steps, returns[k] + slopes[k] * steps, color="C1")
    line.set_label("slopes, from the dual values")
    frontier.set(xlabel="cap on risk", ylabel="return")
    frontier.legend()
    holdings.stackplot(caps, np.transpose(portfolios), edgecolor="white", linewidth=0.5)
    holdings.set(xlabel="cap on risk", ylabel="weights")
    holdings.margins(0)
    figure.savefig(file)
