"""Continuous relaxations, and models at the edge of what can be taken."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp

import galahad_plugin as gp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
needs_1_9 = pytest.mark.skipif(cp.__version__.startswith("1.8"), reason="needs CVXPY 1.9")
RELAXED = {"solver": "GALAHAD", "relax_integers": True}


def knapsack():
    take, room = cp.Variable(3, boolean=True, name="take"), cp.Parameter(value=4.0)
    limit = np.array([2, 3, 4]) @ take <= room
    return cp.Problem(cp.Maximize(np.array([4, 5, 6]) @ take), [limit]), take, room, limit


@pytest.mark.parametrize("solver", ["GALAHAD", "GALAHAD_QPA", "galahad_lpb"])
def test_the_relaxation_is_solved_and_the_model_stays_discrete(solver):
    problem, take, room, limit = knapsack()
    assert problem.solve(solver=solver, relax_integers=True) == pytest.approx(22 / 3)
    assert [*take.value, limit.dual_value] == pytest.approx([1, 2 / 3, 0, 5 / 3])
    room.value = 4.5
    assert problem.solve(solver=solver, relax_integers=True) == pytest.approx(49 / 6)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.OPTIMAL, 0)
    with pytest.raises(cp.SolverError, match=r"take: use HIGHS or SCIP, or pass relax_integers="):
        problem.solve(solver=solver, relax_integers=False)
    assert pickle.loads(pickle.dumps(problem)).solve(**RELAXED) == pytest.approx(49 / 6)
    assert problem.solve(solver="HIGHS") == pytest.approx(6)
    room.value = -1
    assert (problem.solve(**RELAXED), take.value) == (-np.inf, None)


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"integer": True}, [-0.5, 0.5, 1.5]),
        ({"integer": True, "bounds": [0.2, 1.2]}, [0.2, 0.5, 1.2]),
        ({"boolean": True, "bounds": [-3, 0.7]}, [0, 0.5, 0.7]),
        ({"boolean": ([2],), "integer": ([0],)}, [-0.5, 0.5, 1]),
    ],
)
def test_each_entry_keeps_its_bounds(attributes, expected):
    x = cp.Variable(3, **attributes)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - [-0.5, 0.5, 1.5])))
    with pytest.raises(cp.SolverError, match="use SCIP or GUROBI, or pass relax_integers=True"):
        problem.solve(solver="GALAHAD")
    problem.solve(**RELAXED)
    assert x.value == pytest.approx(expected)


@needs_1_9
def test_scalars_matrices_indicators_and_finite_sets():
    b, X, y = (
        cp.Variable(boolean=True),
        cp.Variable((2, 2), boolean=True, symmetric=True),
        cp.Variable(2),
    )
    cost = (
        cp.square(cp.pos(b))
        - 4 * b
        - cp.sum(X)
        + y[0]
        - y[1]
        + cp.transforms.indicator([X[0, 1] <= 0.5])
    )
    problem = cp.Problem(cp.Minimize(cost), [cp.FiniteSet(y, [1, 4, 7])])
    assert problem.solve(**RELAXED, ignore_dpp=True) == pytest.approx(-12)
    assert [b.value, *X.value.flat, *y.value] == pytest.approx([1, 1, 0.5, 0.5, 1, 1, 7])


@needs_1_9
def test_a_boolean_with_a_parameter_in_its_bounds_stays_within_them_when_rows_are_soft():
    least = cp.Parameter(value=0.1)
    x = cp.Variable(2, boolean=True, bounds=[least, 5])
    problem = cp.Problem(cp.Minimize(x[0] - 9 * x[1]), [x[1] <= 0.5])
    for least.value in (0.1, -1):
        problem.solve(**RELAXED, solve_qp=False)
        assert x.value == pytest.approx([max(least.value, 0), 1])


@needs_1_9
def test_a_nonconvex_relaxation_starts_from_the_users_values():
    x = cp.Variable(2, boolean=True, value=[0, 1])
    cp.Problem(cp.Minimize(-cp.sum_squares(x - 0.4))).solve(**RELAXED, nlp=True)
    assert x.value == pytest.approx([0, 1])


def test_sensitivity_and_explain_take_the_keyword():
    problem, take, room, _ = knapsack()
    rates = gp.sensitivity(problem, relax_integers=True).forward({room: 1})
    assert rates[take] == pytest.approx([0, 1 / 3, 0])
    assert gp.solve_many([problem], relax_integers=True)[0].obj == pytest.approx(22 / 3)
    conflict = gp.explain(cp.Problem(problem.objective, [take[1] >= 2]), relax_integers=True)
    assert [member.name for member in conflict] == ["constraints[0]", "take[1]"]
    assert conflict.members[1].source is take
    with pytest.raises(cp.SolverError, match="relax_integers must be True or False"):
        problem.solve(solver="GALAHAD", relax_integers="no")


@pytest.mark.parametrize("solver", ["GALAHAD", "GALAHAD_QPA", "GALAHAD_LPB"])
@needs_1_9
def test_a_geometric_program_is_solved_if_it_is_linear_in_logarithms(solver):
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    cp.Problem(cp.Maximize(x * y), [x >= 2, y * x**2 <= 12]).solve(solver=solver, gp=True)
    assert [x.value, y.value] == pytest.approx([2, 3])
    with pytest.raises(cp.SolverError, match="geometric program only if it is an LP in logarithms"):
        cp.Problem(cp.Minimize(x + y), [x * y >= 4]).solve(solver=solver, gp=True)


def test_a_refusal_has_shapes_in_the_place_of_data():
    x, data = cp.Variable(900, name="x"), np.random.default_rng(0).random(900)
    cone = cp.log_sum_exp(sp.eye_array(900) @ x - data)
    for solver, objective, constraints, shown in (
        ("GALAHAD", cone, [], r"log_sum_exp\(<900 x 900 array> @ x \+ -<900 array>"),
        ("GALAHAD", 0, [cone <= 1], "<900 array>"),
        ("GALAHAD", cp.sum(cp.exp(x[[*range(900)]])), [], r"exp\(x\[0, 1, .* \.\.\. .* 899\]"),
        ("GALAHAD_EQP", cp.sum_squares(x), [x >= data], "<900 array> <= x"),
        ("GALAHAD_RQS", cp.norm(x - data) ** 3, [], "<900 array>"),
    ):
        with pytest.raises(cp.SolverError, match=shown) as caught:
            cp.Problem(cp.Minimize(objective), constraints).solve(solver=solver)
        assert len(str(caught.value)) < 250


def test_a_conflict_among_complex_variables_says_which_part():
    z = cp.Variable(2, complex=True, name="z")
    constraints = [z == 1 + 2j, cp.imag(z[1]) <= 1]
    assert gp.explain(cp.Problem(cp.Minimize(0), constraints[:1])) is None
    first, second = gp.explain(cp.Problem(cp.Minimize(0), constraints))
    assert (first.source, first.index, second.source) == (constraints[0], (1,), constraints[1])
    assert "element [1], imaginary part" in first.description


@needs_1_9
def test_a_variable_of_size_zero():
    x, none, p = cp.Variable(), cp.Variable(0), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Minimize(x**2 + cp.sum(none)), [none >= 0, x >= p])
    assert problem.solve(solver="GALAHAD") == pytest.approx(1)
    rates = gp.sensitivity(problem).forward({p: 1})
    assert (rates[x], rates[none].shape) == (pytest.approx(1), (0,))
    assert len(gp.explain(cp.Problem(problem.objective, [*problem.constraints, x <= 0]))) == 2
    with pytest.raises(cp.SolverError, match="every variable has size 0"):
        cp.Problem(cp.Minimize(cp.sum(none))).solve(solver="GALAHAD")
