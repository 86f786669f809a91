"""Seeded models from medicine, biology, geophysics, statistics, finance and graphics."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from benchmarks.models.catalogue import Catalogue, Random

MODELS = Catalogue()


def laplacian(side: int) -> sp.csr_matrix:
    step = sp.diags([-1.0, 1.0], [0, 1], (side - 1, side))
    return sp.kronsum(step.T @ step, step.T @ step, "csr")


@MODELS.add
def ranking(r: Random, size: float) -> cp.Problem:
    """A linear score of sparse documents, from pairs of them, under a squared hinge."""
    documents, pairs = int(1500 * size), int(8000 * size)
    X = sp.random(documents, 400, 0.02, "csr", rng=r)
    merit, (i, j) = X @ r.normal(size=400), r.integers(documents, size=(2, pairs))
    is_better = np.sign(merit[i] - merit[j] + r.normal(0, 0.5, pairs))
    w, score = cp.Variable(400), cp.Variable(documents)
    loss = cp.sum_squares(cp.pos(1 - cp.multiply(is_better, score[i] - score[j])))
    return cp.Problem(cp.Minimize(loss + cp.sum_squares(w)), [score == X @ w])


@MODELS.add
def building_climate(r: Random, size: float) -> cp.Problem:
    """Air and walls of twelve rooms, in joules, watts and kelvins, with soft limits of comfort."""
    steps, rooms = int(672 * size), 12
    outside = 275 + 6 * np.sin(np.arange(steps) * np.pi / 48) + r.normal(0, 0.2, steps).cumsum()
    air, wall = (cp.Variable((rooms, steps + 1)) for _ in range(2))
    heat, doors = cp.Variable((rooms, steps), nonneg=True), 40 * np.diff(np.eye(rooms), axis=0)
    inward = 600 * (wall - air)[:, 1:]
    rules = [
        r.uniform(4e4, 9e4) * cp.diff(air, axis=1) / 900
        == heat + inward - doors.T @ doors @ air[:, 1:] / 40,
        3e7 * cp.diff(wall, axis=1) / 900 == 35 * (outside[None] - wall[:, 1:]) - inward,
        air[:, 0] == 291,
        wall[:, 0] == r.uniform(288, 292, rooms),
        heat <= 2000,
    ]
    is_occupied = abs(np.arange(steps + 1) % 96 - 52) < 20
    chill = cp.sum_squares(cp.pos((288 + 6 * is_occupied)[None] - air))
    cost = 7e-5 * cp.sum(heat) + 5e-3 * cp.max(cp.sum(heat, 0)) + 0.1 * chill
    return cp.Problem(cp.Minimize(cost), rules)


@MODELS.add
def spectral_unmixing(r: Random, size: float) -> cp.Problem:
    pixels, bands = int(800 * size), np.linspace(0, 1, 30)[:, None]
    spectra = np.exp(-(((bands - r.random(8)) / 0.3) ** 2))
    seen = spectra @ r.dirichlet(np.full(8, 0.2), pixels).T + r.normal(0, 0.01, (30, pixels))
    share = cp.Variable((8, pixels), nonneg=True)
    cost = cp.sum_squares(spectra @ share - seen) + 0.01 * cp.sum_squares(cp.diff(share, axis=1))
    return cp.Problem(cp.Minimize(cost), [cp.sum(share, 0) == 1])


@MODELS.add
def travel_time_tomography(r: Random, size: float) -> cp.Problem:
    """Slowness in seconds per metre, between two boreholes."""
    side, rays = int(36 * size**0.5), int(1200 * size)
    depth = np.linspace(*r.uniform(0, side, (2, rays)), side).T.astype(int)
    cells = (depth * side + np.arange(side)).ravel()
    paths = sp.csr_matrix(
        (np.full(cells.size, 25.0), (np.arange(cells.size) // side, cells)), (rays, side**2)
    )
    truth = 1 / (2000 + 1500 * (np.arange(side**2) // side > side / 2))
    times, slowness = paths @ truth + r.normal(0, 1e-3, rays), cp.Variable(side**2)
    cost = cp.sum_squares((paths @ slowness - times) / 1e-3)
    cost += 1e9 * cp.sum_squares(laplacian(side) @ slowness)
    return cp.Problem(cp.Minimize(cost), [slowness >= 1 / 3500, slowness <= 1 / 2000])


@MODELS.add
def survey_weights(r: Random, size: float) -> cp.Problem:
    """Calibrated to the totals of five classifications, which are dependent, and to income."""
    n = int(30000 * size)
    design, income = r.lognormal(6, 0.5, n), r.lognormal(10, 1, n)
    classes = [sp.eye(k, format="csc")[:, r.integers(k, size=n)] for k in (2, 8, 16, 50, 100)]
    totals, weight = sp.vstack([*classes, income[None]]), cp.Variable(n)
    truth = design * np.clip(r.normal(1.2, 0.4, n) * (income / 2e4) ** 0.2, 0.6, 1.7)
    rules = [totals @ weight == totals @ truth, weight >= 0.5 * design, weight <= 1.8 * design]
    return cp.Problem(cp.Minimize(cp.sum(cp.square(weight - design) / design)), rules)


@MODELS.add
def forward_curve(r: Random, size: float) -> cp.Problem:
    """The smoothest daily rates that reprice overlapping contracts to within their spreads."""
    days = int(3650 * size)
    first = r.integers(0, days - 30, 150)
    last = np.minimum(first + r.choice([7, 30, 91, 365], 150), days)
    covers = (first[:, None] <= np.arange(days)) & (np.arange(days) < last[:, None])
    mean, rate = sp.csr_matrix(covers / covers.sum(1, keepdims=True)), cp.Variable(days)
    quotes = mean @ (40 + 8 * np.cos(np.arange(days) / 58) + r.normal(0, 0.1, days).cumsum())
    cost = 1e4 * cp.sum_squares(cp.diff(rate, 2))
    return cp.Problem(cp.Minimize(cost), [cp.abs(mean @ rate - quotes) <= 0.05, rate >= 0])


@MODELS.add
def option_surface(r: Random, size: float) -> cp.Problem:
    """Call prices without arbitrage: convex in the strike, and rising with maturity."""
    strikes = 100 * np.exp(0.15 * np.sinh(np.linspace(-2, 2, int(200 * size**0.5))))
    spread = 20 * np.sqrt(np.linspace(0.02, 2, int(30 * size**0.5)))[:, None]
    quotes = spread * np.logaddexp(0, 1.7 * (100 - strikes) / spread) / 1.7
    quotes, price = quotes + r.normal(0, 0.05, quotes.shape), cp.Variable(quotes.shape, nonneg=True)
    slope = cp.diff(price, axis=1) @ sp.diags(1 / np.diff(strikes))
    rules = [cp.diff(slope, axis=1) >= 0, slope[:, 0] >= -1, slope[:, -1] <= 0, cp.diff(price) >= 0]
    return cp.Problem(cp.Minimize(cp.sum_squares(price - quotes)), rules)


@MODELS.add
def forecast_reconciliation(r: Random, size: float) -> cp.Problem:
    """Sales by shop and product, none negative, that come near the forecasts for their groups."""
    shops, products = int(60 * size**0.5), int(400 * size**0.5)
    mean = np.outer(r.lognormal(0, 1, shops), r.lognormal(0, 2, products))
    sales, cost = cp.Variable(mean.shape, nonneg=True), 0
    for rows, columns in ((1, 1), (1, 20), (10, 1), (10, 20), (shops, 1), (1, products)):
        left, right = (
            sp.csr_matrix((np.ones(n), (np.arange(n) // k, np.arange(n))))
            for n, k in ((shops, rows), (products, columns))
        )
        total = left @ mean @ right.T
        forecast = total + r.normal(size=total.shape) * (1 + total) ** 0.7
        cost += cp.sum_squares(cp.multiply((1 + total) ** -0.7, left @ sales @ right.T - forecast))
    return cp.Problem(cp.Minimize(cost))


@MODELS.add
def convex_regression(r: Random, size: float) -> cp.Problem:
    """In three dimensions, with a constraint for each pair of points."""
    n = int(130 * size**0.5)
    X, (i, j) = r.normal(size=(n, 3)), np.nonzero(~np.eye(n, dtype=bool))
    fit, slope = cp.Variable(n), cp.Variable((n, 3))
    planes = fit[j] >= fit[i] + cp.sum(cp.multiply(slope[i], X[j] - X[i]), 1)
    return cp.Problem(cp.Minimize(cp.sum_squares(fit - (X**2).sum(1) - r.normal(size=n))), [planes])


@MODELS.add
def skinning_weights(r: Random, size: float) -> cp.Problem:
    """Bounded biharmonic weights on a square mesh."""
    side = int(100 * size**0.5)
    weight, handles = cp.Variable(side**2), r.choice(side**2, 12, replace=False)
    rules = [weight >= 0, weight <= 1, weight[handles] == (np.arange(12) < 2)]
    return cp.Problem(cp.Minimize(side**2 * cp.sum_squares(laplacian(side) @ weight)), rules)


@MODELS.add
def mortality_table(r: Random, size: float) -> cp.Problem:
    """Whittaker's graduation by age and year, with third differences and rates that rise."""
    ages, years = int(90 * size**0.5), int(60 * size**0.5)
    age, year = np.meshgrid(np.linspace(0, 1, years), np.linspace(0, 1, ages))[::-1]
    truth = -8 + 7 * age**1.5 - 0.5 * year
    deaths = 1 + r.poisson(1e5 * np.exp(truth - 8 * age**4))
    rate, seen = cp.Variable(truth.shape), truth + r.normal(size=truth.shape) / deaths**0.5
    rough = sum(cp.sum_squares(cp.diff(rate, 3, axis)) for axis in (0, 1))
    cost = cp.sum_squares(cp.multiply(deaths**0.5, rate - seen)) + 1e3 * rough
    return cp.Problem(cp.Minimize(cost), [cp.diff(rate) >= 0])


