"""Problems with far more rows than variables are solved on samples of their rows."""

import re

import numpy as np
import pytest
from checks import assert_exact, assert_independent, assert_proved

import galahad_plugin as gp


def minimax(seed, points=1500, degree=9):
    """The polynomial nearest to |t|. The last variable is its largest error."""
    t = np.random.default_rng(seed).uniform(-1, 1, points)
    powers, ones = t[:, None] ** np.arange(degree + 1), np.ones((points, 1))
    A = np.block([[powers, ones], [-powers, ones]])
    return gp.Problem(g=np.eye(degree + 2)[-1], A=A, c_l=np.r_[abs(t), -abs(t)])


def sample_sizes(capsys):
    return [int(size) for size in re.findall(r"with (\d+) of the rows", capsys.readouterr().out)]


@pytest.mark.parametrize("solve", [gp.qpa, gp.lpb])
@pytest.mark.parametrize("curvature", [0, 1e-3], ids=["LP", "QP"])
@pytest.mark.parametrize("seed", range(4))
def test_a_few_small_samples_give_the_whole_problems_solution(solve, curvature, seed, capsys):
    problem = minimax(seed)
    problem = problem.replace(H=curvature * np.diag(np.arange(problem.n) < 5))
    result, sizes = solve(problem, verbose=True), sample_sizes(capsys)
    assert result.inform.method == "constraint_generation"
    assert 1 < len(sizes) <= 12
    assert sizes[-1] < problem.m / 8
    assert_exact(problem, result, 1e-12)
    assert_independent(problem, result)
    assert result.obj == pytest.approx(solve(problem, presolve=False).obj, rel=1e-10)


def test_equalities_outside_the_first_sample_hold_and_re_solves_go_on_from_the_vertex():
    problem, solver = minimax(0), gp.LPB()
    c_u = np.where(np.arange(problem.m) == 700, problem.c_l, np.inf)
    problem = problem.replace(c_u=c_u)
    assert_exact(problem, solver.solve(problem), 1e-12)
    result = solver.resolve(g=1.01 * problem.g)
    assert_exact(problem.replace(g=1.01 * problem.g), result, 1e-12)
    assert result.inform.iter == 0


def test_a_conflict_in_a_sample_is_one_of_the_problem():
    problem = minimax(0)
    problem = problem.replace(x_u=np.where(problem.g == 1, 0.02, np.inf))
    result = gp.lpb(problem)
    assert result.status == gp.Status.INFEASIBLE
    assert result.inform.method == "constraint_generation"
    assert_proved(problem, result)


@pytest.mark.parametrize(("last_row", "status"), [([1, 1], "OPTIMAL"), ([-1, 1], "UNBOUNDED")])
def test_a_ray_of_a_sample_proves_nothing(last_row, status):
    slopes = np.c_[-np.random.default_rng(0).random(3000), np.ones(3000)]
    problem = gp.Problem(g=[-1, 0], A=np.r_[slopes, [last_row]], c_u=1, x_l=0)
    result = gp.lpb(problem)
    assert result.status.name == status
    assert_proved(problem, result)


def test_a_limit_gives_a_point_of_the_whole_problem():
    problem = minimax(0)
    result = gp.lpb(problem, max_iter=gp.lpb(problem).inform.iter - 1)
    assert result.status == gp.Status.ITERATION_LIMIT
    assert result.c == pytest.approx(problem.A @ result.x)
    assert max(result.residuals) < 0.01
