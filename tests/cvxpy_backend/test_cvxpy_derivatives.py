"""A derivative is right or it is refused by name, wherever a parameter stands."""

import cvxpy as cp
import numpy as np
import pytest
from cvxpy_parametric import FUNCTIONS, TERMS, Case
from model_differences import judge

import galahad_plugin as gp
from galahad_plugin.cvxpy_backend.jacobians import Jacobians

needs_1_9 = pytest.mark.skipif(not hasattr(cp.Problem, "is_dnlp"), reason="needs CVXPY 1.9")
SEEDS = range(30)


def at_least(expression):
    """The sensitivity of the least x that is at least the expression, and x."""
    x = cp.Variable(expression.shape)
    return gp.sensitivity(cp.Problem(cp.Minimize(cp.sum(x)), [x >= expression])), x


def test_a_parameter_that_is_broadcast():
    p = cp.Parameter(2, value=[1.0, 2.0])
    s, X = at_least(cp.maximum(np.zeros((3, 2)), p))
    assert s.backward({X: 1})[p] == pytest.approx([3, 3])


@needs_1_9
def test_a_parameter_in_a_symmetric_variables_bounds():
    u = cp.Parameter(value=1.0)
    X = cp.Variable((2, 2), symmetric=True, bounds=[0, u])
    s = gp.sensitivity(problem := cp.Problem(cp.Maximize(cp.sum(X))))
    assert s.forward({u: 1}).obj == pytest.approx(4)
    assert s.backward({problem.objective: 1})[u] == pytest.approx(4)


@pytest.mark.parametrize(
    ("function", "up", "down"),
    [
        (cp.abs, 1, 1),
        (cp.pos, 1, 0),
        (lambda p: cp.minimum(2 * p, -p), -1, -2),
        (lambda p: cp.abs(p - cp.abs(3 * p)), 2, 4),
        (lambda p: cp.norm_inf(cp.hstack([p + 0.1 + 0.2, 0.3 - 2 * p])), 1, 2),
    ],
)
def test_a_kink_in_a_function_of_a_parameter(function, up, down):
    p = cp.Parameter(value=0.0)
    s, x = at_least(function(p))
    assert [s.forward({p: rate})[x] for rate in (1, -1)] == pytest.approx([up, down])
    assert not s.is_differentiable
    assert s.backward({x: 1})[p] in (pytest.approx(up), pytest.approx(-down))


def test_a_kink_that_the_solution_does_not_depend_on():
    x, p = cp.Variable(), cp.Parameter(value=0.0)
    s = gp.sensitivity(cp.Problem(cp.Minimize(cp.square(x - 5 - p)), [x >= cp.abs(p)]))
    assert (s.is_differentiable, s.backward({x: 1})[p]) == (True, pytest.approx(1))


def test_a_kink_that_only_a_parameter_can_cross():
    x, p = cp.Variable(), cp.Parameter(value=0.0)
    s = gp.sensitivity(cp.Problem(cp.Minimize(cp.square(x - 1) + cp.abs(p * x))))
    assert [s.forward({p: rate})[x] for rate in (1, -1)] == pytest.approx([-0.5, -0.5])
    assert not s.is_differentiable


def test_a_parameter_in_two_roles():
    x, M = cp.Variable(), cp.Parameter(value=0.5, nonneg=True)
    s = gp.sensitivity(cp.Problem(cp.Minimize(cp.huber(x - 6 * M, M) + x**2)))
    assert s.forward({M: 1})[x] == pytest.approx(1)
    s = gp.sensitivity(cp.Problem(cp.Minimize(M * cp.square(x - M) + x**2)))
    assert s.forward({M: 1})[x] == pytest.approx(5 / 9)  # x = M² / (M + 1)


def test_a_callback_may_follow_any_other_parameter():
    x, p = cp.Variable(), cp.Parameter(value=1.0, name="p")
    q = cp.CallbackParam(lambda: 2 * p.value, name="q")
    s = gp.sensitivity(cp.Problem(cp.Minimize((x - q) ** 2 + (x - p) ** 2)))
    for ask in (lambda: s.forward({p: 1}), lambda: s.backward({x: 1})[p]):
        with pytest.raises(gp.InputError, match="no derivative by p: the CallbackParam q"):
            ask()
    assert s.backward({x: 1})[q] == pytest.approx(0.5)


@pytest.mark.parametrize("function", [cp.norm, cp.floor, cp.sqrt, lambda p: cp.sum_largest(p, 1)])
def test_a_function_without_a_derivative_spoils_only_its_own_parameter(function):
    p, q = cp.Parameter(2, value=np.zeros(2), name="p"), cp.Parameter(value=1.0, name="q")
    s, x = at_least(cp.sum(function(p)) + 3 * q)
    gradient = s.backward({x: 1})
    assert (gradient[q], p in gradient) == (pytest.approx(3), True)
    assert "p: no derivative" in repr(gradient)
    with pytest.raises(gp.InputError, match=r"no derivative by p\[\d\]"):
        gradient[p]


def test_a_parameter_that_makes_the_solution_jump():
    x, p = cp.Variable(), cp.Parameter(value=0.0, name="p")
    for row in (p * x <= 0, cp.square(p) * x <= 0, p * x <= -p):
        s = gp.sensitivity(cp.Problem(cp.Minimize(cp.square(x - 1)), [row]))
        with pytest.raises(gp.InputError, match="by p: the solution can jump"):
            s.forward({p: 1})


def test_a_rate_that_second_order_terms_decide():
    """x stays at zero, but the multipliers of either row alone would move x[1] at a rate of 1."""
    x, p = cp.Variable(2), cp.Parameter(value=0.0, name="p")
    rows = [x[0] + p * x[1] <= 0, x[0] - p * x[1] <= 0]
    s = gp.sensitivity(cp.Problem(cp.Minimize(cp.sum_squares(x - [1, 0])), rows))
    with pytest.raises(gp.InputError, match="no derivative by p"):
        s.forward({p: 1})


def test_an_objectives_rate_that_is_a_saddle_value():
    """At p = 0 every x is optimal. Beyond it the optimal value is p, at x = 0."""
    x, p = cp.Variable(), cp.Parameter(value=0.0, name="p")
    cost = cp.maximum(p * (1 + x), p * (1 - x))
    s = gp.sensitivity(cp.Problem(cp.Minimize(cost), [x >= -3, x <= 2]))
    try:
        outcome = s.forward({p: 1}).obj
    except gp.InputError as error:
        outcome = str(error)
    assert outcome == pytest.approx(1) or "no derivative by p" in outcome


def wrong(seeds):
    return (detail for seed in seeds for kind, detail in judge(Case(seed)) if kind == "wrong")


@needs_1_9
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", SEEDS)
def test_random_models_agree_with_differences(seed):
    assert list(wrong([seed])) == []


@needs_1_9
@pytest.mark.filterwarnings("ignore")
def test_the_judge_sees_a_wrong_derivative(monkeypatch):
    of = Jacobians.of
    monkeypatch.setattr(Jacobians, "of", lambda self, node: 1.001 * of(self, node))
    assert "not" in next(wrong(SEEDS))


@needs_1_9
@pytest.mark.filterwarnings("ignore")
def test_the_models_use_every_function_and_term():
    cases = [Case(seed) for seed in range(150)]
    assert set().union(*(case.draw.functions for case in cases)) == set(FUNCTIONS)
    assert set().union(*(case.atoms for case in cases)) >= set(TERMS)
