"""A cap on variance, and basis-pursuit denoising, against Clarabel: from cold and for a new cap.

python -m benchmarks norms [direct | cvxpy] [words that a model's name must contain]

Both solvers get one thread and their default tolerances. Times are the least CPU time of a few
runs, and include set-up. Clarabel is given the Cholesky factor of a dense covariance for nothing,
uses the quicker of its two factorizations, and takes a new cap by updating its data.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import clarabel
import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp

NEW_CAPS = 1.02, 1.05, 0.98, 0.95, 1.0  # in turn, as multiples of the first bound on the norm
FACTORIZATIONS = "qdldl", "faer"
MAX_REPEATS, REPEAT_SECONDS = 15, 0.5

#: Solves from cold when it is made, and returns the optimal value for each new bound.
Resolve = Callable[[float], float]


class Model(NamedTuple):
    """Minimise g'x subject to linear constraints and ‖Fx + h‖ ≤ radius. `Q` is F'F, if given."""

    name: str
    linear: dict[str, Any]
    F: Any
    h: np.ndarray
    radius: float
    in_cvxpy: Callable[[cp.Parameter], cp.Problem]
    Q: np.ndarray | None = None


def portfolio(assets: int, is_dense: bool) -> Model:
    """Long only, and with no more risk than equal weights have."""
    rng = np.random.default_rng(assets)
    factors = max(10, assets // 40)
    loadings = rng.normal(0, 0.15 / np.sqrt(factors), (factors, assets))
    loadings[0] += 0.12  # the market
    own = rng.uniform(0.1, 0.3, assets)
    mean = 0.02 + 0.3 * loadings[0] + 0.1 * own + rng.normal(0, 0.02, assets)
    F = sp.vstack([sp.csr_array(loadings), sp.diags_array(own)], format="csc")
    Q = np.cov(rng.normal(size=(2 * assets, F.shape[0])) @ F, rowvar=False) if is_dense else None
    radius = float(np.linalg.norm(F @ np.full(assets, 1 / assets)))

    def in_cvxpy(bound: cp.Parameter) -> cp.Problem:
        x = cp.Variable(assets, nonneg=True)
        if Q is None:
            cap = cp.norm(F @ x) <= radius * bound
        else:
            cap = cp.quad_form(x, Q, assume_PSD=True) <= radius**2 * bound
        return cp.Problem(cp.Minimize(-mean @ x), [cp.sum(x) == 1, cap])

    if Q is not None:
        F = sp.csc_array(np.linalg.cholesky(Q).T)
    linear = {"g": -mean, "A": np.ones((1, assets)), "c_l": 1.0, "c_u": 1.0, "x_l": 0.0}
    name = f"{'dense' if is_dense else 'factor'} covariance, {assets} assets"
    return Model(name, linear, F, np.zeros(F.shape[0]), radius, in_cvxpy, Q)


def denoising(rows: int, columns: int) -> Model:
    """The least ‖x‖₁ within the noise of a sparse signal, with variables t ≥ |x|."""
    rng = np.random.default_rng(rows)
    A = rng.normal(0, rows**-0.5, (rows, columns))
    signal = rng.normal(size=columns) * (rng.permutation(columns) < rows // 8)
    noise = rng.normal(0, 0.01, rows)
    b, radius = A @ signal + noise, float(np.linalg.norm(noise))

    def in_cvxpy(bound: cp.Parameter) -> cp.Problem:
        x = cp.Variable(columns)
        return cp.Problem(cp.Minimize(cp.norm1(x)), [cp.norm(A @ x - b) <= radius * bound])

    sides = sp.kron(np.array([[1, 1], [-1, 1]]), sp.eye_array(columns), format="csc")
    linear = {"g": np.repeat([0.0, 1.0], columns), "A": sides, "c_l": 0.0}
    F = sp.csc_array(np.hstack([A, 0 * A]))
    return Model(f"denoising, {rows} by {columns}", linear, F, -b, radius, in_cvxpy)


def models(words: list[str]) -> Iterator[Model]:
    for kind in ("dense", "factor"):
        for assets in (100, 500, 2000):
            if {*words} <= {kind, str(assets)}:
                yield portfolio(assets, kind == "dense")
    for rows in (50, 200, 500):
        if {*words} <= {"denoising", str(rows)}:
            yield denoising(rows, 4 * rows)


def ours(model: Model) -> Callable[[], Resolve]:
    def bound(scale: float) -> float:
        return scale * model.radius if model.Q is None else (scale * model.radius) ** 2 / 2

    def cold() -> Resolve:
        solver = gp.QCQP(threads=1)
        if model.Q is None:
            solver.solve(
                gp.Problem(**model.linear), gp.NormConstraint(model.F, model.h, bound=bound(1))
            )
        else:
            solver.solve(
                gp.Problem(**model.linear), gp.QuadraticConstraint(model.Q, bound=bound(1))
            )
        return lambda scale: optimal_value(solver.resolve(bound=bound(scale)))

    return cold


def optimal_value(result: gp.Result[Any]) -> float:
    assert result.status is gp.Status.OPTIMAL, result
    return result.obj


def theirs(model: Model, factorization: str) -> Callable[[], Resolve]:
    p = gp.Problem(**model.linear)
    equalities, bounded = int((p.c_l == p.c_u).sum()), np.isfinite(p.x_l)
    parts = -p.A, -sp.eye_array(p.n, format="csr")[bounded], sp.csr_array((1, p.n)), -model.F
    A, P = sp.csc_matrix(sp.vstack(parts)), sp.csc_matrix((p.n, p.n))
    cones = [
        clarabel.ZeroConeT(equalities),
        clarabel.NonnegativeConeT(p.m - equalities + int(bounded.sum())),
        clarabel.SecondOrderConeT(1 + model.h.size),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.presolve_enable, settings.max_threads = False, False, 1
    settings.direct_solve_method = factorization

    def b(scale: float) -> np.ndarray:
        return np.concatenate([-p.c_l, -p.x_l[bounded], [scale * model.radius], model.h])

    def cold() -> Resolve:
        solver = clarabel.DefaultSolver(P, p.g, A, b(1), cones, settings)
        solver.solve()

        def resolve(scale: float) -> float:
            solver.update(b=b(scale))
            return float(solver.solve().obj_val)

        return resolve

    return cold


def through_cvxpy(model: Model, solver: str, **options: Any) -> Callable[[], Resolve]:
    def cold() -> Resolve:
        bound = cp.Parameter(nonneg=True, value=1.0)
        problem = model.in_cvxpy(bound)
        problem.solve(solver=solver, **options)

        def resolve(scale: float) -> float:
            bound.value = scale if model.Q is None else scale**2
            return float(problem.solve(solver=solver, **options))

        return resolve

    return cold


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    times: list[float] = []
    while len(times) < MAX_REPEATS and sum(times) < REPEAT_SECONDS:
        began = time.process_time()
        answer = action()
        times.append(time.process_time() - began)
    return min(times), answer


def measure(*setups: Callable[[], Resolve]) -> tuple[float, float, list[float]]:
    """For the quickest from cold: that time, its mean time for a new cap, and their values."""
    first, resolve = min(map(timed, setups), key=lambda timing: timing[0])
    later, values = timed(lambda: [resolve(scale) for scale in NEW_CAPS])
    return first, later / len(NEW_CAPS), values


def main() -> None:
    print("| Model | Cold, ms | Clarabel | Ratio | New cap, ms | Clarabel | Ratio |")
    print("| --- |" + " ---: |" * 6)
    for model in models([word for word in sys.argv[1:] if word not in ("direct", "cvxpy")]):
        if "cvxpy" in sys.argv:
            own = measure(through_cvxpy(model, "GALAHAD_QPA", threads=1))
            clarabels = partial(through_cvxpy, model, "CLARABEL", max_threads=1)
            rival = measure(*(clarabels(direct_solve_method=name) for name in FACTORIZATIONS))
        else:
            own = measure(ours(model))
            rival = measure(*(theirs(model, name) for name in FACTORIZATIONS))
        np.testing.assert_allclose(own[2], rival[2], rtol=1e-5)
        pairs = zip(own[:2], rival[:2], strict=True)
        cells = (f"{1e3 * a:.2f} | {1e3 * b:.2f} | {a / b:.3f}" for a, b in pairs)
        print(f"| {model.name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
