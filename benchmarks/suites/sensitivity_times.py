"""What derivatives, ranges and paths cost, beside a cold solve, Moreau, HiGHS and OSQP.

python -m benchmarks sensitivity_times [backward] [moreau] [layers] [frontier] [ranges]
"""

import sys
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp
from benchmarks.common import prepared, seconds
from benchmarks.data import find, load
from benchmarks.models.generated import Chain, portfolios
from galahad_plugin.core.base.threads import usable_cores


def dense(n: int, seed: int = 0) -> gp.Problem:
    """With n inequalities, of which about half are active."""
    rng = np.random.default_rng(seed)
    root, A = rng.normal(size=(2, n, n))
    return gp.Problem(
        root.T @ root / n + 0.1 * np.eye(n), 3 * rng.normal(size=n), 0, A, None, rng.random(n)
    )


def control(horizon: int = 100) -> gp.Problem:
    return Chain(horizon).closed_loop(1)[0]


def gradient(s: Any, n: int) -> Any:
    """With respect to every datum."""
    found = s.backward(np.ones(n))
    return found.g, found.H, found.A


def backward() -> None:
    """From a solver that has just finished, with any factorization that the gradient needs."""
    problems = {f"dense, n = {n}": dense(n) for n in (20, 100, 400)}
    problems |= {
        "MPC, horizon 100": control(),
        "portfolio, 2,000 assets": portfolios(2000, 20, 1)[0],
    }
    for name in ("maros_meszaros/CONT-050", "maros_meszaros/CVXQP1_M", "netlib/25fv47"):
        if find(name):
            problems[name] = load(name)
    for label, problem in problems.items():
        solver, repeats = gp.QPA(), 20 if problem.n <= 100 else 3
        cold = seconds(partial(gp.qpa, problem), repeats)
        solver.solve(problem)
        first = seconds(lambda s=solver, n=problem.n: gradient(s.sensitivity(), n), repeats)
        later = seconds(partial(gradient, solver.sensitivity(), problem.n), repeats)
        print(
            f"{label}: cold solve {1e3 * cold:.2f} ms; first backward pass {first / cold:.2f} of "
            f"that, each further one {later / cold:.3f}"
        )


def conic(problem: gp.Problem) -> tuple[sp.csr_array, np.ndarray, int]:
    """A and b of Ax + s = b, and how many of the s are zero. The others are non-negative."""
    rows = sp.vstack([problem.A, sp.eye_array(problem.n)], format="csr")
    lower, upper = np.r_[problem.c_l, problem.x_l], np.r_[problem.c_u, problem.x_u]
    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    A = sp.vstack([rows[equal], rows[above], -rows[below]], format="csr")
    return A, np.r_[upper[equal], upper[above], -lower[below]], int(equal.sum())


def moreau_run(problems: list[gp.Problem], method: str) -> Any:
    """Its analysis of the pattern is left out of the time, and it has the batch in one call."""
    import moreau

    forms, P = [conic(problem) for problem in problems], problems[0].H.tocsr()
    A, _, equalities = forms[0]
    cones = moreau.Cones(num_zero_cones=equalities, num_nonneg_cones=A.shape[0] - equalities)
    settings = moreau.Settings(
        solver=method, device="cpu", batch_size=len(problems), enable_grad=True
    )
    solver = moreau.CompiledSolver(
        *A.shape[::-1], P.indptr, P.indices, A.indptr, A.indices, cones, settings
    )
    Ps, As = np.array([p.H.data for p in problems]), np.array([form[0].data for form in forms])
    qs, bs = np.array([p.g for p in problems]), np.array([form[1] for form in forms])

    def run() -> np.ndarray:
        solver.setup(Ps, As)
        solver.solve(qs, bs)
        return solver.backward(np.ones_like(qs))["dq"]

    return run


def our_run(problems: list[gp.Problem]) -> np.ndarray:
    found = []
    for problem in problems:
        solver = gp.QPA()
        solver.solve(problem)
        found.append(gradient(solver.sensitivity(), problem.n)[0])
    return np.array(found)


def workloads() -> dict[str, list[gp.Problem]]:
    return {
        "dense, n = 100": [dense(100)],
        "128 dense, n = 20": [dense(20, seed) for seed in range(128)],
        "MPC, horizon 100": [control()],
    }


def moreau() -> None:
    """A cold solve and its gradient, through each solver's own interface."""
    for label, problems in workloads().items():
        own, exact = seconds(partial(our_run, problems), 5), our_run(problems)
        print(f"{label}: {1e3 * own:.2f} ms")
        for method in ("ipm", "active_set")[: 2 if problems[0].n <= 500 else 1]:
            run = moreau_run(problems, method)
            theirs, distance = seconds(run, 5), abs(run() - exact).max() / abs(exact).max()
            print(
                f"  Moreau {method}: {1e3 * theirs:.2f} ms, ratio {own / theirs:.2f}; "
                f"its gradient is {distance:.0e} from ours"
            )


