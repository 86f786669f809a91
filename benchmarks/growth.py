"""How time and memory grow on banded problems, each size in a fresh process (Linux)."""

import sys

import numpy as np
from common import DATA, in_new_process, load, prepared, with_peak_memory
from generated import Chain, banded

import galahad_plugin as gp


def run(kind: str, size: str) -> tuple[float, float]:
    if kind in ("GALAHAD_QPA", "PIQP"):
        entrant = prepared(kind, load(DATA / "maros_meszaros" / f"{size}.npz"))
        return with_peak_memory(entrant.solve)
    n, results = int(size), []
    if kind == "MPC":
        problem = Chain(n // 15).problem(np.r_[np.linspace(-2, 2, 6), np.zeros(6)])
    else:
        problem = banded(n, 3.0 if kind == "EQP" else -2.0, n // 4 * (kind != "RQS"))
    solve = {"MPC": gp.qpa, "EQP": gp.eqp}.get(kind, lambda p: gp.rqs(p, 10))
    measured = with_peak_memory(lambda: results.append(solve(problem)))
    assert results[0].status == gp.Status.OPTIMAL
    return measured


def isolated(kind: str, size: object) -> list[float]:
    return in_new_process(f"from growth import run; print(*run({kind!r}, '{size}'))")


def main() -> None:
    for kind in ("MPC", "EQP", "RQS", "RQS with A"):
        sizes = (10_000, 100_000, 1_000_000)[kind != "MPC" :]
        runs = [min(isolated(kind, n) for _ in range(1 + (n < 1e6))) for n in sizes]
        for n, before, after in zip(sizes[1:], runs, runs[1:], strict=False):
            print(
                f"{kind}, n = {n:,}: {after[0]:.2f} s and {after[1]:.0f} MB, which are "
                f"{after[0] / before[0]:.1f} and {after[1] / before[1]:.1f} "
                "times those at a tenth the size"
            )
    for name in ("CONT-300", "BOYD2") if "--no-piqp" not in sys.argv else ():
        ours, theirs = (isolated(solver, name)[1] for solver in ("GALAHAD_QPA", "PIQP"))
        print(f"{name}: peak {ours:.0f} MB, PIQP {theirs:.0f} MB, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
