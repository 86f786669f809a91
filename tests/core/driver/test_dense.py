"""The dense route keeps every promise by itself, and leaves to the others what it cannot prove."""

import _thread
import dataclasses
import pickle
import re
import threading

import awkward_data
import families
import numpy as np
import pytest
from checks import assert_exact, assert_independent, assert_infeasible, assert_proved, phases
from samples import mesh

import galahad_plugin as gp


def gaussian(n=20, seed=0, least=0.1):
    """H has eigenvalues from `least` to one, and most of a vertex's rows are active."""
    rng = np.random.default_rng(seed)
    root = np.linalg.qr(rng.normal(size=(n, n)))[0] * np.geomspace(least, 1, n) ** 0.5
    A, c_u = rng.normal(size=(2 * n, n)), rng.uniform(0.1, 1, 2 * n)
    return gp.Problem(root @ root.T, rng.normal(size=n), A=A, c_u=c_u, x_l=-0.5)


def solved_densely(solver, problem):
    """The result, for which the solver has needed none of the sparse machinery."""
    result = solver.solve(problem)
    assert "setup" not in phases(result)
    return result


def definite(rng, tight, idle, rank=None):
    n, m = families.sizes(rng)
    A = families.matrix(rng, m, n)
    if rank:
        A = families.matrix(rng, m, rank) @ families.matrix(rng, rank, n)
    return families.around_solution(rng, families.hessian(rng, n, "definite"), A, tight, idle)


@pytest.mark.parametrize("shape", [(0.25, 0), (0.85, 0.5), (0.6, 0.2, 4)])
@pytest.mark.parametrize("decades", [0, 4])
def test_plain_degenerate_and_dependent_problems_in_any_units(shape, decades):
    for seed in families.SEEDS:
        rng = np.random.default_rng(seed)
        case = definite(rng, *shape)
        problem = families.rescaled(case.problem, rng, decades)
        result = solved_densely(gp.QPA(dense=True), problem)
        assert_exact(problem, result, 1e-11)
        assert_independent(case.problem, result)
        assert result.obj == pytest.approx(case.obj, rel=1e-10, abs=1e-10)
        assert result.inform.is_global
        assert result.inform.is_independent


@pytest.mark.parametrize("least", [0.1, 1e-5, 1e-9])
@pytest.mark.parametrize("n", [1, 5, 50, 130])
def test_small_dense_problems_take_it_unasked_even_if_ill_conditioned(n, least):
    problem = gaussian(n, least=least)
    result = solved_densely(gp.QPA(), problem)
    assert_exact(problem, result, 1e-12)
    assert gp.qpa(problem).x.tolist() == result.x.tolist()
    assert result.x == pytest.approx(gp.qpa(problem, dense=False).x, abs=1e-9)


def test_the_function_and_the_solver_report_alike():
    problem = gaussian().replace(obj_sign=-1, f=3)
    for case in (problem, problem.replace(x_l=5)):
        one, other = (dataclasses.asdict(r.inform) for r in (gp.qpa(case), gp.QPA().solve(case)))
        assert one.pop("time").keys() == other.pop("time").keys()
        assert [p[::3] for p in one.pop("phases")] == [p[::3] for p in other.pop("phases")]
        assert one == other


def test_an_inform_is_that_of_its_own_solve_however_late_it_is_read():
    solver = gp.QPA()
    first, second, third = solver.solve(gaussian()), solver.resolve(), solver.resolve(g=1.0)
    assert (first.inform.nfacts, first.inform.obj, second.inform.iter) == (1, first.obj, 0)
    assert first.inform is first.inform
    assert pickle.loads(pickle.dumps(third)).inform == dataclasses.replace(third).inform


def test_many_bounds_change_sides_at_once():
    problem = gaussian(150).replace(A=None, c_l=None, c_u=None, x_u=0.5)
    result = solved_densely(gp.QPA(), problem)
    assert_exact(problem, result, 1e-14)
    assert result.inform.iter < np.count_nonzero(result.x_stat) / 2


def portfolio(days, cap, seed=0):
    """The covariance of 260 assets is singular if there are fewer days."""
    rng = np.random.default_rng(seed)
    returns = rng.normal(size=(days, 260)) + rng.normal(size=(days, 1))
    x_u = np.where(np.arange(260) % 9, cap, 0)
    x_l = np.where(np.arange(260) % 50 == 1, -0.1, 0)
    return gp.Problem(np.cov(returns.T), -3 * returns.mean(0), 0, np.ones(260), 1, 1, x_l, x_u)


@pytest.mark.parametrize(("days", "cap"), [(150, 1), (150, 0.03), (600, 0.1)])
def test_a_large_H_of_which_few_variables_leave_zero(days, cap):
    solver = gp.QPA()
    for problem in (portfolio(days, cap), portfolio(days + 1, cap)):
        result = solved_densely(solver, problem)
        assert_exact(problem, result, 1e-14)
        assert_independent(problem, result)
        assert result.inform.factorization_real < 80**2 / 2
    assert_exact(problem.replace(g=0.0), solver.resolve(g=0.0))


