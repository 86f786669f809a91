"""Re-solves and warm starts give what a fresh solve gives, in less work."""

import families
import numpy as np
import pytest
from checks import assert_exact, assert_proved, phases
from public_data import DATA, load, needs_data
from samples import convex, mesh

import galahad_plugin as gp


def pivots(result):
    return result.inform.crossover_iter + result.inform.working_set_iter


@pytest.mark.parametrize("kind", [gp.QPA, gp.LPB, gp.CRO, gp.EQP, gp.RQS])
def test_resolve_before_solve(kind):
    with pytest.raises(gp.InputError, match="call solve first") as caught:
        kind().resolve(g=[1])
    assert caught.value.status == -25


def test_small_changes_take_a_few_pivots_and_keep_the_factors():
    problem, solver, rng = convex(), gp.QPA(), np.random.default_rng(0)
    solver.solve(problem)
    solver.resolve()
    assert (solver.solve(problem).inform.iter, solver.resolve().inform.nfacts) == (0, 0)
    work = []
    for _ in range(30):
        shift = 0.003 * rng.normal(size=problem.m)
        g = problem.g + 0.03 * rng.normal(size=problem.n)
        problem = problem.replace(g=g, c_l=problem.c_l + shift, c_u=problem.c_u + shift)
        result = solver.resolve(g=g, c_l=problem.c_l, c_u=problem.c_u)
        assert_exact(problem, result, 1e-13)
        work.append((pivots(result), result.inform.nfacts, result.inform.interior_point_iter))
    assert np.mean(work, axis=0).tolist() < [5, 1, 1e-9]
    assert max(interior for *_, interior in work) == 0


def changed(problem, rng):
    lower, upper = np.r_[problem.x_l, problem.c_l], np.r_[problem.x_u, problem.c_u]
    some, n, kind = rng.random(lower.size) < 0.15, problem.n, rng.integers(7)
    if kind == 0:
        return problem.replace(g=problem.g + rng.normal(size=n), f=rng.normal())
    if kind == 1:
        return problem.replace(H=problem.H * 1.1, A=problem.A * 1.01)
    if kind == 2:
        A = problem.A.toarray()
        A[rng.integers(problem.m), rng.integers(n)] += 1
        return problem.replace(A=A)
    if kind == 3:
        (lower if rng.random() < 0.5 else upper)[some] *= np.nan
        lower, upper = (
            np.nan_to_num(lower, nan=-np.inf, neginf=-np.inf),
            np.nan_to_num(upper, nan=np.inf, posinf=np.inf),
        )
    elif kind == 4:
        lower[some], upper[some] = np.clip(lower, -4, 4)[some], np.clip(upper, -4, 4)[some]
    elif kind == 5:
        shift = 0.1 * rng.normal(size=lower.size)
        lower, upper = lower + shift, upper + shift
    else:
        lower[some], upper[some] = lower[some] - 1, upper[some] + 1
    return problem.replace(x_l=lower[:n], x_u=upper[:n], c_l=lower[n:], c_u=upper[n:])


@pytest.mark.parametrize("make", [gp.QPA, gp.LPB, lambda: gp.QPA(cold_start=3)])
@pytest.mark.parametrize("seed", range(25))
def test_any_change_gives_the_answer_of_a_fresh_solve(seed, make):
    rng, solver = np.random.default_rng(seed), make()
    family = [families.plain, families.degenerate, families.duplicate_and_empty_rows][seed % 3]
    problem = first = family(rng).problem
    for _ in range(12):
        warm, fresh = solver.solve(problem), gp.qpa(problem)
        assert warm.status == fresh.status
        assert_proved(problem, warm)
        if fresh.status == gp.Status.OPTIMAL:
            assert warm.obj == pytest.approx(fresh.obj, rel=1e-9, abs=1e-9)
        problem = changed(problem if fresh.status == gp.Status.OPTIMAL else first, rng)


@pytest.mark.parametrize("seed", range(10))
def test_soft_and_nonconvex_problems_resolve(seed):
    rng = np.random.default_rng(seed)
    soft = {"solve_qp": False, "rho_g": 2.0, "rho_b": 3.0}
    for problem, controls in ((convex(seed=seed), soft), (families.nonconvex(rng).problem, {})):
        solver = gp.QPA(**controls)
        solver.solve(problem)
        for _ in range(5):
            problem = problem.replace(
                g=problem.g + rng.normal(size=problem.n), c_u=problem.c_u + 0.1
            )
            result = solver.resolve(g=problem.g, c_u=problem.c_u)
            if controls:
                assert result.inform.merit == pytest.approx(gp.qpa(problem, **soft).inform.merit)
            else:
                assert_exact(problem, result)


def test_a_warm_start_that_goes_badly_falls_back_on_the_cold_path():
    problem, solver = convex(600, 300), gp.QPA()
    solver.solve(problem)
    result = solver.resolve(g=-problem.g)
    assert_exact(problem.replace(g=-problem.g), result)
    assert result.inform.interior_point_iter > 0
    assert pivots(result) < 300


def test_a_heavily_filled_problem_resolves_without_interior_point_steps():
    problem, solver = mesh(60), gp.QPA()
    solver.solve(problem)
    result = solver.resolve(g=1.001 * problem.g)
    assert_exact(problem.replace(g=1.001 * problem.g), result)
    assert result.inform.interior_point_iter == 0


def test_a_result_is_a_start_that_needs_no_pivot():
    problem = convex()
    assert gp.qpa(problem, gp.qpa(problem)).inform.iter == 0


def test_a_refused_change_leaves_the_problem_as_it_was():
    problem, solver = convex(), gp.QPA()
    before = solver.solve(problem)
    with pytest.raises(gp.InputError, match=r"x_l\[0\]"):
        solver.resolve(g=np.zeros(60), x_l=5)
    assert solver.resolve().obj == pytest.approx(before.obj, rel=1e-14)


def test_results_do_not_share_memory():
    solver = gp.QPA()
    first = solver.solve(convex())
    x = first.x.copy()
    solver.resolve(g=1.0).x[:] = 0
    assert np.array_equal(first.x, x)


@needs_data
@pytest.mark.parametrize("name", ["greenbeb", "nesm", "d6cube"])
def test_an_early_forecast_does_not_end_the_resolve_of_an_lp(name):
    """The interior point solves these from cold, and their first warm pivots gain little."""
    problem, rng = load(DATA / "netlib" / f"{name}.npz"), np.random.default_rng(1)
    solver = gp.LPB()
    solver.solve(problem)
    for _ in range(3):
        changed = problem.replace(g=problem.g * rng.normal(1, 0.02, problem.n))
        result = solver.resolve(g=changed.g)
        assert_proved(changed, result)
        assert "interior_point" not in phases(result)
