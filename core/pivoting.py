"""The part that QPA, LPB and CRO have in common: each chooses routes through a Pipeline."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

from ._original import Original
from ._point import Point
from .pipeline import Pipeline
from .problem import Problem
from .qpa.controls import QPAControls
from .result import InformT, Residuals, Result, Times
from .solver import MESSAGES, ControlsT, Solver, StartLike
from .starts import Guess
from .status import InputError, LimitReached, Status


class PivotingSolver(Solver[ControlsT, InformT]):
    """A solver that can end on a working set, and so go on from it."""

    _pipeline: Pipeline
    _last: Point | None = None  # the last solution, kept even if the matrices change

    def _run(self, start: StartLike) -> Status:
        pipeline = self._pipeline
        guess = None if start is None else Guess(start, pipeline.original)
        last, self._last = self._last, None
        status = pipeline.begin()
        try:
            if status is None:
                status = self._route(guess, last)
            if status is None:
                status = pipeline.diagnose()
        except LimitReached:
            if not pipeline.is_good_enough:
                raise
        if status is None:
            status = Status.OPTIMAL if pipeline.is_good_enough else Status.ILL_CONDITIONED
        if status is Status.OPTIMAL:
            self._last = pipeline.answer
        return status

    @abstractmethod
    def _route(self, guess: Guess | None, last: Point | None) -> Status | None:
        """Try for a status, from the user's start if there is one, or the last solution."""

    def _adopt(self, pipeline: Pipeline) -> Original:
        last, size = self._last, pipeline.original.size
        if last is not None and (last.n, last.size) != (pipeline.original.n, size):
            self._last = None
        if hasattr(self, "_pipeline"):  # its analysis serves again if only values have changed
            pipeline.interior.earlier = self._pipeline.interior.system
        self._pipeline = pipeline
        return pipeline.original

    def _convex_pipeline(self, problem: Problem, **pivoting: Any) -> Pipeline:
        shared = {"tol": self._controls.tol, "infinity": self._controls.infinity}
        return Pipeline(problem, QPAControls.from_keywords(shared | pivoting), self._monitor)

    def _require_convex(self) -> None:
        if not self._pipeline.is_convex:
            raise InputError(
                f"{self.NAME} needs a positive semidefinite H, and this one is not: use QPA"
            )

    def _result(self, status: Status, kind: type[InformT], *fields: Any) -> Result[InformT]:
        """`fields` follow those of PivotingInform. The answer has just been measured."""
        pipeline, monitor = self._pipeline, self._monitor
        original = pipeline.original
        obj = self._objective(original.obj)
        total, *phases = monitor.counts()
        work = (monitor.factorizations, monitor.factor_entries, *phases, *fields)
        return Result(
            *pipeline.answer.fields(),
            obj,
            status,
            MESSAGES[status],
            Residuals(original.primal, original.dual, original.gap),
            pipeline.certificate,
            kind(status, obj, total, Times(*monitor.times()), *work),
        )
