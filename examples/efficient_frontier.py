"""A whole efficient frontier from one path. Between two corner portfolios it is exactly linear.

Name a PNG file to save the picture: python efficient_frontier.py frontier.png
"""

import fnmatch
import sys

import cvxpy as cp
import numpy as np

import galahad_plugin as gp

rng = np.random.default_rng(0)
assets = 12
exposures = 0.1 * rng.standard_normal((assets, 3))
covariance = exposures @ exposures.T + np.diag(rng.uniform(0.01, 0.05, assets))
mean = 0.02 + 0.25 * np.sqrt(covariance.diagonal()) + 0.015 * rng.standard_normal(assets)

weights, appetite = cp.Variable(assets, nonneg=True), cp.Parameter(value=0.0)
cost = cp.quad_form(weights, covariance) - appetite * (mean @ weights)
problem = cp.Problem(cp.Minimize(cost), [cp.sum(weights) == 1])

curve = gp.path(problem, {appetite: 1}, until=np.inf)
corners = np.array([curve(t)[weights] for t in curve.breakpoints])


def risk(portfolios):
    return np.sqrt(np.sum(portfolios @ covariance * portfolios, axis=-1))


print("appetite  return    risk  held")
for t, corner in zip(curve.breakpoints, corners, strict=True):
    print(f"{t:8.3f} {mean @ corner:7.2%} {risk(corner):7.2%} {np.sum(corner > 1e-12):5}")

for file in fnmatch.filter(sys.argv[1:], "*.png"):
    from matplotlib.figure import Figure

    figure = Figure((9, 3.4), layout="constrained")
    frontier, holdings = figure.subplots(1, 2)
    between = np.linspace(corners[:-1], corners[1:], 20, axis=1).reshape(-1, assets)
    frontier.plot(risk(between), between @ mean, label="frontier")
    frontier.plot(risk(corners), corners @ mean, "o", color="C0", label="breakpoints")
    frontier.plot(risk(np.eye(assets)), mean, "x", color="grey", label="assets")
    frontier.set(xlabel="risk", ylabel="return")
    frontier.legend()
    holdings.stackplot(corners @ mean, corners.T, edgecolor="white", linewidth=0.5)
    holdings.set(xlabel="return", ylabel="weights")
    holdings.margins(0)
    figure.savefig(file)
