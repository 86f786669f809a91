"""RQS against a dense eigendecomposition."""

import math

import numpy as np
import pytest
import scipy.sparse as sp
from samples import QPA_EXAMPLE, pencil_instance, rqs_examples, tridiagonal
from scipy.optimize import brentq

import galahad_plugin as gp

HARD = gp.Problem(np.diag([0, -20, 0]), [1, 0, -1])


def least_value(values, weights, sigma, p):
    """The maximum of the concave dual function, over λ beyond the pole."""

    def radius(multiplier):
        return (multiplier / sigma) ** (1 / (p - 2))

    def excess(multiplier):
        return np.linalg.norm(weights / (values + multiplier)) - radius(multiplier)

    multiplier = max(0, -values[0]) * (1 + 1e-15) + 1e-15
    if excess(multiplier) > 0:
        multiplier = brentq(excess, multiplier, 1e9, xtol=1e-15, rtol=1e-15)
    return (
        -0.5 * weights @ (weights / (values + multiplier))
        - (0.5 - 1 / p) * multiplier * radius(multiplier) ** 2
    )


@pytest.mark.parametrize("dense", [0, 1])
@pytest.mark.parametrize("case", ["easy", "hard", "nearly hard", "zero"])
@pytest.mark.parametrize("seed", range(30))
def test_the_global_minimiser(seed, case, dense):
    problem, M, values, weights = pencil_instance(seed, case)
    p, sigma = [2.5, 3, 4, 7.3][seed % 4], 10.0 ** (seed % 7 - 2)
    result = gp.rqs(problem, sigma, p, M, dense_factorization=dense)
    x, inform = result.x, result.inform
    norm = np.sqrt(x @ M @ x)
    assert result.status == gp.Status.OPTIMAL
    assert (inform.x_norm, inform.multiplier) == pytest.approx((norm, sigma * norm ** (p - 2)))
    assert inform.obj_regularized == pytest.approx(
        result.obj + sigma / p * norm**p, rel=1e-12, abs=1e-12
    )
    assert inform.obj_regularized == pytest.approx(
        least_value(values, weights, sigma, p), rel=1e-8, abs=1e-10
    )
    residual = problem.H @ x + inform.multiplier * M @ x + problem.g - problem.A.T @ result.y
    assert abs(np.r_[residual, problem.A @ x]).max() <= 1e-9 * (1 + abs(problem.H @ x).max())
    assert inform.pole <= max(0, -values[0]) * (1 + 1e-9) + 1e-9
    if case == "zero" and values[0] < -1e-9:
        assert inform.hard_case


@pytest.mark.parametrize(
    ("example", "obj", "multiplier", "most"),
    [(0, -187.030879, 26.591531, 4), (1, -110.793478, 22.360110, 5)],
)
def test_the_manuals_examples(example, obj, multiplier, most):
    problem, M = rqs_examples()[example]
    result = gp.rqs(problem, 10, 3, M)
    assert result.status == gp.Status.OPTIMAL
    assert (result.obj, result.inform.multiplier) == pytest.approx((obj, multiplier), abs=1e-6)
    assert result.inform.len_history <= result.inform.factorizations <= most
    assert result.inform.history[-1].multiplier == pytest.approx(multiplier)


@pytest.mark.parametrize("n", [12_000, 30_000])
def test_the_rounding_of_a_long_row_is_not_taken_for_a_violation(n):
    result = gp.rqs(rqs_examples(n)[1][0], 10, 3)
    assert result.status == gp.Status.OPTIMAL
    assert abs(math.fsum(np.arange(1, n + 1) * result.x)) < 1e-10


@pytest.mark.parametrize("scheme", ["dense", "coordinate", "sparse_by_rows"])
def test_the_first_example_in_every_storage_scheme(scheme):
    n = 200
    problem, M = rqs_examples(n)[0]
    lower = sp.tril(problem.H, format="csr")
    stored = {
        "dense": {"val": problem.H.toarray()[np.tril_indices(n)]},
        "coordinate": {"row": lower.tocoo().row, "col": lower.indices, "val": lower.data},
        "sparse_by_rows": {"ptr": lower.indptr, "col": lower.indices, "val": lower.data},
    }[scheme]
    again = gp.Problem.from_storage(n, H={"type": scheme, **stored}, g=1, f=1)
    stored_M = gp.Problem.from_storage(n, H={"type": "scaled_identity", "val": 2}).H
    assert gp.rqs(again, 10, 3, stored_M).obj == gp.rqs(problem, 10, 3, M).obj


def test_the_hard_case():
    result = gp.rqs(HARD, 20)
    assert result.inform.hard_case
    assert (result.inform.multiplier, result.inform.pole) == pytest.approx((20, 20))
    assert [result.x[0], abs(result.x[1]), result.x[2]] == pytest.approx([-0.05, 0.995**0.5, 0.05])


