"""Linear programs by pivots alone and by the crossover. Work is counted, never timed."""

import awkward_data
import families
import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_exact, assert_independent, assert_proved

import galahad_plugin as gp
from galahad_plugin.core.driver import plan

WAYS = {"pivots": {"presolve": False}, "crossover": {"presolve": False, "simplex": False}}
each_way = pytest.mark.parametrize("way", WAYS)


@pytest.fixture(autouse=True)
def _without_the_working_set_method(monkeypatch):
    def skipped(*_, **__):
        yield from ()

    monkeypatch.setattr(plan.run, "working_set", skipped)


def assert_vertex(problem, result, tol=1e-12):
    assert_exact(problem, result, tol)
    assert np.count_nonzero(abs(np.r_[result.x_stat, result.c_stat]) == 1) == problem.n


def assignment(rng, size=25):
    """Degenerate on both sides, and with a dependent row."""
    ones, eye = np.ones((1, size)), sp.eye_array(size)
    A = sp.vstack([sp.kron(eye, ones), sp.kron(ones, eye)])
    return gp.Problem(g=rng.integers(3, size=size**2), A=A, c_l=1, c_u=1, x_l=0)


def storage(rng, hours=2000, kept=0.9):
    """A leaky store, whose chain of levels is an ill-conditioned basis if read backwards."""
    eye = sp.eye_array(hours)
    A = sp.hstack([eye - kept * sp.eye_array(hours, k=-1), -eye, eye])
    g = np.r_[np.zeros(hours), rng.integers(2, size=hours) * rng.random(hours), np.zeros(hours)]
    demand = -rng.random(hours)
    return gp.Problem(g=g, A=A, c_l=demand, c_u=demand, x_l=0, x_u=np.repeat([30, 3, 1], hours))


@each_way
@pytest.mark.parametrize("family", families.CONVEX)
def test_each_verdict_is_proved(family, way):
    for seed in range(12):
        case = families.generate(family, seed)
        problem = case.problem.replace(H=None)
        result = gp.lpb(problem, **WAYS[way])
        assert_proved(problem, result)
        assert (result.status == gp.Status.INFEASIBLE) == (case.status == gp.Status.INFEASIBLE)


@each_way
@pytest.mark.parametrize("seed", range(20))
def test_a_rounded_column_leaves_a_line_and_no_ray(seed, way):
    case = awkward_data.rounded_columns(np.random.default_rng(seed))
    result = gp.lpb(case.problem, **WAYS[way])
    assert_exact(case.problem, result)
    assert result.obj == pytest.approx(case.obj, rel=1e-6, abs=1e-6)


@each_way
@pytest.mark.parametrize("seed", range(3))
def test_a_degenerate_problem_ends_on_a_full_basis(seed, way):
    problem = assignment(np.random.default_rng(seed))
    result = gp.lpb(problem, **WAYS[way])
    assert_vertex(problem, result)
    assert_independent(problem, result)
    assert set(result.x) == {0, 1}
    assert (result.inform.interior_point_iter == 0) == (way == "pivots")


@pytest.mark.parametrize("has_cost", [False, True])
@pytest.mark.parametrize("stencil", [[1, -2], [2, -1], [1, -0.99], [1, -3, 1], [1, -2, 1]])
def test_a_recurrence_gets_a_basis_that_runs_its_stable_way(stencil, has_cost):
    rng, n, width = np.random.default_rng(0), 2000, len(stencil)
    A = sp.diags_array(np.array(stencil, float), offsets=range(width), shape=(n - width + 1, n))
    b, g = A @ rng.random(n), has_cost * A.T @ rng.normal(size=A.shape[0])
    problem = gp.Problem(g=g, A=A, c_l=b, c_u=b, x_l=0, x_u=1)
    result = gp.lpb(problem, **WAYS["crossover"])
    assert_vertex(problem, result)
    assert result.inform.working_set_iter < 10


@pytest.mark.parametrize("solve", [gp.qpa, gp.cro])
@pytest.mark.parametrize("model", [assignment, storage])
def test_a_vertex_is_a_start_that_needs_no_pivot(model, solve):
    problem = model(np.random.default_rng(0))
    vertex = gp.lpb(problem)
    again = solve(problem, vertex)
    assert (again.inform.iter, again.inform.nfacts) == (0, 1)
    assert again.x == pytest.approx(vertex.x, abs=1e-12)


