"""More seeded models, chosen to be awkward: high-order differences, polynomial bases, badly scaled
dynamics and heavy degeneracy. They take the same arguments as those of applications.py.
"""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from benchmarks.models.applications import grid
from benchmarks.models.catalogue import Catalogue, Random

MODELS = Catalogue()


@MODELS.add
def cubic_trend(r: Random, size: float) -> cp.Problem:
    n = int(4000 * size)
    x, signal = cp.Variable(n), np.sin(np.arange(n) / 60) + r.normal(0, 0.3, n)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - signal) + 300 * cp.norm1(cp.diff(x, 4))))


@MODELS.add
def convex_fit(r: Random, size: float) -> cp.Problem:
    n = int(3000 * size)
    x, signal = cp.Variable(n), np.linspace(-1, 1, n) ** 2 + r.normal(0, 0.1, n)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - signal)), [cp.diff(x, 2) >= 0])


@MODELS.add
def monotone_polynomial(r: Random, size: float) -> cp.Problem:
    t, powers = np.sort(r.random(int(5000 * size))), np.arange(11)
    c, slopes = cp.Variable(11), powers * np.linspace(0.001, 1, 400)[:, None] ** (powers - 1)
    miss = t[:, None] ** powers @ c - np.tanh(12 * t - 6) - r.normal(0, 0.05, t.size)
    return cp.Problem(cp.Minimize(cp.sum_squares(miss)), [slopes @ c >= 0])


@MODELS.add
def minimax_polynomial(r: Random, size: float) -> cp.Problem:
    t, c = r.uniform(-1, 1, int(8000 * size)), cp.Variable(15)
    return cp.Problem(cp.Minimize(cp.norm_inf(t[:, None] ** np.arange(15) @ c - abs(t))))


@MODELS.add
def orbital_rendezvous(r: Random, size: float) -> cp.Problem:
    """Hill's equations in metres and seconds, with least fuel."""
    steps, rate = int(2000 * size), 1.1e-3
    drift = np.array(
        [[0, 0, 1, 0], [0, 0, 0, 1], [3 * rate**2, 0, 0, 2 * rate], [0, 0, -2 * rate, 0]]
    )
    dt, x, thrust = 6000 / steps, cp.Variable((4, steps + 1)), cp.Variable((2, steps))
    motion = x[:, 1:] == (np.eye(4) + dt * drift) @ x[:, :-1] + dt / 500 * np.eye(4)[:, 2:] @ thrust
    ends = [x[:, 0] == [r.uniform(500, 900), -2e4, 0, 0], x[:, -1] == 0]
    return cp.Problem(cp.Minimize(cp.sum(cp.abs(thrust))), [motion, *ends, cp.abs(thrust) <= 20])


@MODELS.add
def minimum_jerk(r: Random, size: float) -> cp.Problem:
    n = int(3000 * size)
    x, gates = cp.Variable((n, 2)), np.arange(0, n, 100)
    rules = [
        cp.abs(x[gates] - r.normal(size=(gates.size, 2)).cumsum(0)) <= 0.1,
        cp.abs(cp.diff(x)) <= 0.04,
    ]
    return cp.Problem(cp.Minimize(1e9 * cp.sum_squares(cp.diff(x, 3))), rules)


@MODELS.add
def heated_plate(r: Random, size: float) -> cp.Problem:
    k = int(70 * size**0.5)
    line = sp.diags([-1.0, 2, -1], [-1, 0, 1], (k, k)) * (k + 1) ** 2
    heat, power = cp.Variable(k * k), cp.Variable(k * k)
    watched = r.choice(k * k, k * k // 20, replace=False)
    cost = cp.sum_squares(heat[watched] - 1) + 1e-5 * cp.sum_squares(power)
    return cp.Problem(
        cp.Minimize(cost), [sp.kronsum(line, line) @ heat == power, power >= 0, power <= 60]
    )


@MODELS.add
def truss_layout(r: Random, size: float) -> cp.Problem:
    k = int(24 * size**0.5)
    nodes = np.indices((2 * k, k)).reshape(2, -1).T
    span = nodes[None] - nodes[:, None]
    tail, head = np.nonzero(np.triu((abs(span).max(2) <= 2) & (np.gcd(*span.T) == 1)))
    length, ends = np.hypot(*span[tail, head].T), sp.eye(len(nodes), format="csc")
    force, load = cp.Variable(tail.size), np.zeros((2, len(nodes) - k))
    load[1, -r.integers(1, k)] = -1
    joints = (ends[:, head] - ends[:, tail])[k:]
    balance = [joints @ cp.multiply(span[tail, head, d] / length, force) == load[d] for d in (0, 1)]
    return cp.Problem(cp.Minimize(length @ cp.abs(force)), balance)


@MODELS.add
def tied_assignment(r: Random, size: float) -> cp.Problem:
    n = int(200 * size**0.5)
    plan = cp.Variable((n, n), nonneg=True)
    cost = cp.sum(cp.multiply(r.integers(1, 6, (n, n)), plan))
    return cp.Problem(cp.Minimize(cost), [cp.sum(plan, 0) == 1, cp.sum(plan, 1) == 1])


@MODELS.add
def graph_clustering(r: Random, size: float) -> cp.Problem:
    n = int(8000 * size)
    x, seen = cp.Variable(n), np.arange(n) // 500 % 3 + r.normal(0, 0.5, n)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - seen) + 2 * cp.norm1(grid(r, n) @ x)))


@MODELS.add
def table_balancing(r: Random, size: float) -> cp.Problem:
    """National accounts, whose cells span six decades."""
    n = int(150 * size**0.5)
    prior, table = 10 ** r.uniform(0, 6, (n, n)), cp.Variable((n, n), nonneg=True)
    truth = prior * r.lognormal(0, 0.8, (n, n))
    totals = [cp.sum(table, axis) == truth.sum(axis) for axis in (0, 1)]
    return cp.Problem(cp.Minimize(cp.sum_squares(cp.multiply(prior**-0.5, table - prior))), totals)


@MODELS.add
def spike_deconvolution(r: Random, size: float) -> cp.Problem:
    n, lags = int(4000 * size), np.arange(-15, 16)
    blur = sp.diags(list(np.exp(-(lags**2) / 40)), lags, (n, n))
    x, seen = cp.Variable(n, nonneg=True), blur @ (r.random(n) < 0.02) + r.normal(0, 0.01, n)
    return cp.Problem(cp.Minimize(cp.sum_squares(blur @ x - seen) + 0.01 * cp.sum(x)))