def test_such_a_problem_may_turn_out_otherwise():
    problem = portfolio(150, 1)
    bent = problem.replace(H=problem.H - 1e-4 * np.eye(260))
    assert not gp.qpa(bent).inform.is_global
    for other in (bent, portfolio(150, 0.008), portfolio(150, 0.001)):
        assert_proved(other, gp.qpa(other))
    assert gp.qpa(problem, max_iter=3).status == gp.Status.ITERATION_LIMIT


def test_a_large_sparse_problem_does_not_take_it():
    assert gp.qpa(mesh(20)).inform.interior_point_iter > 0


def test_bounds_that_are_stated_as_rows_are_met_exactly():
    problem = gaussian().replace(A=np.r_[3 * np.eye(20), np.ones((1, 20))], c_l=0, c_u=1, x_l=None)
    result = solved_densely(gp.QPA(), problem)
    assert_exact(problem, result, 1e-14)
    assert not result.x[result.c_stat[:20] < 0].any()
    assert (result.c_stat < 0).sum() > 10


def test_a_sum_of_squares_with_its_residuals_as_variables():
    rng = np.random.default_rng(0)
    A, b = np.c_[rng.normal(size=(12, 6)), -np.eye(12)], rng.normal(size=12)
    H, x_l = np.diag([0] * 6 + [1] * 12), [0] * 6 + [-np.inf] * 12
    problem, solver = gp.Problem(H, A=A, c_l=b, c_u=b, x_l=x_l), gp.QPA()
    assert_exact(problem, solved_densely(solver, problem), 1e-14)
    for opened in (3, 12):  # the second leaves H singular on the equalities
        wider = problem.replace(c_u=b + (np.arange(12) < opened))
        assert_exact(wider, solver.solve(wider), 1e-13)


@pytest.mark.parametrize("seed", range(10))
def test_a_conflict_has_a_certificate(seed):
    problem, weights = gaussian(seed=seed), np.random.default_rng(seed).random(40)
    c_u = np.r_[problem.c_u, -weights @ problem.c_u - 0.1]
    A = np.vstack([problem.A.toarray(), -weights @ problem.A])
    problem = problem.replace(A=A, c_l=None, c_u=c_u)
    assert_infeasible(problem, solved_densely(gp.QPA(), problem))


@pytest.mark.parametrize("family", [*families.CONVEX, families.nonconvex, *awkward_data.ALL])
def test_insisting_on_it_changes_no_verdict(family):
    for case in (families.generate(family, seed) for seed in families.SEEDS[:6]):
        result = gp.qpa(case.problem, dense=True)
        assert result.status == case.status
        assert_proved(case.problem, result)
        assert case.obj is None or result.obj == pytest.approx(case.obj, rel=1e-6, abs=1e-6)


def test_resolves_stay_on_the_factors_and_do_not_drift():
    problem, solver, rng = gaussian(), gp.QPA(), np.random.default_rng(1)
    solver.solve(problem)
    pivots = factorizations = 0
    for step in range(300):
        c_u = np.where(rng.random(40) < 0.05, np.inf, problem.c_u)
        changes = {"g": rng.normal(size=20), "c_u": c_u, "x_u": rng.choice([0.3, np.inf], 20)}
        result = solver.resolve(**changes)
        pivots, factorizations = pivots + result.inform.iter, factorizations + result.inform.nfacts
        assert phases(result) == ["dense_dual"]
        if step % 10 == 9:
            assert_exact(problem.replace(**changes), result, 1e-13)
    assert 0 < factorizations < pivots / 1000
    assert solver.resolve().inform.iter == 0


def test_limits_stop_it_at_a_point_from_which_the_solver_recovers():
    problem = gaussian()
    needed = gp.qpa(problem).inform.iter
    stopped = solved_densely(gp.QPA(max_iter=needed - 1), problem)
    assert (stopped.status, stopped.inform.iter) == (gp.Status.ITERATION_LIMIT, needed - 1)
    assert stopped.c == pytest.approx(problem.A @ stopped.x)
    assert not stopped.inform.is_global
    assert_exact(problem, gp.qpa(problem, stopped, max_iter=needed // 2))
    assert solved_densely(gp.QPA(time_limit=0), problem).status == gp.Status.TIME_LIMIT


def test_an_interrupt_stops_it():
    problem, solver = gaussian(700, least=1e-6), gp.QPA(dense=True)
    alarm = threading.Timer(0.05, _thread.interrupt_main)
    alarm.start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve(problem)
    alarm.join()
    assert_exact(gaussian(), solved_densely(solver, gaussian()))


def test_the_log_names_the_users_constraints_and_changes_nothing(capsys):
    problem = gp.Problem(np.eye(3), [-4, -4, 2], A=[[0, 0, 0], [1, 1, 0]], c_u=2, x_l=0)
    result = gp.qpa(problem, print_level=3)
    log = capsys.readouterr().out
    assert re.findall(r"(?m)^ +(\d) dual +(\S+) .* (\+\w+)", log) == [
        ("1", "-9.000000e+00", "+c1"),
        ("2", "-7.000000e+00", "+b2"),
    ]
    assert "x = [1. 1. 0.]" in log
    assert result.x.tolist() == gp.qpa(problem).x.tolist()
