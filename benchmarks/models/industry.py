"""Seeded models from factories, networks and back offices, in the units that their owners use."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from benchmarks.models.catalogue import Catalogue, Random, picks

MODELS = Catalogue()


def _incidence(tail: np.ndarray, head: np.ndarray, nodes: int) -> sp.csr_matrix:
    """A row for each arc, with 1 at its head and -1 at its tail."""
    return picks(head, nodes) - picks(tail, nodes)


@MODELS.add
def chip_placement(rng: Random, size: float) -> cp.Problem:
    """Half-perimeter wire length along one axis, with cells kept in order within their rows."""
    rows, each = int(50 * size**0.5), int(60 * size**0.5)
    cells, nets = rows * each, rows * each
    width = 380.0 * rng.integers(1, 8, (rows, each))
    net = np.repeat(np.arange(nets), rng.integers(2, 6, nets))
    row = np.clip(net // each + rng.integers(-3, 4, net.size), 0, rows - 1)
    cell = row * each + np.clip(net % each + rng.integers(-5, 6, net.size), 0, each - 1)
    x, left, right = cp.Variable((rows, each), nonneg=True), cp.Variable(nets), cp.Variable(nets)
    pin = picks(cell, cells) @ cp.vec(x, order="C")
    rules = [x[:, 1:] >= x[:, :-1] + width[:, :-1], x[:, -1] <= 1.15 * width.sum(1).max()]
    return cp.Problem(
        cp.Minimize(cp.sum(right - left)), [*rules, left[net] <= pin, pin <= right[net]]
    )


@MODELS.add
def pit_limits(rng: Random, size: float) -> cp.Problem:
    """Blocks of an open pit, each under five others, with one limit on the tonnes moved."""
    side, depth = int(30 * size**0.5), 12
    block = np.arange(side * side * depth).reshape(depth, side, side)
    z, u, v = np.indices(block.shape) / np.array([depth, side, side])[:, None, None, None]
    grade = np.exp(-12 * ((u - 0.5) ** 2 + (v - 0.4) ** 2 + (z - 0.6) ** 2)) * rng.lognormal(
        0, 0.6, z.shape
    )
    value, padded = np.round(4e5 * grade - 3e4 * (1 + z)).ravel(), np.pad(block, 1, mode="edge")
    dug = cp.Variable(block.size, bounds=[0, 1])
    rules = [
        dug[block[1:].ravel()] <= dug[padded[1:depth, i : i + side, j : j + side].ravel()]
        for i, j in ((1, 1), (0, 1), (2, 1), (1, 0), (1, 2))
    ]
    tonnes = rng.normal(9000, 300, block.size).round()
    return cp.Problem(cp.Maximize(value @ dug), [*rules, tonnes @ dug <= 0.15 * tonnes.sum()])


@MODELS.add
def interbank_clearing(rng: Random, size: float) -> cp.Problem:
    """Eisenberg and Noe's clearing payments, with a budget for bail-outs."""
    banks = int(3000 * size)
    wealth = 1e7 * rng.pareto(1.2, banks) + 1e6
    debtor, creditor = (
        np.repeat(np.arange(banks), 8),
        rng.choice(banks, 8 * banks, p=wealth / wealth.sum()),
    )
    owed = sp.csr_array(
        (
            np.minimum(wealth[debtor], wealth[creditor]) * rng.random(debtor.size),
            (debtor, creditor),
        ),
        (banks, banks),
    )
    total = owed.sum(axis=1) + wealth
    paid, aid = cp.Variable(banks, bounds=[0, total]), cp.Variable(banks, nonneg=True)
    income = (sp.diags_array(1 / total) @ owed).T @ paid + wealth * rng.uniform(0.3, 2.5, banks)
    return cp.Problem(
        cp.Maximize(cp.sum(paid)), [paid <= income + aid, cp.sum(aid) <= 0.02 * wealth.sum()]
    )


@MODELS.add
def collateral(rng: Random, size: float) -> cp.Problem:
    """Securities pledged against margin calls, with haircuts and limits on concentration."""
    assets, calls = int(1500 * size), int(200 * size)
    asset, call = np.repeat(np.arange(assets), 12), rng.integers(0, calls, 12 * assets)
    stock, price = rng.lognormal(12, 2, assets).round(), rng.lognormal(3, 1.5, assets).round(2)
    worth = price[asset] * (1 - rng.choice([0, 0.02, 0.05, 0.15], asset.size))
    by_call = picks(call, calls).T
    need = by_call @ np.minimum(worth * stock[asset] / 12, 2e7) * rng.uniform(0.2, 0.6, calls)
    units, cash = cp.Variable(asset.size, nonneg=True), cp.Variable(calls, nonneg=True)
    pledged = cp.multiply(worth, units)
    rules = [
        by_call @ pledged + cash >= need,
        picks(asset, assets).T @ units <= stock,
        pledged <= 0.1 * need[call],
    ]
    rate = rng.choice([1e-4, 5e-4, 2e-3], assets)
    return cp.Problem(cp.Minimize((rate * price)[asset] @ units + 0.03 * cp.sum(cash)), rules)


