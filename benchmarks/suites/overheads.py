"""Importing and batches on threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

import galahad_plugin as gp
from benchmarks.common import in_new_process, seconds
from benchmarks.data import load


def importing() -> None:
    code = "import time; began = time.perf_counter(); import {}; print(time.perf_counter() - began)"
    cached = {"PYTHONDONTWRITEBYTECODE": ""}  # as in any installed package
    modules = "galahad_plugin", "scipy.sparse, scipy.linalg"
    ours, theirs = np.min(
        [[in_new_process(code.format(m), **cached)[0] for m in modules] for _ in range(10)], axis=0
    )
    print(f"import: {1e3 * ours:.0f} ms, {ours / theirs:.2f} times that of {modules[1]}")


def batch_on_threads() -> None:
    names = ("CONT-050", "CVXQP1_M", "AUG3DQP", "QSCFXM3", "MOSARQP1", "QSHIP12S")
    batch = [load(f"maros_meszaros/{name}") for name in names] * 6
    pools = ThreadPoolExecutor(1), ThreadPoolExecutor(2)
    runs = [[seconds(lambda p=pool: gp.solve_many(batch, p)) for pool in pools] for _ in range(4)]
    one, two = np.min(runs, axis=0)
    print(f"{len(batch)} mid-sized problems: two threads are {one / two:.2f} times as fast as one")


if __name__ == "__main__":
    importing()
    batch_on_threads()