@pytest.mark.parametrize("kind", [gp.QPA, gp.LPB])
@pytest.mark.parametrize("name", ["g", "x_u"])
def test_a_resolve_goes_on_from_the_factors(kind, name):
    rng, solver = np.random.default_rng(0), kind(presolve=False)
    problem = storage(rng)
    solver.solve(problem)
    vector = getattr(problem, name) * np.where(rng.random(problem.n) < 0.05, 0.7, 1)
    vector[: 10 * (name == "g")] = 1
    result = solver.resolve(**{name: vector})
    assert_vertex(problem.replace(**{name: vector}), result)
    assert 0 < result.inform.iter == result.inform.working_set_iter < 100
    assert result.inform.nfacts <= 1


def packing(rng, demand=0.0):
    """No variable has an upper bound of its own, and each has a cost that asks for one."""
    A = sp.vstack([sp.random_array((30, 200), density=0.1, rng=rng), np.ones((2, 200))]).tolil()
    A[-1, :100] = 0
    c_l, c_u = np.r_[np.full(31, -np.inf), demand], np.r_[1 + rng.random(30), 20, np.inf]
    return gp.Problem(g=-rng.random(200), A=A, c_l=c_l, c_u=c_u, x_l=0)


@pytest.mark.parametrize("seed", range(10))
def test_bounds_that_rows_imply_appear_in_no_answer_or_certificate(seed):
    problem = packing(np.random.default_rng(seed))
    mirrored = problem.replace(g=-problem.g, A=-problem.A, x_l=-np.inf, x_u=0)
    first, second = (gp.lpb(each, presolve=False) for each in (problem, mirrored))
    assert_vertex(problem, first)
    assert_vertex(mirrored, second)
    assert second.obj == pytest.approx(first.obj, rel=1e-12)
    problem = packing(np.random.default_rng(seed), demand=1e4)
    result = gp.lpb(problem, presolve=False)
    assert (result.status, result.inform.method) == (gp.Status.INFEASIBLE, "dual_simplex")
    assert_proved(problem, result)


def test_pivots_give_way_where_the_interior_is_cheaper():
    rng = np.random.default_rng(0)
    X, eye = rng.normal(size=(2000, 20)), sp.eye_array(2000)
    y, x_l = rng.normal(size=2000), np.r_[np.full(20, -np.inf), np.zeros(4000)]
    fit = gp.Problem(g=x_l == 0, A=sp.hstack([X, eye, -eye]), c_l=y, c_u=y, x_l=x_l)
    result = gp.lpb(fit, presolve=False)
    assert_vertex(fit, result)
    assert result.inform.interior_point_iter > 0
    assert result.inform.working_set_iter < 200


@each_way
def test_a_limit_may_fall_on_any_iteration(way):
    problem = assignment(np.random.default_rng(0), 8)
    problem = problem.replace(g=problem.g - 1)  # which needs a first phase
    whole = gp.lpb(problem, **WAYS[way])
    for limit in range(0, whole.inform.iter, 3):
        result = gp.lpb(problem, max_iter=limit, **WAYS[way])
        assert (result.status, result.inform.iter) == (gp.Status.ITERATION_LIMIT, limit)
        assert np.isfinite(np.r_[result.x, result.y, result.z]).all()


def test_cro_can_be_held_to_fewer_updates():
    problem = assignment(np.random.default_rng(0), 12)
    start = gp.lpb(problem, crossover=False)
    none, many = (gp.cro(problem, start, max_schur_complement=most) for most in (0, 75))
    assert_vertex(problem, none)
    assert none.inform.nfacts > 5 * many.inform.nfacts


def test_the_log_has_a_line_for_each_pivot_from_level_two(capsys):
    result = gp.lpb(assignment(np.random.default_rng(0), 6), print_level=2, presolve=False)
    kinds = [line.split()[1] for line in capsys.readouterr().out.splitlines()]
    assert kinds.count("dual") + kinds.count("primal") == result.inform.iter > 0


@pytest.mark.parametrize(("seed", "density"), [(0, 0.5), (1, 0.5), (2, 0.25)])
def test_pivots_give_way_early_on_a_dense_lp(seed, density):
    """Its ordering is cheap despite the long columns, so that is no reason to go on pivoting."""
    rng, n = np.random.default_rng(seed), 400
    A = rng.normal(size=(n, n)) * (rng.random((n, n)) < density)
    limits = A @ rng.random(n) + rng.random(n)
    problem = gp.Problem(None, rng.normal(size=n), A=A, c_u=limits, x_l=0, x_u=3)
    result = gp.lpb(problem)
    assert_vertex(problem, result)
    assert result.inform.iter < n / 2
