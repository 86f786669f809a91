"""What all the QPs of one solve share: controls, limits, the log and the record."""

from __future__ import annotations

from typing import Any

from ..base.status import LimitReached, Status
from ..driver.state import State
from ..problem.result import Result
from ..solvers.qpa import QPA
from .points import Iterate

_LIMITS = Status.ITERATION_LIMIT, Status.TIME_LIMIT


class Session:
    """`latest` is the point to report if a limit ends the solve."""

    def __init__(self, keywords: dict[str, Any]) -> None:
        self.take_controls(keywords)
        self.monitor = self.controls.monitor()
        self.tol, self.infinity = self.controls.tol, self.controls.infinity
        self.has_solver = False
        self.restart(0)

    def take_controls(self, keywords: dict[str, Any]) -> None:
        self.keywords, self.controls = keywords, QPA(**keywords).controls

    def restart(self, iteration_limit: int) -> None:
        self.monitor.restart(iteration_limit)
        self.phases: list[tuple[str, int, float, str]] = []
        self.solves = 0
        self.latest: Iterate | None = None

    def check_limits(self, result: Result[Any], point: Iterate | None = None) -> None:
        """End the solve if this QP has met a limit. Its point is reported for want of a better."""
        if result.status in _LIMITS:
            self.latest = self.latest or point
            raise LimitReached(result.status)


class Subsolver(QPA):
    """A QPA that counts its work and time towards those of the whole solve."""

    def __init__(self, session: Session) -> None:
        super().__init__(**session.keywords)
        self._session, self._monitor = session, session.monitor
        self._state = State(self._monitor, self._controls)
        self._may_have_unused &= not session.has_solver  # one warning of idle controls is enough
        session.has_solver = True

    def _restart_monitor(self) -> None:
        """The session's monitor runs on."""

    def _annotate(self, result: Any) -> None:
        self._session.solves += 1
        self._session.phases += self._state.phases
