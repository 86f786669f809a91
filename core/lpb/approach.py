"""Runs of the predictor-corrector method on one model, and what they keep between them."""

from __future__ import annotations

import math

from .._model import Model
from .._monitor import Monitor
from .._point import Point
from ..linalg._regularised import RegularisedSystem
from ._dependence import dependent_equalities
from ._interior import InteriorPoint, analysed_system

HEADING = "  iter         objective    primal      dual       gap        mu   steps (x, y)     time"

GivenStart = tuple[Point, float, float]  # a point of the model, and the least slack and dual


class Approach:
    """Holds the settings of the interior-point method, and its symbolic analysis."""

    def __init__(self, model: Model, monitor: Monitor, factor: int, max_col: int) -> None:
        self._model, self._monitor, self._factor, self._max_col = model, monitor, factor, max_col
        self.refinements = 5
        self.zero_pivot: float | None = None  # set to have dependent equalities removed
        self.system: RegularisedSystem | None = None
        self.earlier: RegularisedSystem | None = None  # of another model, perhaps with our pattern
        self._dependencies = 0, math.inf
        self._start: GivenStart | None = None
        self._first_mu = -1.0

    def start_from(self, start: GivenStart | None, first_mu: float) -> None:
        self._start, self._first_mu = start, first_mu

    def dependencies(self) -> tuple[int, float]:
        """How many equalities were removed, and the least pivot of those that were not."""
        return self._dependencies

    def analyse(self) -> RegularisedSystem:
        """The system for the model's present bounds."""
        left_out: list[int] = []
        if self.zero_pivot is not None:
            with self._monitor.timing("find_dependent"):
                left_out, pivot = dependent_equalities(self._model, self._monitor, self.zero_pivot)
            self._dependencies = len(left_out), pivot
        earlier, self.earlier = self.system or self.earlier, None
        self.system = analysed_system(
            self._model, self._monitor, earlier, self._factor, self._max_col, left_out
        )
        return self.system

    def begin(self) -> InteriorPoint:
        """A run on the model's present vectors, at its starting point."""
        run = InteriorPoint(self._model, self._monitor, self.analyse())
        run.refinements = self.refinements
        self._monitor.say(HEADING)
        run.start(self._start, self._first_mu)
        return run
