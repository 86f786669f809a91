"""What the five solver classes share: controls, re-solves, limits and the report."""

from __future__ import annotations

import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, Generic, TypeVar

from numpy.typing import ArrayLike

from ..base.status import InputError, LimitReached, Status
from ..base.threads import LEAST_THREADED_ORDER, serial_blas
from ..problem import MatrixLike, Problem
from ..problem._data import ProblemData
from ..problem.result import InformT, Result, Start
from ..settings.controls import Controls
from ..settings.log import portable

ControlsT = TypeVar("ControlsT", bound=Controls)
StartLike = Start | Result[Any] | None

MESSAGES = {
    Status.OPTIMAL: "optimal",
    Status.INFEASIBLE: "infeasible: the certificate shows that the constraints conflict",
    Status.UNBOUNDED: "unbounded: the objective falls for ever along the certificate's direction",
    Status.ILL_CONDITIONED: "too ill-conditioned for the tolerance; this is the best point found",
    Status.TINY_STEP: "the steps became too small to progress; this is the best point found",
    Status.ITERATION_LIMIT: "the iteration limit was reached; this is the best point found",
    Status.TIME_LIMIT: "the time limit was reached; this is the best point found",
}


class Solver(ABC, Generic[ControlsT, InformT]):
    """Keeps what one solve has learned for the next. Calls from several threads take turns."""

    NAME: ClassVar[str]
    _CONTROLS: type[ControlsT]

    def __init__(self, *, specfile: str | os.PathLike[str] | None = None, **controls: Any) -> None:
        if specfile is not None:
            controls = self._read(specfile, controls)
        kind: Any = self._CONTROLS
        self._keywords = controls
        self._controls: ControlsT = kind.from_keywords(controls) if controls else _defaults(kind)
        self._monitor = self._controls.monitor()
        self._lock = threading.Lock()
        self._problem: Problem | None = None
        self._data: ProblemData | None = None

    @property
    def controls(self) -> ControlsT:
        return self._controls

    def resolve(
        self,
        *,
        H: MatrixLike | None = None,
        g: ArrayLike | None = None,
        f: float | None = None,
        A: MatrixLike | None = None,
        c_l: ArrayLike | None = None,
        c_u: ArrayLike | None = None,
        x_l: ArrayLike | None = None,
        x_u: ArrayLike | None = None,
    ) -> Result[InformT]:
        """Solve the last problem again, with these data changed from now on."""
        with self._lock:
            problem, data = self._problem, self._data
            if problem is None or data is None:
                raise InputError("resolve needs a problem: call solve first", Status.CALL_ORDER)
            self._restart(problem)
            if H is None and A is None:
                self._update(data, g, f, c_l, c_u, x_l, x_u)
                return self._conclude(None)
            changed = self._with_matrices(problem, H, A)
            try:
                self._update(self._reload(changed, data), g, f, c_l, c_u, x_l, x_u)
                return self._conclude(None)
            except InputError:
                self._reload(problem, data)
                raise

    def _redirect_log(self, keywords: dict[str, Any]) -> None:
        """Take these in the place of the controls that shape the log, and keep all else."""
        others = {k: v for k, v in self._keywords.items() if k not in Controls.OF_LOG}
        controls = self._CONTROLS.from_keywords(others | keywords)
        controls.direct_log(self._monitor)
        self._keywords, self._controls = others | keywords, controls

    def _with_matrices(
        self, problem: Problem, H: MatrixLike | None, A: MatrixLike | None
    ) -> Problem:
        return problem._with_matrices(H, A)

    def _reload(self, problem: Problem, present: ProblemData) -> ProblemData:
        """Prepare for the problem's matrices, with the vectors of the `present` data."""
        self._problem = None
        self._data = self._load(problem)
        self._data.assign_vectors(present)
        self._problem = problem
        return self._data

    def _solve(self, problem: Problem, start: StartLike) -> Result[InformT]:
        """The body of `solve`, to be called with the lock held."""
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, not {type(problem).__name__}")
        self._restart(problem)
        last, data = self._problem, self._data
        if last and data and problem._A.same_as(last._A) and problem._H.same_as(last._H):
            vectors = problem.g, problem.f, problem.c_l, problem.c_u, problem.x_l, problem.x_u
            self._update(data, *vectors)
        else:
            self._problem = None
            self._data = self._load(problem)
        self._problem = problem
        if self._monitor.print_level:
            self._monitor.say(f"{self.NAME} on {problem!r}")
        return self._conclude(start)

    def _conclude(self, start: StartLike) -> Result[InformT]:
        try:
            if self._data and self._data.size >= LEAST_THREADED_ORDER:
                with serial_blas:
                    status = self._run(start)
            else:
                status = self._run(start)
        except LimitReached as reached:
            status = reached.status
        except (FloatingPointError, OverflowError):
            status = Status.ILL_CONDITIONED
        result = self._report(status)
        if self._monitor.print_level:
            self._monitor.say(
                f"{self.NAME}: {result.message}; objective {result.obj:.10g}, error "
                f"{max(result.residuals):.1e}, {result.inform.iter} iterations, "
                f"{result.inform.time.clock_total:.3g} s"
            )
        return result

    def _restart(self, problem: Problem) -> None:
        limit = self._controls.max_iter
        self._monitor.restart(10_000 + 100 * (problem.n + problem.m) if limit is None else limit)

    def _objective(self, minimised: float) -> float:
        return minimised * self._problem.obj_sign if self._problem else minimised

    def _update(self, data: ProblemData, *vectors: Any) -> None:
        """Change g, f, c_l, c_u, x_l and x_u, or refuse and change nothing."""
        data.update(*vectors)

    @abstractmethod
    def _load(self, problem: Problem) -> ProblemData:
        """Prepare for a problem with new matrices."""

    @abstractmethod
    def _run(self, start: StartLike) -> Status:
        """Solve with the present vectors. May raise LimitReached."""

    @abstractmethod
    def _report(self, status: Status) -> Result[InformT]:
        """The result of the run that has just ended."""

    def _read(self, specfile: object, overriding: dict[str, Any]) -> dict[str, Any]:
        from ..settings.specfile import read_specfile

        if not isinstance(specfile, str | os.PathLike):
            raise InputError(f"specfile must be a path, not {type(specfile).__name__}")
        keywords = read_specfile(specfile, self.NAME, self._CONTROLS)
        for name in overriding:
            keywords.pop(self._CONTROLS.ALIASES.get(name, name), None)
        for name, overridden in (("time_limit", "clock_time_limit"), ("verbose", "print_level")):
            if name in overriding:
                keywords.pop(overridden, None)
        return keywords | overriding

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        """A copy starts cold, with the same controls but for a log's stream or callable."""
        return _rebuild, (type(self), portable(self._keywords))


@cache
def _defaults(kind: Any) -> Any:
    return kind.of()


def _rebuild(kind: Callable[..., Any], keywords: dict[str, Any]) -> Any:
    return kind(**keywords)
