"""What QPA, LPB and CRO share: each chooses among the routes, and keeps its last solution."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

from ..base.status import InputError, LimitReached, Status
from ..problem._data import ProblemData
from ..problem._point import Point
from ..problem.result import InformT, Result
from ..problem.starts import Guess
from ..routes.diagnosis import diagnose
from ..routes.workspace import OPTIMAL, UNDECIDED, Verdict, Workspace
from ..sensitivity.derivatives import Solve
from ..sensitivity.loans import Loan, factors_in
from ..sensitivity.neighbourhood import Neighbourhood
from ..sensitivity.sensitivity import Sensitivity
from ..sensitivity.solution import Solution
from ..verify._measurement import Measurement
from ..verify._verifier import Verifier
from ._results import pivoting_result
from .base import ControlsT, Solver, StartLike


class PivotingSolver(Solver[ControlsT, InformT]):
    """A solver that can end on a working set, and so go on from it."""

    _workspace: Workspace | None = None  # it may be for earlier matrices, until `_work` is read
    _verifier: Verifier  # of the last run
    _last: Point | None = None  # the last solution, kept even if the matrices change
    _verdict = UNDECIDED  # on the last run with these matrices
    _runs = 0  # so that whoever has borrowed the factors can tell when they have moved on

    def sensitivity(self) -> Sensitivity:
        """How the last solution moves with the data. It stays right after later solves."""
        return Sensitivity(self._neighbourhood())

    def _forget(self) -> None:
        """The next solve starts cold, but keeps what depends on the matrices alone."""
        with self._lock:
            self._last, self._verdict = None, UNDECIDED

    def _neighbourhood(self) -> Neighbourhood:
        with self._lock:
            problem, point, runs = self._problem, self._last, self._runs
            if problem is None:
                raise InputError(
                    "sensitivity needs a solution: call solve first", Status.CALL_ORDER
                )
            if point is None:
                message = "only a solution has a sensitivity, and the last solve was not optimal"
                raise InputError(message, self._verdict.status)
            solution = Solution.of_point(problem, self._plan[0], point, self._is_convex())
            solve = self._factors(solution)
            loan = None if solve is None else Loan(solve, self._lock, lambda: self._runs == runs)
            return Neighbourhood(solution, loan)

    def _is_convex(self) -> bool:
        """After a solve that was optimal."""
        work = self._workspace
        return work is None or work.verifier is not self._verifier or work.is_convex

    def _factors(self, solution: Solution) -> Solve | None:
        """Those that stand on the last solution, if any do."""
        work = self._workspace
        if work is None or work.verifier is not self._verifier:
            return None
        return factors_in(work, solution, self._verdict)

    @property
    def _work(self) -> Workspace:
        """Made when it is first needed, and told of a solution that was found without it."""
        data, settings, options = self._plan
        work = self._workspace
        if work is None or work.data is not data:
            earlier = work.interior.system if work else None
            work = Workspace(data, self._monitor, *settings, earlier=earlier, **options)
            self._workspace = work
        if self._last and self._verdict is not UNDECIDED and self._verifier is not work.verifier:
            work.load()
            work.verifier.offer(work.reductions.apply(self._last))
            self._verifier = work.verifier
        return work

    def _run(self, start: StartLike) -> Status:
        last, known, self._last, self._verdict = self._last, self._verdict, None, UNDECIDED
        self._runs += 1
        guess = None if start is None else Guess(start, self._plan[0])
        try:
            verdict = self._shortcut(guess, last, known)
            verdict = verdict or self._run_in_workspace(guess, last, known)
        except LimitReached:
            if not self._verifier.is_optimal:
                raise
            verdict = None
        self._verdict = verdict = verdict or (OPTIMAL if self._verifier.is_optimal else UNDECIDED)
        if verdict.status is OPTIMAL.status:
            self._last = self._verifier.answer
        return verdict.status

    def _shortcut(self, guess: Guess | None, last: Point | None, known: Verdict) -> Verdict | None:
        """A route for a convex problem that needs no workspace, and sets a verifier of its own."""
        return None

    def _run_in_workspace(
        self, guess: Guess | None, last: Point | None, known: Verdict
    ) -> Verdict | None:
        work = self._work
        self._verifier = work.verifier
        return work.load() or self._route(guess, last, known) or diagnose(work)

    @abstractmethod
    def _route(self, guess: Guess | None, last: Point | None, known: Verdict) -> Verdict | None:
        """From the user's start if there is one, or the last solution and what is known of it."""

    def _prepare(self, data: ProblemData, *settings: Any, **options: Any) -> ProblemData:
        """Plan a new workspace. The old one's analysis serves if only values have changed."""
        if self._last is not None and (self._last.n, self._last.size) != (data.n, data.size):
            self._last = None
        self._plan, self._verdict = (data, settings, options), UNDECIDED
        return data

    def _require_convex(self) -> None:
        if not self._work.is_convex:
            raise InputError(
                f"{self.NAME} needs a positive semidefinite H, and this one is not: use QPA"
            )

    def _measured(self) -> Measurement:
        return self._verifier.measure_answer()

    def _result(self, status: Status, kind: type[InformT], *fields: Any) -> Result[InformT]:
        """`fields` follow those of PivotingInform. The answer has just been measured."""
        sign = self._problem.obj_sign if self._problem else 1
        return pivoting_result(self._verifier, self._monitor, status, sign, kind, fields)
