"""Runs of the predictor-corrector method on one problem, and what they keep between them."""

from __future__ import annotations

import math

from ...base._monitor import Monitor
from ...linalg.systems._regularised import RegularisedSystem
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem
from ._dependence import dependent_equalities
from ._predictor_corrector import PredictorCorrector, analysed_system
from .settings import InteriorSettings

HEADING = "  iter         objective    primal      dual       gap        mu   steps (x, y)     time"


class InteriorMethod:
    """Keeps the symbolic analysis. An `earlier` system lends its own if the pattern is the same."""

    def __init__(
        self,
        qp: ScaledProblem,
        monitor: Monitor,
        settings: InteriorSettings,
        earlier: RegularisedSystem | None = None,
    ) -> None:
        self._qp, self._monitor, self.settings, self._earlier = qp, monitor, settings, earlier
        self.system: RegularisedSystem | None = None
        self.dependencies = 0, math.inf  # the equalities left out, and the others' least pivot

    def analyse(self) -> RegularisedSystem:
        """The system for the problem's present bounds."""
        qp, monitor, settings = self._qp, self._monitor, self.settings
        left_out: list[int] = []
        if settings.remove_dependencies:
            with monitor.timing("find_dependent"):
                left_out, pivot = dependent_equalities(qp, monitor, settings.zero_pivot)
            self.dependencies = len(left_out), pivot
        earlier, self._earlier = self.system or self._earlier, None
        self.system = analysed_system(
            qp, monitor, earlier, settings.factor, settings.max_col, left_out
        )
        return self.system

    def begin(self, start: Point | None = None) -> PredictorCorrector:
        """A run on the problem's present vectors, at its starting point."""
        settings = self.settings
        run = PredictorCorrector(self._qp, self._monitor, self.analyse(), settings.itref_max)
        self._monitor.say(HEADING)
        run.start(start, settings.prfeas, settings.dufeas, settings.muzero)
        return run

    def flops_per_entry(self) -> float:
        """The cost of a factorization beside that of a solve, or zero before the analysis."""
        system = self.system
        return system.analysis.flops / max(system.analysis.entries, 1) if system else 0.0
