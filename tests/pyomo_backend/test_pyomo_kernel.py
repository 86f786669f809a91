"""Models from `pyomo.kernel`."""

import numpy as np
import pyomo.kernel as pmo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import IncompatibleModelError

import galahad_plugin as gp
from galahad_plugin.pyomo_backend import models


def workshop():
    """The optimum is 27, at x = (3, 1)."""
    model = pmo.block()
    model.price, model.most = pmo.parameter(8), pmo.parameter(3)
    model.x = pmo.variable_list(pmo.variable(lb=0, ub=model.most) for _ in range(2))
    model.shifts = pmo.variable(domain=pmo.Integers, value=1, fixed=True)
    model.hours = pmo.expression(model.x[0] + model.x[1])
    model.site = pmo.block_dict({"a": pmo.block()})
    model.site["a"].limit = pmo.constraint(model.hours <= 4 * model.shifts)
    model.mix = pmo.constraint_list([pmo.linear_constraint(model.x, [1, -1], lb=-5, ub=5)])
    model.matrix = pmo.matrix_constraint(np.array([[1.0, 2.0]]), ub=9.0, x=model.x)
    gain = model.price * model.x[0] + 4 * model.x[1] - model.x[1] ** 2
    model.gain = pmo.objective(gain, sense=pmo.maximize)
    model.dual, model.rc = (pmo.suffix(direction=pmo.suffix.IMPORT) for _ in range(2))
    return model


def report(model):
    return [model.gain(), model.x[1].value, model.dual[model.site["a"].limit], model.rc[model.x[0]]]


@pytest.mark.parametrize("factory", [pmo.SolverFactory, SolverFactory], ids=["classic", "present"])
@pytest.mark.parametrize("name", ["galahad_qpa", "galahad_lpb"])
def test_values_duals_and_reduced_costs(factory, name):
    model = workshop()
    factory(name).solve(model)
    assert report(model) == pytest.approx([27, 1, 2, 6])


def test_a_solution_loaded_later():
    model = workshop()
    results = pmo.SolverFactory("galahad_qpa").solve(model, load_solutions=False)
    assert model.x[0].value is None
    model.load_solution(results.solution(0))
    assert report(model) == pytest.approx([27, 1, 2, 6])


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda m: setattr(m.price, "value", 10), 33),
        (lambda m: setattr(m.most, "value", 2), 20),
        (lambda m: setattr(m.x[1], "lb", 2), 20),
        (lambda m: m.x[1].fix(0), 24),
        (lambda m: m.shifts.fix(2), 28),
        (lambda m: setattr(m.hours, "expr", m.x[0]), 28),
        (lambda m: setattr(m.site["a"].limit, "ub", -1), 24),
        (lambda m: setattr(m.site["a"].limit, "body", m.x[1]), 24),
        (lambda m: m.site.deactivate(), 28),
        (lambda m: setattr(m.mix[0], "terms", [(m.x[0], 2.5)]), 20),
        (lambda m: m.mix.append(pmo.constraint(m.x[0] == 1)), 12),
        (lambda m: m.matrix.ub.fill(3), 24),
        (lambda m: setattr(m.gain, "expr", m.x[1]), 3),
    ],
)
def test_a_plain_solve_notices(edit, expected):
    model, solver = workshop(), pmo.SolverFactory("galahad_qpa")
    solver.solve(model)
    edit(model)
    solver.solve(model)
    assert model.gain() == pytest.approx(expected)


def test_a_functional_value_is_asked_each_time():
    model, solver, limits = workshop(), pmo.SolverFactory("galahad_qpa"), [1.0]
    model.limit = pmo.functional_value(lambda: limits[0])
    model.x[0].ub = model.limit
    for limits[0] in (1.0, 2.0):
        solver.solve(model)
        assert model.x[0].value == limits[0]


def test_persistent_calls_and_soft_constraints():
    model, solver = workshop(), pmo.SolverFactory("galahad_qpa")
    solver.set_instance(model)
    solver.remove_block(model.site)
    assert solver.solve().extra_info.result.obj == 28
    solver.add_block(model.site["a"])
    model.hired = pmo.variable(lb=0)
    with pytest.raises(gp.InputError, match="cannot join a linear_constraint"):
        solver.add_column(model, model.hired, -1, [model.mix[0]], [1])
    solver.add_column(model, model.hired, -1, [model.site["a"].limit], [-1])
    assert solver.solve().extra_info.result.obj == 27.25
    model.mix[0].lb = 4
    solver.solve(soft={"mix": 1})
    assert model.x[1].value == 1


def test_a_conflict_is_named():
    model = workshop()
    model.x[0].lb = model.x[1].lb = 2.5
    assert {member.source.name for member in models.explain(model)} == {
        "x[0]",
        "x[1]",
        "site[a].limit",
    }


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda m: m.shifts.free(), "shifts is not continuous"),
        (lambda m: setattr(m, "one", pmo.sos1(m.x)), "one is a special ordered set"),
        (lambda m: setattr(m, "cone", pmo.conic.quadratic(m.x[0], [m.x[1]])), "cone is a cone"),
    ],
)
def test_what_cannot_be_taken_is_named(edit, message):
    model = workshop()
    edit(model)
    with pytest.raises(IncompatibleModelError, match=message):
        pmo.SolverFactory("galahad_qpa").solve(model)