@MODELS.add
def dantzig_selector(r: Random, size: float) -> cp.Problem:
    n = int(400 * size**0.5)
    X, b = r.normal(size=(n // 3, n)) / (n // 3) ** 0.5, cp.Variable(n)
    y = X @ (r.random(n) < 0.04) + r.normal(0, 0.03, n // 3)
    return cp.Problem(cp.Minimize(cp.norm1(b)), [cp.norm_inf(X.T @ (X @ b - y)) <= 0.08])


@MODELS.add
def phase_unwrapping(r: Random, size: float) -> cp.Problem:
    side = int(80 * size**0.5)
    truth = 30 * np.exp(-((np.indices((side, side)) / side - 0.5) ** 2).sum(0) * 12)
    seen, phase = truth + r.normal(0, 0.9, truth.shape), cp.Variable(truth.shape)
    jumps = [np.angle(np.exp(1j * np.diff(seen, axis=axis))) for axis in (0, 1)]
    cost = sum(cp.sum(cp.abs(cp.diff(phase, axis=axis) - jumps[axis])) for axis in (0, 1))
    return cp.Problem(cp.Minimize(cost), [phase[0, 0] == 0])


@MODELS.add
def barycentre(r: Random, size: float) -> cp.Problem:
    """Wasserstein's, of eight histograms, some of whose bins are nearly empty."""
    t = np.linspace(0, 1, int(70 * size**0.5))
    centre, cost, rules = cp.Variable(t.size), 0, []
    for _ in range(8):
        plan, mass = cp.Variable((t.size, t.size), nonneg=True), np.exp(-50 * (t - r.random()) ** 2)
        rules += [cp.sum(plan, 0) == mass / mass.sum(), cp.sum(plan, 1) == centre]
        cost += cp.sum(cp.multiply(np.subtract.outer(t, t) ** 2, plan))
    return cp.Problem(cp.Minimize(cost), rules)
