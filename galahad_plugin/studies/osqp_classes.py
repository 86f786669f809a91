"""The seven classes of random QP on which OSQP's authors measure it.

The definitions are those of appendix A of Stellato, Banjac, Goulart, Bemporad and Boyd, "OSQP: an
operator splitting solver for quadratic programs", Mathematical Programming Computation 12 (2020).
A bound on a variable is stated as a bound, where the paper has a row of the identity.
"""

from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from numpy.random import Generator

from ..core.problem import Problem, Vector

# The paper's constants.
_DENSITY = 0.15  # of a random matrix
_LOADINGS_DENSITY = 0.5  # of a portfolio's factor loadings
_SAMPLES_PER_FEATURE = 100  # and assets per factor
_RIDGE = 0.01  # on the diagonal of a random Hessian
_HORIZON = 10  # steps of an optimal control problem


def random_qp(rng: Generator, n: int) -> Problem:
    """A strictly convex QP with n variables and 10n inequalities."""
    H, A = _hessian(rng, n), _sparse_normal(rng, 10 * n, n)
    c_u = A @ rng.standard_normal(n) + rng.random(10 * n)
    return Problem(H, rng.standard_normal(n), A=A, c_u=c_u)


def equality_qp(rng: Generator, n: int) -> Problem:
    """A strictly convex QP with n variables and n/2 equalities."""
    H, A = _hessian(rng, n), _sparse_normal(rng, n // 2, n)
    b = A @ rng.standard_normal(n)
    return Problem(H, rng.standard_normal(n), A=A, c_l=b, c_u=b)


def portfolio(rng: Generator, factors: int) -> Problem:
    """Minimise x'Dx + y'y − μ'x over weights x on the simplex, with exposures y = F'x."""
    assets = _SAMPLES_PER_FEATURE * factors
    F = _sparse_normal(rng, assets, factors, _LOADINGS_DENSITY)
    own_variance, mean_return = np.sqrt(factors) * rng.random(assets), rng.standard_normal(assets)
    budget, blocks = np.r_[1.0, np.zeros(factors)], (assets, factors)
    return Problem(
        H=sp.diags_array(2 * np.r_[own_variance, np.ones(factors)]),
        g=np.r_[-mean_return, np.zeros(factors)],
        A=sp.block_array([[np.ones((1, assets)), None], [F.T, -sp.eye_array(factors)]]),
        c_l=budget,
        c_u=budget,
        x_l=_by_block(blocks, 0, -np.inf),
        x_u=_by_block(blocks, 1, np.inf),
    )


def lasso(rng: Generator, features: int) -> Problem:
    """Minimise r'r + λΣt over (x, r, t), with residuals r = Xx − b and −t ≤ x ≤ t."""
    samples, eye = _SAMPLES_PER_FEATURE * features, sp.eye_array(features)
    X = _sparse_normal(rng, samples, features)
    truth = np.where(rng.random(features) < 0.5, 0, rng.normal(0, features**-0.5, features))
    b = X @ truth + rng.standard_normal(samples)
    weight, blocks = abs(X.T @ b).max() / 5, (features, samples, features)
    return Problem(
        H=sp.diags_array(_by_block(blocks, 0, 2, 0)),
        g=_by_block(blocks, 0, 0, weight),
        A=sp.block_array([[X, -sp.eye_array(samples), None], [eye, None, -eye], [eye, None, eye]]),
        c_l=np.r_[b, _by_block((features, features), -np.inf, 0)],
        c_u=np.r_[b, _by_block((features, features), 0, np.inf)],
    )


def huber(rng: Generator, features: int) -> Problem:
    """Minimise u'u + 2Σ(r + s) over (x, u, r, s), with Xx − b = u + r − s and r, s ≥ 0."""
    samples = _SAMPLES_PER_FEATURE * features
    X, eye = _sparse_normal(rng, samples, features), sp.eye_array(samples)
    is_outlier = rng.random(samples) < 0.05
    noise = np.where(is_outlier, rng.uniform(0, 10, samples), rng.normal(0, 0.5, samples))
    b = X @ rng.normal(0, features**-0.5, features) + noise
    blocks = features, samples, 2 * samples
    return Problem(
        H=sp.diags_array(_by_block(blocks, 0, 2, 0)),
        g=_by_block(blocks, 0, 0, 2),
        A=sp.hstack([X, -eye, -eye, eye]),
        c_l=b,
        c_u=b,
        x_l=_by_block(blocks, -np.inf, -np.inf, 0),
    )


def svm(rng: Generator, features: int) -> Problem:
    """Minimise x'x + Σt over (x, t), with hinge losses t ≥ diag(labels)Xx + 1 and t ≥ 0."""
    samples = _SAMPLES_PER_FEATURE * features
    labels = np.repeat([1.0, -1.0], samples // 2)
    X = _sparse_normal(rng, samples, features)
    X.data = X.data / np.sqrt(features) + labels[X.row] / features
    blocks = features, samples
    return Problem(
        H=sp.diags_array(_by_block(blocks, 2, 0)),
        g=_by_block(blocks, 0, 1),
        A=sp.hstack([sp.diags_array(labels) @ X, -sp.eye_array(samples)]),
        c_u=-1,
        x_l=_by_block(blocks, -np.inf, 0),
    )


def control(rng: Generator, states: int) -> Problem:
    """A regulator for x⁺ = Fx + Bu with bounded x and u. The variables are all x, then all u."""
    inputs = states // 2
    F = np.eye(states) + rng.normal(0, 0.1, (states, states))
    F /= max(1.0, 1.01 * abs(np.linalg.eigvals(F)).max())  # so that the system is stable
    B = rng.standard_normal((states, inputs))
    Q = np.diag(np.where(rng.random(states) < 0.7, rng.uniform(0, 10, states), 0))
    R = 0.1 * np.eye(inputs)
    terminal = scipy.linalg.solve_discrete_are(F, B, Q, R)
    costs = [Q] * _HORIZON + [(terminal + terminal.T) / 2] + [R] * _HORIZON

    def from_last_step(matrix: Any, steps: int) -> Any:
        return sp.kron(sp.eye_array(_HORIZON + 1, steps, k=-1), matrix, format="csc")

    dynamics = from_last_step(F, _HORIZON + 1) - sp.eye_array((_HORIZON + 1) * states)
    state_bound, input_bound = rng.uniform(1, 2, states), rng.random(inputs)
    b = np.r_[-state_bound * rng.uniform(-0.5, 0.5, states), np.zeros(_HORIZON * states)]
    bound = np.r_[np.tile(state_bound, _HORIZON + 1), np.tile(input_bound, _HORIZON)]
    return Problem(
        H=2 * sp.block_diag([sp.csc_array(cost) for cost in costs]),
        A=sp.hstack([dynamics, from_last_step(B, _HORIZON)]),
        c_l=b,
        c_u=b,
        x_l=-bound,
        x_u=bound,
    )


def _sparse_normal(rng: Generator, m: int, n: int, density: float = _DENSITY) -> sp.coo_array:
    """Drawn here, since what `scipy.sparse.random` makes of a seed may change with its version."""
    places = rng.choice(m * n, round(density * m * n), replace=False)
    return sp.coo_array((rng.standard_normal(places.size), np.divmod(places, n)), shape=(m, n))


def _hessian(rng: Generator, n: int) -> Any:
    M = _sparse_normal(rng, n, n).tocsr()
    return M @ M.T + _RIDGE * sp.eye_array(n)


def _by_block(lengths: tuple[int, ...], *values: float) -> Vector:
    """A vector that is constant on each block of variables or rows."""
    return np.repeat(np.array(values, float), lengths)
