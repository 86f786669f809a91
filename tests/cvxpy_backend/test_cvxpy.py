"""Our solvers, as a CVXPY user meets them."""

import cvxpy as cp
import numpy as np
import pytest
from models import cvxpy_model
from samples import QPA_EXAMPLE, convex

import galahad_plugin as gp
from galahad_plugin.cvxpy_backend.statuses import STATUSES

GENERAL = ["GALAHAD_QPA", "GALAHAD_LPB", "GALAHAD_CRO", "GALAHAD"]
TIGHT = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-11)
needs_nlp = pytest.mark.skipif(not hasattr(cp.Problem, "is_dnlp"), reason="new in CVXPY 1.9")


def duals(model):
    return np.concatenate([np.ravel(constraint.dual_value) for constraint in model.constraints])


def result_of(model):
    return model.solver_stats.extra_stats


def test_the_names_are_installed_and_the_default_is_unchanged():
    assert {*GENERAL, "GALAHAD_EQP", "GALAHAD_RQS"} <= set(cp.installed_solvers())
    x = cp.Variable()
    for objective, default in ((x**2, "OSQP"), (x, "CLARABEL")):
        model = cp.Problem(cp.Minimize(objective), [x >= 1])
        model.solve()
        assert model.solver_stats.solver_name == default


def test_every_status_has_its_counterpart():
    assert STATUSES.keys() == set(gp.Status)
    codes = {}
    for status, name in STATUSES.items():
        codes.setdefault(name, []).append(int(status))
    assert codes == {
        cp.OPTIMAL: [0],
        cp.INFEASIBLE: [-4, -5],
        cp.UNBOUNDED: [-7],
        cp.OPTIMAL_INACCURATE: [-16, -17],
        cp.USER_LIMIT: [-18, -19],
        cp.SOLVER_ERROR: [-3, -9, -10, -11, -12, -13, -14, -15, -23, -25],
    }


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("solver", GENERAL)
@pytest.mark.parametrize("seed", range(4))
def test_values_and_duals_agree_with_clarabel(seed, solver, sign):
    problem = convex(25, 12, seed).replace(f=2.0)
    model, x = cvxpy_model(problem.replace(H=None) if seed % 2 else problem, sign)
    expected = model.solve(solver="CLARABEL", **TIGHT), x.value, duals(model)
    assert model.solve(solver=solver) == pytest.approx(expected[0], abs=1e-8)
    assert model.solution.opt_val == pytest.approx(model.value)
    assert x.value == pytest.approx(expected[1], abs=1e-6)
    assert duals(model) == pytest.approx(expected[2], abs=1e-6)
    assert model.solver_stats.num_iters == result_of(model).inform.iter


def test_galahad_picks_by_structure_and_options():
    x = cp.Variable(2)
    for objective, constraint, options, algorithm in (
        (cp.sum(x), x >= 1, {}, "LPB"),
        (cp.sum(x), x >= 1, {"cold_start": 3}, "QPA"),
        (cp.sum_squares(x), x >= 1, {}, "QPA"),
        (cp.sum_squares(x), cp.sum(x) == 2, {}, "EQP"),
        (cp.norm(x) ** 3 / 3 - 2**0.5 * cp.sum(x), x[0] == x[1], {}, "RQS"),
    ):
        model = cp.Problem(cp.Minimize(objective), [constraint])
        model.solve(solver="GALAHAD", **options)
        assert type(result_of(model).inform).__name__ == f"{algorithm}Inform"
        assert x.value == pytest.approx([1, 1])


def test_a_limit_gives_the_best_point_and_options_do_not_linger():
    model, x = cvxpy_model(convex())
    with pytest.warns(UserWarning, match="inaccurate"):
        model.solve(solver="GALAHAD_QPA", max_iter=4, dense=False)
    assert model.status == cp.USER_LIMIT
    early = x.value
    model.solve(solver="galahad_qpa")
    assert model.status == cp.OPTIMAL
    assert 0 < abs(early - x.value).max() < 0.2


def test_a_tolerance_out_of_reach_is_optimal_inaccurate():
    model, _ = cvxpy_model(convex())
    with pytest.warns(UserWarning, match="inaccurate"):
        model.solve(solver="GALAHAD_QPA", tol=1e-30)
    assert model.status == cp.OPTIMAL_INACCURATE


