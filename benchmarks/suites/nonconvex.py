"""Large nonconvex QPs beside Ipopt, which comes with the package casadi.

python -m benchmarks nonconvex rival 20000     time and minimum, beside Ipopt's
python -m benchmarks nonconvex growth 20000    time and memory at ten times that size
"""

import argparse
import time

import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp
from benchmarks.common import geometric_mean, in_new_process, seconds
from benchmarks.models.nonconvex import MODELS

_MEASURE = """
from benchmarks.common import with_peak_memory
from benchmarks.suites.nonconvex import gp, made
problem = made({name!r}, {n}, {seed})
gp.qpa(made({name!r}, 200, 0))
found = []
print(*with_peak_memory(lambda: found.append(gp.qpa(problem))))
assert found[0].status == gp.Status.OPTIMAL
"""


def made(name: str, n: int, seed: int) -> gp.Problem:
    return MODELS[name](np.random.default_rng(seed), n)


def ipopt(problem: gp.Problem) -> tuple[float, float, str]:
    """Its time without CasADi's set-up, its minimum and its status."""
    import casadi

    H, A = (casadi.DM(sp.csc_matrix(matrix)) for matrix in (problem.H, problem.A))
    x = casadi.MX.sym("x", problem.n)
    model = {"x": x, "f": casadi.dot(x, H @ x / 2 + problem.g), "g": A @ x}
    constant = dict.fromkeys(["hessian_constant", "jac_c_constant", "jac_d_constant"], "yes")
    options = {"print_level": 0, "sb": "yes", "max_cpu_time": 300.0, **constant}
    solver = casadi.nlpsol("qp", "ipopt", model, {"ipopt": options, "print_time": False})
    began = time.process_time()
    found = solver(lbx=problem.x_l, ubx=problem.x_u, lbg=problem.c_l, ubg=problem.c_u)
    return time.process_time() - began, float(found["f"]), solver.stats()["return_status"]


def rival(n: int, seed: int) -> None:
    ratios = []
    print(f"{'':14} {'we, s':>7} {'Ipopt':>7} {'ratio':>6}  our minimum less its own, relative")
    for name in MODELS:
        problem = made(name, n, seed)
        result, ours = gp.qpa(problem), seconds(lambda problem=problem: gp.qpa(problem))
        theirs, minimum, status = ipopt(problem)
        ratios.append(ours / theirs)
        print(
            f"{name:14} {ours:7.3f} {theirs:7.2f} {ratios[-1]:6.3f}  "
            f"{(result.obj - minimum) / abs(minimum):+8.2%}  {result.status.name} {status}",
            flush=True,
        )
    print(f"Geometric mean {geometric_mean(ratios):.3f}, worst {max(ratios):.2f}")


def growth(n: int, seed: int) -> None:
    for name in MODELS:
        small, large = (
            in_new_process(_MEASURE.format(name=name, n=size, seed=seed)) for size in (n, 10 * n)
        )
        print(
            f"{name:14} {large[0]:6.2f} s, {large[0] / small[0]:4.1f} times; "
            f"{large[1]:4.0f} MB, {large[1] / small[1]:4.1f} times",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=["rival", "growth"])
    parser.add_argument("n", type=int)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    {"rival": rival, "growth": growth}[arguments.table](arguments.n, arguments.seed)
