"""One norm or quadratic constraint in Pyomo."""

import pyomo.environ as pyo
import pytest
from one_term import judge
from one_term_models import through_pyomo
from pyomo.contrib.solver.common.util import IncompatibleModelError

import galahad_plugin as gp


def plane(objective, *constraints):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.cap = pyo.Param(initialize=25.0, mutable=True)
    model.cost = pyo.Objective(expr=objective(model.x, model.y))
    model.rule = pyo.ConstraintList()
    for constraint in constraints:
        model.rule.add(constraint(model.x, model.y, model.cap))
    model.dual, model.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def gain(x, y):
    return -3 * x - 4 * y


def disc(x, y, cap):
    return x**2 + y**2 <= cap


def test_seeded_models_agree_with_clarabel():
    findings = {seed: judge(seed, through_pyomo) for seed in range(600, 705)}
    assert {seed: text for seed, text in findings.items() if text.isupper()} == {}


@pytest.mark.parametrize(
    ("objective", "constraint", "dual"),
    [
        (gain, disc, -0.5),
        (gain, lambda x, y, cap: (0, x * x + y * y, cap), -0.5),
        (gain, lambda x, y, cap: -(x**2) - y**2 >= -cap, 0.5),
        (gain, lambda x, y, cap: (x + y) ** 2 - 2 * x * y <= cap, -0.5),
        (gain, lambda x, y, cap: pyo.sqrt(x**2 + y**2) ** 2 <= cap, -0.5),
        (gain, lambda x, y, cap: 5 * pyo.sqrt(x**2 + y**2) <= cap, -1),
        (gain, lambda x, y, cap: (x**2 + y**2 + 144) ** 0.5 <= 13, -13),
        (lambda x, y: 2 * pyo.sqrt((x - 6) ** 2 + (y - 8) ** 2), disc, -0.2),
        (lambda x, y: pyo.sqrt(x**2 + y**2) + 1, lambda x, y, cap: 3 * x + 4 * y >= cap, 0.2),
    ],
)
def test_spellings_of_one_solution(objective, constraint, dual):
    model = plane(objective, constraint)
    results = pyo.SolverFactory("galahad").solve(model)
    found = model.x(), model.y(), model.dual[model.rule[1]], model.slack[model.rule[1]]
    assert found == pytest.approx((3, 4, dual, 0), abs=1e-11)
    assert results.problem[0].upper_bound == pytest.approx(model.cost(), abs=1e-11)


def test_a_cap_may_move_go_and_come_back():
    model = plane(lambda x, y: (x - 6) ** 2 + (y - 8) ** 2, disc, lambda x, y, cap: x >= 1)
    solver = pyo.SolverFactory("galahad_qpa")
    for cap, x, slack in ((25, 3, 0), (6.25, 1.5, 0), (400, 6, 300), (float("inf"), 6, None)):
        model.cap = cap
        solver.solve(model)
        assert (model.x(), model.slack[model.rule[1]]) == pytest.approx(
            (x, slack or cap * (x == 6))
        )
    model.cap = 0.5
    assert solver.solve(model).solver.termination_condition == "infeasible"
    for switch, x in ((model.rule[1].deactivate, 6), (model.rule[1].activate, 3)):
        model.cap = 25
        switch()
        solver.solve(model)
        assert model.x() == pytest.approx(x)


def test_squares_that_cancel_leave_a_linear_constraint():
    model = plane(lambda x, y: -x, lambda x, y, cap: (x + 1) ** 2 - (x - 1) ** 2 <= 8)
    pyo.SolverFactory("galahad_lpb").solve(model)
    assert model.x() == 2


@pytest.mark.parametrize(
    ("objective", "constraints", "message"),
    [
        (gain, [disc, disc, disc], "has 3 cones.*ipopt"),
        (lambda x, y: x + pyo.sqrt(x**2 + y**2), [disc], "has 2 cones"),
        (gain, [lambda x, y, cap: x**2 + y**2 == cap], r"rule\[1\] is not linear, nor a convex"),
        (gain, [lambda x, y, cap: (x - 1) ** 2 + y**2 >= cap], "nor a convex"),
        (gain, [lambda x, y, cap: x**2 + 3 * x * y + y**2 <= cap], "nor a convex"),
        (gain, [lambda x, y, cap: pyo.sqrt(x**2 + y**2 - 1) <= cap], "nor a convex"),
        (gain, [lambda x, y, cap: x**2 <= y**2], "nor a convex"),
        (lambda x, y: x * y, [disc], "objective cost must be convex"),
        (lambda x, y: -pyo.sqrt(x**2 + y**2), [], "cost must be a quadratic"),
        (lambda x, y: pyo.sqrt(x * y) ** 2, [], "cost must be a quadratic"),
    ],
)
def test_what_is_no_single_convex_cone_is_refused(objective, constraints, message):
    with pytest.raises(IncompatibleModelError, match=message):
        pyo.SolverFactory("galahad_qpa").solve(plane(objective, *constraints))


def test_what_cannot_serve_a_cone_says_so():
    model, solver = plane(gain, disc), pyo.SolverFactory("galahad_qpa")
    for action, message in (
        (lambda: gp.sensitivity(model), r"sensitivity cannot.*rule\[1\]"),
        (lambda: gp.explain(model), r"explain cannot.*rule\[1\]"),
        (lambda: solver.solve(model, soft={model.rule: 1}), "soft constraints cannot"),
    ):
        with pytest.raises(gp.InputError, match=message):
            action()