def test_verbose_and_specfile(capsys, tmp_path):
    model, _ = cvxpy_model(convex(5, 3))
    model.solve(solver="GALAHAD_QPA")
    assert not capsys.readouterr().out
    (tmp_path / "spec").write_text("BEGIN QPA\n output-line-prefix '>>'\nEND")
    model.solve(solver="GALAHAD_QPA", verbose=True, specfile=tmp_path / "spec")
    assert ">>QPA: optimal" in capsys.readouterr().out


def test_a_parameter_change_warm_starts_and_matches_a_fresh_solve():
    rng = np.random.default_rng(0)
    x, target, scale = cp.Variable(80, nonneg=True), cp.Parameter(50), cp.Parameter(value=1.0)
    fit = cp.sum_squares(rng.normal(size=(50, 80)) @ x - target) + cp.sum_squares(x)
    model = cp.Problem(cp.Minimize(fit), [scale * cp.sum(x) <= 5])
    target.value = rng.normal(size=50)
    model.solve(solver="GALAHAD_QPA")
    for change in (1.0, 1.01):  # of vectors alone, and then of a matrix too
        target.value, scale.value = target.value + 0.01 * rng.normal(size=50), change
        model.solve(solver="GALAHAD_QPA")
        warm, inform = x.value, result_of(model).inform
        assert (inform.interior_point_iter, inform.iter < 10) == (0, True)
        model.solve(solver="GALAHAD_QPA", warm_start=False)
        assert result_of(model).inform.iter > 3 * inform.iter
        assert warm == pytest.approx(x.value, abs=1e-12)


def test_values_on_the_variables_are_a_start():
    (model, x), solution = cvxpy_model(convex()), gp.qpa(convex())
    x.value = solution.x
    model.solve(solver="GALAHAD_QPA")
    assert result_of(model).inform.interior_point_iter == 0


def test_soft_constraints_agree_with_an_explicit_penalty():
    x, weights = cp.Variable((2, 2), nonneg=True), np.array([[0.5, 9], [2, 0.1]])
    fit = cp.sum_squares(x - 1) + cp.norm1(x[0] - 2)
    hard, floor, total = cp.sum(x) <= 6, x >= 3, x[0, 0] + x[1, 1] == 9
    penalty = cp.sum(cp.multiply(weights, cp.pos(3 - x))) + 0.7 * cp.abs(total.expr)
    merit = cp.Problem(cp.Minimize(fit + penalty), [hard]).solve(solver="CLARABEL", **TIGHT)
    expected = x.value
    model = cp.Problem(cp.Minimize(fit), [hard, floor, total])
    model.solve(solver="GALAHAD_QPA", soft={floor: weights, total: 0.7})
    assert x.value == pytest.approx(expected, abs=1e-6)
    assert result_of(model).inform.merit == pytest.approx(merit)

    every = cp.pos(hard.expr) + cp.sum(cp.pos(3 - x)) + cp.abs(total.expr)
    merit = cp.Problem(cp.Minimize(fit + 0.8 * every)).solve(solver="CLARABEL", **TIGHT)
    model.solve(solver="GALAHAD", solve_qp=False, rho_g=0.8)
    assert result_of(model).inform.merit == pytest.approx(merit)


