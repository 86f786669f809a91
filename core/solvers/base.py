"""What the five solver classes share: controls, re-solves, limits and the report."""

from __future__ import annotations

import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, Generic, TypeVar

from numpy.typing import ArrayLike

from ..base.status import InputError, Status
from ..base.threads import LEAST_THREADED_ORDER, serial_blas
from ..driver import log
from ..driver._loop import drive
from ..driver.outcome import Plan
from ..driver.plan import review
from ..driver.stage import Options
from ..driver.state import State
from ..problem import MatrixLike, Problem
from ..problem._data import ProblemData, problem_data
from ..problem._point import Point
from ..problem.result import InformT, Result, Start
from ..problem.starts import Guess
from ..settings.controls import Controls
from ..settings.foreign import adopt_osqp
from ..settings.ignored import ignored_among
from ..settings.log import portable
from ..settings.packages import NO_COUNTERPART, PACKAGES, unpacked
from ..verify._verifier import Candidate
from ._results import result_of
from .unused import Solve, unused_among, warn_of

ControlsT = TypeVar("ControlsT", bound=Controls)
StartLike = Start | Result[Any] | None
_ALWAYS_READ = frozenset(Controls.__dataclass_fields__)


class Solver(ABC, Generic[ControlsT, InformT]):
    """Keeps what one solve has learned for the next. Calls from several threads take turns."""

    NAME: ClassVar[str]
    _CONTROLS: type[ControlsT]
    _INFORM: type[InformT]

    def __init__(self, *, specfile: str | os.PathLike[str] | None = None, **controls: Any) -> None:
        kind: Any = self._CONTROLS
        self._ignored: dict[str, str] = {}  # with the reasons, until the user has been told
        if not PACKAGES.keys().isdisjoint(controls):
            controls, self._ignored = unpacked(controls, kind.rules())
        self._warm_starting = True
        if controls and not controls.keys() <= kind.rules().keys():
            controls, idle, self._warm_starting = adopt_osqp(controls, kind.rules())
            self._ignored |= dict.fromkeys(idle, "only OSQP has a use for it")
        if specfile is not None:
            controls = self._read(specfile, controls)
        self._keywords = controls
        self._controls: ControlsT = kind.from_keywords(controls) if controls else _defaults(kind)
        self._may_have_unused = bool(self._ignored) or not _ALWAYS_READ.issuperset(controls)
        self._monitor = self._controls.monitor()
        self._lock, self._max_iter = threading.Lock(), 0
        self._state = State(self._monitor, self._controls)
        self._problem: Problem | None = None  # None until the state holds it whole

    @property
    def controls(self) -> ControlsT:
        """The value of each control, as a read-only attribute."""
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
        """Solve the last problem again, warm-started, with these data changed from now on.

        Parameters
        ----------
        H, g, f, A, c_l, c_u, x_l, x_u : optional
            New values, as `Problem` takes them and of the same shapes. The rest stay as they are.

        Returns
        -------
        Result
        """
        with self._lock:
            if (problem := self._problem) is None:
                raise InputError("resolve needs a problem: call solve first", Status.CALL_ORDER)
            self._restart_monitor()
            data = self._state.data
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

    def _restart_monitor(self) -> None:
        self._monitor.restart(self._max_iter)

    def _redirect_log(self, keywords: dict[str, Any]) -> None:
        """Take these in the place of the controls that shape the log, and keep all else."""
        others = {k: v for k, v in self._keywords.items() if k not in Controls.OF_LOG}
        controls = self._CONTROLS.from_keywords(others | keywords)
        controls.direct_log(self._monitor)
        self._keywords, self._controls, self._state.controls = others | keywords, controls, controls

    def _with_matrices(
        self, problem: Problem, H: MatrixLike | None, A: MatrixLike | None
    ) -> Problem:
        return problem._with_matrices(H, A)

    def _reload(self, problem: Problem, present: ProblemData | None = None) -> ProblemData:
        """Prepare for the problem's matrices, and its vectors or those of the `present` data."""
        self._problem = None
        data = self._data_of(problem)
        if present:
            data.assign_vectors(present)
        self._state.load(problem, data, self._options(problem))
        self._problem = problem
        return data

    def _solve(self, problem: Problem, start: StartLike) -> Result[InformT]:
        """The body of `solve`, to be called with the lock held."""
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, not {type(problem).__name__}")
        limit = self._controls.max_iter
        self._max_iter = 10_000 + 100 * (problem.n + problem.m) if limit is None else limit
        self._restart_monitor()
        last = self._problem
        if last and problem._A.same_as(last._A) and problem._H.same_as(last._H):
            vectors = problem.g, problem.f, problem.c_l, problem.c_u, problem.x_l, problem.x_u
            self._update(self._state.data, *vectors)
            self._problem = self._state.problem = problem
        else:
            self._reload(problem)
        return self._conclude(start)

    def _conclude(self, start: StartLike) -> Result[InformT]:
        state, monitor = self._state, self._monitor
        if not self._warm_starting:
            state.last = None
        if start is not None:
            state.start = Candidate(None, self._point_of(Guess(start, state.data)))
        if monitor.print_level:
            log.opening(state, self.NAME)
        if state.data.size >= LEAST_THREADED_ORDER:
            with serial_blas:
                status = drive(state, self._plan(), review)
        else:
            status = drive(state, self._plan(), review)
        kind, fields = self._INFORM, self._fields()
        result = result_of(
            state.problem, state.verifier, monitor, state.phases, status, kind, fields
        )
        self._annotate(result)
        if monitor.print_level:
            log.summary(state, self.NAME, result)
        if self._may_have_unused and status not in (Status.ITERATION_LIMIT, Status.TIME_LIMIT):
            self._warn_of_unused(has_start=start is not None)
        return result

    def _warn_of_unused(self, has_start: bool) -> None:
        """After the first solve that runs to its end, and never again."""
        self._may_have_unused, controls, state = False, self._controls, self._state
        is_lp = state.whole is not None and state.whole.is_lp
        names = (phase[0] for phase in state.phases)
        phases = frozenset("simplex" if is_lp and name == "crossover" else name for name in names)
        solve = Solve(controls, phases, has_start, is_lp)
        reasons = unused_among(controls.changed(), self.NAME, solve)
        reasons |= ignored_among(self._keywords, controls.WITHOUT_EFFECT) | self._ignored
        if reasons:
            warn_of(self.NAME, reasons)

    def _update(self, data: ProblemData, *vectors: Any) -> None:
        """Change g, f, c_l, c_u, x_l and x_u, or refuse and change nothing."""
        data.update(*vectors)

    def _data_of(self, problem: Problem) -> ProblemData:
        return problem_data(problem, self._controls.infinity)

    def _point_of(self, guess: Guess) -> Point:
        return guess.point("auto")

    def _annotate(self, result: Result[InformT]) -> None:
        """Add to the result what only this algorithm reports."""

    @abstractmethod
    def _options(self, problem: Problem) -> Options:
        """What the controls mean for the plans that the solvers share."""

    @abstractmethod
    def _plan(self) -> Plan:
        """This algorithm's entry in driver/plan.py."""

    @abstractmethod
    def _fields(self) -> tuple[Any, ...]:
        """Those of the inform that follow `time`, for the solve that has just ended."""

    def _read(self, specfile: object, overriding: dict[str, Any]) -> dict[str, Any]:
        from ..settings.specfile import read_specfile

        if not isinstance(specfile, str | os.PathLike):
            raise InputError(f"specfile must be a path, not {type(specfile).__name__}")
        keywords, ignored = read_specfile(specfile, self.NAME, self._CONTROLS)
        self._ignored |= dict.fromkeys(ignored, NO_COUNTERPART)
        for name in overriding:
            keywords.pop(self._CONTROLS.ALIASES.get(name, name), None)
        for name, overridden in (("time_limit", "clock_time_limit"), ("verbose", "print_level")):
            if name in overriding:
                keywords.pop(overridden, None)
        return keywords | overriding

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        """A copy starts cold, with the same controls but for a log's stream or callable."""
        cold = {} if self._warm_starting else {"warm_starting": False}
        return _rebuild, (type(self), portable(self._keywords) | cold)


@cache
def _defaults(kind: Any) -> Any:
    return kind.of()


def _rebuild(kind: Callable[..., Any], keywords: dict[str, Any]) -> Any:
    return kind(**keywords)
