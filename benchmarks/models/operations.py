"""Seeded models from operations, markets, media and machines."""

import itertools

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from benchmarks.models.applications import grid
from benchmarks.models.catalogue import Catalogue, Random

MODELS = Catalogue()


@MODELS.add
def shift_cover(r: Random, size: float) -> cp.Problem:
    """Shifts of three lengths begin at any quarter of an hour. Shortage costs its square."""
    slots = int(2700 * size)
    need = r.poisson(40 + 30 * np.sin(np.arange(slots) * np.pi / 48))
    lengths, starts = np.array([16, 24, 32]), cp.Variable((3, slots), nonneg=True)
    present = sum(
        sp.diags([1.0] * length, -np.arange(length), (slots, slots)) @ starts[k]
        for k, length in enumerate(lengths)
    )
    cost = cp.sum((lengths + 2) @ starts) + 0.5 * cp.sum_squares(cp.pos(need - present))
    return cp.Problem(cp.Minimize(cost), [present <= 75])


@MODELS.add
def airline_fares(r: Random, size: float) -> cp.Problem:
    """Seats on journeys of two legs, each with a linear demand curve."""
    legs, journeys = int(600 * size), int(20000 * size)
    first = r.integers(legs, size=journeys)
    flown = sp.eye(legs, format="csc")
    uses = flown[:, first] + flown[:, (first + r.integers(1, 40, journeys)) % legs]
    top, market = r.uniform(150, 1200, journeys), r.lognormal(1.5, 1, journeys)
    seats = cp.Variable(journeys, nonneg=True)
    revenue = top @ seats - cp.sum(cp.multiply(top / market, cp.square(seats)))
    return cp.Problem(cp.Maximize(revenue), [uses @ seats <= r.choice([90, 180, 300], legs)])


@MODELS.add
def spatial_prices(r: Random, size: float) -> cp.Problem:
    """Takayama and Judge's equilibrium of trade between regions."""
    n = int(150 * size**0.5)
    sites, trade = r.random((n, 2)), cp.Variable((n, n), nonneg=True)
    freight = np.round(30 * np.hypot(*(sites[:, None] - sites).T))
    made, used = cp.sum(trade, 1), cp.sum(trade, 0)
    welfare = r.uniform(80, 200, n) @ used - r.lognormal(-3, 1, n) @ cp.square(used)
    cost = r.uniform(5, 60, n) @ made + r.lognormal(-3, 1, n) @ cp.square(made)
    return cp.Problem(cp.Maximize(welfare - cost - cp.sum(cp.multiply(freight, trade))))


@MODELS.add
def pension_cash_flows(r: Random, size: float) -> cp.Problem:
    """Bonds at about 100 each that meet fifty years of monthly payments in the millions."""
    months, bonds = np.arange(1, 601)[:, None], int(1500 * size)
    maturity, coupon = r.integers(6, 601, bonds), r.integers(0, 25, bonds) / 8
    pays = coupon * (months <= maturity) * ((maturity - months) % 6 == 0)
    pays = pays + 100 * (months == maturity)
    price = (1.003**-months * pays).sum(0) * r.normal(1, 0.002, bonds)
    held, cash = cp.Variable(bonds, nonneg=True), cp.Variable(601, nonneg=True)
    owed = 2e7 * np.exp(-(((months[:, 0] - 150) / 200) ** 2))
    rules = [cash[1:] == 1.001 * cash[:-1] + sp.csr_matrix(pays) @ held - owed, held <= 5e5]
    return cp.Problem(cp.Minimize(price @ held + cash[0]), rules)


