"""QPA: its three problems, indefinite H, and its controls."""

import families
import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_exact, assert_second_order, assert_unbounded, bounds, normals
from samples import QPA_EXAMPLE, convex

import galahad_plugin as gp
from galahad_plugin.studies.trials import Trial


def test_the_manuals_example():
    result = gp.qpa(QPA_EXAMPLE)
    assert_exact(QPA_EXAMPLE, result, 1e-15)
    assert result.obj == pytest.approx(5.4459, abs=5e-5)
    assert result.x == pytest.approx([-0.054054, 1.1081, 0.89189], abs=5e-5)
    assert result.c == pytest.approx([1, 2])
    assert not result.inform.is_global


def test_the_phases_report_their_iterations_and_times():
    inform = gp.qpa(convex(), dense=False).inform
    assert inform.is_global
    assert inform.interior_point_iter > 0
    assert (
        inform.iter == inform.interior_point_iter + inform.crossover_iter + inform.working_set_iter
    )
    time = inform.time
    parts = time.clock_preprocess, time.clock_analyse, time.clock_factorize, time.clock_solve
    assert min(parts) > 0
    assert sum(parts) == pytest.approx(time.clock_total)
    assert gp.qpa(convex(), cold_start=3).inform.interior_point_iter == 0


def test_preprocessing_gives_each_multiplier_back_to_the_constraint_that_earned_it():
    problem = gp.Problem(
        H=np.eye(4),
        g=[4, -9, -9, 1],
        A=[[-2, 0, 0, 0], [0, 1, 1, 0], [0, -3, -3, 0], [0, 0, 0, 0], [1, 1, 1, 1]],
        c_l=[-np.inf, -np.inf, -6, -1, -np.inf],
        c_u=[-2, 5, np.inf, 1, np.inf],
        x_l=[0, -np.inf, -np.inf, 3],
        x_u=[np.inf, np.inf, np.inf, 3],
    )
    result = gp.qpa(problem)
    assert_exact(problem, result, 1e-15)
    assert result.x == pytest.approx([1, 1, 1, 3])
    assert result.y == pytest.approx([-2.5, 0, 8 / 3, 0, 0])
    assert result.z.tolist() == [0, 0, 0, 4]
    assert (result.c_stat.tolist(), result.x_stat.tolist()) == ([1, 0, -1, 0, 0], [0, 0, 0, -1])


def violations(problem, x):
    (lower, upper), value = bounds(problem), normals(problem) @ x
    return np.maximum(np.maximum(lower - value, value - upper), 0)


def least_merit(problem, weight):
    """By Clarabel, with two slack variables for each soft constraint."""
    soft, (lower, upper) = np.isfinite(weight), bounds(problem)
    easing, extra = sp.eye_array(weight.size, format="csc")[:, soft], 2 * soft.sum()
    slack_form = gp.Problem(
        H=sp.block_diag([problem.H, sp.csc_array((extra, extra))]),
        g=np.r_[problem.g, weight[soft], weight[soft]],
        A=sp.hstack([normals(problem), easing, -easing]),
        c_l=lower,
        c_u=upper,
        x_l=np.r_[np.full(problem.n, -np.inf), np.zeros(extra)],
    )
    (outcome,) = Trial("CLARABEL", [slack_form], 1e-12, 10, {}).run(repeats=1)
    assert max(outcome.primal, outcome.dual, outcome.gap) < 1e-9
    return outcome.objective


@pytest.mark.parametrize("cold_start", ["auto", 2, 3])
@pytest.mark.parametrize("form", ["l1", "within bounds", "weights"])
@pytest.mark.parametrize("seed", range(12))
def test_l1_merit_agrees_with_the_slack_form(seed, form, cold_start):
    rng = np.random.default_rng(seed)
    problem = (families.infeasible if seed % 2 else families.plain)(rng).problem
    n, m = problem.n, problem.m
    problem = problem.replace(H=problem.H + 0.01 * sp.eye_array(n))
    rho_b, rho_g = rng.uniform(0.5, 5, 2)
    if form == "weights":
        rho_b, rho_g = (rng.choice([0, 0.3, 2, 50, np.inf], size) for size in (n, m))
        rho_g[-1] = 1.5  # the row that makes the problem infeasible
    within = form == "within bounds"
    weight = np.r_[np.full(n, np.inf if within else rho_b), np.full(m, rho_g)]
    result = gp.qpa(
        problem,
        solve_qp=False,
        solve_within_bounds=within,
        rho_g=rho_g,
        rho_b=rho_b,
        cold_start=cold_start,
    )
    inform, violation, soft = result.inform, violations(problem, result.x), np.isfinite(weight)
    assert result.status == gp.Status.OPTIMAL
    assert inform.merit == pytest.approx(least_merit(problem, weight), rel=1e-8, abs=1e-8)
    assert inform.merit == pytest.approx(result.obj + weight[soft] @ violation[soft])
    assert violation[~soft].max(initial=0) < 1e-11
    assert (inform.infeas_b, inform.infeas_g) == pytest.approx(
        (violation[:n].sum(), violation[n:].sum()), abs=1e-9
    )
    assert inform.num_b_infeas + inform.num_g_infeas == (violation > 1e-9).sum()
    assert np.array_equal(inform.rho_g, rho_g)


