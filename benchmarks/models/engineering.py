"""Seeded models from engineering, medicine and operations, as their users would write them."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from benchmarks.models.applications import grid, regression, returns, weather
from benchmarks.models.catalogue import Catalogue, Random

MODELS = Catalogue()


@MODELS.add
def radiotherapy(r: Random, size: float) -> cp.Problem:
    voxels, beams = r.random((int(4000 * size), 2)), 300
    angle, offset = r.uniform(0, np.pi, beams), r.uniform(-0.3, 0.3, beams)
    miss = (voxels - 0.5) @ np.array([np.cos(angle), np.sin(angle)]) - offset
    dose = sp.csr_array(np.exp(-((miss / 0.02) ** 2)) * (abs(miss) < 0.05))
    radius, x = np.hypot(*(voxels - 0.5).T), cp.Variable(beams, nonneg=True)
    tumour, tissue = dose[radius < 0.2] @ x, dose[radius >= 0.2] @ x
    harm = 50 * cp.sum_squares(tumour - 60) + cp.sum_squares(cp.pos(tissue - 20))
    return cp.Problem(cp.Minimize(harm), [tumour >= 50, x <= 30])


@MODELS.add
def membrane_on_obstacle(r: Random, size: float) -> cp.Problem:
    k = int(120 * size**0.5)
    u, t = cp.Variable((k, k)), np.linspace(0, 1, k)
    energy = cp.sum_squares(cp.diff(u, axis=0)) + cp.sum_squares(cp.diff(u, axis=1))
    obstacle = np.outer(np.sin(r.uniform(8, 10) * t), np.sin(9 * t)) ** 3 - 0.3
    rim = [u[0] == 0, u[-1] == 0, u[1:-1, 0] == 0, u[1:-1, -1] == 0]
    return cp.Problem(
        cp.Minimize(energy + 5 * cp.sum(u) / k**2), [u[1:-1, 1:-1] >= obstacle[1:-1, 1:-1], *rim]
    )


@MODELS.add
def granular_contacts(r: Random, size: float) -> cp.Problem:
    pairs = grid(r, int(4000 * size))
    pairs = sp.vstack([pairs, pairs[r.random(pairs.shape[0]) < 0.7]])
    angle = r.uniform(0, 2 * np.pi, pairs.shape[0])
    J = sp.hstack([sp.diags(np.cos(angle)) @ pairs, sp.diags(np.sin(angle)) @ pairs])
    velocity, mass = cp.Variable(J.shape[1]), 10 ** r.uniform(-2, 2, J.shape[1])
    change = cp.multiply(np.sqrt(mass), velocity - r.normal(size=mass.size))
    return cp.Problem(cp.Minimize(cp.sum_squares(change)), [J @ velocity >= 0])


@MODELS.add
def traffic_assignment(r: Random, size: float) -> cp.Problem:
    nodes, origins = int(300 * size), 20
    roads = grid(r, nodes)
    roads = sp.vstack([roads, -roads])
    trips = r.exponential(5, (nodes, origins)) * (r.random((nodes, origins)) < 0.2)
    trips[r.choice(nodes, origins), np.arange(origins)] -= trips.sum(0)
    flow = cp.Variable((roads.shape[0], origins), nonneg=True)
    load, free_time = cp.sum(flow, axis=1), r.uniform(1, 5, roads.shape[0])
    return cp.Problem(
        cp.Minimize(free_time @ load + cp.sum_squares(load) / 200), [roads.T @ flow == trips]
    )


@MODELS.add
def dose_response_surface(r: Random, size: float) -> cp.Problem:
    k = int(100 * size**0.5)
    t, x = np.linspace(0, 1, k), cp.Variable((k, k))
    seen = np.outer(t, t) + r.normal(0, 0.3, (k, k))
    rising = [cp.diff(x, axis=0) >= 0, cp.diff(x, axis=1) >= 0]
    return cp.Problem(cp.Minimize(cp.sum_squares(x - seen)), rising)


@MODELS.add
def fused_lasso(r: Random, size: float) -> cp.Problem:
    X, y, b = regression(r, 100, 2000 * size)
    return cp.Problem(
        cp.Minimize(cp.sum_squares(X @ b - y) + 20 * cp.norm1(b) + 100 * cp.norm1(cp.diff(b)))
    )


@MODELS.add
def trading_plan(r: Random, size: float) -> cp.Problem:
    assets, days = int(300 * size), 15
    R, w = returns(r, days, assets), cp.Variable((days + 1, assets))
    trades, loadings = cp.diff(w, axis=0), r.normal(0, 0.01, (assets, 10))
    cost = 5e-4 * cp.sum(cp.abs(trades)) + 0.01 * cp.sum_squares(trades)
    risk = cp.sum_squares(w @ loadings) + 2e-4 * cp.sum_squares(w)
    rules = [w[0] == 1 / assets, cp.sum(trades, axis=1) == 0, w >= 0, w <= 0.1]
    return cp.Problem(cp.Minimize(cost + 5 * risk - 0.1 * cp.sum(cp.multiply(R, w[1:]))), rules)


@MODELS.add
def hydro_cascade(r: Random, size: float) -> cp.Problem:
    dams, hours = 6, int(2000 * size)
    capacity = 10 ** r.uniform(6, 9, (dams, 1))  # cubic metres, beside flows by the second
    volume, (turbine, spill) = (
        cp.Variable((dams, hours + 1)),
        (cp.Variable((dams, hours), nonneg=True) for _ in range(2)),
    )
    net = r.gamma(2, 15, (dams, hours)) + (np.eye(dams, k=-1) - np.eye(dams)) @ (turbine + spill)
    thermal = cp.Variable(hours, nonneg=True)
    rules = [
        cp.diff(volume, axis=1) == 3600 * net,
        volume >= 0.1 * capacity,
        volume <= capacity,
        volume[:, [0, -1]] == 0.6 * capacity,
        turbine <= 250,
        r.uniform(0.3, 1.2, dams) @ turbine + thermal == weather(r, hours)[0],
    ]
    return cp.Problem(cp.Minimize(30 * cp.sum(thermal) + 0.05 * cp.sum_squares(thermal)), rules)


@MODELS.add
def spectrum_baseline(r: Random, size: float) -> cp.Problem:
    n = int(10000 * size)
    t, base = np.linspace(0, 1, n), cp.Variable(n)
    peaks = np.exp(-(((t[:, None] - r.random(30)) / 0.003) ** 2)) @ r.uniform(1, 20, 30)
    seen = peaks + 5 * np.sin(4 * t) + r.normal(0, 0.05, n)
    rough = 1e6 * cp.sum_squares(cp.diff(base, 3))
    return cp.Problem(cp.Minimize(cp.sum(seen - base) + rough), [base <= seen])


@MODELS.add
def compressed_sensing(r: Random, size: float) -> cp.Problem:
    n = int(1000 * size**0.5)
    sensing, x = r.normal(size=(n // 4, n)), cp.Variable(n)
    signal = r.normal(size=n) * (r.random(n) < 0.04)
    return cp.Problem(cp.Minimize(cp.norm1(x)), [sensing @ x == sensing @ signal])


@MODELS.add
def metabolic_fluxes(r: Random, size: float) -> cp.Problem:
    reactions = int(3000 * size)
    species = 2 * reactions // 3
    near = (np.arange(reactions) * 2 // 3 + r.integers(-15, 15, (3, reactions))) % species
    where = np.where(r.random(near.shape) < 0.1, r.integers(10, size=near.shape), near).ravel()
    S = sp.csr_array(
        (r.choice([-2.0, -1, -1, 1, 1, 2], where.size), (where, np.tile(np.arange(reactions), 3)))
    )
    v, lower = cp.Variable(reactions), np.where(r.random(reactions) < 0.6, -1000.0, 0)
    wild_type = r.normal(0, 10, reactions) * (r.random(reactions) < 0.3)
    rules = [S @ v == 0, v >= lower, v <= 1000, v[r.choice(reactions, 10, replace=False)] == 0]
    return cp.Problem(cp.Minimize(cp.sum_squares(v - wild_type)), rules)


@MODELS.add
def fleet_charging(r: Random, size: float) -> cp.Problem:
    cars, slots = int(600 * size), 96
    arrival = r.integers(50, size=(cars, 1))
    parked = (np.arange(slots) >= arrival) & (
        np.arange(slots) < arrival + r.integers(20, 46, (cars, 1))
    )
    power = cp.Variable((cars, slots), nonneg=True)
    rules = [power <= 11 * parked, cp.sum(power, axis=1) / 4 == r.uniform(5, 50, cars)]
    return cp.Problem(cp.Minimize(cp.sum_squares(cp.sum(power, 0) + weather(r, slots)[0])), rules)


@MODELS.add
def maintenance_policy(r: Random, size: float) -> cp.Problem:
    states = int(5000 * size)
    value, rules = cp.Variable(states), []
    for drift in (-6, -1, 0, 2):
        after = np.clip(np.arange(states)[:, None] + drift + np.arange(4), 0, states - 1)
        chance = r.dirichlet(np.ones(4), states)
        P = sp.csr_array(
            (chance.ravel(), (np.repeat(np.arange(states), 4), after.ravel())), (states, states)
        )
        rules.append(
            value <= np.linspace(0, 50, states) - drift + r.random(states) + 0.999 * P @ value
        )
    return cp.Problem(cp.Maximize(cp.sum(value)), rules)


@MODELS.add
def robust_tracking(r: Random, size: float) -> cp.Problem:
    steps, dt = int(3000 * size), 0.05
    A, B = np.kron([[1, dt], [0, 0.99]], np.eye(2)), np.kron([[dt**2 / 2], [dt]], np.eye(2))
    seen = r.normal(0, 0.1, (2, steps)).cumsum(1) + r.standard_cauchy((2, steps))
    x, force = cp.Variable((4, steps + 1)), cp.Variable((2, steps))
    misfit = cp.sum(cp.huber(x[:2, 1:] - seen, 2))
    return cp.Problem(
        cp.Minimize(cp.sum_squares(force) + misfit), [x[:, 1:] == A @ x[:, :-1] + B @ force]
    )


@MODELS.add
def racing_line(r: Random, size: float) -> cp.Problem:
    n = int(4000 * size)
    angle = np.linspace(0, 2 * np.pi, n, endpoint=False)
    radius = 600 + np.cos(np.outer(angle, np.arange(2, 12)) + r.uniform(0, 6, 10)) @ r.uniform(
        0, 25, 10
    )
    bend = sp.diags([1.0, 1, -2, 1, 1], [1 - n, -1, 0, 1, n - 1], (n, n))
    offset = cp.Variable(n)
    curvature = sum(
        cp.sum_squares(bend @ cp.multiply(radius + offset, turn(angle)))
        for turn in (np.cos, np.sin)
    )
    return cp.Problem(cp.Minimize(curvature), [cp.abs(offset) <= 6])


@MODELS.add
def smooth_transport(r: Random, size: float) -> cp.Problem:
    n = int(200 * size**0.5)
    plan, cost = cp.Variable((n, n), nonneg=True), np.subtract.outer(r.random(n), r.random(n)) ** 2
    margins = [cp.sum(plan, axis) == 1 / n for axis in (0, 1)]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, plan)) + cp.sum_squares(plan)), margins)
