"""What only looks like a cone, and one true cone, in CVXPY."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from one_term import judge
from one_term_models import through_cvxpy

import galahad_plugin as gp

RNG = np.random.default_rng(0)
A, b, mean = RNG.normal(size=(7, 4)), RNG.normal(size=7), RNG.uniform(1, 2, 4)
x, t = cp.Variable(4, name="x"), cp.Variable(name="t")
X = cp.reshape(x, (2, 2), order="F")
p = cp.Parameter(2, value=[3.0, 4.0])
e = A @ x - b

LOOKALIKES = {
    "power": (cp.norm(e) ** 2 + 3 * cp.square(cp.norm(x, 2)), []),
    "frobenius": (cp.power(cp.norm(X - 1, "fro"), 2), []),
    "multiples": ((cp.norm(e) / 3) ** 2 + (2 * cp.norm(x)) ** 2, []),
    "columns": (cp.sum(cp.norm(X - 1, axis=0) ** 2) + cp.sum_squares(cp.norm(X, axis=1)), []),
    "stacked": (cp.quad_over_lin(cp.hstack([cp.norm(e), cp.abs(x[0] + 1), cp.norm(x)]), 2), []),
    "convex argument": (cp.norm(cp.pos(e)) ** 2 + cp.sum_squares(x), []),
    "constants": (cp.sum_squares(e) / cp.norm(b), [x[0] >= cp.norm(p) / 10, x[1] <= cp.norm(b)]),
    "one entry": (cp.norm(x[0] - 1) + cp.norm(x[1:2]) + cp.sum_squares(e), [x[2] ** 1 >= 0.1]),
    "whole objective": (3 * cp.norm(e) + 2, []),
    "whole frobenius": (cp.norm(X - 1, "fro") / 2, [x[0] >= 0.4]),
}
CONES = {
    "variance": (-mean @ x, [cp.quad_form(x, A.T @ A) <= 2]),
    "concave": (-mean @ x, [cp.quad_form(x, -A.T @ A) + x[0] >= -2]),
    "tracking": (-mean @ x, [cp.quad_form(x - 0.25, A.T @ A) <= 0.1]),
    "factors": (-mean @ x, [cp.quad_form(A[:2] @ x, A[2:4] @ A[2:4].T) + cp.norm(x) ** 2 <= 0.6]),
    "weighted": (
        -mean @ x,
        [mean @ cp.square(x) + cp.quad_over_lin(e, p[0]) + cp.norm1(x + 1) <= 8],
    ),
    "denoising": (cp.norm1(x - 0.5), [2 * cp.norm(e) <= 5]),
    "root lasso": (cp.norm(e) + 0.1 * cp.norm1(x - 0.1), []),
    "downside": (cp.norm(cp.minimum(e, 0)) - mean @ x, []),
    "deviation": (cp.std(A @ x) - mean @ x, []),
    "epigraph": (cp.square(t), [cp.SOC(t, e)]),
    "quadratic epigraph": (t, [cp.sum_squares(e) <= t]),
    "indicator": (cp.transforms.indicator([cp.norm(x) <= 0.6]) - mean @ x, []),
    "hinge": (cp.pos(cp.sum_squares(e) - 1) - mean @ x, []),
    "several rows": (-mean @ x, [cp.norm(x) <= x[:2] + 0.6]),
    "inside a square": (cp.square(cp.norm(e) + cp.abs(x[0] + 1)), []),
    "paid for and bounded": ((risk := cp.norm(x)) - 9 * mean @ x, [risk <= 0.6]),
    "beside a whole objective": (2 * cp.norm(e), [cp.norm(x) <= 0.52]),
}


def assert_agrees(objective, constraints, solver):
    constraints = [*constraints, cp.sum(x) == 1, x >= 0]
    problem = cp.Problem(cp.Maximize(-objective), constraints)
    value = problem.solve(solver="CLARABEL", ignore_dpp=True, tol_gap_abs=1e-9, tol_gap_rel=1e-9)
    duals = [[np.copy(dual.value) for dual in c.dual_variables] for c in constraints]
    assert problem.solve(solver=solver) == pytest.approx(value, rel=1e-7)
    assert (problem.status, problem.solution.opt_val) == ("optimal", pytest.approx(problem.value))
    for constraint, expected in zip(constraints, duals, strict=True):
        for dual, theirs in zip(constraint.dual_variables, expected, strict=True):
            np.testing.assert_allclose(dual.value, theirs, rtol=2e-3, atol=2e-4)
    return problem


@pytest.mark.parametrize("solver", ["GALAHAD_QPA", "GALAHAD_LPB", "GALAHAD"])
@pytest.mark.parametrize("name", LOOKALIKES)
def test_what_only_looks_like_a_cone(name, solver):
    assert_agrees(*LOOKALIKES[name], solver)


@pytest.mark.parametrize("name", CONES)
def test_one_true_cone(name):
    assert_agrees(*CONES[name], "GALAHAD")


def test_seeded_models_agree_with_clarabel():
    findings = {seed: judge(seed, through_cvxpy) for seed in range(500, 575)}
    assert {seed: text for seed, text in findings.items() if text.isupper()} == {}


@pytest.mark.parametrize("solver", ["GALAHAD_QPA", "GALAHAD_EQP"])
def test_a_whole_objective_that_reaches_zero_has_zero_duals(solver):
    budget = cp.sum(x) == 1
    value = cp.Problem(cp.Minimize(cp.norm(e[:2])), [budget]).solve(solver=solver)
    assert (value, budget.dual_value) == pytest.approx((0, 0), abs=1e-12)


def test_parameters_keep_the_compilation_and_the_working_set():
    weights, cap = cp.Variable(4, nonneg=True), cp.Parameter(value=2.0)
    returns, matrix = cp.Parameter(4, value=mean), cp.Parameter((4, 4), PSD=True, value=A.T @ A)
    limit = cp.quad_form(weights, matrix) <= cap + cp.norm(p) - 5
    problem = cp.Problem(cp.Maximize(returns @ weights), [limit, cp.sum(weights) == 1])
    problem.solve(solver="GALAHAD_QPA", enforce_dpp=True)
    for parameter in (cap, returns, matrix):
        parameter.value = 1.001 * parameter.value
        problem.solve(solver="GALAHAD_QPA")
        assert problem.solver_stats.num_iters == 0 or parameter is matrix
        assert weights.value @ matrix.value @ weights.value == pytest.approx(cap.value, rel=1e-12)
    assert pickle.loads(pickle.dumps(problem)).solve(solver="GALAHAD_QPA") == pytest.approx(
        problem.value
    )


def test_a_norm_of_parameters_follows_them():
    radius = cp.Parameter(2, value=[3.0, 4.0])
    problem = cp.Problem(cp.Maximize(t), [t <= 20 - cp.norm(radius)])
    assert problem.solve(solver="GALAHAD_QPA", enforce_dpp=True) == 15
    radius.value = [5.0, 12.0]
    assert problem.solve(solver="GALAHAD_QPA") == 7


def test_a_weight_may_pass_through_zero():
    weight = cp.Parameter(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - 1) / 2 + weight * cp.norm(x)))
    for weight.value, expected in ((0.0, 1), (1.0, 0.5), (0.0, 1), (3.0, 0)):
        problem.solve(solver="GALAHAD_QPA")
        np.testing.assert_allclose(x.value, expected, atol=1e-14)


def test_a_squared_norm_has_a_sensitivity():
    problem = cp.Problem(cp.Minimize(cp.norm(x[:2] - p) ** 2 + cp.norm(x) ** 2))
    np.testing.assert_allclose(
        gp.sensitivity(problem).forward({p: [2, 0]})[x], [1, 0, 0, 0], atol=1e-14
    )


@pytest.mark.parametrize(
    ("objective", "constraints", "count"),
    [
        (x[0], [cp.norm(x) <= 1, cp.sum_squares(e) <= 9], 2),
        (cp.norm(e) + cp.norm(x), [], 2),
        (cp.norm(e) + x[0], [cp.norm(x) <= 1], 2),
        (cp.sum(cp.norm(X, axis=0)), [cp.SOC(t, x)], 3),
        (x[0], [cp.square(x) <= 1], 4),
    ],
)
def test_more_cones_are_counted_and_refused(objective, constraints, count):
    with pytest.raises(cp.SolverError, match=f"has {count} cones.*use CLARABEL"):
        cp.Problem(cp.Minimize(objective), constraints).solve(solver="GALAHAD_QPA")


def test_what_cannot_serve_a_cone_says_so():
    problem = cp.Problem(cp.Minimize(p @ x[:2]), [floor := x >= -1, cp.sum_squares(x) <= 1])
    for action, message in (
        (lambda: gp.sensitivity(problem), "sensitivity cannot.*quad_over_lin"),
        (lambda: gp.path(problem, {p: 1}), "sensitivity cannot"),
        (lambda: gp.explain(problem), "explain cannot"),
        (lambda: problem.solve(solver="GALAHAD_QPA", soft={floor: 1}), "soft constraints cannot"),
    ):
        with pytest.raises(gp.InputError, match=message):
            action()
