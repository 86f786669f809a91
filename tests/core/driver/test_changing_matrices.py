"""`resolve(H=..., A=...)` gives what a fresh solve gives, and keeps what it can."""

import cvxpy as cp
import families
import numpy as np
import pytest
import scipy.sparse as sp
from checks import assert_exact, assert_optimal, assert_proved, assert_second_order
from samples import EQP_EXAMPLE, convex

import galahad_plugin as gp


def nudged(matrix, rng, size=0.01):
    matrix = sp.csc_array(matrix, copy=True)
    matrix.data *= 1 + size * rng.normal(size=matrix.nnz)
    return matrix


def congruent(H, rng, size=0.01):
    """With the same pattern and inertia."""
    stretch = sp.diags_array(np.exp(size * rng.normal(size=H.shape[0])))
    return stretch @ H @ stretch


def new_analyses(results):
    return [result.inform.time.clock_analyse > 0 for result in results]


@pytest.mark.parametrize("dense", [True, False])
def test_small_changes_keep_the_analysis_and_the_working_set(dense):
    problem, solver, rng = convex(150, 100), gp.QPA(dense=dense), np.random.default_rng(0)
    solver.solve(problem)
    results = []
    for _ in range(10):
        H, A = congruent(problem.H, rng), nudged(problem.A, rng)
        problem = problem.replace(H=H, A=A, g=problem.g + 0.01)
        results.append(solver.resolve(H=H, A=A, g=problem.g))
        assert_exact(problem, results[-1], 1e-13)
    assert new_analyses(results) == [not dense] + [False] * 9
    assert max(result.inform.iter for result in results) <= 12
    assert_exact(problem.replace(f=2), solver.resolve(f=2))


def test_zeros_that_come_and_go_are_the_same_pattern_and_a_new_entry_is_not():
    problem, solver = convex(150, 100), gp.QPA(dense=False)
    whole, longest = problem.A.tocsr(), np.argsort(np.diff(problem.A.tocsr().indptr))[-2:]
    gaps = [whole.copy(), whole.copy()]
    for A, row in zip(gaps, longest, strict=True):
        A.data[A.indptr[row]] = 0
    extra = whole.toarray()
    extra[longest[0], np.flatnonzero(extra[longest[0]] == 0)[0]] = 0.01
    solver.solve(problem)
    matrices = [gaps[0], whole, gaps[1].toarray(), whole.toarray(), extra, whole, extra]
    results = [solver.resolve(A=A) for A in matrices]
    for A, result in zip(matrices, results, strict=True):
        assert_exact(problem.replace(A=A), result, 1e-13)
        assert result.inform.interior_point_iter == 0
    assert new_analyses(results) == [True, False, False, False, True, False, False]


@pytest.mark.parametrize("make", [gp.QPA, lambda: gp.QPA(dense=False), gp.LPB])
@pytest.mark.parametrize("seed", range(12))
def test_any_change_gives_the_answer_of_a_fresh_solve(seed, make):
    rng, solver = np.random.default_rng(seed), make()
    family = [families.plain, families.degenerate, families.duplicate_and_empty_rows][seed % 3]
    first = family(rng).problem
    solver.solve(first)
    for size in (0, 1e-3, 0.3, 1e-3, 0):
        A = nudged(first.A, rng, size)
        A.data[rng.random(A.nnz) < size / 3] = 0
        problem = first.replace(H=congruent(first.H, rng, size) * rng.choice([1, 1, 1e5]), A=A)
        warm, fresh = solver.resolve(H=problem.H, A=A), gp.qpa(problem)
        assert warm.status == fresh.status
        assert_proved(problem, warm)
        if fresh.status == gp.Status.OPTIMAL:
            assert warm.obj == pytest.approx(fresh.obj, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("dense", [True, False])
def test_an_H_that_turns_indefinite_is_noticed_and_keeps_the_working_set(dense):
    problem, solver = convex(), gp.QPA(dense=dense)
    solver.solve(problem)
    assert solver.resolve(H=1.01 * problem.H).inform.is_global
    least = np.linalg.eigvalsh(problem.H.toarray())[0]
    problem = problem.replace(H=problem.H - 1.05 * least * sp.eye_array(60))
    result = solver.resolve(H=problem.H)
    assert_exact(problem, result)
    assert_second_order(problem, result)
    assert not result.inform.is_global
    assert result.inform.iter < gp.qpa(problem).inform.iter / 4


def test_earlier_changes_of_the_vectors_last():
    problem, solver = convex(), gp.QPA()
    solver.solve(problem)
    solver.resolve(g=-problem.g, f=7, x_u=0.9)
    changed = problem.replace(H=2 * problem.H, g=-problem.g, f=7, x_u=0.9)
    assert_exact(changed, solver.resolve(H=changed.H))
    assert_exact(problem, solver.solve(problem))


def test_eqp_and_rqs():
    A, solver = [[2, 1, 0], [0, 1, 2]], gp.EQP()
    solver.solve(EQP_EXAMPLE)
    assert_optimal(EQP_EXAMPLE.replace(H=np.eye(3), A=A), solver.resolve(H=np.eye(3), A=A))
    solver.solve(gp.Problem(A=[[1, 1]], c_l=1, c_u=1), targets=[3, 0])
    assert solver.resolve(A=[[1, 0]]).x == pytest.approx([1, 0])
    with pytest.raises(gp.InputError, match="take the place of H"):
        solver.resolve(H=np.eye(2))
    solver = gp.RQS()
    solver.solve(gp.Problem(np.eye(2), [0, 0]), sigma=1)
    assert abs(solver.resolve(H=np.diag([-2, 1])).x) == pytest.approx([2, 0])


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        (gp.QPA, {"A": np.ones((39, 60))}, "A is 39 by 60, but was 40 by 60"),
        (gp.QPA, {"H": np.tri(60)}, "not symmetric"),
        (gp.QPA, {"A": np.full((40, 60), np.nan)}, r"A\[0, 0\] is nan"),
        (gp.QPA, {"H": np.eye(60), "x_l": 5}, r"x_l\[0\]"),
        (gp.LPB, {"H": -np.eye(60), "g": 0}, "positive semidefinite"),
    ],
)
def test_a_refused_change_leaves_the_problem_as_it_was(kind, change, message):
    problem, solver = convex(), kind()
    solver.solve(problem)
    solver.resolve(g=1.0)
    with pytest.raises(gp.InputError, match=message):
        solver.resolve(**change)
    assert_optimal(problem.replace(g=1.0), solver.resolve())


def test_cvxpy_parameters_inside_matrices():
    rng, x = np.random.default_rng(0), cp.Variable(300)
    gain, weight = cp.Parameter(299), cp.Parameter(nonneg=True)
    cost = weight * cp.sum_squares(x) + np.sin(np.arange(300) / 9) @ x
    model = cp.Problem(cp.Minimize(cost), [x[1:] - cp.multiply(gain, x[:-1]) <= 0.05, x >= -0.3])
    results = []
    for step in range(6):
        gain.value, weight.value = 0.9 + 0.002 * rng.random(299), 1 + 0.01 * step
        value = model.solve(solver="GALAHAD_QPA")
        results.append(model.solver_stats.extra_stats)
        assert x.value.min() == -0.3
        assert max(results[-1].residuals) < 1e-13
    assert value == pytest.approx(model.solve(solver="CLARABEL"), rel=1e-7)
    assert new_analyses(results[2:]) == [False] * 4
    assert max(result.inform.iter for result in results[1:]) <= 4