def layers() -> None:
    """The same through cvxpylayers and PyTorch, with g and the bounds as parameters."""
    import cvxpy as cp
    import torch
    from cvxpylayers.torch import CvxpyLayer

    for label, problems in workloads().items():
        first = problems[0]
        A, _, equalities = conic(first)
        x, g, b = cp.Variable(first.n), cp.Parameter(first.n), cp.Parameter(A.shape[0])
        slack = b - A @ x
        constraints = [slack[equalities:] >= 0] + ([slack[:equalities] == 0] if equalities else [])
        cost = cp.quad_form(x, cp.psd_wrap(first.H)) / 2 + g @ x
        model = cp.Problem(cp.Minimize(cost), constraints)
        gs = torch.tensor(np.array([problem.g for problem in problems]), requires_grad=True)
        bs = torch.tensor(np.array([conic(problem)[1] for problem in problems]), requires_grad=True)

        def best(solver: Any, *arguments: dict[str, Any], warm: bool = False) -> float:
            """Each call has costs 1% away from the last, as in training."""
            times, rng = [], torch.Generator().manual_seed(0)
            for solver_args in arguments:
                layer = CvxpyLayer(model, [g, b], [x], solver=solver, solver_args=solver_args)  # noqa: B023
                for _ in range(5):
                    costs = gs * (1 + 0.01 * torch.randn(gs.shape, generator=rng))  # noqa: B023
                    call = partial(layer, costs, bs, warm_start=warm)  # noqa: B023
                    times.append(seconds(lambda call=call: call()[0].sum().backward()))
            return min(times)

        methods = [{"solver": m} for m in ("ipm", "active_set")[: 2 if first.n <= 500 else 1]]
        for warm in (False, True):
            own = best(gp.layer_solver(warm_start=warm, threads=usable_cores()), {})
            theirs = best("MOREAU", *methods, warm=warm)
            print(
                f"{label}, {'warm' if warm else 'cold'}: {1e3 * own:.2f} ms, "
                f"Moreau at its best {1e3 * theirs:.2f} ms, ratio {own / theirs:.2f}"
            )


def frontiers(assets: int = 500) -> dict[str, tuple[gp.Problem, np.ndarray]]:
    """Long-only portfolios of least variance, and the change of g that leads up their frontiers."""
    rng, factors = np.random.default_rng(0), 20
    exposures = 0.04 * rng.normal(size=(assets, factors))
    specific, mean = rng.uniform(0.01, 0.09, assets), rng.normal(0.05, 0.03, assets)
    whole = gp.Problem(exposures @ exposures.T + np.diag(specific), 0, 0, np.ones(assets), 1, 1, 0)
    A = sp.block_array([[np.ones((1, assets)), None], [exposures.T, -sp.eye_array(factors)]])
    H, bound = sp.diags_array(np.r_[specific, np.ones(factors)]), np.r_[1, np.zeros(factors)]
    factored = gp.Problem(H, 0, 0, A, bound, bound, np.r_[np.zeros(assets), [-np.inf] * factors])
    return {
        "dense covariance": (whole, -mean),
        "factor model": (factored, -np.r_[mean, np.zeros(factors)]),
    }


def osqp_frontier(problem: gp.Problem, costs: np.ndarray, tol: float) -> float:
    """The warm solves alone, after its set-up and a first solve."""
    rival: Any = prepared("OSQP", problem, tol, polishing=False)
    rival.solve()

    def sweep() -> None:
        for g in costs:
            rival.solver.update(q=g)
            rival.solver.solve(raise_error=False)

    return seconds(sweep)


def frontier() -> None:
    """Ours includes the first solve. OSQP's 20 points lie evenly among our breakpoints."""
    for label, (problem, rate) in frontiers().items():
        trace = partial(gp.path, problem, until=np.inf, g=rate)
        own, curve = seconds(trace, 3), trace()
        points = np.quantile(curve.breakpoints, np.linspace(0.05, 1, 20))
        reading = seconds(lambda c=curve: [c(t) for t in c.breakpoints])
        print(
            f"{label}: {curve.breakpoints.size} breakpoints in {1e3 * own:.0f} ms, "
            f"and {1e3 * reading:.0f} ms more for a checked Result at each"
        )
        for tol in (1e-5, 1e-9):
            theirs = min(osqp_frontier(problem, np.outer(points, rate), tol) for _ in range(2))
            print(f"  20 OSQP solves at {tol:.0e}: {1e3 * theirs:.0f} ms, ratio {own / theirs:.2f}")


def ranges() -> None:
    """Ranging alone, after each has solved the LP."""
    for name in ("netlib/25fv47", "netlib/80bau3b", "netlib/stocfor2", "large_lp/pds_06"):
        problem = load(name)
        result = gp.lpb(problem)
        own = seconds(lambda p=problem, r=result: gp.sensitivity(p, r).ranges(), 3)
        rival: Any = prepared("HIGHS", problem)
        theirs = np.inf
        for _ in range(3):  # it keeps the ranges of a solve
            rival.solve()
            theirs = min(theirs, seconds(rival.solver.getRanging))
        print(f"{problem.name}: {own:.3f} s, HiGHS {theirs:.3f} s, ratio {own / theirs:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (backward, moreau, layers, frontier, ranges)}
    for name in sys.argv[1:] or parts:
        parts[name]()
