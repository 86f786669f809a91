"""Large nonconvex problems: barrier steps, an exact second-order finish, and rays."""

import checks
import numpy as np
import public_data
import pytest
import scipy.sparse as sp

import galahad_plugin as gp


def chain(rng, n, rows="none"):
    """A tridiagonal indefinite H on a box, with rows of the given kind around a feasible point."""
    off = rng.normal(size=n - 1)
    H = sp.diags_array([off, rng.normal(size=n), off], offsets=[-1, 0, 1])
    steps = sp.eye_array(n - 1, n, k=1) - sp.eye_array(n - 1, n)
    groups = sp.kron(sp.eye_array(n // 5), np.ones((1, 5)))
    A, c_l, c_u = {
        "none": (None, None, None),
        "dense": (np.ones((1, n)), n / 4, n / 4),
        "ranges": (steps, -0.25, 0.25),
        "degenerate": (groups, None, 2),
        "dependent": (sp.vstack([groups, np.ones((1, n))]), *[np.r_[np.ones(n // 5), n // 5]] * 2),
    }[rows]
    return gp.Problem(H, rng.normal(size=n), 0, A, c_l, c_u, 0, 1)


def assert_local_minimiser(problem, result):
    checks.assert_exact(problem, result)
    checks.assert_second_order(problem, result)
    assert not result.inform.is_global


ROWS = "none", "dense", "ranges", "degenerate", "dependent"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rows", ROWS)
def test_the_barrier_leads_to_an_exact_minimiser_about_as_low_as_pivots_find(rows, seed):
    problem = chain(np.random.default_rng(seed), 200, rows)
    result, pivoted = gp.qpa(problem), gp.qpa(problem, algorithm="working_set")
    assert checks.outcomes(result, "nonconvex_barrier") == ["converged"]
    assert checks.phases(pivoted) == ["setup", "working_set"]
    assert_local_minimiser(problem, result)
    assert_local_minimiser(problem, pivoted)
    assert result.obj <= pivoted.obj + 0.03 * abs(pivoted.obj)


@pytest.mark.parametrize("rows", ["none", "dense"])
def test_the_iterations_do_not_grow_with_the_size(rows):
    problem = chain(np.random.default_rng(0), 10_000, rows)
    result = gp.qpa(problem)
    checks.assert_exact(problem, result)
    assert result.inform.iter < 200


def test_a_start_on_a_saddle_point_of_the_barrier_is_left():
    n = 2000
    result = gp.qpa(gp.Problem(-sp.eye_array(n), 0, x_l=-1, x_u=1))
    assert result.obj == -n / 2
    assert result.inform.iter < 100


@pytest.mark.parametrize("n", [150, 3000])
def test_a_start_chooses_the_minimiser(n):
    """Every corner is one. The larger problem is too far from its corner for pivots alone."""
    rng = np.random.default_rng(n)
    corner = rng.choice([-1.0, 1.0], n)
    problem = gp.Problem(-sp.eye_array(n), rng.uniform(-0.2, 0.2, n), x_l=-1, x_u=1)
    result = gp.qpa(problem, gp.Start(x=0.5 * corner))
    assert result.x.tolist() == corner.tolist()
    assert ("nonconvex_barrier" in checks.phases(result)) == (n == 3000)


def test_a_small_change_is_resolved_by_pivots():
    rng = np.random.default_rng(1)
    problem, solver = chain(rng, 1000, "dense"), gp.QPA()
    solver.solve(problem)
    g = problem.g + 1e-4 * rng.normal(size=problem.n)
    result = solver.resolve(g=g)
    checks.assert_exact(problem.replace(g=g), result)
    assert checks.phases(result) == ["setup", "working_set"]
    assert result.inform.iter < 10


def test_soft_constraints_take_barrier_steps_too():
    problem = chain(np.random.default_rng(2), 2000, "ranges")
    controls = {"solve_qp": False, "solve_within_bounds": True, "rho_g": 0.5}
    result = gp.qpa(problem, **controls)
    assert checks.outcomes(result, "nonconvex_barrier") == ["converged"]
    assert result.status == gp.Status.OPTIMAL
    steps = problem.A @ result.x
    assert result.y[abs(steps) > 0.25 + 1e-9] == pytest.approx(
        -0.5 * np.sign(steps[abs(steps) > 0.25 + 1e-9])
    )
    assert problem.H @ result.x + problem.g == pytest.approx(problem.A.T @ result.y + result.z)
    assert result.inform.merit <= gp.qpa(problem, algorithm="working_set", **controls).inform.merit


def test_a_heavy_factor_is_finished_by_polishing():
    rng = np.random.default_rng(3)
    root = rng.normal(size=(400, 400)) / 20
    problem = gp.Problem(root @ root.T - 0.3 * np.eye(400), rng.normal(size=400), x_l=-1, x_u=1)
    result = gp.qpa(problem)
    assert result.inform.method == "polish"
    assert_local_minimiser(problem, result)


@pytest.mark.parametrize("solve", [gp.qpa, gp.eqp])
def test_a_large_problem_with_equalities_is_proved_unbounded_without_pivots(solve):
    box = chain(np.random.default_rng(4), 5000, "degenerate")
    problem = gp.Problem(box.H, box.g, 0, box.A, 1, 1)
    result = solve(problem)
    checks.assert_unbounded(problem, result)
    assert "working_set" not in checks.phases(result)


@pytest.mark.parametrize("algorithm", ["auto", "working_set"])
def test_a_large_infeasible_problem_has_its_certificate(algorithm):
    box = chain(np.random.default_rng(5), 300, "dense")
    problem = box.replace(c_l=301, c_u=301)
    checks.assert_infeasible(problem, gp.qpa(problem, algorithm=algorithm))


@pytest.mark.parametrize("algorithm", ["auto", "working_set"])
@pytest.mark.parametrize(
    "name", ["MOSARQP2", "PRIMALC1", "QBORE3D", "QGFRDXPN", "QSCRS8", "QSCTAP1", "QSC205", "QSTAIR"]
)
@public_data.needs_data
def test_public_problems_made_nonconvex_have_a_verdict(name, algorithm):
    convex = public_data.load(public_data.DATA / "maros_meszaros" / f"{name}.npz")
    chosen = np.random.default_rng(0).random(convex.n) < 0.2
    problem = convex.replace(H=convex.H - sp.diags_array(chosen * (1 + 2 * convex.H.diagonal())))
    result = gp.qpa(problem, algorithm=algorithm)
    if result.status == gp.Status.UNBOUNDED:
        checks.assert_unbounded(problem, result)
    else:
        assert_local_minimiser(problem, result)
