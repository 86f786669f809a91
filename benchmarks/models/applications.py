"""Twenty seeded models from statistics, finance, energy, planning and control, as users write them.

The data are synthetic, and grow in proportion to `size`, of which 1 is a usual one.
"""

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from benchmarks.models.catalogue import Catalogue, Random

MODELS = Catalogue()


def regression(
    r: Random, m: float, n: float, density: float = 1.0
) -> tuple[Any, np.ndarray, cp.Variable]:
    m, n = int(m), int(n)
    X = (
        r.normal(size=(m, n))
        if density == 1
        else sp.random(m, n, density, "csr", rng=r, data_rvs=r.standard_normal)
    )
    truth = r.normal(size=n) * (r.random(n) < 0.2)
    return X, X @ truth + r.standard_t(3, m), cp.Variable(n)


def returns(r: Random, days: float, assets: float) -> np.ndarray:
    days, assets = int(days), int(assets)
    market = r.standard_t(4, (days, 5)) @ r.normal(0.4, 0.5, (5, assets))
    return 4e-4 + 0.004 * market + r.standard_t(4, (days, assets)) * r.uniform(0.005, 0.02, assets)


def grid(r: Random, nodes: int) -> sp.csr_matrix:
    """The incidence matrix of a connected, nearly planar network."""
    side = int(nodes**0.5)
    pairs = [(i, i + 1) for i in range(nodes - 1)] + [
        (i, i + side) for i in range(nodes - side) if r.random() < 0.5
    ]
    tails, heads = np.array(pairs).T
    return sp.eye(nodes, format="csr")[tails] - sp.eye(nodes, format="csr")[heads]


