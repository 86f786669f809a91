"""Runs of the predictor-corrector method on one problem, and what they keep between them."""

from __future__ import annotations

import math

from ...base._monitor import Monitor
from ...linalg.ordering._analysis import Analysis
from ...linalg.systems._regularised import RegularisedSystem
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem
from ._dependence import dependent_equalities, equality_marks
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
        self._marks = bytearray()
        self._dependencies: tuple[list[int], float] = [], math.inf

    def dependencies(self) -> tuple[list[int], float]:
        """The equalities to leave out for the present bounds, and the others' least pivot."""
        qp, settings = self._qp, self.settings
        if settings.remove_dependencies and (marks := equality_marks(qp)) != self._marks:
            with self._monitor.timing("find_dependent"):
                self._dependencies = dependent_equalities(qp, self._monitor, settings.zero_pivot)
            self._marks = marks
        return self._dependencies

    def analyse(self) -> RegularisedSystem:
        """The system for the problem's present bounds."""
        self.system, self._earlier = self._analysed(in_outline=False), None
        return self.system

    def outline(self) -> Analysis:
        """The shape of its factor, for which no room is made yet."""
        self._earlier = self.system or self._analysed(in_outline=True)
        return self._earlier.analysis

    def _analysed(self, in_outline: bool) -> RegularisedSystem:
        left_out, earlier = self.dependencies()[0], self.system or self._earlier
        form = self.settings.factor, self.settings.max_col
        return analysed_system(self._qp, self._monitor, earlier, *form, left_out, in_outline)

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
