"""The solvers of a study, each behind the same three steps.

`prepare` restates a problem in the solver's own form, and is not timed. `solve` and `resolve` are,
set-up included. Ours is here, and the others are in `rivals`.
"""

from __future__ import annotations

import importlib
from typing import Any, ClassVar, NamedTuple

from ..core.base.status import Status
from ..core.problem import Problem, Vector
from ..core.solvers.by_name import NAMES, SolverCache

OPTIMAL, INFEASIBLE, UNBOUNDED, LIMIT = "optimal", "infeasible", "unbounded", "limit"


class Answer(NamedTuple):
    """With the signs of Hx + g = A'y + z. `certificate` is a claim's evidence, if there is any."""

    status: str
    x: Vector
    y: Vector
    z: Vector
    iterations: int
    certificate: Vector | None = None  # the rows' multipliers if infeasible, or a ray if unbounded
    method: str = ""  # these two as in a Row
    phases: str = ""


class Entrant:
    PACKAGE: ClassVar[str]
    #: The settings through which an accuracy is asked for.
    TOLERANCES: ClassVar[tuple[str, ...]]

    def __init__(self, name: str, settings: dict[str, Any]) -> None:
        self.name, self.settings = name, settings
        self.library: Any = importlib.import_module(self.PACKAGE)
        self.solver: Any = None

    @classmethod
    def fair_settings(cls, tol: float, time_limit: float) -> dict[str, Any]:
        """All that a study changes from the solver's defaults."""
        return dict.fromkeys(cls.TOLERANCES, tol) | {"time_limit": time_limit}

    @classmethod
    def version(cls) -> str:
        from importlib import metadata

        try:
            return metadata.version(cls.PACKAGE)
        except metadata.PackageNotFoundError:
            return "unknown"

    def prepare(self, problem: Problem) -> None:
        raise NotImplementedError

    def solve(self) -> None:
        raise NotImplementedError

    def resolve(self) -> None:
        """After `prepare` with the same matrices and kinds of bound. By default, start again."""
        self.solve()

    def answer(self) -> Answer:
        raise NotImplementedError


class Galahad(Entrant):
    PACKAGE, TOLERANCES = "galahad_plugin", ("tol",)
    _STATUSES: ClassVar = {
        Status.OPTIMAL: OPTIMAL,
        Status.INFEASIBLE: INFEASIBLE,
        Status.UNBOUNDED: UNBOUNDED,
        Status.ITERATION_LIMIT: LIMIT,
        Status.TIME_LIMIT: LIMIT,
    }

    def prepare(self, problem: Problem) -> None:
        self._matrices: dict[str, Any] = {"H": problem.H, "A": problem.A}
        self.vectors = {
            name: getattr(problem, name) for name in ("g", "f", "c_l", "c_u", "x_l", "x_u")
        }

    def solve(self) -> None:
        self.solver, problem = SolverCache(), Problem(**self._matrices, **self.vectors)
        self._result = self.solver.solve(NAMES[self.name], problem, {"threads": 1} | self.settings)

    def resolve(self) -> None:
        self._result = self.solver.resolve(**self.vectors)

    def answer(self) -> Answer:
        result = self._result
        status = self._STATUSES.get(result.status, result.status.name.lower())
        proof = result.certificate
        certificate = (
            None if proof is None else proof.y if status == INFEASIBLE else proof.direction
        )
        inform = result.inform
        phases = "; ".join(f"{p.name} {p.iterations} {p.outcome}" for p in inform.phases)
        return Answer(
            status, result.x, result.y, result.z, inform.iter, certificate, inform.method, phases
        )
