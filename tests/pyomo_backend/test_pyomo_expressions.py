"""Expressions as people write them: fixed values, infinite parameters, functions and depth."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.util import IncompatibleModelError

import galahad_plugin as gp


def nearest_to_five(relation, p=0.0, y=0.0):
    """Minimise (x - 5)² under one constraint, with a parameter p and a fixed variable y."""
    model = pyo.ConcreteModel()
    model.x, model.y, model.p = pyo.Var(), pyo.Var(), pyo.Param(initialize=p, mutable=True)
    model.y.fix(y)
    model.rule = pyo.Constraint(expr=relation(model.x, model.y, model.p))
    model.cost = pyo.Objective(expr=(model.x - 5) ** 2)
    return model


def status(model, name="galahad_qpa"):
    return pyo.SolverFactory(name).solve(model).solver.termination_condition


@pytest.mark.parametrize("name", ["galahad_qpa", "galahad_lpb", "galahad"])
@pytest.mark.parametrize(
    ("relation", "y", "holds"),
    [
        (lambda x, y, p: y <= 1, 1 + 3e-8, True),
        (lambda x, y, p: y <= 1, 1 + 3e-7, False),
        (lambda x, y, p: y >= 0, -3e-8, True),
        (lambda x, y, p: y == 1, 1 - 3e-8, True),
        (lambda x, y, p: y == 1, 1 - 3e-7, False),
        (lambda x, y, p: (0, y + p * x, 1), 1 + 3e-8, True),
        (lambda x, y, p: y**2 <= 1, 1 + 3e-8, True),
        (lambda x, y, p: 2 * (y - 1e6) <= 0, 1e6 + 0.03, True),
        (lambda x, y, p: 2 * (y - 1e6) <= 0, 1e6 + 0.3, False),
        (lambda x, y, p: (y - 1) * (p + 100) <= 0, 1 + 3e-8, True),
        (lambda x, y, p: y <= (p + math.inf) * (1 - y), 1, False),
        (lambda x, y, p: (p + 2, y, 1), 1, False),
    ],
)
def test_a_constraint_on_fixed_variables_is_judged_against_its_terms(relation, y, holds, name):
    model = nearest_to_five(relation, y=y)
    assert status(model, name) == ("optimal" if holds else "infeasible")
    assert (model.x.value, model.y.value) == (pytest.approx(5) if holds else None, y)
    assert (gp.explain(model) is None) == holds


def test_a_large_term_elsewhere_does_not_excuse_a_fixed_constraint():
    model = nearest_to_five(lambda x, y, p: y <= 1, y=1.001)
    model.far = pyo.Constraint(expr=model.x + 1e12 * model.y >= 1e12)
    assert status(model) == "infeasible"


@pytest.mark.parametrize(
    "relation",
    [
        lambda x, y, p: x <= p,
        lambda x, y, p: x - p <= 0,
        lambda x, y, p: p - x >= 0,
        lambda x, y, p: (-p, x, p),
        lambda x, y, p: x <= p * y,
        lambda x, y, p: 2 * (x - p) <= y - 1,
    ],
)
def test_an_infinite_parameter_lifts_a_bound(relation):
    model, solver = nearest_to_five(relation, p=math.inf, y=1), pyo.SolverFactory("galahad_qpa")
    for model.p, expected in ((math.inf, 5), (2, 2), (math.inf, 5)):
        solver.solve(model)
        assert model.x.value == pytest.approx(expected)


def test_an_infinite_capacity_that_is_switched_off_is_none():
    model = nearest_to_five(lambda x, y, p: x <= p * y, p=math.inf, y=0)
    assert (status(model), model.x.value) == ("optimal", 0)


@pytest.mark.parametrize(
    ("relation", "p", "message"),
    [
        (lambda x, y, p: x >= p, math.inf, r"rule has the bounds \(inf, inf\): p is inf"),
        (lambda x, y, p: x + p == 0, math.inf, "rule has the bounds.*p is inf"),
        (lambda x, y, p: p * x <= 1, math.inf, "rule has a coefficient.*p is inf"),
        (lambda x, y, p: x <= p, math.nan, "rule has the bounds.*p is nan"),
        (lambda x, y, p: pyo.Expr_if(p >= 0, x, -x) <= 1, math.nan, "p is nan"),
        (lambda x, y, p: x / p <= 1, 0, "rule has a coefficient"),
        (lambda x, y, p: x <= pyo.log(p), -1, "without a real value"),
        (lambda x, y, p: p**0.5 * x <= 1, -1, "without a real value"),
        (lambda x, y, p: pyo.Expr_if(x >= 0, x, p) <= 1, 0, "rule is not linear"),
        (lambda x, y, p: x**p <= 1, 3, "rule is not linear"),
        (lambda x, y, p: 1 / x <= p, 2, "rule is not linear"),
    ],
)
def test_a_number_without_a_meaning_is_named(relation, p, message):
    with pytest.raises(IncompatibleModelError, match=message):
        status(nearest_to_five(relation, p))


@pytest.mark.parametrize(
    "relation",
    [
        lambda x, y, p: x**y <= p,
        lambda x, y, p: x + x ** (y - 1) <= 3,
        lambda x, y, p: x + (p - 2) * pyo.exp(x) <= 2,
        lambda x, y, p: x * pyo.exp(y - 1) <= pyo.sqrt(2 * p),
        lambda x, y, p: x * (x * (y - 1) + 1) <= 2,
        lambda x, y, p: x + x * x - x**2 <= 2,
        lambda x, y, p: pyo.Expr_if(y == 1, x, pyo.log(x)) <= 2,
        lambda x, y, p: np.float32(0.5) * x <= np.int64(1),
        lambda x, y, p: (y, x, 2 * y),
    ],
)
def test_what_is_linear_at_the_present_values_is_taken(relation):
    model = nearest_to_five(relation, p=2, y=1)
    assert (status(model), model.x.value) == ("optimal", pytest.approx(2))


def test_parameters_with_a_default_a_truth_value_or_nothing():
    model = nearest_to_five(lambda x, y, p: x <= 9)
    model.usual = pyo.Param(default=2, mutable=True)
    model.is_on = pyo.Param(initialize=True, mutable=True, domain=pyo.Boolean)
    model.unset = pyo.Param(mutable=True)
    model.rule.set_value(model.is_on * model.x <= model.usual)
    assert (status(model), model.x.value) == ("optimal", 2)
    model.rule.set_value(model.x <= model.unset)
    with pytest.raises(IncompatibleModelError, match="unset has no value"):
        status(model)


def test_an_external_function_of_fixed_values_is_asked_each_time():
    model, rates = nearest_to_five(lambda x, y, p: x <= 9, y=2), {"peak": 1}
    model.rate = pyo.ExternalFunction(lambda name, hours: rates[name] * hours)
    model.rule.set_value(model.x <= model.rate("peak", model.y))
    solver = pyo.SolverFactory("galahad_qpa")
    for rates["peak"] in (1, 2):
        solver.solve(model)
        assert model.x.value == 2 * rates["peak"]


def test_a_variable_in_the_branch_not_taken_gets_a_value():
    """Pyomo evaluates both branches."""
    model = nearest_to_five(lambda x, y, p: x <= 2)
    model.z = pyo.Var(bounds=(1, 1))
    model.cost.expr += pyo.Expr_if(model.p >= 1, model.z, 0)
    assert (status(model), model.cost()) == ("optimal", 9)


def test_deep_and_shared_expressions():
    """Unshared, the named ones would be a tree with 2 ** 1500 leaves."""
    model = nearest_to_five(lambda x, y, p: x <= 9, p=1)
    model.level = pyo.Expression(range(1500))
    deep = level = model.x
    for named in model.level.values():
        named.expr, deep = 0.5 * level + 0.5 * level, -(1 - deep) * model.p + 1
        level = named
    model.rule.set_value((None, level + deep, 4))
    assert (status(model), model.x.value) == ("optimal", 2)
