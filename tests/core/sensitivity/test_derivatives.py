"""Forward and backward derivatives of a Problem's solution."""

import pickle

import families
import numpy as np
import pytest
import samples
import scipy.sparse as sp
import what_if

import galahad_plugin as gp

INF = np.inf


@pytest.mark.parametrize("kind", what_if.KINDS)
def test_forward_agrees_with_differences_and_backward_with_forward(kind):
    for seed in families.SEEDS:
        forward, backward, _ = what_if.derivative_errors(kind, seed)
        assert forward <= 1e-5, seed
        assert backward <= 1e-9, seed


def test_a_kink_has_two_sides_and_backward_takes_one():
    s = gp.sensitivity(gp.Problem([[1]], [0], x_l=0))
    assert not s.is_differentiable
    change = s.forward(g=[[1], [-1]])
    assert (change.x.tolist(), change.z.tolist()) == ([[0], [1]], [[1], [0]])
    assert s.backward(1).g[0] in (0, -1)


def test_the_tighter_of_two_equal_rows_takes_over_the_multiplier():
    s = gp.sensitivity(gp.Problem(np.eye(2), -2, A=[[1, 1], [2, 2]], c_u=[2, 4]))
    change = s.forward(c_u=[[-1, 0], [0, -2], [1, 0], [1, 4]])
    assert change.x[:, 0] == pytest.approx([-0.5, -0.5, 0, 0.5])
    assert change.obj == pytest.approx([1, 1, 0, -1])


def test_where_x_is_not_unique_the_value_has_the_slope_of_the_best_x():
    s = gp.sensitivity(samples.LPB_EXAMPLE)  # any x₁ in [0.5, 1] is optimal
    assert not s.is_differentiable
    assert s.forward(g=[[1, 0, 0], [-1, 0, 0]]).obj == pytest.approx([0.5, -1])


def test_a_direction_without_a_derivative_says_so():
    s = gp.sensitivity(gp.Problem(g=[1, 0], A=[[1, 0], [2, 0]], c_l=[1, 2], c_u=[1, 2]))
    with pytest.warns(RuntimeWarning, match="direction 1, where the problem turns infeasible, nor"):
        change = s.forward(c_l=[[1, 2], [1, 0], [0, 0]], g=[[0, 0], [0, 0], [0, 1]])
    assert change.status == [gp.Status.OPTIMAL, gp.Status.INFEASIBLE, gp.Status.UNBOUNDED]
    assert change.obj.tolist() == [1, INF, -INF]
    assert np.isfinite(change.x).all()


SADDLE = gp.Problem(g=[0, 1], A=[[0, -1], [0, -1]], c_u=0, x_l=[-3, -9], x_u=[2, 9])
FLAT = gp.Problem(g=[0], A=[[0]], c_u=0, x_l=-3, x_u=2)


def by_solver(kind):
    def sensitivity(problem):
        solver = kind()
        solver.solve(problem, gp.qpa(problem) if kind is gp.CRO else None)
        return pickle.loads(pickle.dumps(solver.sensitivity()))

    return sensitivity


@pytest.mark.parametrize("of", [gp.sensitivity, *map(by_solver, [gp.QPA, gp.LPB, gp.CRO])])
def test_a_matrix_that_moves_at_a_tie_gives_the_true_rate_or_is_refused(of):
    """The first two have the rates 1 and -1/8, which no vertex gives. In the third x jumps."""
    for problem, rates, name in (
        (SADDLE, {"A": [[1, 0], [-1, 0]], "c_u": [-1, -1]}, "A"),
        (FLAT, {"H": [[1]], "g": [-0.5]}, "H"),
        (FLAT.replace(H=[[1]], g=[-1]), {"A": [[1]], "c_u": [-1]}, "A"),
    ):
        with pytest.raises(gp.InputError, match=f"no derivative by {name}: the solution can jump"):
            of(problem).forward(**rates)
    assert of(SADDLE).forward(A=[[1, 0], [1, 0]], c_u=[-1, -1]).obj == pytest.approx(-2)
    twice = gp.Problem(g=[1], A=[[1], [1]], c_l=1, c_u=1)
    with pytest.warns(RuntimeWarning, match="turns infeasible"):
        assert of(twice).forward(A=[[1], [0]]).obj == INF