@MODELS.add
def tool_path_speed(rng: Random, size: float) -> cp.Problem:
    """Squared speeds along a five-axis path, under limits on each axis's speed and acceleration."""
    points = int(4000 * size)
    s, step = np.linspace(0, 1, points)[:, None, None], 1 / points
    pace, phase, height = (
        rng.uniform(3, 60, (5, 6)),
        rng.uniform(0, 7, (5, 6)),
        rng.uniform(1, 30, (5, 6)),
    )
    slope = (height * pace * np.cos(pace * s + phase)).sum(2)
    bend = -(height * pace**2 * np.sin(pace * s + phase)).sum(2)
    square = cp.Variable(points, bounds=[0, (250.0**2 / slope**2).min(1)])
    rules = [
        cp.abs(
            cp.multiply(bend[1:, k], square[1:])
            + cp.multiply(slope[1:, k], cp.diff(square)) / (2 * step)
        )
        <= 2000
        for k in range(5)
    ]
    return cp.Problem(cp.Maximize(cp.sum(square)), [*rules, square[0] == 0, square[-1] == 0])


@MODELS.add
def mirror_shape(rng: Random, size: float) -> cp.Problem:
    """Volts on a deformable mirror cancel nanometres of error, with limits between neighbours."""
    side = int(26 * size**0.5)
    reach = np.exp(-((np.linspace(0, side - 1, 2 * side)[:, None] - np.arange(side)) ** 2) / 1.5)
    reach = sp.csr_array(reach * (reach > 1e-4))
    error = rng.normal(size=(2 * side, 2 * side)).cumsum(0).cumsum(1) * 40
    volts = cp.Variable((side, side), bounds=[-60, 60])
    shape = 12 * sp.kron(reach, reach) @ cp.vec(volts, order="C")
    rules = [cp.abs(cp.diff(volts, axis=axis)) <= 8 for axis in (0, 1)]
    return cp.Problem(cp.Minimize(cp.sum_squares(shape - error.ravel() + error.mean())), rules)


@MODELS.add
def paper_machine(rng: Random, size: float) -> cp.Problem:
    """Cross-direction control over eight scans, with limits on the bending of the slice lip."""
    bolts, scans = int(150 * size), 8
    offset = np.linspace(0, bolts - 1, 3 * bolts)[:, None] - np.arange(bolts)
    response = sp.csr_array(np.exp(-(offset**2) / 8) * np.cos(offset) * (abs(offset) < 8) * 0.02)
    lip, weight = (
        cp.Variable((bolts, scans + 1), bounds=[-300, 300]),
        cp.Variable((3 * bolts, scans + 1)),
    )
    streaks = np.convolve(rng.normal(size=3 * bolts), np.hanning(9), "same")
    rules = [
        weight[:, 0] == 0, lip[:, 0] == 0, cp.sum(lip, axis=0) == 0,
        weight[:, 1:] == 0.7 * weight[:, :-1] + 0.3 * response @ lip[:, 1:],
        cp.abs(cp.diff(lip, 2, axis=0)) <= 40, cp.abs(cp.diff(lip, axis=1)) <= 25,
    ]  # fmt: skip
    cost = cp.sum_squares(weight + streaks[:, None]) + 1e-6 * cp.sum_squares(cp.diff(lip, axis=1))
    return cp.Problem(cp.Minimize(cost), rules)


@MODELS.add
def feeder_voltages(rng: Random, size: float) -> cp.Problem:
    """Rooftop solar curtailed on a radial feeder, in watts and squared volts."""
    buses, hours = int(600 * size), 12
    child = np.arange(1, buses)
    lines = _incidence(np.maximum(child - rng.geometric(0.4, child.size), 0), child, buses)
    ohms = rng.lognormal(-3, 1, (child.size, 1)) / size**2
    sun = np.outer(rng.choice([0, 4e3, 9e3, 5e4], buses), np.sin(np.linspace(0.2, 3, hours)))
    load = rng.gamma(2, 1500, (buses, hours))
    p, q = cp.Variable((child.size, hours)), cp.Variable((child.size, hours))
    cut, support = (
        cp.Variable(sun.shape, bounds=[0, sun]),
        cp.Variable(sun.shape, bounds=[-0.3 * sun, 0.3 * sun]),
    )
    square = cp.Variable(sun.shape, bounds=[10_700.0**2, 11_300.0**2])
    rules = [
        square[0] == 11_000.0**2, lines @ square == -2 * cp.multiply(ohms, p + 0.6 * q),
        (lines.T @ p)[1:] == (load - sun + cut)[1:],
        (lines.T @ q)[1:] == (0.3 * load - support)[1:],
    ]  # fmt: skip
    losses = cp.sum(cp.multiply(ohms / 11_000.0**2, cp.square(p) + cp.square(q)))
    return cp.Problem(cp.Minimize(losses + cp.sum(cut)), rules)


