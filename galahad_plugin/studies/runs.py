"""Carries out a study's trials, and records each row or recalls it from the study's file."""

from __future__ import annotations

import dataclasses
import hashlib
import math
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, as_completed
from pathlib import Path
from typing import Any

from ..core.base.status import InputError
from ..core.base.text import PathLike
from .entrants import INFEASIBLE, UNBOUNDED
from .isolation import stop_idle_workers
from .progress import Progress
from .records import Row
from .sheet import Sheet
from .sources import Entry
from .trials import Outcome, Trial
from .verdicts import judged, judged_at_once

UNREADABLE = "unreadable"


class Run:
    """A plan is a solver's trial, as yet without its problems."""

    def __init__(
        self,
        plans: list[Trial],
        warm_start: bool,
        output: PathLike | None,
        progress: Progress | None,
    ) -> None:
        self._plans, self._warm_start, self._progress = plans, warm_start, progress
        self._asked = {plan.label: plan.asked for plan in plans}
        self._output, self._sheet = output, None if output is None else Sheet.open(output)
        self._earlier = {(r.problem, r.solver): r for r in self._sheet.rows} if self._sheet else {}
        self.rows: dict[tuple[str, str], Row] = {}

    def carry_out(self, groups: Iterable[list[Entry]], executor: Any) -> None:
        pending: dict[Any, tuple[list[Entry], Trial]] = {}
        try:
            for entries, trial in self._trials(groups):
                if executor is None:
                    self._record(entries, trial, judged(trial))
                else:
                    pending[executor.submit(judged_at_once, trial)] = entries, trial
            is_standard = all(isinstance(future, Future) for future in pending)
            for future in as_completed(pending) if is_standard else pending:
                try:
                    outcomes = future.result()
                except Exception as error:  # the executor lost the task
                    outcomes = [Outcome("crash", math.nan, message=repr(error))] * len(
                        pending[future][0]
                    )
                self._record(*pending[future], outcomes)
        finally:
            for future in pending:
                future.cancel()
            stop_idle_workers()
            if self._progress:
                self._progress.erase()

    def _trials(self, groups: Iterable[list[Entry]]) -> Iterator[tuple[list[Entry], Trial]]:
        """A sequence is run whole unless all of it has been, as each step needs the last."""
        for group in groups:
            entries = [entry for entry in group if entry.problem is not None]
            problems = [entry.problem for entry in group if entry.problem is not None]
            for plan in self._plans:
                for entry in group:
                    if entry.problem is None:
                        failure = Outcome(UNREADABLE, math.nan, message=entry.failure)
                        self._record([entry], plan, [failure])
                if not all([self._recall(entry, plan) for entry in entries]):
                    yield entries, dataclasses.replace(plan, problems=problems)

    def _recall(self, entry: Entry, plan: Trial) -> bool:
        row = self._earlier.get((entry.name, plan.label))
        if row is None or row.status == UNREADABLE:
            return False
        # The first release recorded no settings, and put only the user's own into the key.
        if not row.solver_settings and row.key == self._key(entry, plan, plan.options):
            if _is_outdated(row):
                warnings.warn(
                    f"{self._output} has rows for {row.solver} from an earlier release, which set "
                    "it up or judged it otherwise, so they are run again",
                    stacklevel=5,
                )
                return False
        elif row.key != self._key(entry, plan, _in_full(plan.settings)):
            raise InputError(
                f"{self._output} has {entry.name} for {plan.label} with other data or settings: "
                "remove the file, or write to another"
            )
        self.rows[entry.name, plan.label] = row
        return True

    def _key(self, entry: Entry, plan: Trial, settings: dict[str, Any]) -> str:
        limits = float(plan.tol), float(plan.time_limit)
        facts = entry.digest, limits, self._warm_start, sorted(settings.items()), *_alias(plan)
        return "k" + hashlib.sha256(repr(facts).encode()).hexdigest()[:15]

    def _record(self, entries: list[Entry], plan: Trial, outcomes: Iterable[Outcome]) -> None:
        settings = _alias(plan) + [f"{name}={value}" for name, value in plan.settings.items()]
        for entry, outcome in zip(entries, outcomes, strict=True):
            row = Row(
                problem=entry.name,
                solver=plan.label,
                error=outcome.error,
                n=entry.problem.n if entry.problem else 0,
                m=entry.problem.m if entry.problem else 0,
                tol=plan.tol,
                time_limit=plan.time_limit,
                key=self._key(entry, plan, _in_full(plan.settings)),
                asked=self._asked[plan.label],
                solver_settings=_one_line(", ".join(settings + ["warm start"] * self._warm_start)),
                **outcome._replace(message=_one_line(outcome.message))._asdict(),
            )
            self.rows[row.problem, row.solver] = self._saved(row)
            if self._progress:
                self._progress.show(len(self.rows), row)

    def _saved(self, row: Row) -> Row:
        """A result in the file yields only to a new result, whose message keeps the gist of it."""
        old = self._earlier.get((row.problem, row.solver))
        if old is not None and old.status != UNREADABLE:
            if row.status == UNREADABLE:
                return row
            gist = f"(before: {old.status}, error {old.error:.1e}, {old.time:.3g} s) {old.message}"
            row = row._replace(message=f"{row.message} {gist}".strip())
        if self._sheet:
            self._sheet.put(row)
        return row


def _alias(plan: Trial) -> list[str]:
    """The solver's name, if its label is another."""
    return [plan.solver] * (plan.label != plan.solver)


def _is_outdated(row: Row) -> bool:
    """The first release let HiGHS change the problem, and checked no claim of no solution."""
    return row.solver == "HIGHS" or row.status in (INFEASIBLE, UNBOUNDED)


def _in_full(settings: dict[str, Any]) -> dict[str, Any]:
    """A specification file counts by its content, and not by its name."""
    if settings.get("specfile") is None:
        return settings
    return settings | {"specfile": Path(settings["specfile"]).read_bytes()}


def _one_line(text: str) -> str:
    return " ".join(text.split())
