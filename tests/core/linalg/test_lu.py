"""The sparse LU, against NumPy."""

import numpy as np
import pytest
import scipy.sparse as sp

import galahad_plugin as gp
from galahad_plugin.core.base import _input
from galahad_plugin.core.base._monitor import Monitor
from galahad_plugin.core.linalg.lu._lu import SparseLU


def scattered(rng, m=60):
    return sp.random_array(
        (m, 2 * m), density=3 / m, random_state=rng, data_sampler=rng.normal
    ).toarray()


def network(rng, m=60):
    """Its eliminations cancel exactly, and its rows add up to zero."""
    ends = np.array([rng.choice(m, 2, replace=False) for _ in range(2 * m)]).T
    return np.eye(m)[:, ends[0]] - np.eye(m)[:, ends[1]]


def dense(rng, m=50):
    return rng.normal(size=(m, 2 * m))


def dense_of_low_rank(rng, m=50):
    return rng.normal(size=(m, 30)) @ rng.normal(size=(30, 2 * m))


def long_band(rng, m=1100):
    """Its vectors have more than one group of words."""
    band = sp.diags_array(rng.uniform(-1, 1, (2, m - 1)), offsets=[-1, 1], shape=(m, m))
    return (band + 3 * sp.eye_array(m)).toarray()[rng.permutation(m)]


def factors_of(A):
    whole = np.hstack([A, -np.eye(len(A))])
    return SparseLU(gp.Problem(A=whole)._A, Monitor(), 40), whole


def assert_solves(lu, whole, basis, rng):
    B, m = whole[:, basis], len(whole)
    for b in (rng.normal(size=m), np.eye(1, m, rng.integers(m))[0]):
        spread = np.zeros(whole.shape[1])
        spread[basis] = b
        x, y = lu.solution(b, False), lu.solution(spread, True)
        assert not np.delete(x, basis).any()
        assert abs(B @ x[basis] - b).max() <= 1e-11 * abs(x).max()
        assert abs(B.T @ y - b).max() <= 1e-11 * abs(y).max()


@pytest.mark.parametrize("share", [0, 0.3, 0.5, 1])
@pytest.mark.parametrize("make", [scattered, network, dense, dense_of_low_rank])
@pytest.mark.parametrize("seed", range(3))
def test_independent_columns_are_kept_and_the_diagonal_fills_up(seed, make, share):
    rng = np.random.default_rng(seed)
    A = make(rng)
    (lu, whole), offered = factors_of(A), list(range(int(share * A.shape[1])))
    basis = lu.choose(offered, 1e-9)
    kept = [j for j in basis if j < A.shape[1]]
    assert set(kept) <= set(offered)
    assert len(kept) == (np.linalg.matrix_rank(A[:, offered]) if offered else 0)
    assert len(basis) == np.linalg.matrix_rank(whole[:, basis]) == len(A)
    assert_solves(lu, whole, basis, rng)


@pytest.mark.parametrize("make", [scattered, network, dense, long_band])
def test_updates_follow_the_basis(make):
    rng = np.random.default_rng(0)
    lu, whole = factors_of(make(rng))
    basis = lu.choose(list(range(len(whole))), 1e-3)
    for step in range(40):
        entering = rng.choice(np.setdiff1d(np.flatnonzero(whole.any(axis=0)), basis))
        column = lu.solution(whole[:, entering], False)
        leaving = int(abs(column).argmax())
        assert lu.exchange(leaving, entering) == pytest.approx(column[leaving], rel=1e-9)
        basis[basis.index(leaving)] = entering
        if step % 13 == 0:
            assert_solves(lu, whole, basis, rng)


def test_a_solve_costs_what_it_touches():
    m = 30_000
    blocks = sp.kron(sp.eye_array(m // 2), [[2, 1], [1, 2]])
    lu = SparseLU(gp.Problem(A=sp.hstack([blocks, -sp.eye_array(m)]))._A, Monitor(), 1)
    lu.choose(list(range(m)), 1e-9)
    before = lu.work
    assert lu.exchange(0, m) == pytest.approx(-2 / 3)
    assert lu.work - before < 100


def test_a_dense_matrix_that_takes_two_blocks_is_solved():
    rng, m = np.random.default_rng(0), 1400
    A, b = rng.standard_normal((m, m)), rng.standard_normal(m)
    lu = SparseLU(_input.matrix(np.c_[A, np.eye(m)], "A"), Monitor(), 0)
    assert lu.choose(list(range(m)), 1e-9) == list(range(m))
    assert lu.solution(b, False)[:m] == pytest.approx(np.linalg.solve(A, b), abs=1e-8)
