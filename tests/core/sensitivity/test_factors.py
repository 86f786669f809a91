"""A solver's own sensitivity: it borrows the factors, and outlasts them."""

import copy
from concurrent.futures import ThreadPoolExecutor

import families
import numpy as np
import pytest
import samples
import what_if

import galahad_plugin as gp


def with_rows_to_merge(seed):
    """Bounds are restated as rows, and rows repeated, each tighter than the original."""
    rng, problem = np.random.default_rng(seed), samples.convex(14, 8, seed)
    H, A = problem.H.toarray(), problem.A.toarray()
    if seed % 2:  # a variable without curvature, which an equality ties down
        H[0], H[:, 0], A[0, 0] = 0, 0, 1
    c_l = np.r_[problem.c_l, np.full(5, -0.6), -2 * problem.c_u[4:] + 0.01]
    c_u = np.r_[problem.c_u, np.full(5, 2.5), np.full(4, np.inf)]
    rows = np.r_[A, np.diag(rng.choice([-3, 3], 14))[:5], -2 * A[4:]]
    return problem.replace(H=H, A=rows, c_l=c_l, c_u=c_u), rng


def everything(s, direction, weights):
    change, gradient = s.forward(**direction), s.backward(**weights)
    parts = [getattr(change, name) for name in ("x", "y", "z", "c", "obj")]
    parts += [getattr(gradient, name) for name in what_if.VECTORS]
    return np.hstack([*parts, gradient.H.data, gradient.A.data])


def question(problem, rng):
    weights = {
        name: rng.normal(size=size)
        for name, size in zip("xyz", [problem.n, problem.m, problem.n], strict=True)
    }
    return what_if.random_direction(problem, rng, True), weights | {"obj": 1.0}


@pytest.mark.parametrize("controls", [{"dense": True}, {"dense": False}, {"solve_qp": False}])
def test_borrowed_factors_answer_as_fresh_ones_do(controls):
    borrowed = 0
    for seed in families.SEEDS:
        (problem, rng), solver = with_rows_to_merge(seed), gp.QPA(**controls)
        result = solver.solve(problem)
        if result.status or not (fresh := gp.sensitivity(problem, result)).is_differentiable:
            continue
        s, asked = solver.sensitivity(), question(problem, rng)
        assert everything(s, *asked) == pytest.approx(everything(fresh, *asked), rel=1e-8, abs=1e-9)
        borrowed += "_basis" not in vars(s._around)
    assert borrowed > len(families.SEEDS) / 2


@pytest.mark.parametrize("solver", [gp.QPA(dense=True), gp.QPA(dense=False), gp.LPB()])
def test_it_is_for_the_present_vectors_and_stays_right_when_the_solver_goes_on(solver):
    problem, rng = samples.convex(20, 10), np.random.default_rng(0)
    problem = problem.replace(H=None) if solver.NAME == "LPB" else problem
    solver.solve(problem.replace(g=1))
    solver.resolve(g=problem.g)
    s, asked = solver.sensitivity(), question(problem, rng)
    expected = pytest.approx(everything(gp.sensitivity(problem), *asked))
    assert everything(s, *asked) == expected
    assert everything(copy.deepcopy(s), *asked) == expected
    with ThreadPoolExecutor(3) as pool:
        solves = [pool.submit(solver.resolve, g=rng.normal(size=20)) for _ in range(3)]
        assert all(
            found == expected for found in pool.map(lambda _: everything(s, *asked), range(6))
        )
    assert all(solve.result().status == 0 for solve in solves)
    solver.solve(samples.LPB_EXAMPLE)
    assert everything(s, *asked) == expected


def test_it_needs_a_solution():
    solver = gp.QPA()
    with pytest.raises(gp.InputError, match="call solve first"):
        solver.sensitivity()
    solver.solve(gp.Problem(g=[1], x_l=0))
    solver.resolve(g=[-1])
    with pytest.raises(gp.InputError, match="last solve found none") as error:
        solver.sensitivity()
    assert error.value.status == gp.Status.UNBOUNDED
