"""Median re-solve time when the matrices change, beside OSQP's `update(Px=, Ax=)` at 1e-5.

Each solver is handed just what changes, in the form that it likes best.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import osqp
import scipy.sparse as sp

import galahad_plugin as gp
from benchmarks.common import seconds

Fields = dict[str, Any]
Dynamics = Callable[[np.ndarray], np.ndarray]  # rates of the states, from rows of (state, input)


def quadrotor(z: np.ndarray) -> np.ndarray:
    """In a plane: two positions and a tilt, their rates, and two thrusts beyond a hover's."""
    tilt, left, right = z[..., 2], z[..., 6], z[..., 7]
    lift = 9.81 + left + right
    forces = -lift * np.sin(tilt), lift * np.cos(tilt) - 9.81, 8 * (right - left)
    return np.concatenate([z[..., 3:6], np.stack(forces, axis=-1)], axis=-1)


def springs(z: np.ndarray) -> np.ndarray:
    """Six masses on springs that stiffen as they stretch. Three of them are pushed."""
    wall = np.zeros_like(z[..., :1])
    stretch = np.diff(np.concatenate([wall, z[..., :6], wall], axis=-1))
    force = np.diff(stretch + 0.3 * stretch**3)
    force[..., ::2] += z[..., 12:]
    return np.concatenate([z[..., 6:12], force], axis=-1)


def advanced(rates: Dynamics, z: np.ndarray, states: int, step: float) -> np.ndarray:
    """The next state, by the midpoint rule."""
    middle = z.copy()
    middle[..., :states] += step / 2 * rates(z)
    return z[..., :states] + step * rates(middle)


