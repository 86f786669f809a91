"""EQP against a dense null-space solve."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from checks import assert_infeasible, assert_optimal, assert_unbounded
from samples import EQP_EXAMPLE, QPA_EXAMPLE, tridiagonal

import galahad_plugin as gp

PRECONDITIONERS = ["auto", "full", "band", "diagonal", "identity"]


def instance(seed, spectrum):
    """The reduced Hessian has the spectrum's signs, H is indefinite off the null space half of
    the time, and so is A rank deficient."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 40))
    rank = int(rng.integers(0, n - 2))
    A = rng.normal(size=(rank, n))
    if seed % 2 and rank:
        A = np.vstack([A, rng.integers(-1, 2, (3, rank)) @ A])
    Z = scipy.linalg.null_space(A) if rank else np.eye(n)
    Z = Z @ np.linalg.qr(rng.normal(size=(n - rank, n - rank)))[0]
    values = rng.uniform(0.1, 5, n - rank)
    values[0] = {"definite": 0.1, "singular": 0, "indefinite": -rng.choice([1e-3, 1])}[spectrum]
    H = Z * values @ Z.T + (-1) ** (seed // 2) * A.T @ A / n
    b = A @ rng.normal(size=n)
    return gp.Problem(H, rng.normal(size=n), 0.0, A, b, b), Z, values


def nearest_feasible(problem):
    return np.linalg.lstsq(problem.A.toarray(), problem.c_l)[0]


@pytest.mark.parametrize("preconditioner", PRECONDITIONERS)
def test_the_manuals_example(preconditioner):
    result = gp.eqp(EQP_EXAMPLE, preconditioner=preconditioner)
    assert_optimal(EQP_EXAMPLE, result, 1e-14)
    assert (result.obj, *result.x) == pytest.approx((7.0541, 0.32432, 1.3514, 0.64865), abs=5e-5)


@pytest.mark.parametrize("preconditioner", PRECONDITIONERS)
@pytest.mark.parametrize("seed", range(16))
def test_definite_on_the_null_space(seed, preconditioner):
    problem, Z, values = instance(seed, "definite")
    x = nearest_feasible(problem)
    x -= Z @ (Z.T @ (problem.H @ x + problem.g) / values)
    result = gp.eqp(problem, preconditioner=preconditioner)
    assert_optimal(problem, result, 1e-11)
    assert result.x == pytest.approx(x, abs=1e-8)
    assert result.inform.dependent == problem.m - (problem.n - values.size)


@pytest.mark.parametrize("preconditioner", PRECONDITIONERS)
@pytest.mark.parametrize("seed", range(16))
def test_singular_is_unbounded_unless_the_gradient_avoids_the_flat_direction(seed, preconditioner):
    problem, Z, _ = instance(seed, "singular")
    assert_unbounded(problem, gp.eqp(problem, preconditioner=preconditioner))
    problem = problem.replace(g=problem.g - Z[:, 0] * (Z[:, 0] @ problem.g))
    assert_optimal(problem, gp.eqp(problem, preconditioner=preconditioner))


@pytest.mark.parametrize("gradient", [1, 0])
@pytest.mark.parametrize("seed", range(16))
def test_negative_curvature_is_unbounded_even_at_a_stationary_point(seed, gradient):
    problem, _, _ = instance(seed, "indefinite")
    problem = problem.replace(
        g=gradient * problem.g, c_l=gradient * problem.c_l, c_u=gradient * problem.c_u
    )
    assert_unbounded(problem, gp.eqp(problem))


@pytest.mark.parametrize("case", ["easy", "hard", "no gradient"])
@pytest.mark.parametrize("spectrum", ["definite", "singular", "indefinite"])
@pytest.mark.parametrize("seed", range(8))
def test_a_radius_gives_the_global_minimiser_within_it(seed, spectrum, case):
    problem, Z, values = instance(seed, spectrum)
    centre, radius = nearest_feasible(problem), [0.1, 30][seed % 2]
    along = {"easy": Z[:, :0], "hard": Z[:, :1], "no gradient": Z}[case]
    problem = problem.replace(g=problem.g - along @ (along.T @ (problem.H @ centre + problem.g)))
    result = gp.eqp(problem, radius=radius)
    s, multiplier = result.x - centre, result.inform.multiplier
    assert result.status == gp.Status.OPTIMAL
    assert abs(problem.A @ s).max(initial=0) < 1e-10
    assert (
        abs(problem.H @ result.x + problem.g + multiplier * s - problem.A.T @ result.y).max() < 1e-9
    )
    assert multiplier >= max(0, -values[0]) - 1e-10
    assert np.linalg.norm(s) <= radius * (1 + 1e-10)
    assert result.inform.on_boundary == (multiplier > 0) == ("boundary" in result.message)
    assert not result.inform.on_boundary or np.linalg.norm(s) == pytest.approx(radius)


def test_the_trust_region_is_centred_on_the_start():
    result = gp.eqp(gp.Problem(g=[3, 4]), gp.Start(x=[1, 1]), radius=5)
    assert result.x == pytest.approx([-2, -3])


@pytest.mark.parametrize("seed", [1, 3, 5, 7, 9, 13])
def test_inconsistent_rows_come_with_a_certificate(seed):
    problem, _, _ = instance(seed, "definite")
    b = problem.c_l + 1e-5 * (np.arange(problem.m) == problem.m - 1)
    problem = problem.replace(c_l=b, c_u=b)
    assert_infeasible(problem, gp.eqp(problem))
    for allowance in ("max_infeasibility_absolute", "max_infeasibility_relative"):
        assert gp.eqp(problem, **{allowance: 1e-3}).status != gp.Status.INFEASIBLE


def test_dependent_rows_may_be_left_in():
    problem = gp.Problem(
        np.eye(3), A=[[1, 1, 0], [0, 1, 1], [1, 2, 1]], c_l=[1, 1, 2], c_u=[1, 1, 2]
    )
    removed, kept = (gp.eqp(problem, remove_dependencies=choice) for choice in (True, False))
    assert_optimal(problem, kept)
    assert (removed.inform.dependent, kept.inform.dependent) == (1, 0)
    assert (np.count_nonzero(removed.y), np.count_nonzero(kept.y)) == (2, 3)


def test_least_distance_keeps_its_targets_over_a_resolve():
    solver, w, targets = gp.EQP(), np.array([1.0, 2.0]), np.array([3.0, 5.0])
    result = solver.solve(gp.Problem(f=1.0, A=[[1, 1]], c_l=3, c_u=3), weights=w, targets=targets)
    assert (result.obj, *result.x) == pytest.approx((11, -1, 4))
    result = solver.resolve(g=[-5, 0], f=0)
    assert w**2 * (result.x - targets) + [-5, 0] == pytest.approx([result.y[0]] * 2)
    assert result.obj == pytest.approx(0.5 * w**2 @ (result.x - targets) ** 2 - 5 * result.x[0])
    with pytest.raises(gp.InputError, match="take the place of H"):
        gp.eqp(EQP_EXAMPLE, weights=1)


@pytest.mark.parametrize("preconditioner", PRECONDITIONERS)
@pytest.mark.parametrize("seed", range(4))
def test_resolve_needs_no_factorization(seed, preconditioner):
    problem, solver = instance(seed, "definite")[0], gp.EQP(preconditioner=preconditioner)
    solver.solve(problem)
    changes = {"g": problem.g[::-1], "f": 3.0, "c_l": 2 * problem.c_l, "c_u": 2 * problem.c_u}
    result = solver.resolve(**changes)
    assert_optimal(problem.replace(**changes), result, 1e-11)
    assert result.inform.nfacts == 0


def test_better_preconditioners_and_looser_stops_take_fewer_steps():
    n = 200
    H = tridiagonal(n, 2.0, -1.0) + sp.diags_array(np.geomspace(0.1, 1e3, n))
    problem = gp.Problem(H, np.sin(np.arange(n)), A=np.ones((1, n)), c_l=1, c_u=1)

    def steps(**controls):
        return gp.eqp(problem, **controls).inform.cg_iter

    diagonal = steps(preconditioner="diagonal")
    assert steps(preconditioner="identity") > diagonal > steps(preconditioner="band")
    assert steps(preconditioner="band", semi_bandwidth=0) == diagonal
    assert steps(preconditioner="diagonal", inner_stop_absolute=1e-2) < diagonal
    assert steps(preconditioner="diagonal", inner_stop_relative=0.5) < diagonal
    cut_short = gp.eqp(problem, preconditioner="identity", cg_maxit=3)
    assert (cut_short.status, cut_short.inform.cg_iter) == (gp.Status.ITERATION_LIMIT, 3)
    assert cut_short.residuals.primal < 1e-14


def test_inequalities_and_bounds_are_refused():
    with pytest.raises(gp.InputError, match=r"x\[0\] lies in .* use QPA"):
        gp.eqp(QPA_EXAMPLE)
    solver = gp.EQP()
    solver.solve(EQP_EXAMPLE)
    with pytest.raises(gp.InputError, match="row 1 lies in"):
        solver.resolve(c_u=[2, 3])
    assert_optimal(EQP_EXAMPLE, solver.resolve())


@pytest.mark.parametrize("size", 10.0 ** np.arange(6, 15))
def test_a_gradient_that_only_the_trust_region_balances(size):
    g = np.array([3, -4, 12]) / 13
    result = gp.eqp(gp.Problem(g=size * g), radius=0.7)
    assert result.status == gp.Status.OPTIMAL
    assert result.x == pytest.approx(-0.7 * g, rel=1e-12)


@pytest.mark.parametrize("preconditioner", ["auto", "diagonal"])
@pytest.mark.parametrize("seed", range(20))
def test_a_flat_slope_beside_curvature_in_mixed_units(seed, preconditioner):
    rng = np.random.default_rng(seed)
    unit = 10 ** rng.uniform(-4, 4, 12)
    root = unit[:, None] * rng.normal(size=(12, 12)) * (np.arange(12) > 0)[:, None]
    problem = gp.Problem(root @ root.T, unit * rng.normal(size=12))
    assert_unbounded(problem, gp.eqp(problem, preconditioner=preconditioner))
    result = gp.eqp(problem, radius=1, preconditioner=preconditioner)
    shifted = problem.H + result.inform.multiplier * np.eye(12)
    assert result.status == gp.Status.OPTIMAL
    assert np.linalg.norm(result.x) == pytest.approx(1, rel=1e-9)
    terms = abs(shifted) @ abs(result.x) + abs(problem.g)
    assert (abs(shifted @ result.x + problem.g) <= 1e-9 * (1 + terms)).all()


@pytest.mark.parametrize("preconditioner", PRECONDITIONERS)
@pytest.mark.parametrize("seed", range(10))
def test_a_small_part_is_solved_inside_a_trust_region(seed, preconditioner):
    rng = np.random.default_rng(seed)
    roots, x = rng.normal(size=(2, 8, 10)), rng.normal(size=16)
    H = scipy.linalg.block_diag(1e11 * roots[0] @ roots[0].T, roots[1] @ roots[1].T)
    result = gp.eqp(gp.Problem(H, -H @ x), radius=100, preconditioner=preconditioner)
    assert result.status == gp.Status.OPTIMAL
    assert result.x == pytest.approx(x, abs=1e-7)