def test_an_equality_moves_with_its_lower_bound_or_opens():
    s = gp.sensitivity(gp.Problem([[1]], [-3], A=[[1]], c_l=1, c_u=1))
    gradient = s.backward(x=1)
    assert (gradient.c_l[0], gradient.c_u[0], s.forward(c_l=-1).x[0]) == pytest.approx((1, 0, -1))
    assert s.forward(c_l=-1, c_u=0).x[0] == 0
    assert s.forward(c_u=1).x[0] == pytest.approx(1)


def test_an_equality_that_needs_no_multiplier_still_binds():
    s = gp.sensitivity(gp.Problem(np.eye(2), A=[[1, 1]], c_l=0, c_u=0))
    assert s.is_differentiable
    assert s.backward([1, 0]).g == pytest.approx([-0.5, 0.5])


def test_many_directions_give_the_jacobian_either_way():
    problem = samples.convex(12, 8)
    s, eye = gp.sensitivity(problem), np.eye(12)
    gradient = s.backward(x=eye)
    assert s.forward(g=eye).x == pytest.approx(gradient.g.T)
    assert s.forward(c_l=np.eye(8)).x == pytest.approx(gradient.c_l.T)
    both = s.forward(H=[problem.H, 0 * problem.H], A=problem.A).x
    assert both[0] - both[1] == pytest.approx([(H * problem.H).sum() for H in gradient.H])
    assert (gradient.A[3].indices == problem.A.indices).all()
    assert s.forward(g=np.zeros((0, 12))).x.shape == (0, 12)


def test_the_objective_is_in_the_problems_sense():
    s = gp.sensitivity(gp.Problem(g=[-3], x_u=2, obj_sign=-1))
    assert s.forward(x_u=1).obj == s.backward(obj=1).x_u[0] == 3
    assert s.forward(f=1).obj == s.backward(obj=1).f == -1


@pytest.mark.parametrize(
    ("problem", "solver"),
    [
        (samples.EQP_EXAMPLE, gp.EQP()),
        (samples.convex().replace(H=None), gp.LPB(crossover=False)),
        (samples.denoising(10), gp.QPA()),
    ],
)
def test_any_solvers_result_serves(problem, solver):
    result, dg = solver.solve(problem), np.random.default_rng(0).normal(size=problem.n)
    expected = (gp.qpa(problem.replace(g=problem.g + 1e-7 * dg)).x - gp.qpa(problem).x) / 1e-7
    s = pickle.loads(pickle.dumps(gp.sensitivity(problem, result)))
    assert s.forward(g=dg).x == pytest.approx(expected, abs=1e-6)


def test_bad_input_is_named():
    problem = samples.convex(4, 3)
    s, result = gp.sensitivity(problem), gp.qpa(problem)
    for call, message in (
        (lambda: gp.sensitivity(gp.Problem(g=[1])), "the solve ended: unbounded"),
        (lambda: gp.sensitivity(samples.convex(), max_iter=1), "iteration limit"),
        (lambda: gp.sensitivity(problem.replace(g=1), result), "does not solve this problem"),
        (lambda: gp.sensitivity(samples.QPA_EXAMPLE, result), "the result has 4 variables"),
        (lambda: gp.sensitivity(problem, result.x), "must be a Result"),
        (lambda: gp.sensitivity(problem, toll=1), "did you mean 'tol'"),
        (lambda: s.forward(g=[1, 2]), "g has 2 entries, but needs 4"),
        (lambda: s.forward(g=np.ones((4, 2))), "a row of them for each direction"),
        (lambda: s.forward(g=np.eye(4), c_l=np.eye(3)), "g has 4, c_l has 3"),
        (lambda: s.forward(c_u=[0, INF, 0]), r"c_u\[1\] is inf"),
        (lambda: s.forward(H=np.tri(4)), "not symmetric"),
        (lambda: s.forward(A=sp.eye_array(4)), r"needs \(3, 4\)"),
        (lambda: s.backward(y=[np.nan] * 3), "nan"),
    ):
        with pytest.raises(gp.InputError, match=message):
            call()


def test_one_huge_rate_does_not_hide_the_others_at_their_kinks():
    s = gp.sensitivity(gp.Problem(np.eye(400), x_l=0))
    dg = np.r_[-1e11, np.resize([1, -1], 399)]
    assert s.forward(g=dg).x.tolist() == np.maximum(-dg, 0).tolist()
    assert s.forward(g=-dg).z.tolist() == np.maximum(-dg, 0).tolist()
