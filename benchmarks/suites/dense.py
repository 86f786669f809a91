"""Small dense problems beside DAQP, both from NumPy arrays, and the choice of the dense route.

python -m benchmarks dense            cold solves of several kinds, over DAQP's time
python -m benchmarks dense cvxpy      whole calls through CVXPY, beside its other solvers
python -m benchmarks dense choice     the dense route, the sparse ones, and which of them QPA takes
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import cvxpy as cp
import daqp
import numpy as np

import galahad_plugin as gp
from benchmarks.common import geometric_mean, seconds
from benchmarks.models.generated import Chain, banded, portfolios

Fields = dict[str, Any]
Random = np.random.Generator


def rows(rng: Random, n: int, count: int | None = None) -> Fields:
    m, root = 2 * n if count is None else count, rng.standard_normal((n, n))
    H, g = root @ root.T / n + 0.1 * np.eye(n), rng.standard_normal(n)
    return {"H": H, "g": g, "A": rng.standard_normal((m, n)), "c_u": rng.uniform(0.1, 1, m)}


def bounds(rng: Random, n: int) -> Fields:
    return rows(rng, n, 0) | {"x_l": -rng.uniform(0.1, 1, n), "x_u": rng.uniform(0.1, 1, n)}


def equalities(rng: Random, n: int) -> Fields:
    """A third as many as variables, among n rows."""
    fields, is_equality = rows(rng, n, n), np.arange(n) < n // 3
    c_u = np.where(is_equality, 0, fields["c_u"])
    return fields | {"c_l": np.where(is_equality, 0, -np.inf), "c_u": c_u}


def ill_conditioned(rng: Random, n: int) -> Fields:
    """The eigenvalues of H run from 1e-8 to 1."""
    root = np.linalg.qr(rng.standard_normal((n, n)))[0] * np.logspace(-4, 0, n)
    return rows(rng, n) | {"H": root @ root.T}


def daqp_call(fields: Fields) -> Callable[[], Any]:
    """With bounds as bounds, equalities marked, and nothing left for its wrapper to build."""
    upper = np.r_[fields.get("x_u", []), fields["c_u"]]
    lower = np.r_[fields.get("x_l", []), fields.get("c_l", np.full(fields["c_u"].size, -np.inf))]
    sense = np.where(lower == upper, 5, 0).astype(np.intc)
    lower = np.maximum(lower, -1e30)
    return partial(daqp.solve, fields["H"], fields["g"], fields["A"], upper, lower, sense)


def in_turns(actions: list[Callable[[], Any]], allowance: float = 0.06) -> np.ndarray:
    """The best time of each, over three turns that take about `allowance` seconds in all."""
    repeats = [max(1, int(allowance / 3 / seconds(action))) for action in actions]
    return np.min([list(map(seconds, actions, repeats)) for _ in range(3)], axis=0)


def cold(kind: Callable[[Random, int], Fields], n: int) -> str:
    times, errors, their_errors = [], [], []
    for seed in range(5 if n < 300 else 2):
        fields = kind(np.random.default_rng(seed), n)
        ours, theirs = lambda fields=fields: gp.qpa(gp.Problem(**fields)), daqp_call(fields)
        result = ours()
        assert result.status == gp.Status.OPTIMAL
        errors.append(max(result.residuals))
        their_errors.append(abs(theirs()[0] - result.x).max() / abs(result.x).max())
        times.append(in_turns([ours, theirs]))
    own, rival = map(geometric_mean, np.transpose(times))
    return (
        f"{kind.__name__:16} n = {n:3}: {1e6 * own:6.0f} µs, DAQP {1e6 * rival:6.0f} µs, ratio "
        f"{own / rival:.2f}; error {max(errors):.0e}, DAQP's x differs by {max(their_errors):.0e}"
    )


def through_cvxpy(n: int, as_squares: bool) -> str:
    """Cold solves of a model that has been compiled already."""
    fields, x = rows(np.random.default_rng(0), n), cp.Variable(n)
    root, g = np.linalg.cholesky(fields["H"]).T, cp.Parameter(n, value=fields["g"])
    quadratic = cp.sum_squares(root @ x) if as_squares else cp.quad_form(x, fields["H"])
    objective, times = cp.Minimize(quadratic / 2 + g @ x), {}
    for solver in ("GALAHAD_QPA", "DAQP", "OSQP", "PIQP", "CLARABEL"):
        model = cp.Problem(objective, [fields["A"] @ x <= fields["c_u"]])
        model.solve(solver=solver)
        times[solver] = partial(model.solve, solver=solver, warm_start=False)
    own, *others = in_turns(list(times.values()), 0.2)
    ratios = (f"{own / time:.2f} × {name}" for name, time in zip([*times][1:], others, strict=True))
    form = "sum_squares" if as_squares else "quad_form"
    return f"{form:11} n = {n:3}: {1e3 * own:5.2f} ms, {', '.join(ratios)}"


def choice() -> None:
    rng = np.random.default_rng(0)
    state = np.r_[rng.uniform(-2, 2, 6), np.zeros(6)]
    problems = {f"MPC, horizon {k}": Chain(k).problem(state) for k in (3, 6, 12, 24)}
    for n in (50, 150, 400):
        problems[f"banded {n}"] = banded(n, 2.5).replace(x_l=-0.3, x_u=0.3)
        problems[f"factor model {n}"] = portfolios(n, 10, 1)[0]
    for n, m in ((10, 5000), (50, 2000), (300, 600), (500, 50), (600, 1200), (1000, 100)):
        problems[f"{n} by {m} rows"] = gp.Problem(**rows(rng, n, m))
    for n in (300, 600, 1000):
        problems[f"bounds {n}"] = gp.Problem(**bounds(rng, n))
    for name, problem in problems.items():
        ways = [partial(gp.qpa, problem, dense=way) for way in (True, False, "auto")]
        dense, sparse, chosen = (seconds(way, 1 if problem.n > 400 else 3) for way in ways)
        print(
            f"{name:18} dense {1e3 * dense:7.2f} ms, sparse {1e3 * sparse:7.2f} ms; "
            f"QPA takes {chosen / min(dense, sparse):.2f} × the better"
        )


def main(part: str = "cold", *kinds: str) -> None:
    if part == "choice":
        choice()
    elif part == "cvxpy":
        for as_squares in (False, True):
            print(*(through_cvxpy(n, as_squares) for n in (5, 20, 50, 100)), sep="\n")
    else:
        for kind in (rows, bounds, equalities, ill_conditioned):
            if not kinds or kind.__name__ in kinds:
                print(*(cold(kind, n) for n in (5, 20, 50, 100, 300)), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
