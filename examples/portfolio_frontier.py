"""The efficient frontier of a long-only portfolio. Each point re-solves from the one before."""

import cvxpy as cp
import numpy as np

import galahad_plugin  # noqa: F401

rng = np.random.default_rng(0)
assets, factors = 300, 10
exposures = 0.05 * rng.standard_normal((assets, factors))
specific = rng.uniform(0.01, 0.09, assets)
mean = rng.normal(0.05, 0.03, assets)

weights, appetite = cp.Variable(assets, nonneg=True), cp.Parameter(nonneg=True)
variance = cp.sum_squares(exposures.T @ weights) + specific @ cp.square(weights)
problem = cp.Problem(cp.Minimize(variance - appetite * (mean @ weights)), [cp.sum(weights) == 1])

print("appetite  return    risk  held  iterations")
for appetite.value in np.geomspace(0.05, 2, 12):
    problem.solve(solver="GALAHAD_QPA")
    held = np.count_nonzero(weights.value)  # the others are exactly zero
    print(
        f"{appetite.value:8.3f} {mean @ weights.value:7.2%} {variance.value**0.5:7.2%} {held:5}"
        f" {problem.solver_stats.num_iters:11}"
    )
