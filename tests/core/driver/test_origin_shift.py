"""Variables that vary little beside their size. Work is counted, never timed."""

import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_infeasible, assert_optimal, assert_unbounded, phases, work
from samples import differences

import galahad_plugin as gp

N = 600


def road(seed, height, is_linear=False):
    """Heights, and then their distances from a ground line, under limits on grade and bend."""
    ground = height + np.round(np.random.default_rng(seed).normal(size=N).cumsum() * 64) / 64
    eye = sp.eye_array(N, format="csr")
    grade, bend = differences(N, 1), differences(N, 2)
    A = sp.block_array([[eye, eye], [eye, -eye], [grade, None], [bend, None]])
    limit = np.r_[np.full(N - 1, 0.25), np.full(N - 2, 1 / 32)]
    c_l, c_u = np.r_[ground, np.full(N, -np.inf), -limit], np.r_[np.full(N, np.inf), ground, limit]
    on_distance = np.r_[np.zeros(N), np.ones(N)]
    H = None if is_linear else sp.diags_array(on_distance)
    return gp.Problem(H, on_distance, 0, A, c_l, c_u)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("height", [2.0**17, -(2.0**20)])
@pytest.mark.parametrize("seed", range(3))
def test_an_offset_changes_neither_the_answer_nor_much_of_the_work(seed, height, presolve):
    problem = road(seed, height)
    near, far = (gp.qpa(p, presolve=presolve) for p in (road(seed, 0), problem))
    assert_optimal(problem, far)
    assert far.x[:N] - height == pytest.approx(near.x[:N], abs=1e-8)
    assert work(far) <= 1.5 * work(near)


@pytest.mark.parametrize("seed", range(3))
def test_an_lp_with_an_offset_ends_at_a_vertex(seed):
    problem = road(seed, 2.0**20, is_linear=True)
    result = gp.lpb(problem, simplex=False)
    assert "origin_shift" in phases(result)
    assert_optimal(problem, result)
    assert result.obj == pytest.approx(gp.lpb(road(seed, 0, is_linear=True)).obj, rel=1e-9)
    assert np.count_nonzero(abs(np.r_[result.x_stat, result.c_stat]) == 1) == problem.n


def test_a_simplex_method_that_has_given_way_is_not_tried_again_after_the_shift():
    problem = road(0, 2.0**20, is_linear=True)
    result = gp.lpb(problem)
    assert_optimal(problem, result)
    assert [name for name in phases(result) if name in ("dual_simplex", "origin_shift")] == [
        "dual_simplex",
        "origin_shift",
    ]


def test_a_variable_on_its_bound_equals_it():
    height = 1e6 / 3
    problem = road(0, height)
    floor = np.r_[np.full(N, height - 3.1), np.full(N, 0.1)]
    result = gp.qpa(problem := problem.replace(x_l=floor), presolve=False)
    assert_optimal(problem, result)
    assert (result.x_stat[:N] < 0).any()
    assert (result.x == floor)[result.x_stat < 0].all()


@pytest.mark.parametrize("is_linear", [True, False])
def test_a_conflict_is_proved_on_the_users_data(is_linear):
    height, problem = 2.0**20, road(0, 2.0**20, is_linear)
    x_l, x_u = np.full(2 * N, -np.inf), np.full(2 * N, np.inf)
    x_u[100], x_l[300] = height, height + 51
    problem = problem.replace(x_l=x_l, x_u=x_u)
    assert_infeasible(problem, gp.lpb(problem, simplex=False, presolve=False))


def test_a_ray_is_proved_on_the_users_data():
    problem = road(0, 2.0**20, is_linear=True)
    problem = problem.replace(g=np.r_[np.full(N, 1.5), np.ones(N)])
    assert_unbounded(problem, gp.lpb(problem, simplex=False, presolve=False))


def test_a_limit_leaves_a_point_in_the_users_terms():
    result = gp.qpa(road(0, 2.0**20), max_iter=6)
    assert result.status == gp.Status.ITERATION_LIMIT
    assert result.x[:N] == pytest.approx(gp.qpa(road(0, 0)).x[:N] + 2.0**20, abs=5)


def test_re_solves_go_on_from_the_answer():
    solver, first, second = gp.QPA(), road(0, 2.0**20), road(0, 2.0**20 + 1 / 8)
    before = solver.solve(first)
    after = solver.resolve(c_l=second.c_l, c_u=second.c_u)
    assert_optimal(second, after)
    assert after.x[:N] == pytest.approx(before.x[:N] + 1 / 8, abs=1e-8)
    assert after.inform.interior_point_iter == 0
    assert solver.resolve(c_l=(low := road(0, 0)).c_l, c_u=low.c_u).obj == pytest.approx(before.obj)


@pytest.mark.parametrize("seed", range(3))
def test_soft_constraints_with_an_offset(seed):
    """The bounds are soft too, and some are violated."""
    ceiling = np.r_[np.full(N, 2.0), np.full(N, np.inf)]
    near, far = (
        gp.qpa(road(seed, h).replace(x_u=ceiling + h), solve_qp=False, rho_g=50, rho_b=0.5)
        for h in (0, 2.0**20)
    )
    assert far.status == gp.Status.OPTIMAL
    assert far.inform.num_b_infeas == near.inform.num_b_infeas > 0
    assert far.x[:N] - 2.0**20 == pytest.approx(near.x[:N], abs=1e-8)
    assert work(far) <= 1.5 * work(near)


@pytest.mark.parametrize("feasol", [True, False])
def test_an_offset_without_a_crossover(feasol):
    near, far = (gp.lpb(road(0, h), crossover=False, feasol=feasol) for h in (0, 2.0**20))
    assert far.status == gp.Status.OPTIMAL
    assert far.obj == pytest.approx(near.obj, rel=1e-8)
    assert work(far) <= 1.5 * work(near)