@MODELS.add
def project_crashing(r: Random, size: float) -> cp.Problem:
    tasks = int(6000 * size)
    later = np.repeat(np.arange(1, tasks), 3)
    earlier = np.maximum(later - r.integers(1, 40, later.size), 0)
    days = r.integers(2, 20, tasks)
    start, saved = cp.Variable(tasks, nonneg=True), cp.Variable(tasks, nonneg=True)
    end = start + days - saved
    cost = r.uniform(1e2, 1e4, tasks) @ cp.square(saved) + 2e4 * cp.max(end[-40:])
    return cp.Problem(cp.Minimize(cost), [start[later] >= end[earlier], saved <= days // 2])


@MODELS.add
def plant_reconciliation(r: Random, size: float) -> cp.Problem:
    """Flows that balance, from meters of which a few are faulty and many are missing."""
    K = grid(r, int(8000 * size))
    truth = r.lognormal(3, 2, K.shape[0])
    metered, flow = r.random(truth.size) < 0.7, cp.Variable(truth.size, nonneg=True)
    readings = truth * (1 + 0.02 * r.standard_t(2, truth.size))
    misses = cp.multiply(50 / truth[metered], flow[metered] - readings[metered])
    return cp.Problem(cp.Minimize(cp.sum(cp.huber(misses, 2))), [K.T @ flow == K.T @ truth])


@MODELS.add
def video_stabilisation(r: Random, size: float) -> cp.Problem:
    """A camera path of rests, pans and parabolas, within the margin that may be cropped."""
    frames = int(5000 * size)
    shaky = r.normal(0, 0.3, frames).cumsum().cumsum() / 5 + r.normal(0, 4, frames)
    path = cp.Variable(frames)
    cost = sum(weight * cp.norm1(cp.diff(path, k)) for k, weight in ((1, 10), (2, 1), (3, 100)))
    return cp.Problem(cp.Minimize(cost), [cp.abs(path - shaky) <= 40])


@MODELS.add
def audio_declipping(r: Random, size: float) -> cp.Problem:
    """The 16-bit samples that a predictor of order 12 explains best, beyond where they clipped."""
    n, pitches = int(20000 * size), r.uniform(0.02, 1, 6)
    sound = 6000 * np.sin(np.outer(np.arange(n), pitches)).sum(1) + r.normal(0, 30, n)
    taps = np.poly(0.98 * np.exp(1j * np.r_[pitches, -pitches])).real[::-1]
    x, is_clipped = cp.Variable(n), abs(sound) > 9000
    rules = [x[~is_clipped] == sound[~is_clipped].round()]
    rules += [cp.multiply(np.sign(sound[is_clipped]), x[is_clipped]) >= 9000]
    surprise = sp.diags(list(taps), np.arange(13), (n - 12, n)) @ x
    return cp.Problem(cp.Minimize(cp.sum_squares(surprise)), rules)


@MODELS.add
def cam_profile(r: Random, size: float) -> cp.Problem:
    """A Chebyshev series of least jerk, inside a corridor and a limit on acceleration."""
    series, t = np.polynomial.chebyshev, np.cos(np.linspace(0, np.pi, int(1500 * size)))
    lift, _, acceleration, jerk = (
        series.chebval(t, series.chebder(np.eye(41), k)).T for k in range(4)
    )
    c, wanted = cp.Variable(41), 8 * np.exp(-((t / r.uniform(0.35, 0.45)) ** 4))
    rules = [cp.abs(lift @ c - wanted) <= 0.2, cp.abs(acceleration @ c) <= 200]
    return cp.Problem(cp.Minimize(cp.sum_squares(jerk @ c) / t.size), rules)


@MODELS.add
def wafer_stage(r: Random, size: float) -> cp.Problem:
    """Four integrators in metres and seconds, which must track to within microns."""
    steps, dt = int(2500 * size), 2e-4
    x, snap = cp.Variable((4, steps + 1)), cp.Variable((1, steps))
    wanted = 1e-3 * np.repeat(r.integers(0, 20, steps // 250 + 1), 250)[: steps + 1]
    is_exposing = np.arange(steps + 1) % 250 > 200
    rules = [
        cp.diff(x, axis=1) == dt * cp.vstack([x[1:, :-1], snap]),
        x[:, 0] == 0,
        cp.abs(x[2]) <= 90,
        cp.abs(x[3]) <= 3e4,
        cp.abs(x[0] - wanted)[is_exposing] <= 2e-6,
    ]
    return cp.Problem(
        cp.Minimize(1e-14 * cp.sum_squares(snap) + 1e-3 * cp.sum_squares(x[2])), rules
    )


@MODELS.add
def graph_matching(r: Random, size: float) -> cp.Problem:
    """The doubly stochastic relaxation, between a graph and a noisy shuffled copy."""
    n = int(45 * size**0.5)
    edges, shuffle = np.triu(r.random((n, n)) < 3 / n, 1), r.permutation(n)
    copy = (edges ^ np.triu(r.random((n, n)) < 0.2 / n, 1))[shuffle][:, shuffle]
    left, right = (sp.csr_matrix(1.0 * (half | half.T)) for half in (edges, copy))
    match = cp.Variable((n, n), nonneg=True)
    rules = [cp.sum(match, axis) == 1 for axis in (0, 1)]
    return cp.Problem(cp.Minimize(cp.sum_squares(left @ match - match @ right)), rules)


@MODELS.add
def parity_decoding(r: Random, size: float) -> cp.Problem:
    """Feldman's relaxation of a convolutional code with checks on five bits."""
    bits = int(2000 * size)
    checks = (2 * np.arange(bits // 2)[:, None] + [0, 1, 7, 18, 33]) % bits
    signs = np.array([s for s in itertools.product((1, -1), repeat=5) if s.count(1) % 2])
    x = cp.Variable(bits, bounds=[0, 1])
    word = cp.reshape(x[checks.ravel()], checks.shape, "C")
    rules = [word @ signs.T <= (signs > 0).sum(1)[None] - 1]
    return cp.Problem(cp.Minimize(r.normal(1, 0.8, bits) @ x), rules)


@MODELS.add
def growth_charts(r: Random, size: float) -> cp.Problem:
    """Five quantiles of height as polynomials in age, which must not cross."""
    age, levels = r.uniform(0, 18, int(1200 * size)), np.array([0.03, 0.25, 0.5, 0.75, 0.97])
    height = (50 + 125 * (age / 18) ** 0.6) * r.normal(1, 0.04, age.size)
    c = cp.Variable((6, 5))
    miss = height.round()[:, None] - age[:, None] ** np.arange(6) @ c
    rules = [cp.diff(np.arange(19.0)[:, None] ** np.arange(6) @ c, axis=1) >= 0.5]
    return cp.Problem(
        cp.Minimize(cp.sum(cp.pos(miss) @ levels + cp.neg(miss) @ (1 - levels))), rules
    )


@MODELS.add
def trip_matrix(r: Random, size: float) -> cp.Problem:
    """Journeys between the stops of a line, from counts at the doors and an old survey."""
    stops = int(200 * size**0.5)
    origin, goal = np.triu_indices(stops, 1)
    truth = r.poisson(60 * r.lognormal(0, 1, origin.size) / (goal - origin))
    doors = sp.vstack([sp.eye(stops, format="csc")[:, end] for end in (origin, goal)])
    survey, trips = 10 * r.binomial(truth, 0.1), cp.Variable(origin.size, nonneg=True)
    counts = r.poisson(doors @ truth)
    cost = cp.sum(cp.square(trips - survey) / (10 + 10 * survey))
    return cp.Problem(cp.Minimize(cost + 0.05 * cp.norm1(doors @ trips - counts)))
