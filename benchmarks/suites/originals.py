"""The manuals' own methods beside the original library (`pip install galahad-optrove`).

python -m benchmarks originals lpb     trust_region without the crossover, on Netlib
python -m benchmarks originals qpa     working_set, on the Maros–Mészáros set

An answer of ours counts only if the named method found it. The first line is a modern rival, to
which the ratios refer. The original LPB has since moved on from its manual's method, to a
higher-order path-following one with a crossover.
"""

import argparse
import importlib.util
import math
import multiprocessing
import os
from importlib import metadata
from multiprocessing.connection import Connection
from typing import Any, ClassVar

import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp
from benchmarks.data import load_folder
from galahad_plugin.studies.entrants import LIMIT, OPTIMAL, Answer, Entrant
from galahad_plugin.studies.records import Row
from galahad_plugin.studies.scores import Scores
from galahad_plugin.studies.trials import ENTRANTS, Outcome, Trial

#: The set of problems, the rival, and the controls that ask for the manual's method.
CONTESTS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "lpb": ("netlib", "HIGHS", {"algorithm": "trust_region", "crossover": False}),
    "qpa": ("maros_meszaros", "PIQP", {"algorithm": "working_set"}),
}
_GRACE = 2.0  # seconds beyond the limit, after which a process is stopped


class Original(Entrant):
    """Its LPB and QPA have nearly the same Python interface."""

    _STATUSES: ClassVar = {0: OPTIMAL, -18: LIMIT, -19: LIMIT}

    @classmethod
    def fair_settings(cls, tol: float, time_limit: float) -> dict[str, Any]:
        return dict.fromkeys(cls.TOLERANCES, tol) | {"clock_time_limit": time_limit, "maxit": 10**8}

    @classmethod
    def version(cls) -> str:
        return metadata.version("galahad-optrove")

    def prepare(self, problem: gp.Problem) -> None:
        self._problem, self._A = problem, problem.A.tocoo()
        self._H = sp.tril(problem.H, format="coo")
        bounds = problem.c_l, problem.c_u, problem.x_l, problem.x_u
        self._bounds = [np.clip(bound, -1e20, 1e20) for bound in bounds]

    def solve(self) -> None:
        p, options = self._problem, self.library.initialize() | self.settings
        matrices = [self._A] if self.name == "ORIGINAL_LPB" else [self._H, self._A]
        patterns = [
            part
            for M in matrices
            for part in ("coordinate", M.nnz, M.row.astype(np.int64), M.col.astype(np.int64), None)
        ]
        self.library.load(p.n, p.m, *patterns, options)
        values = [part for M in matrices for part in (M.nnz, M.data)]
        solve = self.library.solve_lp if len(matrices) == 1 else self.library.solve_qp
        start = np.zeros(p.n), np.zeros(p.m), np.zeros(p.n)
        x, _, y, z, *_ = solve(p.n, p.m, p.f, p.g.copy(), *values, *self._bounds, *start)
        inform = self.library.information()
        status = self._STATUSES.get(inform["status"], f"status {inform['status']}")
        self._answer = Answer(status, x.copy(), y.copy(), z.copy(), inform["iter"])
        self.library.terminate()

    def answer(self) -> Answer:
        return self._answer


class OriginalLPB(Original):
    """Its relative tolerances refer to the first point, and would stop it far from a solution."""

    PACKAGE, TOLERANCES = "galahad.lpb", ("stop_abs_p", "stop_abs_d", "stop_abs_c")


class OriginalQPA(Original):
    PACKAGE, TOLERANCES = "galahad.qpa", ("multiplier_tol",)


ENTRANTS.update(ORIGINAL_LPB=OriginalLPB, ORIGINAL_QPA=OriginalQPA)


def _run(trial: Trial, reply: Connection) -> None:
    """The original's default factorization needs these two settings, and prints much."""
    os.environ.update(OMP_CANCELLATION="TRUE", OMP_PROC_BIND="TRUE", OMP_NUM_THREADS="1")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    reply.send(next(trial.run()))


def outcome_of(trial: Trial) -> Outcome:
    """In a process of its own, since the original may crash or run past its limit."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.Process(target=_run, args=(trial, sender))
    process.start()
    sender.close()
    try:
        is_in_time = receiver.poll(trial.time_limit + _GRACE)
        return receiver.recv() if is_in_time else Outcome(LIMIT, trial.time_limit)
    except EOFError:
        return Outcome("crash", math.nan)
    finally:
        process.kill()
        process.join()


def row_of(trial: Trial) -> Row:
    outcome, (problem,) = outcome_of(trial), trial.problems
    if outcome.method and outcome.method != trial.options["algorithm"]:
        outcome = Outcome("handed over", outcome.time)
    known = {"problem": problem.name, "n": problem.n, "m": problem.m, "solver": trial.solver}
    limits = {"tol": trial.tol, "asked": trial.tol, "time_limit": trial.time_limit}
    settings = ", ".join(f"{name}={value}" for name, value in trial.settings.items())
    outcome = outcome._replace(solver_version=ENTRANTS[trial.solver].version())
    facts = known | limits | outcome._asdict()
    return Row(**facts, error=outcome.error, key="", solver_settings=settings)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("algorithm", choices=CONTESTS)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--every", type=int, default=1, help="take only every so many problems")
    parser.add_argument("--no-original", action="store_true")
    arguments = parser.parse_args()

    folder, rival, controls = CONTESTS[arguments.algorithm]
    ours = f"GALAHAD_{arguments.algorithm.upper()}"
    solvers = {rival: {}, ours: controls}
    if importlib.util.find_spec("galahad") and not arguments.no_original:
        solvers[f"ORIGINAL_{arguments.algorithm.upper()}"] = {}
    study = gp.Study(
        row_of(Trial(solver, [problem], 1e-9, arguments.time_limit, options))
        for problem in load_folder(folder)[:: arguments.every]
        for solver, options in solvers.items()
    )
    scores, own = Scores(study.rows), [row for row in study.rows if row.solver == ours]
    failed = [row for row in own if row.status != OPTIMAL or not scores.is_solved(row)]
    print(f"{study}\n\n{controls['algorithm']} solves {len(own) - len(failed)} of {len(own)}")
    print(", ".join(f"{row.problem} ({row.status})" for row in failed))


if __name__ == "__main__":
    main()
