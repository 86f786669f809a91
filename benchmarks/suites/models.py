"""Us beside the best rival on each application model, one thread, set-up included.

python -m benchmarks models applications
python -m benchmarks models other_fields --size 2 --seed 1
python -m benchmarks models applications --size 0.2 --habit offset
python -m benchmarks models fits
"""

import argparse
import importlib
import math
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp
from benchmarks.common import geometric_mean
from benchmarks.data import load_folder
from benchmarks.models.habits import HABITS

MODULES = (
    "applications", "other_fields", "engineering", "sciences", "operations", "society", "industry",
)  # fmt: skip


def stated(model: cp.Problem, name: str) -> gp.Problem:
    """CVXPY's QP form, with one-variable inequalities as bounds for every solver alike."""
    data = model.get_problem_data(cp.OSQP)[0]
    F, n = sp.csr_array(data["F"]), data["q"].size
    F.eliminate_zeros()
    is_bound = np.diff(F.indptr) == 1
    column, entry = F[is_bound].indices, F[is_bound].data
    limit, x_l, x_u = data["G"][is_bound] / entry, np.full(n, -np.inf), np.full(n, np.inf)
    np.maximum.at(x_l, column[entry < 0], limit[entry < 0])
    np.minimum.at(x_u, column[entry > 0], limit[entry > 0])
    c_u = np.r_[data["b"], data["G"][~is_bound]]
    c_l = np.where(np.arange(c_u.size) < data["b"].size, c_u, -np.inf)
    H, A = (data["P"] + data["P"].T) / 2, sp.vstack([data["A"], F[~is_bound]])
    return gp.Problem(H, data["q"], 0.0, A, c_l, c_u, x_l, x_u, name=name)


def problems(group: str, size: float, seed: int) -> Iterator[gp.Problem]:
    if group not in MODULES:
        yield from load_folder(group)
        return
    for name, build in importlib.import_module(f"benchmarks.models.{group}").MODELS.items():
        yield stated(build(np.random.default_rng(seed), size), name)


def timed(problem: gp.Problem, name: str, error: float, limit: float, **options: Any) -> float:
    """Infinite unless the answer comes in time and is this accurate."""
    study = gp.compare(problem, name, time_limit=limit, options={name: options}, progress=False)
    return study.rows[0].time if study.solved(name, error) else math.inf


def best_rival(problem: gp.Problem, limit: float) -> tuple[float, str]:
    """Each is asked for 1e-9 and must reach 1e-6. It gets only the time of the best so far."""
    methods = [{}] if problem.H.nnz else [{"solver": "ipm"}, {"solver": "simplex"}]
    rivals = [("PIQP", {}), ("CLARABEL", {}), *(("HIGHS", method) for method in methods)]
    best = limit, "none in time"
    for solver, options in rivals:
        seconds = timed(problem, solver, 1e-6, best[0], **options)
        best = min(best, (seconds, " ".join([solver, *options.values()])))
    return best


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("group", help=f"{', '.join(MODULES)}, or a folder of the test data")
    parser.add_argument("--size", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--habit", choices=HABITS, help="restate each model in this way")
    parser.add_argument("--time-limit", type=float, default=10.0, help="charged for a failure")
    arguments, ratios = parser.parse_args(), []
    limit = arguments.time_limit
    for problem in problems(arguments.group, arguments.size, arguments.seed):
        if arguments.habit:
            problem = HABITS[arguments.habit](problem, gp.qpa(problem))
        ours, (theirs, rival) = (
            timed(problem, "GALAHAD_QPA", 1e-9, limit),
            best_rival(problem, limit),
        )
        ratios.append(min(ours, limit) / theirs)
        print(
            f"{problem.name:22} {ours:7.3f} s {theirs:7.3f} s {ratios[-1]:5.2f}  {rival}",
            flush=True,
        )
    print(f"Geometric mean {geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()
