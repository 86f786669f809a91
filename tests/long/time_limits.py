"""How long after a time limit, or Ctrl-C, each algorithm comes back from a large problem.

python tests/long/time_limits.py
python tests/long/time_limits.py rqs eqp --limits 4 8

All times are CPU seconds on one thread. The wait for Ctrl-C is the longest stretch of any run in
which no signal was handled, and is not measured on Windows. The exit code is 1 if anything takes
over a second, raises, or ends with a status that is neither TIME_LIMIT nor OPTIMAL.
"""

import argparse
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

import common  # noqa: F401  # isort: skip

import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp

ALLOWED_SECONDS = 1.0
LIMITS = 0.005, 0.3, 0.8, 1.5, 2.5
HAS_TIMER = hasattr(signal, "setitimer")
Solve = Callable[..., gp.Result]


def normal(*shape: int) -> Any:
    return np.random.default_rng(shape).standard_normal(shape)


def laplacian(side: int, dimensions: int) -> Any:
    line = whole = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    for _ in range(dimensions - 1):
        whole = sp.kronsum(whole, line)
    return whole


def dense_hessian(n: int, shift: float) -> Any:
    """Its eigenvalues lie within 2 of the shift."""
    entries = normal(n, n)
    return (entries + entries.T) / np.sqrt(2 * n) + shift * np.eye(n)


@lru_cache(maxsize=1)
def dense_lp(m: int = 2500, n: int = 5000) -> gp.Problem:
    A = normal(m, n)
    b = A @ abs(normal(n))
    return gp.Problem(g=1 + abs(A[0]), A=A, c_l=b, c_u=b, x_l=0)


@lru_cache(maxsize=1)
def sparse_lp(m: int = 10_000, n: int = 300_000, length: int = 3) -> gp.Problem:
    """Random columns of this length, whose factors fill in almost completely."""
    rng = np.random.default_rng(0)
    places = rng.integers(m, size=length * n), np.repeat(np.arange(n), length)
    A = sp.csc_array((rng.standard_normal(length * n), places))
    b = A @ rng.random(n)
    return gp.Problem(g=rng.random(n), A=A, c_l=b, c_u=b, x_l=0, x_u=1)


def dense_qp(n: int, m: int, shift: float, **bounds: float) -> gp.Problem:
    return gp.Problem(dense_hessian(n, shift), normal(n), A=normal(m, n), c_l=0, c_u=0, **bounds)


def grid_qp(side: int, dimensions: int, shift: float, m: int = 0, **bounds: float) -> gp.Problem:
    """Each row ties two neighbours together."""
    n = side**dimensions
    H = laplacian(side, dimensions) + shift * sp.eye_array(n)
    A = sp.eye_array(m, n) - sp.eye_array(m, n, k=1) if m else None
    return gp.Problem(H, normal(n), A=A, **({"c_l": 0, "c_u": 0} if m else {}), **bounds)


def tall_fit(m: int = 4000, n: int = 2500) -> gp.Problem:
    """Non-negative least squares, with a variable for each residual."""
    A, b = sp.hstack([sp.csc_array(normal(m, n)), -sp.eye_array(m)]), normal(m)
    H = sp.diags_array(np.r_[np.zeros(n), np.ones(m)])
    return gp.Problem(H, A=A, c_l=b, c_u=b, x_l=np.r_[np.zeros(n), np.full(m, -np.inf)])


def crossover(m: int = 2500, n: int = 4000) -> Solve:
    """From the middle of an optimal face of a dense LP, which is not a vertex."""
    A, x, y = normal(m, n), np.maximum(normal(n) + 0.7, 0), normal(m)
    z = (x == 0) * 1.0
    problem = gp.Problem(g=A.T @ y + z, A=A, c_l=A @ x, c_u=A @ x, x_l=0)
    return partial(gp.cro, problem, gp.Start(x=x, y=y, z=z))