def weather(r: Random, hours: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    t = np.arange(hours)
    load = (
        800
        + 200 * np.sin(2 * np.pi * (t - 8) / 24)
        + 100 * np.cos(2 * np.pi * t / 8760)
        + r.normal(0, 20, hours)
    )
    sun = (
        np.maximum(np.sin(2 * np.pi * (t - 6) / 24), 0)
        * np.repeat(r.uniform(0.3, 1, hours // 24 + 1), 24)[:hours]
    )
    wind = np.clip(0.35 + 1.5 * np.convolve(r.normal(size=hours), np.ones(36) / 36, "same"), 0, 1)
    return load, sun.round(3), wind.round(3)


@MODELS.add
def lasso_dense(r: Random, size: float) -> cp.Problem:
    X, y, b = regression(r, 2000 * size, 300)
    return cp.Problem(
        cp.Minimize(cp.sum_squares(X @ b - y) + 0.1 * abs(X.T @ y).max() * cp.norm1(b))
    )


@MODELS.add
def lasso_wide(r: Random, size: float) -> cp.Problem:
    X, y, b = regression(r, 200, 3000 * size)
    return cp.Problem(
        cp.Minimize(cp.sum_squares(X @ b - y) + 0.4 * abs(X.T @ y).max() * cp.norm1(b))
    )


@MODELS.add
def huber_sparse(r: Random, size: float) -> cp.Problem:
    X, y, b = regression(r, 10000 * size, 200, 0.1)
    return cp.Problem(cp.Minimize(cp.sum(cp.huber(X @ b - y))))


@MODELS.add
def nonnegative_fit(r: Random, size: float) -> cp.Problem:
    X, y, b = regression(r, 1500 * size, 400)
    return cp.Problem(cp.Minimize(cp.sum_squares(X @ b - y)), [b >= 0])


@MODELS.add
def quantile_fit(r: Random, size: float) -> cp.Problem:
    X, y, b = regression(r, 5000 * size, 40)
    miss = y - X @ b
    return cp.Problem(cp.Minimize(cp.sum(0.9 * cp.pos(miss) + 0.1 * cp.neg(miss))))


@MODELS.add
def minimax_filter(r: Random, size: float) -> cp.Problem:
    frequency = np.linspace(0, np.pi, int(3000 * size))
    frequency = frequency[abs(frequency - 1) > 0.04]
    taps = cp.Variable(80)
    return cp.Problem(
        cp.Minimize(
            cp.norm_inf(np.cos(np.outer(frequency, np.arange(80))) @ taps - (frequency < 1))
        )
    )


@MODELS.add
def svm_primal(r: Random, size: float) -> cp.Problem:
    X, y, w = regression(r, 5000 * size, 60)
    return cp.Problem(
        cp.Minimize(
            cp.sum(cp.pos(1 - cp.multiply(np.sign(y), X @ w + cp.Variable()))) + cp.sum_squares(w)
        )
    )


@MODELS.add
def svm_kernel(r: Random, size: float) -> cp.Problem:
    X, y, _ = regression(r, 1000 * size**0.5, 10)
    label, a = np.sign(y), cp.Variable(len(y))
    Q = np.exp(-((X[:, None] - X[None]) ** 2).sum(2) / 10) * np.outer(label, label)
    return cp.Problem(
        cp.Minimize(cp.quad_form(a, cp.psd_wrap(Q)) / 2 - cp.sum(a)),
        [a >= 0, a <= 10, label @ a == 0],
    )


@MODELS.add
def isotonic(r: Random, size: float) -> cp.Problem:
    n = int(50000 * size)
    x = cp.Variable(n)
    return cp.Problem(
        cp.Minimize(cp.sum_squares(x - np.linspace(0, 5, n) - r.normal(size=n))), [cp.diff(x) >= 0]
    )


@MODELS.add
def trend_filter(r: Random, size: float) -> cp.Problem:
    n = int(20000 * size)
    x = cp.Variable(n)
    return cp.Problem(
        cp.Minimize(
            cp.sum_squares(x - r.normal(size=n).cumsum()) / 2 + 500 * cp.norm1(cp.diff(x, 2))
        )
    )


@MODELS.add
def image_denoising(r: Random, size: float) -> cp.Problem:
    k = int(12 * size**0.5)
    image = np.kron(r.random((k, k)), np.ones((8, 8))) + r.normal(0, 0.1, (8 * k, 8 * k))
    x = cp.Variable(image.shape)
    edges = cp.sum(cp.abs(cp.diff(x, axis=0))) + cp.sum(cp.abs(cp.diff(x, axis=1)))
    return cp.Problem(cp.Minimize(cp.sum_squares(x - image) + 0.3 * edges))


@MODELS.add
def portfolio_covariance(r: Random, size: float) -> cp.Problem:
    R = returns(r, 500, 800 * size**0.5)  # fewer days than assets: the covariance is singular
    w = cp.Variable(R.shape[1])
    risk = cp.quad_form(w, cp.psd_wrap(np.cov(R.T)))
    return cp.Problem(cp.Minimize(10 * risk - R.mean(0) @ w), [cp.sum(w) == 1, w >= 0, w <= 0.05])


@MODELS.add
def portfolio_turnover(r: Random, size: float) -> cp.Problem:
    n = int(3000 * size)
    F, held, w = r.normal(0, 0.03, (40, n)), r.dirichlet(np.ones(n)), cp.Variable(n)
    sectors = sp.eye(11, format="csc")[:, r.integers(11, size=n)]
    risk = cp.sum_squares(F @ w) + cp.sum_squares(cp.multiply(r.uniform(0.1, 0.4, n), w))
    rules = [
        cp.sum(w) == 1,
        cp.norm1(w) <= 1.6,
        cp.abs(w) <= 0.02,
        cp.abs(sectors @ (w - held)) <= 0.03,
        cp.norm1(w - held) <= 0.5,
    ]
    return cp.Problem(
        cp.Minimize(5 * risk - r.normal(0.05, 0.03, n) @ w + 0.002 * cp.norm1(w - held)), rules
    )


@MODELS.add
def portfolio_cvar(r: Random, size: float) -> cp.Problem:
    R = returns(r, 2500 * size, 150)
    w, level = cp.Variable(150), cp.Variable()
    tail = level + cp.sum(cp.pos(-R @ w - level)) / (0.05 * len(R))
    return cp.Problem(
        cp.Minimize(tail), [cp.sum(w) == 1, w >= 0, R.mean(0) @ w >= np.median(R.mean(0))]
    )


@MODELS.add
def transport(r: Random, size: float) -> cp.Problem:
    n = int(300 * size**0.5)
    cost, plan = (
        ((r.random((n, 1, 2)) - r.random((1, n, 2))) ** 2).sum(2),
        cp.Variable((n, n), nonneg=True),
    )
    margins = [cp.sum(plan, axis) == r.dirichlet(np.full(n, 5)) for axis in (0, 1)]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, plan))), margins)


