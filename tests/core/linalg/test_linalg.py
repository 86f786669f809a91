"""The compiled factorizations against NumPy."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from checks import assert_exact
from samples import convex, denoising, mesh, tridiagonal
from scipy.sparse.linalg import splu

import galahad_plugin as gp
from galahad_plugin.core.base._monitor import Monitor
from galahad_plugin.core.linalg.saddle.building import projector, saddle_system
from galahad_plugin.core.linalg.saddle.gltr import GLTR


def system(G, A=None):
    n = G.shape[0]
    A = sp.csr_array((0, n) if A is None else A)
    return saddle_system(sp.csc_array(G), sp.eye_array(n), A, Monitor())


def definite(rng, n, density):
    root = sp.random_array((n, n), density=density, random_state=rng)
    return (root.T @ root + sp.eye_array(n)).toarray()


@pytest.mark.parametrize(
    ("n", "density"), [(1, 1), (2, 1), (40, 0.03), (400, 0.002), (400, 0.01), (300, 1)]
)
def test_fixed_order_factors_solve_and_find_the_edge_of_definiteness(n, density):
    """The sizes reach the simplicial, the supernodal and the dense path."""
    rng = np.random.default_rng(n)
    G, b = definite(rng, n, density), rng.normal(size=n)
    least, factor = np.linalg.eigvalsh(G)[0], system(G)
    assert not factor.factorize(-least * (1 + 1e-6))
    assert factor.factorize(-least * (1 - 1e-6))
    assert factor.factorize(0.5)
    assert factor.solve(b)[0] == pytest.approx(np.linalg.solve(G + 0.5 * np.eye(n), b), abs=1e-10)


def test_the_ordering_avoids_fill():
    n = 2000
    arrow = sp.lil_array(n * sp.eye_array(n))
    arrow[0, 1:] = arrow[1:, [0]] = 1
    shuffle = np.random.default_rng(0).permutation(n)
    for matrix in (arrow, tridiagonal(n, 4.0).tocsr()[shuffle][:, shuffle]):
        factor = system(matrix)
        assert factor.factorize(0.0)
        assert factor.entries == 2 * n - 1


@pytest.mark.parametrize("seed", range(40))
def test_pivoted_factors_solve_and_give_the_inertia(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 150))
    m, density = int(rng.integers(1, n)), rng.choice([0.02, 0.1, 1])
    B = sp.random_array((n, n), density=density, random_state=rng).toarray()
    G = B + B.T - np.diag(rng.random(n))
    A = sp.random_array((m, n), density=density, random_state=rng).toarray() + np.eye(m, n)
    Z = scipy.linalg.null_space(A)
    least, factor = np.linalg.eigvalsh(Z.T @ G @ Z)[0], system(G, A)
    assert factor.factorize(-least + 1e-6)
    assert not factor.factorize(-least - 1e-6)
    factor.factorize(0.0)
    b = rng.normal(size=n + m)
    K, u = np.block([[G, A.T], [A, np.zeros((m, m))]]), np.concatenate(factor.solve(b[:n], b[n:]))
    assert abs(K @ u - b).max() <= 1e-12 * (1 + abs(u).max())


@pytest.mark.parametrize("seed", range(20))
def test_dependent_rows_are_found(seed):
    rng = np.random.default_rng(seed)
    rank, density = int(rng.integers(1, 50)), rng.choice([0.05, 1])
    basis = sp.random_array((rank, 70), density=density, random_state=rng) + sp.eye_array(rank, 70)
    A = sp.vstack(
        [basis, sp.random_array((20, rank), density=density, random_state=rng) @ basis], "csr"
    )
    _, independent = projector(A, Monitor())
    assert independent.sum() == np.linalg.matrix_rank(A[independent].toarray()) == rank


@pytest.mark.parametrize("seed", range(10))
def test_lanczos_meets_the_conditions_of_a_trust_region_minimiser(seed):
    rng = np.random.default_rng(seed)
    B, A, g = rng.normal(size=(30, 30)), sp.csr_array(rng.normal(size=(8, 30))), rng.normal(size=30)
    H, monitor, Z = B + B.T, Monitor(), scipy.linalg.null_space(A.toarray())
    gltr = GLTR(projector(A, monitor)[0], sp.csc_array(H), A, monitor, 1e-11, 0.0, -1)
    s, multiplier, converged = gltr.minimise(0.0, g, 0.5)
    assert converged
    assert np.linalg.norm(s) == pytest.approx(0.5)
    assert abs(np.r_[A @ s, Z.T @ (H @ s + multiplier * s + g)]).max() < 1e-8
    assert np.linalg.eigvalsh(Z.T @ H @ Z)[0] + multiplier >= 0


def test_schur_complement_updates_agree_with_refactorizing_at_every_pivot():
    problem = convex()
    every, some, few = (gp.qpa(problem, cold_start=3, max_sc=most) for most in (0, 5, 75))
    assert every.inform.nfacts > some.inform.nfacts > few.inform.nfacts
    for result in (every, some, few):
        assert_exact(problem, result, 1e-13)
        assert result.x == pytest.approx(every.x, abs=1e-12)


def test_a_large_problem_takes_more_updates_between_factorizations():
    problem = denoising(60)
    start = gp.qpa(problem)
    usual, capped = gp.cro(problem, start), gp.cro(problem, start, max_schur_complement=75)
    assert_exact(problem, usual, 1e-12)
    assert usual.inform.dependent > 1000
    assert usual.inform.nfacts < 0.75 * capped.inform.nfacts


@pytest.mark.parametrize("density", [0.3, 0.7, 0.97])
def test_many_thin_columns_that_update_the_same_panels(density):
    rng = np.random.default_rng(0)
    B = sp.random_array((170, 400), density=density, random_state=rng).toarray()
    G = np.block([[np.diag(1 + rng.random(400)), B.T], [B, B @ B.T + np.eye(170)]])
    b, factor = rng.normal(size=570), system(G)
    assert factor.factorize(0.0)
    assert factor.solve(b, np.zeros(0))[0] == pytest.approx(np.linalg.solve(G, b), abs=1e-8)


@pytest.mark.parametrize("link", [0.0, 1.0])
def test_crowded_nodes_come_last_only_where_that_causes_little_fill(link):
    """400 hubs have 100 leaves each. If the first is linked to the rest, it must follow them."""
    hubs = sp.lil_array((400, 400))
    hubs[0, 1:] = hubs[1:, 0] = link
    leaves = sp.kron(sp.eye_array(400), np.ones((100, 1)))
    G = sp.block_array([[hubs, leaves.T], [leaves, None]], format="csc") + 50 * sp.eye_array(40_400)
    b, factor = np.random.default_rng(0).normal(size=40_400), system(G)
    assert factor.factorize(0.0)
    assert abs(G @ factor.solve(b, np.zeros(0))[0] - b).max() < 1e-13
    assert factor.entries < 2 * 40_400


@pytest.mark.parametrize("cold_start", ["auto", 3])
def test_a_very_long_row_is_met_to_the_last_digits(cold_start):
    n = 100_000
    problem = gp.Problem(sp.eye_array(n), 1.0, A=np.ones((1, n)), c_l=1e4, c_u=1e4, x_l=0)
    result = gp.qpa(problem, cold_start=cold_start)
    assert abs(result.x - 0.1).max() < 2e-15
    assert max(result.residuals) < 1e-12


def test_a_heavily_filled_system_and_one_that_needs_nested_dissection():
    for problem in (mesh(40), convex(3000, 1200)):
        assert_exact(problem, gp.qpa(problem), 1e-12)


def random_graph(rng, n):
    """Three neighbours each, which leaves minimum degree with a large dense block."""
    ends = rng.integers(n, size=(2, 3 * n))
    graph = sp.csr_array((np.ones(3 * n), tuple(ends)), (n, n))
    return sp.csgraph.laplacian(graph + graph.T) + sp.eye_array(n)


def cube(side):
    line = sp.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    grid = sp.kronsum(sp.kronsum(line, line), line)
    return grid @ grid


def star(rng, n):
    """Many short arms and lone nodes around a crowded centre."""
    centre, arms = random_graph(rng, n), sp.eye_array(n, format="csr")[rng.integers(40, size=n)]
    return sp.block_diag(
        [
            sp.block_array([[centre + n * sp.eye_array(n), arms.T], [arms, 2 * sp.eye_array(n)]]),
            sp.eye_array(300),
        ]
    )


@pytest.mark.parametrize(
    "make", [lambda rng: random_graph(rng, 2500), lambda rng: star(rng, 2500), lambda _: cube(17)]
)
def test_a_dissected_matrix_is_solved_and_always_in_the_same_order(make):
    H = sp.csc_array(make(rng := np.random.default_rng(0)))
    x = rng.normal(size=H.shape[0])
    first, second = (gp.qpa(gp.Problem(H, -H @ x)) for _ in range(2))
    assert first.x == pytest.approx(x, abs=1e-11)
    assert np.array_equal(first.x, second.x)


def test_dissection_beats_minimum_degree_on_a_cube():
    H = sp.csc_array(cube(17))
    lu = splu(H, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    assert gp.qpa(gp.Problem(H, 1.0)).inform.factorization_real < 0.8 * lu.L.nnz
