"""Seeded models from public health, land use, transport, sport, maps and networks."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay

from benchmarks.models.applications import grid
from benchmarks.models.catalogue import Catalogue, Random, picks

MODELS = Catalogue()


@MODELS.add
def infection_curve(r: Random, size: float) -> cp.Problem:
    """Daily infections behind the cases that are reported up to four weeks later."""
    days, lags = int(1500 * size), np.arange(28)
    delay = lags**3 * np.exp(-lags / 2)
    report = sp.diags(list(delay / delay.sum()), -lags, (days, days))
    cases = r.poisson(report @ np.exp(6 + 4 * np.sin(np.arange(days) / 40)))
    infections = cp.Variable(days, nonneg=True)
    misfit = cp.sum_squares(cp.multiply((1 + cases) ** -0.5, report @ infections - cases))
    return cp.Problem(cp.Minimize(misfit + 2 * cp.norm1(cp.diff(infections, 4))))


@MODELS.add
def quarterly_to_daily(r: Random, size: float) -> cp.Problem:
    """Denton's method: keep an indicator's movements, but add up to the accounts."""
    quarters = int(300 * size)
    indicator = 1e6 * np.exp(r.normal(1e-4, 0.01, 91 * quarters).cumsum())
    sums = picks(np.arange(indicator.size) // 91, quarters).T
    accounts, x = sums @ indicator * r.lognormal(0, 0.5, quarters), cp.Variable(indicator.size)
    cost = cp.sum_squares(cp.diff(x / indicator))
    return cp.Problem(cp.Minimize(cost), [sums @ x == accounts, x >= 0.3 * indicator.min()])


@MODELS.add
def forest_harvest(r: Random, size: float) -> cp.Problem:
    """Hectares by age, cut and replanted so that the yield never declines."""
    ages, periods, stands = 20, 40, int(12 * size)
    timber, rules = 0, []
    for _ in range(stands):
        area, cut = (cp.Variable((ages, periods), nonneg=True) for _ in range(2))
        older = np.eye(ages, k=-1) + np.diag(np.arange(ages) == ages - 1)
        growth = older @ (area - cut) + np.outer(np.eye(ages)[0], np.ones(ages)) @ cut
        rules += [area[:, 0] == r.lognormal(6, 1, ages), area[:, 1:] == growth[:, :-1], cut <= area]
        timber += r.uniform(300, 800) * (1 - np.exp(-np.arange(ages) / 5)) ** 3 @ cut
    return cp.Problem(
        cp.Maximize(0.8 ** np.arange(periods) @ timber), [*rules, cp.diff(timber) >= 0]
    )


@MODELS.add
def road_profile(r: Random, size: float) -> cp.Problem:
    """Cuttings and embankments that balance, under limits on the grade and its change."""
    stations = int(8000 * size)
    ground = 400 + np.convolve(r.normal(0, 3, stations + 19), np.ones(20) / 20, "valid").cumsum()
    level = cp.Variable(stations)
    rules = [cp.abs(cp.diff(level)) <= 0.06 * 20, cp.abs(cp.diff(level, 2)) <= 20**2 / 8000]
    haul = cp.norm1(cp.cumsum(level - ground))
    earth = cp.sum(12 * cp.abs(level - ground) + 1.5 * cp.square(level - ground))
    return cp.Problem(cp.Minimize(earth + 0.02 * haul), rules)


@MODELS.add
def ramp_metering(r: Random, size: float) -> cp.Problem:
    """Cells of a motorway through a rush hour, by the relaxed cell-transmission model."""
    cells, steps = 20, int(300 * size)
    arrivals = r.uniform(0.3, 2, (cells, 1)) * (1 + np.sin(np.pi * np.arange(steps) / steps))
    cars, queue = (cp.Variable((cells, steps + 1), nonneg=True) for _ in range(2))
    flow, let_in = (cp.Variable((cells, steps), nonneg=True) for _ in range(2))
    onward = 0.9 * np.eye(cells, k=-1) @ flow + let_in
    rules = [
        cp.diff(cars, axis=1) == onward - flow,
        cp.diff(queue, axis=1) == arrivals - let_in,
        flow <= cp.minimum(0.9 * cars[:, :-1], 16),
        onward <= 0.2 * (100 - cars[:, :-1]),
        cars[:, 0] == 10,
        queue[:, 0] == 0,
    ]
    cost = cp.sum(cars) + cp.sum(queue) + 0.01 * cp.sum_squares(queue)
    return cp.Problem(cp.Minimize(cost), rules)


@MODELS.add
def player_ratings(r: Random, size: float) -> cp.Problem:
    """Strengths that drift over the seasons, from margins of victory."""
    players, seasons, games = 60, int(40 * size), int(12000 * size)
    when, (home, away) = r.integers(seasons, size=games), r.integers(players, size=(2, games))
    meets = picks(when * players + home, players * seasons)
    meets -= picks(when * players + away, players * seasons)
    margin = np.round(meets @ r.normal(0, 2, (seasons, players)).cumsum(0).ravel())
    strength = cp.Variable((seasons, players))
    misses = meets @ cp.vec(strength, "C") - margin - r.integers(-10, 11, games)
    cost = cp.sum(cp.huber(misses, 5)) + 4 * cp.sum_squares(cp.diff(strength))
    return cp.Problem(cp.Minimize(cost), [cp.sum(strength, 1) == 0])


@MODELS.add
def cell_suppression(r: Random, size: float) -> cp.Problem:
    """The least change to a three-way table that hides its small cells and keeps its margins."""
    shape = (int(30 * size**0.5),) * 2 + (8,)
    table, cell = r.negative_binomial(1, 0.02, shape).ravel(), np.indices(shape).reshape(3, -1)
    pairs = (cell[i] * shape[j] + cell[j] for i, j in ((0, 1), (0, 2), (1, 2)))
    margins = sp.vstack([picks(pair, pair.max() + 1).T for pair in pairs])
    change = cp.Variable(table.size)
    rules = [margins @ change == 0, change >= -table, change[(table > 0) & (table < 3)] >= 3]
    return cp.Problem(cp.Minimize(cp.sum(cp.square(change) / (1 + table))), rules)


@MODELS.add
def drainage_surface(r: Random, size: float) -> cp.Problem:
    """Heights on a triangulation, near a survey's, down which water runs to one corner."""
    points = 1000 * r.random((int(6000 * size), 2))
    sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    distance = np.hypot(*points.T)
    sides = np.unique(np.take_along_axis(sides, np.argsort(distance[sides]), 1), axis=0)
    survey = 120 + 0.002 * distance + np.sin(points / 70).sum(1) + r.normal(0, 0.05, len(points))
    height, (low, high) = cp.Variable(len(points)), sides.T
    rules = [height[high] - height[low] >= 0.001 * (distance[high] - distance[low])]
    return cp.Problem(cp.Minimize(cp.sum_squares(height - survey)), rules)


