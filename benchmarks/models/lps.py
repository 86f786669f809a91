"""Large linear programs of different kinds, as a modelling layer would state them.

Each builder takes a random generator and a size. At size 1 it has over 100,000 nonzeros, and
their number grows about in proportion.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay

import galahad_plugin as gp
from benchmarks.models.catalogue import Catalogue, Random

MODELS = Catalogue()


class Model:
    """Collects arrays of variables and of rows, each known by its array of numbers."""

    def __init__(self) -> None:
        self._columns, self._rows = np.empty((3, 0)), np.empty((2, 0))
        self._entries: list[Any] = []

    def variables(self, shape: Any, cost: Any = 0, lower: Any = 0, upper: Any = np.inf) -> Any:
        self._columns, numbers = _extended(self._columns, shape, cost, lower, upper)
        return numbers

    def rows(self, shape: Any, *terms: Any, lower: Any = -np.inf, upper: Any = np.inf) -> Any:
        """Each term is a coefficient and the variables that it multiplies."""
        self._rows, numbers = _extended(self._rows, shape, lower, upper)
        for coefficient, variables in terms:
            self.add(numbers, coefficient, variables)
        return numbers

    def add(self, rows: Any, coefficient: Any, variables: Any) -> None:
        """The three are broadcast against each other."""
        self._entries.append([a.ravel() for a in np.broadcast_arrays(coefficient, rows, variables)])

    def problem(self, name: str) -> gp.Problem:
        value, row, column = map(np.concatenate, zip(*self._entries, strict=True))
        g, x_l, x_u = self._columns
        A = sp.csc_array((value.astype(float), (row, column)), (self._rows.shape[1], g.size))
        return gp.Problem(None, g, 0.0, A, *self._rows, x_l, x_u, name=name)


def _extended(table: Any, shape: Any, *fields: Any) -> tuple[Any, Any]:
    added = np.array([np.broadcast_to(field, shape).ravel() for field in fields])
    return np.hstack([table, added]), table.shape[1] + np.arange(added.shape[1]).reshape(shape)


def _planar_network(rng: Random, nodes: int) -> tuple[Any, Any, Any]:
    """The two ends of each edge, and its length."""
    site = rng.random((nodes, 2))
    corners = Delaunay(site).simplices
    pairs = np.vstack([corners[:, [0, 1]], corners[:, [1, 2]], corners[:, [0, 2]]])
    tail, head = np.unique(np.sort(pairs), axis=0).T
    return tail, head, np.linalg.norm(site[tail] - site[head], axis=1)


def _daily_load(rng: Random, hours: int) -> Any:
    hour = np.arange(hours)
    swing = 0.2 * np.sin(2 * np.pi * hour / 24) + 0.07 * np.sin(2 * np.pi * hour / 168)
    return 0.65 + swing + 0.02 * rng.normal(size=hours)


@MODELS.add
def commodity_flow(rng: Random, size: float) -> gp.Problem:
    """Goods share the arcs of a road network, each from one depot to several customers."""
    model, nodes, goods = Model(), int(300 * size**0.5), int(20 * size**0.5)
    one_end, other_end, length = _planar_network(rng, nodes)
    tail, head = np.r_[one_end, other_end], np.r_[other_end, one_end]
    flow = model.variables((goods, tail.size), np.ceil(100 * np.r_[length, length]))
    demand = rng.integers(1, 20, (goods, nodes)) * (rng.random((goods, nodes)) < 0.05)
    depot = rng.choice(nodes, goods, replace=False)
    demand[np.arange(goods), depot] -= demand.sum(axis=1)
    balance = model.rows(demand.shape, lower=demand, upper=demand)
    model.add(balance[:, head], 1, flow)
    model.add(balance[:, tail], -1, flow)
    overload = model.variables(tail.size, 500)
    model.rows(tail.size, (1, flow), (-1, overload), upper=rng.integers(20, 60, tail.size))
    return model.problem("commodity_flow")


@MODELS.add
def unit_commitment(rng: Random, size: float) -> gp.Problem:
    """Thermal units with ramps, least up and down times and reserve, with the binaries relaxed."""
    model, hours, units = Model(), int(168 * size), 40
    shape, most = (hours, units), rng.uniform(50, 500, units).round()
    least, ramp = (most * rng.uniform(0.25, 0.5, units)).round(), (0.3 * most).round()
    power = model.variables(shape, rng.uniform(15, 60, units).round(2))
    on = model.variables(shape, (most * rng.uniform(2, 6, units)).round(), upper=1)
    start = model.variables(shape, (most * rng.uniform(10, 50, units)).round(), upper=1)
    stop, spare = model.variables(shape, upper=1), model.variables(shape)
    was_on, last_power = np.roll(on, 1, axis=0), np.roll(power, 1, axis=0)
    model.rows(shape, (1, on), (-1, was_on), (-1, start), (1, stop), lower=0, upper=0)
    model.rows(shape, (1, power), (1, spare), (-most, on), upper=0)
    model.rows(shape, (1, power), (-least, on), lower=0)
    model.rows(shape, (1, power), (-1, last_power), (-ramp, was_on), (-least, start), upper=0)
    model.rows(shape, (1, last_power), (-1, power), (-ramp, on), (-least, stop), upper=0)
    stays_up, stays_down = model.rows(shape, (-1, on), upper=0), model.rows(shape, (1, on), upper=1)
    duration = rng.integers(1, 7, units)
    for lag in range(duration.max()):
        model.add(stays_up, lag < duration, np.roll(start, lag, axis=0))
        model.add(stays_down, lag < duration, np.roll(stop, lag, axis=0))
    load = (most.sum() * 0.9 * _daily_load(rng, hours)).round()
    model.rows(hours, (1, power.T), (1, model.variables(hours, 3000)), lower=load, upper=load)
    model.rows(hours, (1, spare.T), lower=0.08 * load)
    return model.problem("unit_commitment")


@MODELS.add
def stochastic_plan(rng: Random, size: float) -> gp.Problem:
    """Plants are sized first, and then ship to markets in each of many scenarios."""
    model, scenarios, plants, markets, links = Model(), int(300 * size), 15, 40, 5
    distance = np.linalg.norm(rng.random((markets, 1, 2)) - rng.random((plants, 2)), axis=2)
    near = np.argsort(distance)[:, :links]
    capacity = model.variables(plants, rng.uniform(2, 4, plants).round(2))
    freight = 10 * np.take_along_axis(distance, near, axis=1).round(2)
    shipped = model.variables((scenarios, markets, links), freight / scenarios)
    short = model.variables((scenarios, markets), 20 / scenarios)
    demand = (rng.uniform(20, 100, markets) * rng.lognormal(0, 0.4, short.shape)).round()
    served = model.rows(short.shape, (1, short), lower=demand, upper=demand)
    model.add(served[..., None], 1, shipped)
    available = rng.choice([1, 0.9, 0.5], (scenarios, plants), p=[0.7, 0.2, 0.1])
    model.add(model.rows(available.shape, (-available, capacity), upper=0)[:, near], 1, shipped)
    model.rows(1, (1, capacity), upper=1.2 * demand.sum(axis=1).mean())
    return model.problem("stochastic_plan")


@MODELS.add
def production_plan(rng: Random, size: float) -> gp.Problem:
    """Items are made from each other on shared machines, with stock, backlog and overtime."""
    model, weeks, items, machines = Model(), 52, int(292 * size), int(20 * size) + 1
    shape, goods = (weeks, items), items // 4
    made = model.variables(shape, rng.uniform(1, 5, items).round(1))
    stock = model.variables(shape, rng.uniform(0.02, 0.3, items).round(2))
    late = model.variables((weeks, goods), rng.uniform(5, 20, goods).round())
    season = 1 + 0.5 * np.sin(2 * np.pi * (np.arange(weeks)[:, None] / weeks + rng.random(items)))
    demand = rng.poisson(20 * season) * (np.arange(items) < goods)
    balance = model.rows(shape, (1, made), (-1, stock), lower=demand, upper=demand)
    model.add(balance[1:], 1, stock[:-1])
    model.add(balance[:, :goods], 1, late)
    model.add(balance[1:, :goods], -1, late[:-1])
    assembly = np.repeat(np.arange(3 * goods), 3)
    part = (assembly // goods + 1) * goods + rng.integers(goods, size=assembly.size)
    amount, need = rng.choice([0.2, 0.5, 1], assembly.size), demand.mean(axis=0)
    model.add(balance[:, part], -amount, made[:, assembly])
    for whole, piece, count in zip(assembly, part, amount, strict=True):
        need[piece] += count * need[whole]
    machine, hours = rng.integers(machines, size=items), rng.uniform(0.1, 1, items).round(2)
    usual = np.bincount(machine, hours * need, machines).round()
    overtime = model.variables((weeks, machines), 4, upper=0.1 * usual)
    model.add(model.rows(overtime.shape, (-1, overtime), upper=usual)[:, machine], hours, made)
    return model.problem("production_plan")


@MODELS.add
def facility_location(rng: Random, size: float) -> gp.Problem:
    """The strong relaxation of choosing warehouses of limited capacity."""
    model, customers, sites, links = Model(), int(1280 * size), int(128 * size), 20
    distance = np.linalg.norm(rng.random((customers, 1, 2)) - rng.random((sites, 2)), axis=2)
    near, demand = np.argsort(distance)[:, :links], rng.integers(5, 36, (customers, 1))
    freight = (10 * demand * np.take_along_axis(distance, near, axis=1)).round(2)
    share = model.variables(near.shape, freight, upper=1)
    is_open = model.variables(sites, rng.uniform(300, 900, sites).round(), upper=1)
    model.rows(customers, (1, share.T), lower=1, upper=1)
    model.rows(near.shape, (1, share), (-1, is_open[near]), upper=0)
    capacity = rng.integers(400, 1200, sites)
    model.add(model.rows(sites, (-capacity, is_open), upper=0)[near], demand, share)
    return model.problem("facility_location")


@MODELS.add
def power_flow(rng: Random, size: float) -> gp.Problem:
    """A meshed grid with voltage angles, wind and batteries, hour by hour."""
    model, hours, buses = Model(), int(84 * size), 100
    tail, head, length = _planar_network(rng, buses)
    is_built = (rng.random(tail.size) < 0.6) | (length < np.median(length))
    tail, head, susceptance = tail[is_built], head[is_built], (1 / length[is_built]).round(1)
    load = (_daily_load(rng, hours)[:, None] * rng.uniform(10, 90, buses)).round(1)
    limit = rng.choice([40, 80, 160], tail.size)
    angle = model.variables(load.shape, lower=-np.inf)
    flow = model.variables((hours, tail.size), lower=-limit, upper=limit)
    drop = (susceptance, angle[:, tail]), (-susceptance, angle[:, head])
    model.rows(flow.shape, (-1, flow), *drop, lower=0, upper=0)
    model.rows(hours, (1, angle[:, 0]), lower=0, upper=0)
    balance = model.rows(load.shape, (1, model.variables(load.shape, 1e3)), lower=load, upper=load)
    model.add(balance[:, head], 1, flow)
    model.add(balance[:, tail], -1, flow)
    plant, farm, store = (rng.choice(buses, count, replace=False) for count in (30, 15, 10))
    cost, wind = rng.uniform(20, 90, plant.size).round(1), rng.beta(1.5, 3, (hours, farm.size))
    model.add(balance[:, plant], 1, model.variables((hours, plant.size), cost, upper=200))
    model.add(balance[:, farm], 1, model.variables(wind.shape, upper=(200 * wind).round(1)))
    level, fill, drain = (model.variables((hours, store.size), upper=u) for u in (160, 40, 40))
    change = (1, level), (-1, np.roll(level, 1, axis=0))
    model.rows(level.shape, *change, (-0.95, fill), (1 / 0.95, drain), lower=0, upper=0)
    model.add(balance[:, store], -1, fill)
    model.add(balance[:, store], 1, drain)
    return model.problem("power_flow")
