"""EQP beside PIQP, and RQS beside the original library (`pip install galahad-optrove`)."""

import importlib.util
import os

import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp
from benchmarks.common import geometric_mean, prepared, seconds
from benchmarks.data import load

EQUALITY_ONLY = ("AUG2D", "AUG2DC", "AUG3D", "AUG3DC", "GENHS28", "HS51", "HS52", "DPKLO1")


def eqp_beside_piqp() -> None:
    ratios = []
    for name in EQUALITY_ONLY:
        p = load(f"maros_meszaros/{name}")
        fields, rival = (p.H, p.g, p.f, p.A, p.c_l, p.c_u), prepared("PIQP", p, 1e-10)
        pairs = [
            (seconds(lambda f=fields: gp.eqp(gp.Problem(*f), tol=1e-10)), seconds(rival.solve))
            for _ in range(5 if p.n > 1000 else 100)
        ]
        (ours, theirs), result = np.min(pairs, axis=0), gp.eqp(p, tol=1e-10)
        ratios.append(ours / theirs)
        print(
            f"{name:8} {result.status.name} {max(result.residuals):.0e} {1e3 * ours:8.3f} ms, "
            f"ratio {ratios[-1]:.2f}"
        )
    print(f"EQP over PIQP, geometric mean: {geometric_mean(ratios):.2f}")


def rqs_beside_the_original(n: int = 10_000) -> None:
    os.environ.update(
        OMP_CANCELLATION="TRUE", OMP_PROC_BIND="TRUE"
    )  # its default solver needs these
    from galahad import rqs

    H = sp.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n), format="csc")
    lower, g, twos = sp.tril(H, format="coo"), np.ones(n), np.full(n, 2.0)
    M = sp.diags_array(twos, format="csc")

    def original() -> float:
        options = rqs.initialize()
        rqs.load(
            n,
            "coordinate",
            lower.nnz,
            *(index.astype(np.int64) for index in lower.coords),
            None,
            options,
        )
        rqs.load_m(n, "diagonal", n, None, None, None)
        rqs.solve_problem(n, 3.0, 10.0, 1.0, g, lower.nnz, lower.data, n, twos)
        obj = rqs.information()["obj"]
        rqs.terminate()
        return float(obj)

    def ours() -> float:
        return gp.rqs(gp.Problem(H, g, 1.0), 10, 3, M).obj

    assert abs(ours() - original()) < 1e-6
    own, theirs = np.min([(seconds(ours), seconds(original)) for _ in range(20)], axis=0)
    print(
        f"RQS's first example: {1e3 * own:.1f} ms, "
        f"the original {1e3 * theirs:.1f} ms, ratio {own / theirs:.2f}"
    )


if __name__ == "__main__":
    eqp_beside_piqp()
    if importlib.util.find_spec("galahad"):
        rqs_beside_the_original()
