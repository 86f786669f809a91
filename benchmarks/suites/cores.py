"""Large factorizations beside `dgemm` on one thread, and whole solves on one thread and on two.

python -m benchmarks cores
python -m benchmarks cores CONT-201 grid --threads 4 --repeats 5
"""

import argparse
import statistics

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dgemm

import galahad_plugin as gp
from benchmarks.common import seconds
from benchmarks.data import load


def grid(side: int = 32) -> gp.Problem:
    """A membrane between two obstacles, in three dimensions."""
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    force = np.random.default_rng(0).standard_normal(side**3)
    return gp.Problem(sp.kronsum(sp.kronsum(line, line), line), force, x_l=-0.3, x_u=0.3)


def dense(n: int = 2000) -> gp.Problem:
    root = np.random.default_rng(0).standard_normal((n, n))
    return gp.Problem(root @ root.T / n + np.eye(n), root[0], x_l=-0.5, x_u=0.5)


GENERATED = {"grid": grid, "dense": dense}


def dgemm_rate(order: int = 1500) -> float:
    square = np.asfortranarray(np.random.default_rng(0).random((order, order)))
    return 2 * order**3 / seconds(lambda: dgemm(1.0, square, square))


def share_of_dgemm(problem: gp.Problem) -> tuple[float, float]:
    """The rate of a step's factorization beside dgemm's, which is returned too.

    Two short runs are subtracted, which leaves out the test of convexity. The flops are those of
    the exact pattern, so arithmetic on the zeros in a panel counts against us.
    """
    solvers = [gp.QPA(threads=1, presolve=False, dense=False, max_iter=steps) for steps in (1, 5)]
    before = dgemm_rate()
    few, more = (solver.solve(problem).inform for solver in solvers)
    peak = (before + dgemm_rate()) / 2
    flops = solvers[0]._state.whole.interior.system.analysis.flops * (more.nfacts - few.nfacts)
    return flops / (more.time.clock_factorize - few.time.clock_factorize) / peak, peak


def solve_seconds(problem: gp.Problem, threads: int) -> float:
    result = gp.qpa(problem, threads=threads)
    assert result.status == gp.Status.OPTIMAL, result.message
    return result.inform.time.clock_total


def report(name: str, threads: int, repeats: int) -> None:
    problem = GENERATED[name]() if name in GENERATED else load(f"maros_meszaros/{name}")
    share, peak = statistics.median_low(share_of_dgemm(problem) for _ in range(repeats))
    runs = [[solve_seconds(problem, count) for count in (1, threads)] for _ in range(repeats)]
    one, many = np.median(runs, axis=0)
    print(
        f"{name}: factorizes at {share:.0%} of dgemm's {peak / 1e9:.0f} Gflop/s; solves in "
        f"{one:.2f} s, and {one / many:.2f} times as fast on {threads} threads",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    default = ["CONT-201", "CONT-300", "CVXQP2_L", *GENERATED]
    parser.add_argument("names", nargs="*", default=default, help="Maros–Mészáros, grid or dense")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    for name in arguments.names:
        report(name, arguments.threads, arguments.repeats)


if __name__ == "__main__":
    main()
