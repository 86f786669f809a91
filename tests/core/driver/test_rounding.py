"""Answers that rounding makes hard to judge: large offsets, huge points and parallel rows."""

import re

import awkward_data
import cvxpy as cp
import families
import numpy as np
import pyomo.environ as pyo
import pytest
from checks import assert_optimal, rowwise_error
from public_data import DATA, load, needs_data
from pyomo import dae

import galahad_plugin as gp
from galahad_plugin._models import to_problem


@pytest.mark.parametrize("seed", range(5))
def test_a_gap_that_only_rounding_leaves_is_allowed_for(seed):
    """A smooth line through gates, in map coordinates, which doubles hold only to 1e-9."""
    n, middle = 600, np.random.default_rng(seed).normal(size=6).cumsum()

    def solved(origin):
        x = cp.Variable(n)
        rules = [cp.abs(x[::100] - (middle + origin)) <= 0.1]
        model = cp.Problem(cp.Minimize(1e9 * cp.sum_squares(cp.diff(x, 3))), rules)
        model.solve(solver="GALAHAD_QPA")
        assert model.status == "optimal"
        return x.value - origin

    assert solved(5_400_000.1) == pytest.approx(solved(0.0), abs=1e-6)


def heat_equation(steps_in_r, steps_in_t):
    """Central differences leave a family of solutions, most of which are huge."""
    m = pyo.ConcreteModel()
    m.t, m.r = dae.ContinuousSet(bounds=(0, 2)), dae.ContinuousSet(bounds=(0, 1))
    m.u = pyo.Var(m.t, m.r)
    m.u_t, m.u_r = dae.DerivativeVar(m.u, wrt=m.t), dae.DerivativeVar(m.u, wrt=m.r)
    m.u_rr = dae.DerivativeVar(m.u, wrt=(m.r, m.r))

    def inside(m, t, r):
        if r in (0, 1):
            return pyo.Constraint.Skip
        return m.u[t, r] == 0 if t == 0 else m.u_t[t, r] == m.u_rr[t, r] + m.u_r[t, r] / r

    m.inside = pyo.Constraint(m.t, m.r, rule=inside)
    m.wall = pyo.Constraint(m.t, rule=lambda m, t: m.u[t, 1] == 1)
    m.axis = pyo.Constraint(m.t, rule=lambda m, t: m.u_r[t, 0] == 0)
    differences = pyo.TransformationFactory("dae.finite_difference")
    differences.apply_to(m, nfe=steps_in_r, wrt=m.r, scheme="CENTRAL")
    differences.apply_to(m, nfe=steps_in_t, wrt=m.t, scheme="BACKWARD")
    return to_problem(m)


@pytest.mark.parametrize("steps", [(10, 30), (20, 50)])
def test_among_many_solutions_a_moderate_one_is_returned(steps):
    problem = heat_equation(*steps)
    for result in (gp.lpb(problem), gp.lpb(problem, presolve=False), gp.qpa(problem)):
        assert_optimal(problem, result)
        assert abs(result.x).max() < 1e5
        assert abs(result.c - problem.c_l).max() < 1e-8


@pytest.mark.parametrize("is_unique", [True, False])
def test_a_huge_solution_stays_if_the_objective_needs_it(is_unique):
    """Each variable is at most 100 times the one before, and the last is maximised."""
    A = np.eye(7, 8, k=1) - 100 * np.eye(7, 8)
    g = -np.eye(8)[-1 if is_unique else 1]
    problem = gp.Problem(g=g, A=A, c_u=0, x_u=np.r_[1, np.full(7, np.inf)])
    result = gp.lpb(problem)
    assert_optimal(problem, result)
    assert result.obj == (-1e14 if is_unique else -100)
    assert abs(result.x).max() == (1e14 if is_unique else 100)


def printed_twice(seed):
    """An equality and a multiple of it as an inequality, to eight decimals."""
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 9)
    row, x = 0.2 * rng.normal(size=n), 0.02 * rng.normal(size=n)
    A = np.vstack([-rng.uniform(0.2, 3) * row, row])
    A, b = A.round(8), (A @ x).round(8)
    g = rng.integers(1, 20, n)
    return gp.Problem(np.eye(n), g, 0, A, [-np.inf, b[1]], b, c_names=["limit", "balance"])


EIGHT_DECIMALS = gp.Problem(
    np.eye(3),
    [14, 7, 15],
    A=[[-0.0707722, -0.11938497, 0.17158804], [0.10531158, 0.17764913, -0.25532918]],
    c_l=[-np.inf, 0.00413895],
    c_u=[-0.00278149, 0.00413895],
    c_names=["limit", "balance"],
)


@pytest.mark.parametrize("problem", [EIGHT_DECIMALS, *map(printed_twice, range(40))])
def test_rows_that_nearly_agree_are_merged_or_named_with_the_tolerance_that_merges_them(problem):
    meant = gp.qpa(problem.replace(c_u=[np.inf, problem.c_u[1]])).obj
    result = gp.qpa(problem)
    assert rowwise_error(problem, result) <= 1e-9 or result.status == gp.Status.ILL_CONDITIONED
    if result.status != gp.Status.OPTIMAL or result.obj != pytest.approx(meant, rel=1e-5):
        assert "rows 'limit' and 'balance'" in result.message
        if advice := re.search(r"tol=(\S+)", result.message):
            assert gp.qpa(problem, tol=float(advice[1])).obj == pytest.approx(meant, rel=1e-5)


def test_a_framework_warns_of_such_rows():
    assert "rows 'limit' and 'balance'" in gp.qpa(EIGHT_DECIMALS).message
    x, p = cp.Variable(3), EIGHT_DECIMALS
    rows = p.A.toarray() @ x
    model = cp.Problem(
        cp.Minimize(cp.sum_squares(x) / 2 + p.g @ x), [rows[0] <= p.c_u[0], rows[1] == p.c_u[1]]
    )
    with pytest.warns(UserWarning, match="tol=1e-0[678] treats them as one"):
        model.solve(solver="GALAHAD_QPA")
    assert model.solve(solver="GALAHAD_QPA", tol=1e-7) == pytest.approx(-229.309, abs=1e-3)


@needs_data
def test_huge_multipliers_on_a_long_chain():
    problem = load(DATA / "hard" / "YAO_negated.npz")
    assert_optimal(problem, result := gp.qpa(problem))
    assert result.obj == pytest.approx(273.128240, abs=1e-6)


@pytest.mark.parametrize(("kind", "seed"), [(gp.QPA, 1048), (gp.LPB, 1052)])
def test_the_allowance_does_not_let_a_re_solve_follow_rounded_data_far_away(kind, seed):
    case, solver = families.generate(awkward_data.rounded_columns, seed), kind()
    solver.solve(case.problem.replace(g=case.problem.g[::-1]))
    assert solver.resolve(g=case.problem.g).obj == pytest.approx(case.obj, rel=1e-6)
