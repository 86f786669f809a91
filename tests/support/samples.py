"""The manuals' examples, and a few problems that several test files use."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

import galahad_plugin as gp

INF = np.inf
H = [[1, 0, 4], [0, 2, 0], [4, 0, 3]]
A = [[2, 1, 0], [0, 1, 1]]

QPA_EXAMPLE = gp.Problem(H, [0, 2, 0], 1, A, [1, 2], [2, 2], [-1, -INF, -INF], [1, INF, 2])
LPB_EXAMPLE = QPA_EXAMPLE.replace(H=None)
EQP_EXAMPLE = gp.Problem(H, [0, 2, 0], 1, A, 2, 2)
CRO_EXAMPLE = gp.Problem(
    H=sp.diags_array([0.5, 1.0, 0.5], offsets=[-1, 0, 1], shape=(11, 11)),
    g=[0.5, -0.5, *[-1] * 8, -0.5],
    A=[[1] * 11, [0, 0] + [1] * 9, [0] + [1] * 10],
    c_l=[10, 9, -INF],
    c_u=[10, INF, 10],
    x_l=[0] + [1] * 10,
)
CRO_START = gp.Start([0] + [1] * 10, [-1, 1.5, -2], [2, 4] + [2.5] * 9, [-1] * 11, [-1, -1, 1])


def tridiagonal(n, diagonal, off=1.0):
    return sp.diags_array([off, diagonal, off], offsets=[-1, 0, 1], shape=(n, n), dtype=float)


def convex(n=60, m=40, seed=0):
    """Strictly convex and feasible, with about half of the constraints active."""
    rng = np.random.default_rng(seed)
    root = sp.random_array((n, n), density=min(1, 4 / n), random_state=rng)
    A = sp.random_array(
        (m, n), density=min(1, 6 / n), random_state=rng, data_sampler=rng.standard_normal
    )
    c = A @ rng.uniform(-0.5, 0.5, n)
    width = rng.random(m) * (np.arange(m) >= m // 4)
    H = root.T @ root + 0.1 * sp.eye_array(n)
    return gp.Problem(H, 3 * rng.standard_normal(n), 0.0, A, c - width, c + width, -1, 1)


def mesh(k):
    """A bounded control problem on a k by k grid, whose factors fill in heavily."""
    line, identity = tridiagonal(k, 2.0, -1.0), sp.eye_array(k)
    laplacian = sp.kron(line, identity) + sp.kron(identity, line)
    target = np.outer(np.sin(np.linspace(0, 6, k)), np.sin(np.linspace(0, 3, k))).ravel()
    return gp.Problem(
        H=sp.eye_array(2 * k * k),
        g=np.r_[-target, np.zeros(k * k)],
        A=sp.hstack([laplacian, -sp.eye_array(k * k)]),
        c_l=0,
        c_u=0,
        x_l=-0.8,
        x_u=0.8,
    )


def denoising(k):
    """Total variation on a k by k image. Its flat patches have many dependent active rows."""
    rng, identity = np.random.default_rng(0), sp.eye_array(k)
    image = np.kron(3 * rng.random((k // 10, k // 10)), np.ones((10, 10)))
    step = sp.eye_array(k - 1, k, k=1) - sp.eye_array(k - 1, k)
    jumps = sp.vstack([sp.kron(identity, step), sp.kron(step, identity)])
    bounds = sp.eye_array(jumps.shape[0])
    return gp.Problem(
        H=sp.block_diag([sp.eye_array(k * k), 0 * bounds]),
        g=np.r_[0.3 * rng.normal(size=k * k) - image.ravel(), np.full(jumps.shape[0], 0.5)],
        A=sp.block_array([[jumps, bounds], [-jumps, bounds]]),
        c_l=0,
    )


def rqs_examples(n=10_000):
    """The problem and the M of each. Both have σ = 10 and p = 3."""
    plain = gp.Problem(tridiagonal(n, -2.0), 1.0, 1.0)
    return (plain, 2 * sp.eye_array(n)), (
        plain.replace(A=[np.arange(1, n + 1)], c_l=0, c_u=0),
        None,
    )


def pencil_instance(seed, case):
    """For RQS: the problem, M, and the pencil's eigenvalues and g in its eigenbasis."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 30))
    B, root = rng.normal(size=(2, n, n))
    H = [B + B.T, B @ B.T / n, B[:, : n // 2] @ B[:, : n // 2].T][seed % 5 // 3 + seed % 5 // 4]
    M = [np.eye(n), np.diag(10 ** rng.uniform(-2, 2, n)), root @ root.T + 0.1 * np.eye(n)][seed % 3]
    A = rng.normal(size=(int(rng.integers(1, n)) * (seed % 2), n))
    Z = scipy.linalg.null_space(A) if A.size else np.eye(n)
    values, vectors = scipy.linalg.eigh(Z.T @ H @ Z, Z.T @ M @ Z)
    weights = rng.normal(size=values.size) * {"easy": 1, "zero": 0}.get(case, 1e-3)
    weights[0] *= {"hard": 0, "nearly hard": 1e-7}.get(case, 1)
    g = M @ Z @ vectors @ weights
    A = np.vstack([A, A[:1]])  # a dependent row
    return gp.Problem(H, g, 0.0, A, 0, 0), M, values, weights


def differences(n, order):
    D = sp.eye_array(n, format="csr")
    for _ in range(order):
        D = D[1:] - D[:-1]
    return D
