"""Seeded nonconvex QPs with about n variables. Each is bounded, and has a sparse KKT factor."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from galahad_plugin import Problem


def concave(r: Generator, n: int) -> Problem:
    return Problem(-sp.diags(r.uniform(1, 2, n)), r.normal(size=n), x_l=-1, x_u=1)


def box(r: Generator, n: int) -> Problem:
    return Problem(_banded(r, n), r.normal(size=n), x_l=-1, x_u=1)


def nearly_convex(r: Generator, n: int) -> Problem:
    """A convex chain, but for one diagonal entry."""
    H = _differences(n).T @ _differences(n) + sp.diags(np.r_[-3.0, np.ones(n - 1)])
    return Problem(H, r.normal(size=n), x_l=-1, x_u=1)


def phase_field(r: Generator, n: int) -> Problem:
    """A double-obstacle potential on a square grid."""
    D = _grid_differences(n)
    n = D.shape[1]
    return Problem(D.T @ D - 0.05 * sp.eye(n), 0.01 * r.normal(size=n), x_l=-1, x_u=1)


def budget(r: Generator, n: int) -> Problem:
    return Problem(_banded(r, n), r.normal(size=n), 0, np.ones((1, n)), n / 4, n / 4, 0, 1)


def simplex(r: Generator, n: int) -> Problem:
    return Problem(_banded(r, n), r.normal(size=n), 0, np.ones((1, n)), 1, 1, 0)


def ramp(r: Generator, n: int) -> Problem:
    """A schedule whose rate of change is limited."""
    return Problem(_banded(r, n), r.normal(size=n), 0, _differences(n), -0.3, 0.3, -1, 1)


def labelling(r: Generator, n: int) -> Problem:
    """A chain of items, each with five labels to choose from and a cost for each adjacent pair."""
    items = n // 5
    pairs = sp.coo_array(sp.kron(sp.eye(items, k=1), np.ones((5, 5)), "csr"))
    pairs.data = r.normal(size=pairs.nnz)
    A = sp.kron(sp.eye(items), np.ones((1, 5)), "csr")
    return Problem(pairs + pairs.T, r.normal(size=5 * items), 0, A, 1, 1, 0)


def flow(r: Generator, n: int) -> Problem:
    """Flows on a grid, with economies of scale."""
    A = _grid_differences(n // 2).T
    n = A.shape[1]
    b = A @ r.uniform(0, 1, n)
    return Problem(-sp.diags(r.uniform(0, 1, n)), r.uniform(2, 4, n), 0, A, b, b, 0, 2)


def control(r: Generator, n: int) -> Problem:
    """Free states of a stable system, bounded inputs, and costs of either sign for both."""
    steps = n // 2
    A = sp.hstack([sp.eye(steps) - 0.9 * sp.eye(steps, k=-1), -sp.eye(steps)])
    limit, b = np.repeat([np.inf, 1.0], steps), 0.1 * r.normal(size=steps)
    H = sp.diags(r.normal(0.3, 1, size=2 * steps))
    return Problem(H, r.normal(size=2 * steps), 0, A, b, b, -limit, limit)


def bilinear(r: Generator, n: int) -> Problem:
    """Prices times quantities, with a capacity for each ten quantities."""
    half = n // 20 * 10
    B = _banded(r, half)
    A = sp.hstack([sp.kron(sp.eye(half // 10), np.ones((1, 10))), sp.csr_array((half // 10, half))])
    return Problem(sp.bmat([[None, B], [B, None]]), r.normal(size=2 * half), 0, A, None, 3, 0, 1)


def covering(r: Generator, n: int) -> Problem:
    """Concave costs of meeting demands, each from four neighbouring sources."""
    A = sp.csr_array(sp.diags([r.uniform(0.5, 1.5, n - 3)] * 4, range(4), (n - 3, n)))[::2]
    return Problem(-sp.diags(r.uniform(0.5, 2, n)), r.uniform(2, 3, n), 0, A, 1, None, 0, 1)


def _banded(r: Generator, n: int) -> sp.spmatrix:
    upper = sp.diags([r.normal(size=n - k) for k in (1, 2)], [1, 2])
    return upper + upper.T + sp.diags(r.normal(size=n))


def _differences(n: int) -> sp.spmatrix:
    return sp.diags([-1.0, 1.0], [0, 1], (n - 1, n))


def _grid_differences(n: int) -> sp.spmatrix:
    side = round(n**0.5)
    D, identity = _differences(side), sp.eye(side)
    return sp.vstack([sp.kron(D, identity, "csr"), sp.kron(identity, D, "csr")])


MODELS: dict[str, Callable[[Generator, int], Problem]] = {
    model.__name__: model
    for model in (
        *(concave, box, nearly_convex, phase_field, budget, simplex),
        *(ramp, labelling, flow, control, bilinear, covering),
    )
}