def refusals():
    x, count, S = (
        cp.Variable(2, name="x"),
        cp.Variable(name="count", integer=True),
        cp.Variable((2, 2), "S", PSD=True),
    )
    square, limit = cp.sum_squares(x), x <= 1
    return [
        ("QPA", count, [], {}, "integer variable count: use HIGHS"),
        ("LPB", cp.trace(S), [], {}, "semidefinite variable S.*CLARABEL"),
        ("QPA", x[0], [square <= 2, cp.norm(x, 3) <= 1], {}, r"norm.*x.* <= 1.*CLARABEL"),
        ("LPB", x[0], [square <= 1], {}, "no norm or quadratic constraint: QPA takes one"),
        ("QPA", square + cp.exp(x[1]), [], {}, r"exp\(x\[1\]\) in the objective.*CLARABEL"),
        ("QPA", square + cp.norm(x) ** 3, [], {}, "use GALAHAD_RQS"),
        ("EQP", square, [x[0] == 1, limit], {}, "x <= 1.*use GALAHAD_QPA"),
        ("EQP", cp.Variable(name="y", nonneg=True) ** 2, [], {}, "bounds on y"),
        ("RQS", square, [], {}, "expects a quadratic plus.*found no such power"),
        ("RQS", cp.norm(x - 1) ** 3, [], {}, "expects.*not centred"),
        ("RQS", cp.norm(x, 1) ** 3, [], {}, "must be a quadratic, or for RQS"),
        ("RQS", square - cp.norm(x) ** 3, [], {}, "positive multiple"),
        ("RQS", cp.norm(x) ** 3, [x[0] == 1], {}, r"x\[0\] == 1.*only constraints Ax = 0"),
        ("RQS", cp.norm(np.ones((2, 2)) @ x) ** 3 + square, [], {}, "positive definite"),
        ("QPA", square, [], {"max_itr": 3}, "did you mean 'max_iter'"),
        ("QPA", square, [], {"soft": {limit: 1}}, "not a constraint of this problem"),
        ("QPA", square, [limit], {"soft": {limit: -1}}, "must not be negative"),
        ("LPB", x[0], [limit], {"soft": {limit: 1}}, "need GALAHAD_QPA"),
        ("QPA", square + np.array([np.inf, 1]) @ x, [], {}, "(?i)inf"),
    ]


@pytest.mark.parametrize(("solver", "objective", "constraints", "options", "message"), refusals())
def test_what_cannot_be_taken_is_named(solver, objective, constraints, options, message):
    with pytest.raises((cp.SolverError, ValueError), match=message):
        cp.Problem(cp.Minimize(objective), constraints).solve(solver=f"GALAHAD_{solver}", **options)


def test_solver_path_moves_on_from_a_refusal():
    x = cp.Variable()
    model = cp.Problem(cp.Minimize(x**2), [x >= 2])
    assert model.solve(solver_path=["GALAHAD_EQP", ("GALAHAD_QPA", {"tol": 1e-12})]) == 4
    assert model.solver_stats.solver_name == "GALAHAD_QPA"


@needs_nlp
@pytest.mark.parametrize("solver", GENERAL)
def test_duals_of_an_infeasible_problem_are_a_farkas_certificate(solver):
    x, A, b = cp.Variable(2), np.array([[1, 2], [-3, 1], [1, -4]]), np.array([0, -1, -2])
    model = cp.Problem(cp.Minimize(cp.sum_squares(x)), [A @ x <= b])
    assert model.solve(solver=solver) == np.inf
    y = duals(model)
    assert (y.min() >= 0, b @ y < 0) == (True, True)
    assert A.T @ y == pytest.approx([0, 0], abs=1e-14)


@needs_nlp
def test_the_manuals_nonconvex_example_with_its_duals():
    model, x = cvxpy_model(QPA_EXAMPLE)
    assert model.solve(solver="GALAHAD_QPA", nlp=True) == pytest.approx(5.4459, abs=5e-5)
    core = gp.qpa(QPA_EXAMPLE)
    assert x.value == pytest.approx(core.x)
    assert duals(model) == pytest.approx([0, 0, 0, -core.y[1], core.y[0], 0])


@needs_nlp
@pytest.mark.parametrize("start", [[-0.5, 0.1], [0.5, -0.1]])
def test_values_steer_a_nonconvex_problem(start):
    x = cp.Variable(2, bounds=[-1, 2])
    x.value = np.array(start)
    cp.Problem(cp.Maximize(cp.sum_squares(x))).solve(solver="GALAHAD_QPA", nlp=True)
    assert x.value.tolist() == np.where(np.array(start) > 0, 2, -1).tolist()


@needs_nlp
def test_a_nonconvex_problem_softens_only_the_users_constraints():
    x = cp.Variable(bounds=[0, 3])
    model = cp.Problem(cp.Minimize(-((2 * x + 1) ** 2) / 100), [x <= 1])
    for rho_g, expected in ((1e-3, 3), (9, 1)):
        model.solve(solver="GALAHAD_QPA", nlp=True, solve_qp=False, rho_g=rho_g)
        assert x.value == pytest.approx(expected)
    with pytest.raises(cp.SolverError, match="exp"):
        cp.Problem(cp.Minimize(cp.exp(x))).solve(solver="GALAHAD_QPA", nlp=True)


