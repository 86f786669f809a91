"""The commands behind each section of docs/performance.md."""

import shlex
import subprocess
import sys
from collections.abc import Sequence

from benchmarks.data import ROOT

_HABITS = "offset", "penalties", "small_units", "ridge"
SECTIONS = {
    "OSQP's classes": ["osqp_classes", "short_solves classes"],
    "Application models": [
        *(f"models applications --size {size}" for size in (1, 0.2, 2)),
        *(f"models {group}" for group in ("society", "industry", "fits")),
        *(f"models applications --size 0.2 --time-limit 3 --habit {habit}" for habit in _HABITS),
        "growth",
    ],
    "Convex QP": [
        "public_sets maros_meszaros",
        "public_sets maros_meszaros --solvers GALAHAD_QPA,PIQP --tol 1e-12",
    ],
    "LP": [
        "public_sets netlib --solvers GALAHAD_LPB,HIGHS --option HIGHS.solver=simplex",
        "public_lps netlib --methods simplex",
        "public_lps industrial",
        *(f"large_lps {measure}" for measure in ("cold", "resolve", "memory")),
    ],
    "Nonconvex QP": [
        "public_sets nonconvex --solvers GALAHAD_QPA",
        *(f"nonconvex {table} 20000 --seed 6" for table in ("rival", "growth")),
    ],
    "Modelling mistakes": [
        *(f"mistakes {table} --seed 5" for table in ("spoilt", "warm", "nonconvex")),
        "public_sets hard",
    ],
    "Norms and quadratic constraints": ["norms direct", "norms cvxpy"],
    "The manuals' own methods": [
        "originals lpb",
        "originals qpa --no-original",
        "originals qpa --every 5",
    ],
    "Small dense problems": ["dense", "dense cvxpy"],
    "Re-solves": ["resolves", "changing", "persistent"],
    "Threads": ["cores"],
    "Sensitivity": ["sensitivity_times"],
    "Everything else": [
        "frameworks",
        "equalities",
        "overheads",
        "reading",
        "short_solves first fits",
    ],
}


def repeat(words: Sequence[str]) -> int | str:
    """Each command has a process of its own, so one that lacks its data or rival stops no other."""
    chosen = [t for t in SECTIONS if not words or any(w.lower() in t.lower() for w in words)]
    if not chosen:
        return f"no such section: choose among {', '.join(SECTIONS)}"
    failed = []
    for title in chosen:
        print(f"## {title}\n")
        for command in SECTIONS[title]:
            print(f"`python -m benchmarks {command}`\n", flush=True)
            arguments = sys.executable, "-m", "benchmarks", *shlex.split(command)
            if subprocess.run(arguments, cwd=ROOT).returncode:
                failed.append(command)
            print()
    return f"These did not finish: {'; '.join(failed)}" if failed else 0
