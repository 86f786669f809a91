"""Models as CVXPY states them, on which a method could stall. Work is counted, never timed."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_exact, assert_independent
from samples import denoising, differences
from scipy.optimize import nnls

import galahad_plugin as gp


def with_residuals(X, y, rows, c_l, extra_cost=()):
    """Minimise ½‖r‖² with r = Xw − y, where w and any extra variables are free and have no H."""
    m, n = X.shape[0], rows.shape[1]
    fit = sp.hstack([X, sp.csr_array((m, n - X.shape[1])), -sp.eye_array(m)])
    return gp.Problem(
        H=sp.diags_array(np.r_[np.zeros(n), np.ones(m)]),
        g=np.r_[np.zeros(X.shape[1]), extra_cost, np.zeros(m)],
        A=sp.vstack([fit, sp.hstack([rows, sp.csr_array((rows.shape[0], m))])]),
        c_l=np.r_[y, np.full(rows.shape[0], c_l)],
        c_u=np.r_[y, np.full(rows.shape[0], np.inf)],
    )


def isotonic(rng, n=20_000):
    y = np.linspace(0, 2, n) + rng.normal(size=n)
    return with_residuals(sp.eye_array(n), y, differences(n, 1), 0)


def trend(rng, order=2, n=3000):
    D, y = differences(n, order), np.sin(np.arange(n) / 60) + rng.normal(0, 0.3, n)
    bound = sp.eye_array(n - order)
    rows = sp.block_array([[D, bound], [-D, bound]])
    return with_residuals(sp.eye_array(n), y, rows, 0, np.full(n - order, 150))


def cubic_trend(rng):
    return trend(rng, order=4)


def monotone_polynomial(rng):
    t, powers = rng.random(3000), np.arange(11)
    slopes = powers * np.linspace(0.001, 1, 300)[:, None] ** (powers - 1)
    y = np.tanh(12 * t - 6) + rng.normal(0, 0.05, t.size)
    return with_residuals(sp.csr_array(t[:, None] ** powers), y, sp.csr_array(slopes), 0)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("model", [isotonic, trend, cubic_trend, monotone_polynomial])
def test_few_steps_and_small_factors(model, seed):
    problem = model(np.random.default_rng(seed))
    result = gp.qpa(problem)
    assert_exact(problem, result)
    assert result.inform.interior_point_iter <= 45
    assert result.inform.iter <= 150
    assert result.inform.factorization_real <= 6 * problem.A.nnz


@pytest.mark.parametrize("seed", range(6))
def test_a_fit_by_decaying_exponentials(seed):
    """The entries of its matrix span 300 decades, for which no choice of units is to blame."""
    rng, rates = np.random.default_rng(seed), np.logspace(-2, 2, 200)
    K = np.exp(-np.outer(np.linspace(0, 10, 400), rates))
    y = K[:, 60] + K[:, 120] + rng.normal(0, 1e-4, 400)
    problem = with_residuals(sp.csr_array(K), y, sp.eye_array(200), 0)
    result = gp.qpa(problem)
    assert_exact(problem, result)
    assert result.obj == pytest.approx(nnls(K, y, maxiter=5000)[1] ** 2 / 2, rel=1e-6)
    assert result.inform.iter <= 150


def test_the_square_of_a_positive_part_does_not_slow_the_interior_point():
    """Minimise ½‖t‖² + ½‖x − y‖², with t ≥ 0 and t above each step of x."""
    n, y = 2000, np.random.default_rng(0).normal(size=2000)
    A = sp.hstack([-differences(n, 1), sp.eye_array(n - 1)])
    free = gp.Problem(sp.eye_array(2 * n - 1), np.r_[-y, np.zeros(n - 1)], A=A, c_l=0)
    bounded = free.replace(x_l=np.repeat([-np.inf, 0], [n, n - 1]))
    result, expected = gp.qpa(bounded), gp.qpa(free)
    assert_exact(bounded, result, 1e-12)
    assert result.x == pytest.approx(expected.x, abs=1e-12)
    assert result.inform.interior_point_iter <= expected.inform.interior_point_iter


@pytest.mark.parametrize("seed", range(4))
def test_ties_in_a_monotone_table_need_no_pivots(seed):
    """Ratings from 1 to 5, of which few are known, are fitted by a table that rises both ways."""
    rng, table = np.random.default_rng(seed), cp.Variable((50, 50))
    misses = (table - rng.integers(1, 6, table.shape))[rng.random(table.shape) < 0.4]
    cost = cp.norm1(misses) + 1e-3 * cp.sum_squares(table - 3)
    model = cp.Problem(cp.Minimize(cost), [cp.diff(table, axis=axis) >= 0 for axis in (0, 1)])
    model.solve(solver="GALAHAD_QPA")
    result = model.solver_stats.extra_stats
    assert max(result.residuals) < 1e-12
    assert result.inform.iter <= 30


def median_polynomial(t, y, terms):
    """Minimise the sum of the errors above and below."""
    A = sp.hstack([t[:, None] ** np.arange(terms), sp.eye_array(t.size), -sp.eye_array(t.size)])
    is_error = np.arange(A.shape[1]) >= terms
    return gp.Problem(g=1.0 * is_error, A=A, c_l=y, c_u=y, x_l=np.where(is_error, 0, -np.inf))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("terms", [6, 7, 9])
def test_powers_in_raw_units_end_promptly_on_the_solution(terms, seed):
    """The sums in A'y round by over `tol` from seven terms on, and by about 1e-6 with nine."""
    rng = np.random.default_rng(seed)
    age = rng.uniform(0, 18, 3000)
    height = 40 * np.sqrt(age) + rng.normal(size=age.size)
    result, tame = (gp.lpb(median_polynomial(t, height, terms)) for t in (age, age / 9 - 1))
    is_refused = terms == 9 and result.residuals.dual > 1e-6
    assert result.status == (gp.Status.ILL_CONDITIONED if is_refused else gp.Status.OPTIMAL)
    assert ("rescale the columns" in result.message) == is_refused
    assert result.obj == pytest.approx(tame.obj, rel=1e-9)
    assert result.inform.working_set_iter <= 500


@pytest.mark.parametrize("width", [0.37, 0.39, 0.41, 0.43])
def test_a_solution_at_the_limit_of_rounding_is_not_sought_again(width):
    """The terms of A'y are 1e7 times its norm, so it may need the allowance for their rounding."""
    series, t = np.polynomial.chebyshev, np.cos(np.linspace(0, np.pi, 1500))
    lift, _, acceleration, jerk = (
        series.chebval(t, series.chebder(np.eye(41), k)).T for k in range(4)
    )
    c, wanted = cp.Variable(41), 8 * np.exp(-((t / width) ** 4))
    rules = [cp.abs(lift @ c - wanted) <= 0.2, cp.abs(acceleration @ c) <= 300]
    model = cp.Problem(cp.Minimize(cp.sum_squares(jerk @ c) / t.size), rules)
    model.solve(solver="GALAHAD_QPA")
    result = model.solver_stats.extra_stats
    assert model.status == "optimal"
    assert abs(lift @ c.value - wanted).max() == pytest.approx(0.2, abs=1e-12)
    assert max(result.residuals) < 2e-8
    assert result.inform.iter <= 30


def test_dependent_constraints_are_thinned_out_only_where_that_is_cheap():
    small, large = denoising(10), denoising(60)
    thinned, left = gp.qpa(small), gp.qpa(large)
    assert thinned.inform.is_independent
    assert_independent(small, thinned)
    assert_exact(large, left, 1e-12)
    assert (left.inform.is_independent, left.inform.crossover_iter) == (False, 0)