@needs_nlp
def test_a_nonconvex_problem_may_have_piecewise_linear_parts():
    x = cp.Variable(2)
    x.value = np.array([0.3, 0.1])
    model = cp.Problem(cp.Minimize(cp.abs(x[1] - 0.1) - x[0] ** 2 / 4), [cp.norm1(x) <= 1])
    assert model.solve(solver="GALAHAD_QPA", nlp=True) == pytest.approx(-0.81 / 4)


RNG = np.random.default_rng(0)
B, L, G = RNG.normal(size=(4, 4)), RNG.normal(size=(6, 4)), RNG.normal(size=4)


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize(
    ("spelling", "p", "M"),
    [
        (lambda x: cp.power(cp.norm(x), 3), 3, None),
        (lambda x: cp.norm(x) ** 3, 3, None),
        (lambda x: cp.norm(x, 2) ** np.pi, np.pi, None),
        (lambda x: cp.norm(L @ x) ** 3, 3, L.T @ L),
        (lambda x: cp.sum_squares(x) ** 2, 4, None),
        (lambda x: cp.quad_form(x, L.T @ L) ** 1.5, 3, L.T @ L),
    ],
)
def test_rqs_in_its_natural_spellings(spelling, p, M, constrained):
    x, sigma = cp.Variable(4), cp.Parameter(nonneg=True, value=2.0)
    objective = cp.quad_form(x, B + B.T) / 2 + G @ x + 1 + sigma / p * spelling(x)
    problem = gp.Problem(B + B.T, G, 1, np.ones((int(constrained), 4)), 0, 0)
    for model, sign in ((cp.Minimize(objective), 1), (cp.Maximize(-objective), -1)):
        model = cp.Problem(model, [cp.sum(x) == 0] * constrained)
        for sigma.value in (2.0, 5.0):
            expected = gp.rqs(problem, sigma.value, p, M)
            assert sign * model.solve(solver="GALAHAD_RQS") == pytest.approx(
                expected.inform.obj_regularized, rel=1e-5
            )
            assert x.value == pytest.approx(expected.x)
            assert not constrained or duals(model) == pytest.approx(-expected.y)


def test_the_reader_of_expressions_agrees_with_their_values():
    from galahad_plugin.cvxpy_backend.expressions import translate

    X, y, z = cp.Variable((2, 3)), cp.Variable(3), cp.Variable()
    objective = (
        cp.sum(cp.multiply(L[:2, :3], cp.square(X - 1)))
        - (y + 1) @ B[:3, :3] @ y
        + G[:2] @ (X @ (y - z))
        + cp.trace(X.T @ (2 * X + z) @ B[:3, :3])
        + cp.sum(cp.multiply(z, y)[1:]) / 3
        - cp.norm(y - 2) ** 2
        + cp.quad_over_lin(X[0], 4)
    )
    model = cp.Problem(cp.Minimize(objective))
    problem = translate(model).problem
    assert X.value is None
    for variable in model.variables():
        variable.value = RNG.normal(size=variable.shape)
    x = np.concatenate([np.ravel(variable.value, order="F") for variable in model.variables()])
    assert 0.5 * x @ problem.H @ x + problem.g @ x + problem.f == pytest.approx(objective.value)


def test_explain_names_constraints_elements_and_bounds():
    make = cp.Variable((2, 2), name="make", bounds=[0, 4])
    demand, gap = cp.sum(make, axis=0) >= np.array([3, 7]), cp.abs(make[0, 1] - make[1, 1] - 3) <= 1
    model = cp.Problem(cp.Minimize(cp.norm(make)), [make[0, 0] <= 9, demand, gap])
    conflict = gp.explain(model)
    assert [(member.source.id, member.index) for member in conflict] == [
        (demand.id, (1,)),
        (gap.id, ()),
        (make.id, (0, 1)),
    ]
    assert "constraints[1], element [1]" in str(conflict)
    assert "bound: make[0, 1] <= 4" in str(conflict)
    assert make.value is None
    assert gp.explain(cp.Problem(model.objective, [demand])) is None