@MODELS.add
def battery_dispatch(r: Random, size: float) -> cp.Problem:
    load, sun, wind = weather(r, hours := int(8760 * size))
    plants, (charge, drain, spill, shed), level = (
        cp.Variable((4, hours), nonneg=True),
        cp.Variable((4, hours), nonneg=True),
        cp.Variable(hours + 1, nonneg=True),
    )
    rules = [
        cp.sum(plants, 0) + 600 * sun + 500 * wind + drain - charge - spill + shed == load,
        plants <= 220,
        charge <= 150,
        drain <= 150,
        cp.diff(level) == 0.95 * charge - drain / 0.95,
        level <= 900,
        level[0] == level[-1],
        cp.abs(cp.diff(plants[0])) <= 30,
    ]
    return cp.Problem(
        cp.Minimize(cp.sum(np.array([20, 45, 70, 140]) @ plants) + 1e4 * cp.sum(shed)), rules
    )


@MODELS.add
def capacity_expansion(r: Random, size: float) -> cp.Problem:
    load, sun, wind = weather(r, hours := int(4380 * size))
    built, use, level = (
        cp.Variable(5, nonneg=True),
        cp.Variable((5, hours), nonneg=True),
        cp.Variable(hours + 1, nonneg=True),
    )
    rules = [
        cp.sum(use[:4], 0) - use[4] == load,
        use[0] <= built[0] * sun,
        use[1] <= built[1] * wind,
        use[2] <= built[2],
        use[3:] <= built[3],
        cp.diff(level) == 0.95 * use[4] - use[3] / 0.95,
        level <= built[4],
        level[0] == level[-1],
        cp.sum(use[2]) <= 0.1 * load.sum(),
    ]
    return cp.Problem(
        cp.Minimize(
            hours / 8760 * np.array([5e4, 11e4, 6e4, 2e4, 1.5e4]) @ built + 80 * cp.sum(use[2])
        ),
        rules,
    )


@MODELS.add
def power_flow(r: Random, size: float) -> cp.Problem:
    buses, hours = int(500 * size), 24
    K, sites = grid(r, buses), sp.eye(buses, format="csc")[:, ::5]
    demand = np.outer(r.uniform(5, 40, buses), weather(r, hours)[0] / 800)
    angle, power, shed = (
        cp.Variable((buses, hours)),
        cp.Variable((sites.shape[1], hours), nonneg=True),
        cp.Variable((buses, hours), nonneg=True),
    )
    flow = sp.diags(10 ** r.uniform(2, 4, K.shape[0])) @ K @ angle
    rules = [
        sites @ power + shed - demand == K.T @ flow,
        cp.abs(flow) <= 120,
        angle[0] == 0,
        power <= 250,
        cp.abs(cp.diff(power, axis=1)) <= 20,
    ]
    return cp.Problem(
        cp.Minimize(
            0.02 * cp.sum_squares(power)
            + cp.sum(r.uniform(10, 60, sites.shape[1]) @ power)
            + 1e4 * cp.sum(shed)
        ),
        rules,
    )


@MODELS.add
def production_plan(r: Random, size: float) -> cp.Problem:
    goods, weeks = int(300 * size), 52
    make, stock, late = (cp.Variable((goods, weeks), nonneg=True) for _ in range(3))
    demand, hours = (
        r.poisson(20, (goods, weeks)) * (r.random((goods, weeks)) < 0.6),
        sp.random(20, goods, 0.15, rng=r),
    )
    rules = [
        stock - late == cp.cumsum(make - demand, axis=1),
        hours @ make <= 1.02 * (hours @ demand).mean(1, keepdims=True),
    ]
    return cp.Problem(
        cp.Minimize(cp.sum(r.uniform(1, 3, goods) @ stock + r.uniform(10, 30, goods) @ late)), rules
    )


@MODELS.add
def control(r: Random, size: float) -> cp.Problem:
    states, inputs, steps = 30, 10, int(100 * size)
    A, B = np.eye(states) + r.normal(0, 0.1, (states, states)), r.normal(size=(states, inputs))
    A /= abs(np.linalg.eigvals(A)).max()
    x, u = cp.Variable((states, steps + 1)), cp.Variable((inputs, steps))
    rules = [
        x[:, 0] == r.uniform(-3, 3, states),
        x[:, 1:] == A @ x[:, :-1] + B @ u,
        cp.abs(u) <= 0.05,
        cp.abs(x) <= 10,
    ]
    return cp.Problem(cp.Minimize(cp.sum_squares(x) + 0.1 * cp.sum_squares(u)), rules)
