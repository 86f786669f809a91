"""A derivative is right or it is refused by name, wherever a parameter stands."""

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from model_differences import judge
from pyomo.core.expr.numeric_expr import MaxExpression
from pyomo_parametric import FUNCTIONS, Case

import galahad_plugin as gp
from galahad_plugin.pyomo_backend.polynomials import Polynomial

SEEDS = range(60)


def model_with(p):
    m = pyo.ConcreteModel()
    m.p, m.q = pyo.Param(initialize=p, mutable=True), pyo.Param(initialize=1, mutable=True)
    m.x = pyo.Var()
    return m


def rates(s):
    return [s.forward({"p": rate})["x"] for rate in (1, -1)]


@pytest.mark.parametrize(("lo", "up", "down"), [(2, 1, -1), (-2, 0, 0), (0, 1, 0)])
def test_a_domain_beside_a_mutable_bound(lo, up, down):
    m = model_with(lo)
    m.x.domain, m.x.bounds = pyo.NonNegativeReals, (m.p, 10)
    m.cost = pyo.Objective(expr=m.x)
    s = gp.sensitivity(m)
    assert (rates(s), s.is_differentiable) == ([up, down], lo != 0)
    assert s.backward({"x": 1})[m.p] == up


def test_a_param_that_holds_an_expression():
    m = model_with(1)
    m.r = pyo.Param(mutable=True, within=pyo.Any)
    m.r = 2 * m.p
    m.cost = pyo.Objective(expr=(m.x - m.r) ** 2)
    s = gp.sensitivity(m)
    assert rates(s) == pytest.approx([2, -2])
    assert s.backward({"x": 1})[m.r] == pytest.approx(1)
    assert "x" in str(s.ranges())


def test_a_kink_in_a_function_of_a_parameter():
    m = model_with(0)
    m.cost = pyo.Objective(expr=(m.x - abs(m.p - abs(3 * m.p))) ** 2)
    s = gp.sensitivity(m)
    assert (rates(s), s.is_differentiable) == (pytest.approx([2, 4]), False)


@pytest.mark.parametrize(
    "term",
    [
        lambda m: pyo.floor(m.p) * m.x,
        lambda m: pyo.sqrt(m.p) * m.x,
        lambda m: pyo.Expr_if(m.p >= 0, 0, m.x),
        lambda m: pyo.Expr_if(m.p, m.x, 0),
        lambda m: MaxExpression((pyo.Expr_if(m.p <= 0, -1, 1), 0)) * m.x,
        lambda m: m.x ** (m.p + 2),
        lambda m: m.p * pyo.exp(m.x),
        lambda m: m.p * m.x**3,
    ],
)
def test_a_function_without_a_derivative_spoils_only_its_own_parameter(term):
    m = model_with(0)
    m.cost = pyo.Objective(expr=(m.x - m.q) ** 2 + term(m))
    s = gp.sensitivity(m)
    assert s.backward({"x": 1})[m.q] == pytest.approx(s.solution[m.x])  # x is proportional to q
    for ask in (lambda: s.forward({"p": 1}), lambda: s.backward({"x": 1})[m.p]):
        with pytest.raises(gp.InputError, match="no derivative by p"):
            ask()


def test_an_external_function_needs_its_gradient():
    m = model_with(3)
    m.known = pyo.ExternalFunction(lambda a: a * a, lambda arguments, fixed: [2 * arguments[0]])
    m.unknown = pyo.ExternalFunction(lambda a: a * a)
    m.cost = pyo.Objective(expr=(m.x - m.known(m.p) - m.unknown(m.q)) ** 2)
    s = gp.sensitivity(m)
    assert rates(s) == pytest.approx([6, -6])
    with pytest.raises(gp.InputError, match="no derivative by q"):
        s.forward({"q": 1})


def test_a_functional_value_may_follow_any_other_parameter():
    m = pmo.block()
    m.x, m.p = pmo.variable(), pmo.parameter(1.0)
    m.q = pmo.functional_value(lambda: 2 * m.p.value)
    m.cost = pmo.objective((m.x - m.q) ** 2 + (m.x - m.p) ** 2)
    with pytest.raises(gp.InputError, match="no derivative by p: the functional_value q"):
        gp.sensitivity(m).forward({"p": 1})


@pytest.mark.parametrize(
    "row", [lambda m: m.p * m.x <= 0, lambda m: m.p**2 * m.x <= 0, lambda m: m.x - m.x <= -(m.p**2)]
)
def test_a_parameter_that_makes_the_solution_jump_or_vanish(row):
    m = model_with(0)
    m.cost, m.row = pyo.Objective(expr=(m.x - 1) ** 2), pyo.Constraint(expr=row(m))
    with pytest.raises(gp.InputError, match="by p: the solution can jump or vanish"):
        gp.sensitivity(m).forward({"p": 1})


def test_rates_of_a_coefficient_that_cancel():
    m = model_with(1)
    m.cost, m.row = pyo.Objective(expr=m.x**2), pyo.Constraint(expr=(m.p - m.q) * m.x <= 0)
    change = gp.sensitivity(m).forward({"p": 1, "q": 1})
    assert (change["x"], change.obj) == (0, 0)


def test_a_big_m_with_its_switch_fixed_at_zero():
    m = model_with(0)
    m.x.setlb(0)
    m.cost, m.row = pyo.Objective(expr=-m.x), pyo.Constraint(expr=m.x <= 5 * m.q * m.p)
    changes = [{"q": 1}, {"p": 1}, {"p": 1, "q": 1}]
    assert [each["x"] for each in gp.sensitivity(m).forward(changes)] == pytest.approx([0, 5, 5])


@pytest.mark.parametrize("as_row", [False, True])
def test_equal_bounds_with_a_zero_multiplier_that_parameters_part(as_row):
    m = model_with(1)
    lower, upper = m.p - 1, 5 * (m.q - m.q.value)
    m.cost = pyo.Objective(expr=m.x**2)
    if as_row:
        m.row = pyo.Constraint(expr=(lower, m.x, upper))
    else:
        m.x.bounds = lower, upper
    s = gp.sensitivity(m)
    changes = [{"p": -1}, {"p": 1, "q": 1}, {"p": -9, "q": -1}]
    assert [each["x"] for each in s.forward(changes)] == pytest.approx([0, 1, -5])
    assert not s.is_differentiable
    gradient = s.backward({"x": 1})
    assert (gradient["p"], gradient["q"]) == pytest.approx((1, 0))  # the piece in which both rise


def wrong(seeds):
    return (detail for seed in seeds for kind, detail in judge(Case(seed)) if kind == "wrong")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", SEEDS)
def test_random_models_agree_with_differences(seed):
    assert list(wrong([seed])) == []


@pytest.mark.filterwarnings("ignore")
def test_the_judge_sees_a_wrong_derivative(monkeypatch):
    times = Polynomial.times
    monkeypatch.setattr(Polynomial, "times", lambda a, b: times(a, Polynomial(b.values)))
    assert "not" in next(wrong(SEEDS))


def test_the_models_use_every_function():
    assert set().union(*(Case(seed).functions for seed in SEEDS)) == set(FUNCTIONS)
