"""Paths with nearly singular equations, the proofs of how paths end, and their limits and logs."""

import io
import pickle

import checks
import hard_paths
import numpy as np
import public_data
import pytest
from hard_paths import Case

import galahad_plugin as gp
from galahad_plugin.core.sensitivity import tracing
from galahad_plugin.core.sensitivity.basis import Basis

INF = np.inf
STAIRS = Case("stairs", gp.Problem(np.eye(30), x_u=np.arange(1, 31)), {"g": -1}, 99)


def on_the_simplex(b, ridge):
    H = np.outer(b, b) + ridge * np.eye(len(b))
    return gp.Problem(H, A=[np.ones(len(b))], c_l=1, c_u=1, x_l=0)


def assert_complete_and_right(case):
    curve = case.trace()
    assert (curve.end, curve.until, curve.certificate) == (gp.Status.OPTIMAL, case.until, None)
    for t in hard_paths.times_to_check(curve, 3):
        assert (hard_paths.value_error(case, curve, t) or 0) <= 1e-8
    return curve


@pytest.mark.parametrize("exponent", range(8, 17))
def test_a_tiny_ridge_does_not_end_a_frontier(exponent):
    problem = on_the_simplex([-3, -1, 3, 1], 10.0**-exponent)
    curve = assert_complete_and_right(Case("", problem, {"g": -np.array([3, 0, 2, 1])}, 1))
    assert curve(1).x == pytest.approx([19 / 36, 0, 17 / 36, 0], abs=1e-7)


@pytest.mark.parametrize("form", hard_paths.LASSO_FORMS)
def test_a_lasso_with_nearly_equal_columns_ends_at_least_squares(form):
    X, y = np.array([[-3, -3.001], [-3, -3.001], [-1, -1.001]]), np.array([1, 0, -2])
    x = assert_complete_and_right(hard_paths.lasso_case(X, y, 2.0, form))(2).x
    assert (x[:2] - x[2:] if form == "split" else x[:2]) == pytest.approx([-3251.25, 3250])


@pytest.mark.parametrize("seed", [*range(60), 929, 100384, 100533, 101610, 102041, 102169])
def test_frontiers_of_nearly_singular_covariances_are_complete(seed):
    assert_complete_and_right(hard_paths.frontier(seed))


def test_lassos_with_correlated_columns_are_complete():
    cases = [hard_paths.lasso(seed) for seed in range(60)]
    for case in cases:
        if not hard_paths.has_slight_curvature(case):
            assert_complete_and_right(case)


@pytest.mark.parametrize("exponent", range(8, 17))
def test_a_tiny_ridge_has_ranges_and_derivatives(exponent):
    s = gp.sensitivity(on_the_simplex([-2, 0, 2], 10.0**-exponent))
    low, high = s.ranges().g.T
    assert (low <= 0).all()
    assert (high >= 0).all()
    change = s.forward(c_l=[1])
    assert (change.x.sum(), change.x @ [-2, 0, 2]) == pytest.approx((1, 0), abs=1e-7)
    assert s.backward(x=np.ones(3)).c_l == pytest.approx([1])


def test_nearly_singular_covariances_have_ranges_and_derivatives():
    for seed in (17, 97, 136, 101610, 102041, 102169):
        problem = hard_paths.frontier(seed).problem
        s = gp.sensitivity(problem)
        assert (s.ranges().g[:, 0] <= s.ranges().g[:, 1]).all()
        assert s.backward(x=np.ones(problem.n)).c_l[0] == pytest.approx(1)


def test_an_early_end_has_a_certificate():
    conflict = Case("", gp.Problem(np.eye(2), A=[[1, 1]], c_l=0, x_u=[1, 2]), {"c_l": 1}, 9)
    curve = pickle.loads(pickle.dumps(conflict.trace()))
    assert (curve.certificate.y.tolist(), curve.certificate.z.tolist()) == ([1], [-1, -1])
    ray = Case("", gp.Problem(g=[1, 2], A=[[1, 1]], c_l=1, x_l=0), {"g": np.array([0, -1])}, 5)
    assert ray.trace().certificate.direction.tolist() == [0, 1]


def test_an_end_that_cannot_be_proved_is_ill_conditioned(monkeypatch):
    monkeypatch.setattr(tracing, "certificate_for", lambda *arguments: None)
    monkeypatch.setattr(tracing, "_SKIP_SHARES", (1e-14,))
    curve = gp.path(gp.Problem(np.eye(2), A=[[1, 1]], c_l=0, x_u=[1, 2]), until=9, c_l=1)
    assert (curve.end, curve.certificate) == (gp.Status.ILL_CONDITIONED, None)
    assert curve.until == pytest.approx(3)