BOX = {"x_l": -0.3, "x_u": 0.3}
CASES: dict[str, Callable[[], Solve]] = {
    "qpa, dense LP": lambda: partial(gp.qpa, dense_lp()),
    "lpb, dense LP": lambda: partial(gp.lpb, dense_lp()),
    "qpa, sparse LP": lambda: partial(gp.qpa, sparse_lp()),
    "lpb, sparse LP": lambda: partial(gp.lpb, sparse_lp()),
    "lpb, long columns": lambda: partial(gp.lpb, sparse_lp(8000, 16_000, 300)),
    "qpa, dense convex": lambda: partial(gp.qpa, dense_qp(3500, 500, 2.5, **BOX)),
    "qpa, dense nonconvex": lambda: partial(gp.qpa, dense_qp(3000, 500, 0, **BOX)),
    "qpa, tall fit": lambda: partial(gp.qpa, tall_fit()),
    "qpa, 3-D grid": lambda: partial(gp.qpa, grid_qp(55, 3, 0, **BOX)),
    "qpa, 2-D nonconvex grid": lambda: partial(gp.qpa, grid_qp(700, 2, -1, **BOX)),
    "cro, dense LP": crossover,
    "eqp, dense": lambda: partial(gp.eqp, dense_qp(3000, 1500, 2.5)),
    "eqp, dense with a radius": lambda: partial(gp.eqp, dense_qp(3000, 200, 0), radius=1),
    "eqp, 3-D grid with a radius": lambda: partial(gp.eqp, grid_qp(45, 3, -1, 1000), radius=1),
    "rqs, dense": lambda: partial(gp.rqs, dense_qp(3500, 0, 0), 1),
    "rqs, dense with rows": lambda: partial(gp.rqs, dense_qp(3500, 200, 0), 1),
    "rqs, 2-D grid": lambda: partial(gp.rqs, grid_qp(700, 2, -1), 1),
}


@contextmanager
def handled_signals() -> Iterator[list[float]]:
    """The times at which a stream of signals was handled, between those of entry and exit."""
    times = [time.process_time()]
    if HAS_TIMER:
        signal.signal(signal.SIGALRM, lambda *_: times.append(time.process_time()))
        signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        yield times
    finally:
        if HAS_TIMER:
            signal.setitimer(signal.ITIMER_REAL, 0)
        times.append(time.process_time())


def run(solve: Solve, limit: float) -> tuple[float, float, str]:
    """The overrun, the longest wait for Ctrl-C, and what was wrong with the ending, if anything."""
    with handled_signals() as times:
        try:
            status = solve(cpu_time_limit=limit, threads=1).status
        except Exception as error:
            fault = f"raised {type(error).__name__}"
        else:
            is_timely = status is gp.Status.TIME_LIMIT and time.process_time() - times[0] >= limit
            fault = "" if is_timely or status is gp.Status.OPTIMAL else status.name
    wait = float(np.diff(times).max()) if HAS_TIMER else 0.0
    return max(times[-1] - times[0] - limit, 0.0), wait, fault


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run the cases whose names contain any of these")
    parser.add_argument("--limits", nargs="+", type=float, default=LIMITS)
    arguments = parser.parse_args()
    print(f"{'':28}{'overrun at a limit of':>{7 * len(arguments.limits)}}")
    print(f"{'':28}{''.join(f'{limit:7g}' for limit in arguments.limits)}  Ctrl-C")
    worst_overrun, worst_wait, wrong = 0.0, 0.0, 0
    for name, make in CASES.items():
        if arguments.words and not any(word in name for word in arguments.words):
            continue
        solve = make()
        overruns, waits, faults = zip(*(run(solve, t) for t in arguments.limits), strict=True)
        worst_overrun, worst_wait = max(worst_overrun, *overruns), max(worst_wait, *waits)
        wrong += sum(map(bool, faults))
        cells = "".join(f"{overrun:7.2f}" for overrun in overruns)
        print(f"{name:28}{cells}{max(waits):8.2f}", *sorted(set(faults) - {""}), flush=True)
    print(
        f"worst overrun {worst_overrun:.2f} s, for Ctrl-C {worst_wait:.2f} s; {wrong} wrong endings"
    )
    return int(wrong > 0 or max(worst_overrun, worst_wait) > ALLOWED_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