@MODELS.add
def advert_delivery(r: Random, size: float) -> cp.Problem:
    """Shares of each audience for each contract, as even as the supply allows."""
    audiences, contracts, pairs = int(8000 * size), int(300 * size), int(40000 * size)
    i, j = r.integers(audiences, size=pairs), r.integers(contracts, size=pairs)
    supply, share = r.lognormal(8, 2, audiences), cp.Variable(pairs, nonneg=True)
    delivered = picks(j, contracts).T @ sp.diags(supply[i])
    even = r.uniform(0.05, 0.3, contracts)
    short = cp.pos(delivered @ even[j] - delivered @ share)
    cost = supply[i] / even[j] @ cp.square(share - even[j]) + 5 * cp.sum(short)
    return cp.Problem(cp.Minimize(cost), [picks(i, audiences).T @ share <= 1])


@MODELS.add
def clock_offsets(r: Random, size: float) -> cp.Problem:
    """In seconds, from messages that take microseconds and cannot arrive before they are sent."""
    K = grid(r, nodes := int(5000 * size))
    links, offset = sp.vstack([K, -K, K, -K]), cp.Variable(nodes)
    seen = links @ r.normal(0, 1e-2, nodes) + r.exponential(2e-5, links.shape[0])
    delay = seen - links @ offset
    return cp.Problem(cp.Minimize(1e10 * cp.sum_squares(delay)), [delay >= 0, offset[0] == 0])


@MODELS.add
def hospital_efficiency(r: Random, size: float) -> cp.Problem:
    """Data envelopment analysis of thirty hospitals among many, in beds, staff and money."""
    peers = int(800 * size)
    scale = r.lognormal(0, 1, peers)
    inputs = np.outer([300, 2000, 2e8], scale) * r.lognormal(0, 0.2, (3, peers))
    outputs = np.outer([2e4, 3e5], scale) * r.lognormal(0, 0.3, (2, peers))
    mix, score = cp.Variable((peers, 30), nonneg=True), cp.Variable(30)
    rules = [inputs @ mix <= inputs[:, :30] @ cp.diag(score), outputs @ mix >= outputs[:, :30]]
    return cp.Problem(cp.Minimize(cp.sum(score)), [*rules, cp.sum(mix, 0) == 1])


@MODELS.add
def lorenz_curve(r: Random, size: float) -> cp.Problem:
    """A convex Legendre series through shares of income, with its ends fixed."""
    series, t = np.polynomial.legendre, np.sort(r.random(int(3000 * size)))
    shares = 1 - (1 - t) ** 0.4 + r.normal(0, 0.003, t.size)
    bend = series.legval(np.linspace(-1, 1, 600), series.legder(np.eye(25), 2)).T
    c = cp.Variable(25)
    rules = [bend @ c >= 0, series.legvander([-1, 1], 24) @ c == [0, 1]]
    return cp.Problem(cp.Minimize(cp.norm1(series.legvander(2 * t - 1, 24) @ c - shares)), rules)