@pytest.mark.parametrize("p", [2.001, 2.1, 50])
@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_extreme_powers_and_scales(p, scale):
    result = gp.rqs(gp.Problem(tridiagonal(20, 1.0) * scale, scale), 3 * scale, p)
    unscaled = gp.rqs(gp.Problem(tridiagonal(20, 1.0), 1.0), 3, p)
    assert result.status == gp.Status.OPTIMAL
    assert result.x == pytest.approx(unscaled.x, rel=1e-9)


def test_no_gradient_and_no_hessian_or_no_freedom():
    assert not gp.rqs(gp.Problem(g=[0, 0]), 1).x.any()
    assert gp.rqs(gp.Problem(g=[-3, -4]), 5).x == pytest.approx([0.6, 0.8])
    pinned = gp.rqs(gp.Problem(-np.eye(2), [1, 2], 0, np.eye(2), 0, 0), 1)
    assert (pinned.status, *pinned.x, *pinned.y) == pytest.approx((0, 0, 0, 1, 2))


def test_a_solver_reuses_its_work_for_a_new_sigma_g_or_H():
    problem, solver = gp.Problem(tridiagonal(500, -1.0), np.cos(np.arange(500))), gp.RQS()
    first = solver.solve(problem, 2)
    assert solver.solve(problem, 2).inform.factorizations == 0
    for changed, sigma in ((problem, 2.01), (problem.replace(g=1.001 * problem.g), 2.01)):
        warm, fresh = solver.solve(changed, sigma), gp.rqs(changed, sigma)
        assert warm.x == pytest.approx(fresh.x, abs=1e-10)
        assert warm.inform.factorizations < fresh.inform.factorizations
    assert solver.resolve(g=problem.g).x == pytest.approx(gp.rqs(problem, 2.01).x, abs=1e-10)
    changed = problem.replace(H=2 * problem.H)
    assert solver.solve(changed, 2).x == pytest.approx(gp.rqs(changed, 2).x, abs=1e-10)
    assert solver.solve(problem, 2, M=sp.eye_array(500)).x == pytest.approx(first.x, abs=1e-10)


def test_the_limit_on_factorizations():
    result = gp.rqs(HARD, 20, max_factorizations=1)
    assert (result.status, result.inform.factorizations) == (gp.Status.ITERATION_LIMIT, 1)


@pytest.mark.parametrize(
    ("arguments", "message", "status"),
    [
        ((HARD, 0), "sigma > 0", -3),
        ((HARD, 1, 2), "p > 2", -3),
        ((HARD, np.nan), "nan", -3),
        ((HARD, 1, 3, np.eye(2)), "M has order 2", -3),
        ((HARD, 1, 3, np.diag([1, 0, 1])), "positive definite", -15),
        ((HARD, 1, 3, [[1, 2, 0], [2, 1, 0], [0, 0, 1]]), "positive definite", -15),
        ((HARD, 1, 3, np.ones((3, 3))), "positive definite", -15),
        ((QPA_EXAMPLE, 1), "no bounds", -3),
        ((HARD.replace(A=[[1, 1, 1]], c_l=1, c_u=1), 1), "c_u == 0", -3),
    ],
)
def test_bad_input(arguments, message, status):
    with pytest.raises(gp.InputError, match=message) as caught:
        gp.rqs(*arguments)
    assert caught.value.status == status


@pytest.mark.parametrize("dense", [0, 1])
@pytest.mark.parametrize("seed", range(1, 40, 2))
def test_the_answer_does_not_depend_on_the_units(seed, dense):
    problem, M, _, _ = pencil_instance(seed, "easy")
    rng = np.random.default_rng(seed)
    unit, row = (10 ** rng.uniform(-4, 4, size) for size in (problem.n, (problem.m, 1)))
    H, A, both = problem.H.toarray(), problem.A.toarray(), np.outer(unit, unit)
    restated = gp.Problem(H * both, problem.g * unit, 0.0, A * unit * row, 0, 0)
    result = gp.rqs(restated, 2, 3, M * both, dense_factorization=dense)
    assert result.status == gp.Status.OPTIMAL
    assert result.x * unit == pytest.approx(gp.rqs(problem, 2, 3, M).x, rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("size", 10.0 ** np.arange(6, 15))
def test_a_gradient_that_only_the_regularisation_balances(size):
    g = size * np.array([3, -4, 12]) / 13
    result = gp.rqs(gp.Problem(g=g), 7)
    assert result.status == gp.Status.OPTIMAL
    assert result.x == pytest.approx(-g / np.sqrt(7 * size), rel=1e-12)
