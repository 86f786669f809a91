"""Problems of any size, for the benchmarks that need a sequence or a range of sizes."""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import expm

import galahad_plugin as gp


class Chain:
    """Model predictive control of six masses on springs, pushed by three bounded actuators."""

    STATES, INPUTS = 12, 3

    def __init__(self, horizon: int) -> None:
        springs = np.eye(6, k=1) + np.eye(6, k=-1) - 2 * np.eye(6)
        continuous = np.zeros((15, 15))
        continuous[:6, 6:12], continuous[6:12, :6] = np.eye(6), springs
        continuous[[6, 8, 9], [12, 13, 14]], continuous[[7, 10, 11], [12, 13, 14]] = 1, -1
        self.step = expm(0.5 * continuous)[:12]  # the next state, from the state and the inputs
        following = np.c_[-np.eye(12), np.zeros((12, 3))]
        A = sp.kron(sp.eye_array(horizon), following) + sp.kron(
            sp.eye_array(horizon, k=-1), self.step
        )
        bound = np.tile(np.r_[np.full(12, 4.0), np.full(3, 0.5)], horizon)
        self._problem = gp.Problem(sp.eye_array(15 * horizon), 0, 0, A, 0, 0, -bound, bound)

    def problem(self, state: np.ndarray) -> gp.Problem:
        target = np.r_[-state, np.zeros(self._problem.m - self.STATES)]
        return self._problem.replace(c_l=target, c_u=target)

    def closed_loop(self, steps: int) -> list[gp.Problem]:
        """The problems that a controller meets, as the masses are jolted at every step."""
        rng, solver, problems = np.random.default_rng(0), gp.QPA(), []
        state = np.r_[rng.uniform(-2, 2, 6), np.zeros(6)]
        for _ in range(steps):
            problems.append(self.problem(state))
            state = self.step @ solver.solve(problems[-1]).x[:15]
            state[6:] += rng.uniform(-0.4, 0.4, 6)
        return problems


def factor_model(
    assets: int, factors: int, steps: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Exposures, specific variances, and returns that drift by 2% of their spread at each step."""
    rng = np.random.default_rng(0)
    exposures = rng.standard_normal((assets, factors)) * (rng.random((assets, factors)) < 0.5)
    drift = np.cumsum(0.02 * rng.standard_normal((steps, assets)), axis=0)
    return (
        exposures,
        np.sqrt(factors) * rng.random(assets),
        0.1 * (rng.standard_normal(assets) + drift),
    )


def portfolios(assets: int, factors: int, steps: int) -> list[gp.Problem]:
    """Long-only mean-variance problems, with a variable for the exposure to each factor."""
    exposures, variances, returns = factor_model(assets, factors, steps)
    budget = np.r_[np.zeros(factors), 1]
    first = gp.Problem(
        H=sp.diags_array(2 * np.r_[variances, np.ones(factors)]),
        A=np.block([[exposures.T, -np.eye(factors)], [np.ones(assets), np.zeros(factors)]]),
        c_l=budget,
        c_u=budget,
        x_l=np.r_[np.zeros(assets), np.full(factors, -np.inf)],
    )
    return [first.replace(g=np.r_[-mean, np.zeros(factors)]) for mean in returns]


def banded(n: int, diagonal: float, rows: int = 0) -> gp.Problem:
    """A tridiagonal H, and rows that each tie three neighbouring variables to zero."""
    H = sp.diags_array([1.0, diagonal, 1.0], offsets=[-1, 0, 1], shape=(n, n))
    A = sp.diags_array([1.0, 2.0, -1.0], offsets=[0, 1, 2], shape=(n, n), format="csr")[
        : 2 * rows : 2
    ]
    return gp.Problem(H, np.cos(np.arange(n)), 0, A, 0, 0)


def rescaled(problem: gp.Problem, seed: int = 0) -> gp.Problem:
    """With rows and columns shuffled, and multiplied by factors from 0.01 to 100."""
    rng, p = np.random.default_rng(seed), problem
    D, E = (
        sp.diags_array(10 ** rng.uniform(-2, 2, size), shape=(size, size), format="csr")[
            rng.permutation(size)
        ]
        for size in (p.n, p.m)
    )
    inverse = D.power(-1)
    return gp.Problem(
        D @ p.H @ D.T,
        D @ p.g,
        p.f,
        E @ p.A @ D.T,
        E @ p.c_l,
        E @ p.c_u,
        inverse @ p.x_l,
        inverse @ p.x_u,
        name=p.name,
    )
