"""Derivatives, ranges and paths of Pyomo models, beside fresh solves."""

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.common.collections import ComponentMap

import galahad_plugin as gp


def blend(sense):
    m = pyo.ConcreteModel()
    m.price = pyo.Param("abc", initialize={"a": 4, "b": 3, "c": 9}, mutable=True)
    m.rate, m.cap, m.idle = (pyo.Param(initialize=v, mutable=True) for v in (1.5, 0.8, 7))
    m.x = pyo.Var("abc", bounds=(0, m.cap * 2))
    m.stock = pyo.Var(initialize=1.0)
    m.stock.fix()
    m.used = pyo.Expression(expr=m.rate * m.x["a"] + m.x["b"] / m.rate + m.stock * m.x["c"])
    m.limit = pyo.Constraint(expr=(m.cap - 5, m.used + m.stock**2, pyo.exp(m.rate) - 0.5))
    m.mix = pyo.Constraint(expr=m.x["a"] - m.cap == 0.1 * m.x["b"] - 0.2)
    gain = sum(m.price[i] * m.x[i] - m.rate * m.x[i] ** 2 / 2 for i in m.x)
    gain += m.cap * m.x["a"] * m.x["b"] / 4 + m.price["a"] * m.cap
    m.gain = pyo.Objective(expr=-sense * gain, sense=sense)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def solve_moved(m, changes, t):
    before = [p.value for p, _ in changes]
    for (p, rate), value in zip(changes, before, strict=True):
        p.set_value(value + t * rate)
    pyo.SolverFactory("galahad_qpa").solve(m)
    found = np.array([*(x.value for x in m.x.values()), m.dual[m.limit], m.dual[m.mix], m.gain()])
    for (p, _), value in zip(changes, before, strict=True):
        p.set_value(value)
    return found


def flat(m, answer):
    return np.array(
        [*(answer[x] for x in m.x.values()), answer.duals[m.limit], answer.duals["mix"], answer.obj]
    )


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_forward_agrees_with_differences_and_backward_with_forward(sense):
    m, rng = blend(sense), np.random.default_rng(0)
    s = gp.sensitivity(m)
    assert s.is_differentiable
    assert m.x["a"].value is None
    assert flat(m, s.solution) == pytest.approx(solve_moved(m, [], 0))
    weights = rng.normal(size=6)
    gradient = s.backward(
        [(m.x, weights[:3]), (m.limit, weights[3]), ("mix", weights[4]), (m.gain, weights[5])]
    )
    assert len(gradient) == 7
    for p in gradient:
        change = flat(m, s.forward(ComponentMap([(p, 1.0)])))
        expected = (solve_moved(m, [(p, 1)], 1e-6) - solve_moved(m, [(p, 1)], -1e-6)) / 2e-6
        assert change == pytest.approx(expected, abs=1e-7)
        assert gradient[p] == pytest.approx(weights @ change)
        assert change.any() or p is m.idle


def test_components_go_by_name_by_index_or_whole():
    m = blend(pyo.maximize)
    s = gp.sensitivity(m)
    ways = [{"price[b]": 2}, {m.price: {"b": 2}}, {"price": [0, 2, 0]}, [(m.price["b"], 2)]]
    answers = s.forward(ways)
    assert answers[0][m.x]["b"] == answers[0]["x[b]"] == answers[0][m.x["b"]]
    assert answers[0].obj == pytest.approx(2 * s.solution["x[b]"])
    assert answers[0].obj > 0
    assert all(answer[m.x] == answers[0]["x"] for answer in answers)
    m.fixed = pyo.Param([1], initialize=1.0)
    for changes, message in (
        ({m.fixed: 1}, "mutable=True"),
        ({m.x: 1}, "x is not a parameter"),
        ({m.price: {"z": 1}}, "no index 'z'"),
        ({m.price: [1, 2]}, "needs 3"),
    ):
        with pytest.raises(gp.InputError, match=message):
            s.forward(changes)


def test_a_path_equals_fresh_solves_and_refuses_to_bend():
    m = blend(pyo.maximize)
    changes = [(m.price["c"], -1.0), (m.price["b"], 0.5)]
    curve = gp.path(m, changes, until=12)
    assert curve.breakpoints.size > 3
    for t in (*curve.breakpoints, 0.3):
        assert flat(m, curve(t)) == pytest.approx(solve_moved(m, changes, t), abs=1e-9)
    with pytest.raises(gp.InputError, match="rate must move only"):
        gp.path(m, {"rate": 1})


def test_the_report_is_in_the_models_names_and_sense():
    m = pyo.ConcreteModel()
    m.hours, m.root = pyo.Param(initialize=18, mutable=True), pyo.Param(initialize=2, mutable=True)
    m.doors, m.windows = pyo.Var(bounds=(0, m.root**2)), pyo.Var(bounds=(0, 6))
    m.shop = pyo.Constraint(expr=(5, 3 * m.doors + 2 * m.windows + 1, m.hours + 1))
    m.profit = pyo.Objective(expr=3 * m.doors + 5 * m.windows, sense=pyo.maximize)
    ranges = gp.sensitivity(m).ranges()
    assert list(ranges) == [
        pytest.approx(entry)
        for entry in (
            ("cost", "doors", 2, 0, "", 3, 0, 7.5),
            ("cost", "windows", 6, 3, "", 5, 2, np.inf),
            ("constraint", "shop", 19, 0, ">=", 5, -np.inf, 19),
            ("constraint", "shop", 19, 1, "<=", 19, 13, 25),
            ("bound", "windows", 6, 3, "<=", 6, 3, 9),
            ("parameter", "hours", 18, 1, "", 18, 12, 24),
        )
    ]
    assert "windows       6             3     5    2   inf" in str(ranges)
    assert ranges.to_frame().query("kind == 'parameter'").high.item() == pytest.approx(24)


def test_a_capacity_of_zero_opens_one_way():
    m = pyo.ConcreteModel()
    m.cap = pyo.Param(initialize=0, mutable=True)
    m.x = pyo.Var(bounds=(0, m.cap))
    m.gain = pyo.Objective(expr=2 * m.x, sense=pyo.maximize)
    s = gp.sensitivity(m)
    assert s.forward({"cap": 1}).obj == s.backward({"gain": 1})[m.cap] == 2
    with pytest.warns(RuntimeWarning, match="turns infeasible"):
        assert s.forward({"cap": -1}).obj == -np.inf
    assert list(s.ranges())[-1][-2:] == (0, np.inf)


def test_soft_constraints_and_the_local_minimiser_at_the_models_values():
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=0.5, mutable=True)
    m.x, m.y = pyo.Var(bounds=(-1, 2)), pyo.Var()
    m.cap = pyo.Constraint(expr=m.y <= -9)
    m.cost = pyo.Objective(expr=(m.y - m.p * m.x) ** 2 - 3 * m.x**2)
    for m.x.value in (-1, 2):
        s = gp.sensitivity(m, soft={m.cap: 1})
        assert s.forward({"p": 1})[m.y] == pytest.approx(m.x.value)


def test_a_kernel_model():
    m = pmo.block()
    m.p = pmo.parameter_list([pmo.parameter(3.0), pmo.parameter(1.0)])
    m.x = pmo.variable_list([pmo.variable(), pmo.variable()])
    m.total = pmo.constraint(m.x[0] + m.x[1] <= m.p[1])
    m.cost = pmo.objective((m.x[0] - m.p[0]) ** 2 + m.x[1] ** 2)
    assert gp.sensitivity(m).forward([(m.p, [1, 3])])[m.x] == pytest.approx({0: 2, 1: 1})
