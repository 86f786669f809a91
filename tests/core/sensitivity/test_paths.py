"""Solution paths beside fresh solves."""

import pickle

import checks
import numpy as np
import pytest
import samples
import what_if

import galahad_plugin as gp

INF = np.inf


@pytest.mark.parametrize("kind", what_if.KINDS)
def test_paths_equal_fresh_solves_and_end_where_the_solutions_do(kind):
    for seed in range(8):
        assert what_if.path_error(kind, seed)[0] <= 1e-9, seed


def test_the_lasso_path_is_that_of_lars():
    pytest.importorskip("sklearn")
    for seed, shape in enumerate([(40, 12), (15, 30)]):
        breakpoints, error = what_if.distance_from_lars(np.random.default_rng(seed), *shape)
        assert breakpoints > 10
        assert error <= 1e-9


def test_breakpoints_that_tie_are_one():
    curve = gp.path(gp.Problem(np.eye(50), x_u=np.repeat([1, 2], 25)), g=-1, until=INF)
    assert (curve.breakpoints.tolist(), curve.until, curve.end) == ([0, 1, 2], INF, 0)
    assert curve(1.5).x.tolist() == [1] * 25 + [1.5] * 25
    assert curve(1e9).z[0] == 1 - 1e9


def test_an_lp_jumps_from_vertex_to_vertex_until_it_is_unbounded():
    problem = gp.Problem(g=[1, 2], A=[[1, 1]], c_l=1, x_l=0)
    curve = gp.path(problem, 5, g=[0, -1])
    assert (curve.breakpoints.tolist(), curve.end) == ([0, 1, 2], gp.Status.UNBOUNDED)
    assert [curve(t).x.tolist() for t in (0.99, 1.01, 2)] == [[1, 0], [0, 1], [0, 1]]
    with pytest.raises(gp.InputError, match="stopped at t = 2: the problem is unbounded beyond"):
        curve(2.1)


def test_a_path_ends_where_constraints_conflict_or_bounds_cross():
    problem = gp.Problem(np.eye(2), A=[[1, 1]], c_l=0, x_u=[1, 2])
    curve = gp.path(problem, until=9, c_l=1)
    assert (curve.breakpoints.tolist(), curve.end) == ([0, 2, 3], gp.Status.INFEASIBLE)
    curve = gp.path(problem.replace(c_u=0.7), until=9, c_l=0.1)
    assert (curve.until, curve.end) == (pytest.approx(7), gp.Status.INFEASIBLE)
    assert curve(curve.until).x == pytest.approx([0.35, 0.35])
    curve = gp.path(problem.replace(c_u=0), c_l=1)
    assert (curve.breakpoints.tolist(), curve(0).obj) == ([0], 0)


def test_a_ray_does_not_hide_a_conflict_at_the_same_t():
    problem = gp.Problem(g=[0, 0], A=[[0, 1], [0, 1]], c_l=[0, -INF], c_u=[INF, 0])
    assert gp.path(problem, g=[1, 0], c_l=[1, 0]).end == gp.Status.INFEASIBLE


def test_beales_cycling_example_is_followed_from_its_degenerate_vertex():
    A = [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]]
    g = np.array([-0.75, 20, -0.5, 6])
    curve = gp.path(gp.Problem(A=A, c_u=[0, 0, 1], x_l=0), g=g)
    assert (curve.breakpoints.tolist(), curve(1).obj) == ([0, 1], pytest.approx(-1.25))


def test_a_long_path_keeps_its_accuracy_in_any_order_and_in_a_copy():
    problem, rng = samples.convex(200, 120), np.random.default_rng(1)
    dg = 20 * rng.normal(size=200)
    curve = pickle.loads(pickle.dumps(gp.path(problem, g=dg)))
    assert curve.breakpoints.size > 200
    for t in rng.choice(curve.breakpoints, 20):
        checks.assert_exact(problem.replace(g=problem.g + t * dg), curve(t), 1e-12)


def test_a_limit_ends_a_path_that_is_right_as_far_as_it_goes():
    problem = gp.Problem(np.eye(30), x_u=np.arange(1, 31))
    curve = gp.path(problem, until=99, g=-1, max_iter=10)
    assert (curve.end, curve.until, curve(11).x[-1]) == (gp.Status.ITERATION_LIMIT, 11, 11)


def test_bad_input_is_named():
    problem = samples.convex(4, 3)
    for keywords, message in (
        ({"until": -1}, "non-negative"),
        ({"until": np.nan}, "non-negative"),
        ({"H": np.eye(4)}, "only vectors"),
        ({"g": np.eye(4)}, "one direction"),
        ({"changes": {"g": 1}}, "no parameters"),
    ):
        with pytest.raises(gp.InputError, match=message):
            gp.path(problem, **keywords)


@pytest.mark.parametrize("seed", [45, 2091])
def test_a_moving_bound_takes_an_undecided_variable_with_it(seed):
    assert what_if.path_error(what_if.not_unique, seed)[0] <= 1e-9
