"""Habits of modelling that change little of a problem should change little of the work."""

import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_optimal, work
from samples import differences

import galahad_plugin as gp


def smooth_path(seed, n=500):
    """Places, speeds, accelerations and jerks along a chain, with gates on the way."""
    rng, dt = np.random.default_rng(seed), 0.01
    now, then = sp.eye_array(n - 1, n), sp.eye_array(n - 1, n, k=1)
    motion = sp.kron(sp.eye_array(3, 4), then - now) - dt * sp.kron(sp.eye_array(3, 4, k=1), now)
    gates = sp.eye_array(4 * n, format="csr")[np.arange(0, n, 25)]
    middle, still = rng.normal(size=gates.shape[0]).cumsum() / 10, np.zeros(3 * (n - 1))
    H = sp.diags_array(np.repeat([0.0, 0, 0, 1], n))
    A = sp.vstack([motion, gates])
    return gp.Problem(H, 0, 0, A, np.r_[still, middle - 0.02], np.r_[still, middle + 0.02])


def least_jerk(seed, n=900):
    """The same in places alone, followed by their third differences."""
    middle, eye = np.random.default_rng(seed).normal(size=n // 100).cumsum(), sp.eye_array(n)
    A = sp.block_array(
        [
            [differences(n, 3), -sp.eye_array(n - 3)],
            [eye.tocsr()[::100], None],
            [differences(n, 1), None],
        ]
    )
    room = np.r_[np.zeros(n - 3), np.full(middle.size, 0.1), np.full(n - 1, 0.04)]
    centre = np.r_[np.zeros(n - 3), middle, np.zeros(n - 1)]
    return gp.Problem(
        sp.diags_array(np.repeat([0, 1e9], [n, n - 3])), 0, 0, A, centre - room, centre + room
    )


def trend(seed, n=1000):
    """The nearest convex series. Its size is all in the objective."""
    seen = np.linspace(-1, 1, n) ** 2 + np.random.default_rng(seed).normal(size=n) / 10
    return gp.Problem(sp.eye_array(n), -seen, 0, differences(n, 2), 0)


def solve_both(plain, restated, presolve=False):
    before, after = (gp.qpa(problem, presolve=presolve) for problem in (plain, restated))
    assert_optimal(restated, after)
    assert work(after) <= 2 * work(before) + 10
    return before, after


@pytest.mark.parametrize("big", [1e7, 1e9, 1e15])
@pytest.mark.parametrize("seed", range(3))
def test_big_bounds_in_place_of_none(seed, big):
    problem = least_jerk(seed)
    before, after = solve_both(problem, problem.replace(x_l=-big, x_u=big))
    assert after.obj == pytest.approx(before.obj, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_ridge_for_safety(seed):
    problem = smooth_path(seed)
    before, after = solve_both(problem, problem.replace(H=problem.H + 1e-10 * sp.eye_array(2000)))
    assert after.obj == pytest.approx(before.obj, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_slacks_with_a_huge_penalty(seed):
    p, eye = trend(seed), sp.eye_array(998)
    H, g = sp.block_diag([p.H, 0 * eye]), np.r_[p.g, np.full(998, 1e12)]
    elastic = gp.Problem(H, g, 0, sp.hstack([p.A, eye]), 0, None, np.r_[p.x_l, np.zeros(998)])
    before, after = solve_both(p, elastic)
    assert after.x == pytest.approx(np.r_[before.x, np.zeros(998)], abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_soft_rows_with_a_huge_weight(seed):
    """Each row that is held misses its bound by rounding, which the weight must not magnify."""
    problem = least_jerk(seed)
    hard, soft = gp.qpa(problem), gp.qpa(problem, solve_qp=False, rho_g=1e8, max_iter=500)
    assert soft.status == gp.Status.OPTIMAL
    assert soft.x == pytest.approx(hard.x, abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_a_weight_that_is_too_low_gives_a_ray_promptly(seed):
    """It pays to understate one bend, whose row is soft."""
    p, eye, weight = trend(seed), sp.eye_array(998), np.full(1996, np.inf)
    H, g = sp.block_diag([p.H, 0 * eye]), np.r_[p.g, np.ones(998)]
    problem = gp.Problem(H, g, 0, sp.block_array([[p.A, eye], [-p.A, eye]]), 0)
    weight[[500, 1498]] = 0.4
    result = gp.qpa(problem, solve_qp=False, rho_g=weight, max_iter=2000)
    assert result.status == gp.Status.UNBOUNDED
    assert result.certificate.direction == pytest.approx(-np.eye(1998)[1500], abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_values_in_small_units(seed):
    p, eye = trend(seed), sp.eye_array(998)
    H, g = sp.block_diag([p.H, 0 * eye]), np.r_[p.g, np.full(998, 5.0)]
    problem = gp.Problem(H, g, 0, sp.block_array([[p.A, eye], [-p.A, eye]]), 0)
    before, after = solve_both(problem, problem.replace(H=H / 1e8), presolve=True)
    assert after.x / 1e8 == pytest.approx(before.x, abs=1e-8)


def test_the_cosine_of_a_right_angle_forces_nothing():
    """No force may point along the first axis, so that force is zero and the second is not."""
    pair = [[1, np.cos(np.pi / 2)], [1, 1]]
    A, c_u = sp.block_diag([np.array(pair)] * 50), np.tile([0, 3], 50)
    result = gp.lpb(gp.Problem(g=-1, A=A, c_u=c_u, x_l=0))
    assert result.status == gp.Status.OPTIMAL
    assert result.x == pytest.approx(np.tile([0, 3], 50))


@pytest.mark.parametrize("seed", range(4))
def test_the_rounding_of_large_masses_does_not_land_on_tiny_ones(seed):
    """The barycentre of bells whose heights range from 1e7 down to 1e-13."""
    rng, k, count = np.random.default_rng(seed), 30, 6
    t, eye, ones = np.linspace(0, 1, k), sp.eye_array(k), np.ones((1, k))
    bells = np.exp(-60 * (t - rng.uniform(0.1, 0.9, (count, 1))) ** 2)
    each = sp.eye_array(count)
    A = sp.block_array([
        [sp.kron(each, sp.kron(eye, ones)), None],
        [sp.kron(each, sp.kron(ones, eye)), -sp.vstack([eye] * count)],
    ])  # fmt: skip
    g = np.r_[np.tile((t[:, None] - t).ravel() ** 2, count), np.zeros(k)]
    b = np.r_[(bells / bells.sum(1, keepdims=True)).ravel(), np.zeros(count * k)]
    unit, large = (gp.lpb(gp.Problem(None, g, 0, A, s * b, s * b, 0)) for s in (1, 1e8))
    assert large.status == gp.Status.OPTIMAL
    assert large.obj == pytest.approx(1e8 * unit.obj, rel=1e-9)
    assert large.inform.iter <= 2 * unit.inform.iter + 100