@MODELS.add
def insurance_tariff(rng: Random, size: float) -> cp.Problem:
    """Tariff factors fitted by absolute error, with ordered levels and many ties."""
    policies, levels = int(8000 * size), (12, 20, 40, 9, 60)
    factors = [cp.Variable(count) for count in levels]
    chosen = [np.minimum(rng.geometric(3 / count, policies), count) - 1 for count in levels]
    claim = np.round(rng.lognormal(6 + 0.05 * chosen[0] + 0.02 * chosen[1], 1), -2) * (
        rng.random(policies) < 0.7
    )
    premium = sum(factor[level] for factor, level in zip(factors, chosen, strict=True))
    rules = [
        cp.diff(factors[0]) >= 0,
        cp.diff(factors[1]) >= 0,
        cp.sum(premium) >= 0.8 * claim.sum(),
    ]
    return cp.Problem(cp.Minimize(cp.norm1(premium - claim) + 50 * cp.tv(factors[4])), rules)


@MODELS.add
def sensor_fusion(rng: Random, size: float) -> cp.Problem:
    """A track smoothed in map coordinates, with a drifting bias and Huber's loss on the fixes."""
    steps, dt = int(6000 * size), 0.01
    push = np.convolve(rng.normal(size=steps), np.ones(200) / 14, "same")
    track = 5_400_000 + dt * np.cumsum(12 + dt * np.cumsum(push))
    seen = np.arange(0, steps, 20)
    fixes = track[seen] + rng.standard_t(2, seen.size)
    felt = push + 0.1 + 0.05 * rng.normal(size=steps)
    place, speed, bias = cp.Variable(steps), cp.Variable(steps, nonneg=True), cp.Variable(steps)
    cost = cp.sum_squares((cp.diff(speed) / dt + bias[1:] - felt[1:]) / 0.05) + cp.sum_squares(
        cp.diff(bias) / 1e-5
    )
    return cp.Problem(
        cp.Minimize(cost + cp.sum(cp.huber(place[seen] - fixes))),
        [cp.diff(place) == dt * speed[1:]],
    )


@MODELS.add
def cutting_patterns(rng: Random, size: float) -> cp.Problem:
    """Rolls cut to order, from a pool with far more patterns than widths."""
    widths, patterns = int(150 * size), int(30_000 * size)
    width, pick = rng.integers(200, 1800, widths), rng.integers(0, widths, (patterns, 12))
    pattern, slot = np.nonzero(width[pick].cumsum(1) <= 5600)
    cuts = sp.csr_array((np.ones(slot.size), (pick[pattern, slot], pattern)), (widths, patterns))
    rolls, orders = cp.Variable(patterns, nonneg=True), rng.integers(5, 400, widths)
    return cp.Problem(
        cp.Minimize(cp.sum(rolls)), [cuts @ rolls >= orders, cuts @ rolls <= 1.05 * orders]
    )


@MODELS.add
def tax_lots(rng: Random, size: float) -> cp.Problem:
    """Lots sold to harvest losses in dollars, against the tracking error of a factor model."""
    names, factors = int(1000 * size), 30
    name = np.repeat(np.arange(names), rng.integers(1, 15, names))
    lot, by_name = rng.lognormal(8, 1.5, name.size).round(2), picks(name, names).T
    wealth, index = lot.sum(), rng.dirichlet(np.full(names, 0.5))
    sold, bought = cp.Variable(name.size, bounds=[0, lot]), cp.Variable(names, nonneg=True)
    active = (by_name @ (lot - sold) + bought) / wealth - index
    risk = cp.sum_squares(
        0.03 * rng.normal(size=(factors, names)) @ active
    ) + 0.06 * cp.sum_squares(active)
    tax = rng.choice([0.238, 0.408], name.size) * rng.normal(0.1, 0.3, name.size)
    cost = tax @ sold + 5e-4 * (cp.sum(sold) + cp.sum(bought)) + 200 * wealth * risk
    return cp.Problem(
        cp.Minimize(cost), [cp.sum(bought) == cp.sum(sold), cp.sum(sold) <= 0.3 * wealth]
    )
