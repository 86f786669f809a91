"""How time and memory grow with size, each size in a fresh process (Linux).

python -m benchmarks growth [models] [bands] [peaks]
"""

import ctypes
import importlib
import sys

import numpy as np

import galahad_plugin as gp
from benchmarks.common import in_new_process, prepared, with_peak_memory
from benchmarks.data import load
from benchmarks.models.generated import Chain, banded

_IMPORT = "from benchmarks.suites import growth"
#: Chains and then grids, by module, name and the smaller size.
MODELS = (
    ("applications", "isotonic", 1),
    ("applications", "trend_filter", 1),
    ("applications", "battery_dispatch", 0.5),
    ("applications", "control", 1),
    ("other_fields", "cubic_trend", 1),
    ("other_fields", "convex_fit", 1),
    ("applications", "image_denoising", 1),
    ("other_fields", "heated_plate", 1),
    ("sciences", "skinning_weights", 0.5),
    ("sciences", "phase_unwrapping", 1),
)


def run_model(module: str, name: str, size: float) -> tuple[float, float]:
    from benchmarks.suites.models import stated

    build = importlib.import_module(f"benchmarks.models.{module}").MODELS[name]
    model = build(np.random.default_rng(0), size)
    problem, results = stated(model, name), []
    ctypes.CDLL(None).malloc_trim(0)  # or the solve would reuse what CVXPY has freed
    measured = with_peak_memory(lambda: results.append(gp.qpa(problem)))
    assert results[0].status == gp.Status.OPTIMAL
    return measured


def run(kind: str, size: str) -> tuple[float, float]:
    if kind in ("GALAHAD_QPA", "PIQP"):
        entrant = prepared(kind, load(f"maros_meszaros/{size}"))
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
    return in_new_process(f"{_IMPORT}; print(*growth.run({kind!r}, '{size}'))")


def models() -> None:
    for module, name, size in MODELS:
        small, large = (
            np.array(in_new_process(f"{_IMPORT}; print(*growth.run_model{arguments})"))
            for arguments in ((module, name, size), (module, name, 10 * size))
        )
        time, memory = large / small
        print(
            f"{name}: {large[0]:.2f} s and {large[1]:.0f} MB, which are {time:.1f} and "
            f"{memory:.1f} times those at a tenth the size",
            flush=True,
        )


def bands() -> None:
    for kind in ("MPC", "EQP", "RQS", "RQS with A"):
        sizes = (10_000, 100_000, 1_000_000)[kind != "MPC" :]
        runs = [min(isolated(kind, n) for _ in range(1 + (n < 1e6))) for n in sizes]
        for n, before, after in zip(sizes[1:], runs, runs[1:], strict=False):
            print(
                f"{kind}, n = {n:,}: {after[0]:.2f} s and {after[1]:.0f} MB, which are "
                f"{after[0] / before[0]:.1f} and {after[1] / before[1]:.1f} "
                "times those at a tenth the size"
            )


def peaks() -> None:
    for name in ("CONT-300", "BOYD2"):
        ours, theirs = (isolated(solver, name)[1] for solver in ("GALAHAD_QPA", "PIQP"))
        print(f"{name}: peak {ours:.0f} MB, PIQP {theirs:.0f} MB, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (models, bands, peaks)}
    for name in sys.argv[1:] or parts:
        parts[name]()
