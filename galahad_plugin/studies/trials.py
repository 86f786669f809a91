"""Times one solver on one problem, or on a sequence, and measures its answers for itself."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.problem import Problem, Vector
from ..core.problem._data import problem_data
from ..core.problem._point import Point
from ..core.solvers.by_name import NAMES
from ..core.verify import certificates
from ..core.verify._measurement import Measurement
from .entrants import INFEASIBLE, UNBOUNDED, Answer, Entrant, Galahad
from .records import PROOF_TOL, UNPROVEN, VERIFIED
from .rivals import DAQP, OSQP, PIQP, Clarabel, HiGHS

ENTRANTS: dict[str, type[Entrant]] = {
    **{name: Galahad for name in NAMES if name != "GALAHAD_RQS"},
    **{"OSQP": OSQP, "PIQP": PIQP, "CLARABEL": Clarabel, "HIGHS": HiGHS, "DAQP": DAQP},
}
_BRIEF = 0.2  # seconds; a run that is over sooner is repeated, and its best time taken
_REPEATS = 3


class Outcome(NamedTuple):
    """The fields of a Row that a run decides."""

    status: str
    time: float
    objective: float = math.nan
    primal: float = math.inf
    dual: float = math.inf
    gap: float = math.inf
    iterations: int = 0
    message: str = ""
    rowwise: float = math.inf
    proof: str = ""
    solver_version: str = ""
    method: str = ""
    phases: str = ""

    @property
    def error(self) -> float:
        return max(self.primal, self.dual, self.gap)


@dataclass
class Trial:
    """Each problem after the first is warm-started from the one before, where its form allows."""

    solver: str
    problems: list[Problem]
    tol: float
    time_limit: float
    options: dict[str, Any]
    label: str = ""  # under which a study shows the solver

    @property
    def settings(self) -> dict[str, Any]:
        """All that the solver is told."""
        fair = ENTRANTS[self.solver].fair_settings(float(self.tol), float(self.time_limit))
        return fair | self.options

    @property
    def asked(self) -> float:
        """The accuracy that those settings ask for."""
        return max(float(self.settings[name]) for name in ENTRANTS[self.solver].TOLERANCES)

    def entrant(self) -> Entrant:
        return ENTRANTS[self.solver](self.solver, self.settings)

    def run(self, repeats: int = _REPEATS) -> Iterator[Outcome]:
        entrant, before = self.entrant(), None
        for problem in self.problems:
            try:
                entrant.prepare(problem)
                with warnings.catch_warnings(record=True) as heard:
                    warnings.simplefilter("always", UserWarning)
                    if before is not None and _has_same_form(problem, before):
                        seconds = _timed(entrant.resolve)
                    else:
                        seconds = _timed(entrant.solve)
                        for _ in range(repeats - 1 if seconds < _BRIEF else 0):
                            seconds = min(seconds, _timed(entrant.solve))
                outcome, before = _judge(problem, entrant.answer(), seconds), problem
                remarks = {str(w.message): None for w in heard if w.category is UserWarning}
                outcome = outcome._replace(message=" ".join(remarks))
            except Exception as error:  # a rival may raise anything, and the study must go on
                outcome, before = (
                    Outcome("error", math.nan, message=f"{type(error).__name__}: {error}"),
                    None,
                )
            yield outcome


def _timed(action: Callable[[], None]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def _has_same_form(problem: Problem, other: Problem) -> bool:
    def kinds(p: Problem) -> Any:
        lower, upper = np.r_[p.x_l, p.c_l], np.r_[p.x_u, p.c_u]
        return lower <= -1e19, upper >= 1e19, lower == upper

    is_alike = problem._H.same_as(other._H) and problem._A.same_as(other._A)
    return is_alike and np.array_equal(kinds(problem), kinds(other))


def _judge(problem: Problem, answer: Answer, seconds: float) -> Outcome:
    outcome = Outcome(
        answer.status,
        seconds,
        iterations=answer.iterations,
        method=answer.method,
        phases=answer.phases,
    )
    if answer.status in (INFEASIBLE, UNBOUNDED):
        outcome = outcome._replace(proof=VERIFIED if _is_proved(problem, answer) else UNPROVEN)
    x, y, z = (np.asarray(part, float) for part in answer[1:4])
    if not (_fits(x, problem.n) and _fits(y, problem.m) and _fits(z, problem.n)):
        return outcome
    found, point = Measurement(problem_data(problem, 1e19)), Point(problem.n, problem.n + problem.m)
    point.write(np.r_[x, y], np.r_[z, y])
    found.take(point)
    return outcome._replace(
        objective=problem.obj_sign * found.obj,
        primal=found.primal,
        dual=found.dual,
        gap=found.gap,
        rowwise=found.rowwise,
    )


def _fits(vector: Vector, size: int) -> bool:
    return vector.size == size and bool(np.isfinite(vector).all())


def _is_proved(problem: Problem, answer: Answer) -> bool:
    """Whether the solver's certificate stands up on the data. A ray needs a feasible origin."""
    data, x, evidence = problem_data(problem, 1e19), answer.x, answer.certificate
    if evidence is None:
        return False
    if answer.status == INFEASIBLE:
        multiplier = np.r_[np.zeros(problem.n), evidence]
        return certificates.infeasibility(data, multiplier, PROOF_TOL) is not None
    if not _fits(x, problem.n):
        return False
    value, terms = np.r_[x, problem.A @ x], 1 + np.r_[abs(x), abs(problem.A) @ abs(x)]
    nearest = np.clip(value, np.r_[problem.x_l, problem.c_l], np.r_[problem.x_u, problem.c_u])
    if (abs(value - nearest) > PROOF_TOL * terms).any():
        return False
    return certificates.unboundedness(data, x, evidence, PROOF_TOL) is not None