def test_a_last_piece_that_fails_its_check_is_dropped(monkeypatch):
    verified = tracing.verified
    monkeypatch.setattr(
        tracing, "verified", lambda at, tol: verified(at, tol if at.vectors.g[0] > -29.5 else -1)
    )
    monkeypatch.setattr(tracing.Tracer, "_solve", lambda self, at, start: start)
    curve = STAIRS.trace()
    assert curve.end == gp.Status.ILL_CONDITIONED
    assert 20 < curve.until < 29.5
    checks.assert_optimal(STAIRS.at(curve.until), curve(curve.until))


@public_data.needs_data
@pytest.mark.parametrize(
    "name", ["netlib/adlittle", "netlib/e226", "maros_meszaros/QSCFXM1", "maros_meszaros/QRECIPE"]
)
def test_public_problems_end_where_fresh_solves_say(name):
    problem, early = public_data.load(public_data.DATA / f"{name}.npz"), 0
    for case in (hard_paths.towards_an_end(problem, seed) for seed in range(6)):
        curve = case.trace()
        assert hard_paths.value_error(case, curve, curve.until) <= 1e-8
        if curve.end != gp.Status.OPTIMAL:
            assert hard_paths.is_certified(case, curve)
            assert hard_paths.margin_of_end(case, curve) <= 1e-4
            early += 1
    assert early


@public_data.needs_data
def test_a_path_whose_multipliers_grow_without_bound_ends_infeasible():
    problem = public_data.load(public_data.DATA / "maros_meszaros/CONT-050.npz")
    rate = -1.0 * (np.arange(problem.m) == 13)
    case = Case("", problem, {"c_l": rate, "c_u": rate}, 25)
    curve = case.trace()
    assert (curve.end, curve.until) == (gp.Status.INFEASIBLE, pytest.approx(19.2763, abs=1e-4))
    assert hard_paths.is_certified(case, curve)
    checks.assert_optimal(case.at(curve.until), curve(curve.until), 1e-6)


@public_data.needs_data
def test_an_end_that_rounding_puts_outside_the_feasible_set_keeps_its_proof():
    problem = public_data.load(public_data.DATA / "maros_meszaros/QGROW15.npz")
    case = hard_paths.towards_an_end(problem, 900_001)
    curve = case.trace()
    assert (curve.end, curve.until) == (gp.Status.INFEASIBLE, pytest.approx(24882.152))
    assert hard_paths.is_certified(case, curve)


def test_the_first_solve_counts_against_the_time_limit(monkeypatch):
    solve = gp.QPA.solve

    def slowly(*arguments):
        result = solve(*arguments)
        result.inform.time.clock_total += 1000
        return result

    monkeypatch.setattr(gp.QPA, "solve", slowly)
    curve = STAIRS.trace(time_limit=1000)
    assert (curve.end, curve.until, curve(0).obj) == (gp.Status.TIME_LIMIT, 0, 0)
    assert STAIRS.trace(time_limit=2000).end == gp.Status.OPTIMAL


def test_a_limit_in_the_first_solve_is_the_status_of_the_error():
    with pytest.raises(gp.InputError, match="time limit") as caught:
        hard_paths.frontier(0).trace(time_limit=0)
    assert caught.value.status == gp.Status.TIME_LIMIT


def test_a_path_is_read_rightly_after_an_interrupt(monkeypatch):
    def interrupt(self):
        raise KeyboardInterrupt

    curve = STAIRS.trace()
    with monkeypatch.context() as patch:
        patch.setattr(Basis, "present_state", interrupt)
        with pytest.raises(KeyboardInterrupt):
            curve(20.5)
    checks.assert_exact(STAIRS.at(3.5), curve(3.5))


def test_a_path_writes_to_its_log_and_pickles_without_it(capsys):
    stream = io.StringIO()
    curve = STAIRS.trace(log=lambda line: print(line, file=stream))
    lines = stream.getvalue().splitlines()
    assert "Path from t = 0 to 99" in lines
    assert lines[-1].startswith("Path stopped at t = 99: the path is complete; 32 breakpoints")
    assert pickle.loads(pickle.dumps(curve))(2.5).x[-1] == 2.5
    assert not capsys.readouterr().out
