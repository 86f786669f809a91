"""Runs of the primal-dual methods on one problem, and what they keep between them."""

from __future__ import annotations

import math

from ...base._monitor import Monitor
from ...linalg.ordering._analysis import Analysis
from ...linalg.systems._regularised import RegularisedSystem
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem
from ._dependence import dependent_equalities, equality_marks
from ._nonconvex import NonconvexBarrier
from ._path_following import analysed_system
from ._predictor_corrector import PredictorCorrector
from .settings import InteriorSettings

# The errors at which polishing is tried, all empirical. It costs as much as a step or two, so each
# further attempt waits for the error to fall.
_POLISH_ERROR = 3e-9
_EARLY_POLISH_ERROR = 1e-5  # will do if the Tapia indicators leave few constraints in doubt
_EARLY_UNDECIDED = 0.002  # that few, as a share of all
_LAST_POLISH_ERROR = 1e-13
_MAX_POLISH_ATTEMPTS = 5
_CONVERGED_ERROR = 1e-4  # a run that ends worse than this suggests that there is no solution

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
        self.found_dependencies: tuple[list[int], float] = [], math.inf

    def dependencies(self) -> tuple[list[int], float]:
        """The equalities to leave out for the present bounds, and the others' least pivot."""
        qp, settings = self._qp, self.settings
        if settings.remove_dependencies and (marks := equality_marks(qp)) != self._marks:
            with self._monitor.timing("find_dependent"):
                self.found_dependencies = dependent_equalities(
                    qp, self._monitor, settings.zero_pivot
                )
            self._marks = marks
        return self.found_dependencies

    def analyse(self) -> RegularisedSystem:
        """The system for the problem's present bounds."""
        self.system, self._earlier = self._analysed(is_symbolic=False), None
        return self.system

    @property
    def analysed(self) -> RegularisedSystem:
        assert self.system, "the analysis comes first"
        return self.system

    def symbolic_analysis(self) -> Analysis:
        """The shape of its factor, for which no room is made yet."""
        self._earlier = self.system or self._analysed(is_symbolic=True)
        return self._earlier.analysis

    def _analysed(self, is_symbolic: bool) -> RegularisedSystem:
        left_out, earlier = self.dependencies()[0], self.system or self._earlier
        form = self.settings.factor, self.settings.max_col
        return analysed_system(self._qp, self._monitor, earlier, *form, left_out, is_symbolic)

    def begin(self, start: Point | None = None) -> PredictorCorrector:
        """A run on the problem's present vectors, at its starting point."""
        settings = self.settings
        run = PredictorCorrector(self._qp, self._monitor, self.analyse(), settings.itref_max)
        self._monitor.say(HEADING)
        run.start(start, settings.prfeas, settings.dufeas, settings.muzero)
        return run

    def begin_nonconvex(self, start: Point | None) -> NonconvexBarrier:
        run = NonconvexBarrier(self._qp, self._monitor, self.analyse(), self.settings.itref_max)
        self._monitor.say(HEADING)
        run.start(start)
        return run

    def flops_per_entry(self) -> float:
        """The cost of a factorization beside that of a solve, or zero before the analysis."""
        system = self.system
        return system.analysis.flops / max(system.analysis.entries, 1) if system else 0.0


class Approach:
    """A run that pauses at ever smaller errors, so that polishing can be tried."""

    def __init__(self, run: PredictorCorrector, size: int) -> None:
        self.run, self._max_undecided = run, int(_EARLY_UNDECIDED * size)
        self._goal, self._early_goal = _POLISH_ERROR, _EARLY_POLISH_ERROR
        self._pauses, self._is_spent, self._error = 0, False, math.inf

    def advance(self) -> bool:
        """To the next pause with a better iterate. False if there is none, or on a suspicion."""
        run, before = self.run, self._error
        while not self._is_spent:
            run.advance(self._goal, self._early_goal, self._max_undecided)
            if run.suspicion:
                return False
            self._pauses, self._error = self._pauses + 1, run.best_error
            self._early_goal = run.error / 50
            self._goal = min(self._goal, self._early_goal)
            self._is_spent = (
                run.has_stalled
                or run.error < _LAST_POLISH_ERROR
                or self._pauses == _MAX_POLISH_ATTEMPTS
            )
            if self._error < before:
                return True
        return False

    @property
    def is_early(self) -> bool:
        """This is the first pause, and more steps would give a better guess at the active set."""
        return self._pauses == 1 and not self.run.has_stalled

    @property
    def has_converged(self) -> bool:
        return self.run.best_error <= _CONVERGED_ERROR