def nonlinear_mpc(
    rates: Dynamics, state: np.ndarray, bound: np.ndarray, step: float, horizon: int
) -> Iterator[Fields]:
    """A closed loop under jolts, with one SQP step at each instant, on the last plan shifted."""
    rng, states, width = np.random.default_rng(0), state.size, bound.size
    advance = partial(advanced, rates, states=states, step=step)

    def jacobians(z: np.ndarray) -> np.ndarray:
        return advance(z[:, None] + 1e-30j * np.eye(width)).imag.transpose(0, 2, 1) * 1e30

    row, col = jacobians(rng.standard_normal((1, width)))[0].nonzero()
    stage, own = np.arange(horizon - 1)[:, None], np.arange(horizon * states)
    rows = np.r_[own, ((stage + 1) * states + row).ravel()]
    cols = np.r_[own // states * width + own % states, (stage * width + col).ravel()]
    weights = np.tile(np.where(np.arange(width) < states, 1, 0.1), horizon)
    limit = np.r_[np.full(states, np.inf), np.tile(bound, horizon)[states:]]
    plan, solver = np.zeros((horizon, width)), gp.QPA()
    for _ in range(40):
        slopes = jacobians(plan[:-1])
        A = sp.csc_array((np.r_[-np.ones(own.size), slopes[:, row, col].ravel()], (rows, cols)),
                         shape=(own.size, limit.size))  # fmt: skip
        offset = np.einsum("kij,kj->ki", slopes, plan[:-1]) - advance(plan[:-1])
        b = np.r_[-state, offset.ravel()]
        fields = {"H": sp.diags_array(weights, format="csc"), "g": 0 * weights, "A": A}
        yield (fields := fields | {"c_l": b, "c_u": b, "x_l": -limit, "x_u": limit})
        plan = solver.solve(gp.Problem(**fields)).x.reshape(horizon, width)
        state, plan = advance(plan[0]), np.r_[plan[1:], plan[-1:]]
        state[states // 2 :] += rng.uniform(-0.2, 0.2, states // 2)


def rolling_covariance(assets: int) -> Iterator[Fields]:
    """Long-only mean-variance portfolios, on a window of twice as many days as assets."""
    rng, window = np.random.default_rng(0), 2 * assets
    market = rng.normal(0, 1, (window + 20, 5)) @ rng.normal(0.2, 0.4, (5, assets))
    returns = 0.05 + market + rng.normal(0, 1, market.shape) * rng.uniform(1, 2, assets)
    rules = {"A": sp.csc_array(np.ones((1, assets))), "c_l": np.ones(1), "c_u": np.ones(1)}
    rules |= {"x_l": np.zeros(assets), "x_u": np.full(assets, 0.1)}
    for day in range(20):
        recent = returns[day : day + window]
        yield {"H": np.cov(recent.T), "g": -recent.mean(0)} | rules


def ours(sequence: list[Fields], changing: tuple[str, ...]) -> tuple[list[float], list[Any]]:
    solver, results = gp.QPA(), []
    solver.solve(gp.Problem(**sequence[0]))
    changes = [{name: fields[name] for name in changing} for fields in sequence[1:]]
    return [seconds(lambda c=c: results.append(solver.resolve(**c))) for c in changes], results


def in_osqps_form(fields: Fields) -> tuple[Any, Any, Fields]:
    """Bounds become rows, and stored zeros stay stored."""
    bounded = np.isfinite(fields["x_u"])
    rows = sp.vstack([fields["A"], sp.eye_array(bounded.size, format="csr")[bounded]])
    P, A = (sp.csc_matrix(matrix).sorted_indices() for matrix in (sp.triu(fields["H"]), rows))
    lower, upper = (np.r_[fields[f"c_{side}"], fields[f"x_{side}"][bounded]] for side in "lu")
    return P, A, {"q": fields["g"], "l": lower, "u": upper}


def rival(sequence: list[Fields], changing: tuple[str, ...]) -> tuple[list[float], list[Any]]:
    def resolve(change: Fields) -> None:
        solver.update(**change)
        results.append(solver.solve(raise_error=True))

    solver, results = osqp.OSQP(), []
    (P, A, vectors), *later = map(in_osqps_form, sequence)
    solver.setup(P, A=A, **vectors, eps_abs=1e-5, eps_rel=1e-5, max_iter=10**6, verbose=False)
    solver.solve(raise_error=True)
    names = [{"H": "Px", "A": "Ax", "g": "q", "c_l": "l", "c_u": "u"}[name] for name in changing]
    whole = [{"Px": P.data, "Ax": A.data} | vectors for P, A, vectors in later]
    return [seconds(partial(resolve, {k: data[k] for k in names})) for data in whole], results


def measure(label: str, sequence: list[Fields], changing: tuple[str, ...]) -> None:
    times = []
    for _ in range(3):
        (own, results), (theirs, answers) = ours(sequence, changing), rival(sequence, changing)
        times.append((own, theirs))
    assert all(result.status == gp.Status.OPTIMAL for result in results)
    own, theirs = np.min(times, axis=0)
    apart = max(abs(a.x - b.x).max() for a, b in zip(results, answers, strict=True))
    print(
        f"{label}: {1e3 * np.median(own):.2f} ms, ratio {np.median(own) / np.median(theirs):.2f}, "
        f"and {own.sum() / theirs.sum():.2f} in all; "
        f"{np.median([r.inform.iter for r in results]):.0f} iterations and "
        f"{np.median([r.inform.nfacts for r in results]):.0f} factorizations, OSQP "
        f"{np.median([a.info.iter for a in answers]):.0f} iterations; worst error "
        f"{max(max(r.residuals) for r in results):.0e}, OSQP's x differs by {apart:.0e}"
    )


def sequences() -> Iterator[tuple[str, Iterator[Fields], tuple[str, ...]]]:
    dynamics = "A", "c_l", "c_u"
    away, limits = np.r_[6.0, -3, 0, 0, 0, 0], np.r_[20, 20, 0.7, [np.inf] * 3, 2, 2]
    for horizon in (20, 60):
        loop = nonlinear_mpc(quadrotor, away, limits, 0.05, horizon)
        yield f"quadrotor, horizon {horizon}", loop, dynamics
    plucked, limits = np.r_[1.5 * np.cos(np.arange(6)), np.zeros(6)], np.r_[[4] * 12, [0.5] * 3]
    for horizon in (30, 200):
        loop = nonlinear_mpc(springs, plucked, limits, 0.2, horizon)
        yield f"stiffening springs, horizon {horizon}", loop, dynamics
    for assets in (30, 100, 400):
        yield f"rolling covariance, {assets} assets", rolling_covariance(assets), ("H", "g")


if __name__ == "__main__":
    for label, sequence, changing in sequences():
        if all(word in label for word in sys.argv[1:]):
            measure(label, list(sequence), changing)