def test_an_l1_problem_may_be_unbounded_or_have_conflicting_hard_rows():
    problem = gp.Problem(g=[-3.0], A=[[1], [1]], c_l=[-np.inf, 2], c_u=[1, np.inf])
    assert gp.qpa(problem, solve_qp=False, rho_g=[2, 2]).certificate.direction == 1
    assert gp.qpa(problem, solve_qp=False, rho_g=[4, 2]).x == 2
    assert gp.qpa(problem, solve_qp=False, rho_g=np.inf).status == gp.Status.INFEASIBLE


def test_the_final_penalties_are_exact_ones():
    problem = convex()
    inform = gp.qpa(problem, cold_start=2, rho_g=1e-3, rho_b=1e-3).inform
    soft = gp.qpa(problem, solve_qp=False, rho_g=1.01 * inform.rho_g, rho_b=1.01 * inform.rho_b)
    assert soft.inform.merit == pytest.approx(inform.obj)


@pytest.mark.parametrize("precon", range(6))
@pytest.mark.parametrize("box", [(0, 1), (-1, 1), (-1, 0)])
@pytest.mark.parametrize("H", [[[0, -1], [-1, 0]], [[-1, 0], [0, -1]], [[1, -3], [-3, 1]]])
def test_a_start_on_a_saddle_leaves_it(H, box, precon):
    problem = gp.Problem(H, x_l=box[0], x_u=box[1])
    result = gp.qpa(problem, precon=precon, cold_start=3)
    assert_exact(problem, result)
    assert abs(result.x).tolist() == [1, 1]
    assert result.obj == np.sum(H) / 2


def test_the_start_steers_a_nonconvex_problem():
    problem = gp.Problem(-np.eye(2), x_l=-1, x_u=2)
    assert gp.qpa(problem, gp.Start(x=[-0.1, 0.1])).x.tolist() == [-1, 2]
    assert gp.qpa(problem, gp.Start(x=[0.1, -0.1])).x.tolist() == [2, -1]


@pytest.mark.parametrize("seed", range(10))
def test_a_tiny_penalty_proves_nothing(seed):
    problem = families.generate(families.nonconvex, seed).problem
    result = gp.qpa(problem, cold_start=2, rho_g=1e-9, rho_b=1e-9)
    assert_exact(problem, result)
    assert_second_order(problem, result)


@pytest.mark.parametrize("seed", range(20))
def test_random_unbounded_nonconvex_problems_give_rays(seed):
    rng = np.random.default_rng(seed)
    B, A = rng.normal(size=(12, 12)), rng.normal(size=(4, 12))
    problem = gp.Problem(
        B + B.T, rng.normal(size=12), 0, A, 1, [1, 1, 2, 3], [0] * 2 + [-np.inf] * 10
    )
    assert_unbounded(problem, gp.qpa(problem))


def test_the_full_preconditioner_is_corrected_where_its_inertia_is_wrong():
    problem = convex().replace(H=convex().H - 0.5 * sp.eye_array(60))
    result = gp.qpa(problem, precon=1, cold_start=3)
    assert min(result.inform.nmods, result.inform.cg_iter) > 0
    assert_exact(problem, result)
    assert_second_order(problem, result)


def test_bounds_beyond_infinity_are_none():
    problem = gp.Problem(g=[1.0], x_l=-1e6)
    assert gp.qpa(problem).x == -1e6
    assert gp.qpa(problem, infinity=1e5).status == gp.Status.UNBOUNDED


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        ({"max_itr": 5}, "did you mean 'max_iter'"),
        ({"tol": 0}, "tol must be a number between 0 and 1"),
        ({"tol": "1e-6"}, "tol must be"),
        ({"precon": 6}, "from 0 to 5"),
        ({"max_sc": 1.5}, "integer"),
        ({"cold_start": "warm"}, "'auto'"),
        ({"time_limit": np.nan}, "time_limit"),
        ({"randomize": "no"}, "True or False"),
        ({"rho_g": -1}, "non-negative"),
        ({"rho_g": [1, 2, 3]}, "rho_g has 3 entries, but needs 2"),
        ({"maxit": 1, "max_iter": 2}, "one control"),
        ({"symmetric_linear_solver": "mumps"}, "'sils'"),
        ({"start": gp.Start(x=[1, 2])}, "start.x has 2"),
        ({"start": gp.Start(y=[np.nan, 0])}, r"start.y\[0\] is nan"),
        ({"start": [0, 0, 0]}, "Start or a Result"),
    ],
)
def test_bad_controls_and_starts(controls, message):
    with pytest.raises(gp.InputError, match=message):
        gp.qpa(QPA_EXAMPLE, **controls)


def test_controls_that_mean_nothing_here_are_accepted():
    with pytest.warns(UserWarning, match="restore_problem=0 had no effect"):
        result = gp.qpa(QPA_EXAMPLE, restore_problem=0, out=6, symmetric_linear_solver="ma57")
    assert_exact(QPA_EXAMPLE, result)


def test_the_working_set_method_starts_from_the_binding_constraints():
    """The solution is the origin's projection on the bounds, and every row is active there."""
    n = 500
    steps = sp.eye_array(n - 1, n, k=1) - sp.eye_array(n - 1, n)
    problem = gp.Problem(sp.eye_array(n), np.arange(1.0, n + 1), 0, steps, 0, None, x_l=0)
    result = gp.qpa(problem, algorithm="working_set")
    assert result.status == gp.Status.OPTIMAL
    assert not result.x.any()
    assert result.inform.iter < 5 < gp.qpa(problem, cold_start=3).inform.iter
