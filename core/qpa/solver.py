"""QPA's face: the choice of a route, and the report."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _input
from .._monitor import Monitor
from .._point import Point
from ..pipeline import Pipeline
from ..problem import Problem, Vector
from ..result import Residuals, Result, Start, Times
from ..starts import Guess
from ..status import InputError, LimitReached, Status
from .controls import QPAControls, QPAInform

import os
_SMALL = int(os.environ.get("SMALL", 40))

MESSAGES = {Status.OPTIMAL: "optimal"}


class QPA:
    def __init__(self, **controls: Any) -> None:
        self.controls = QPAControls.from_keywords(controls)
        self._monitor = Monitor(self.controls)
        self._pipeline = None

    def solve(self, problem, start=None):
        c = self.controls
        self._monitor.restart(c.max_iter if c.max_iter is not None else 10000 + 100 * (problem.n + problem.m))
        weight = None
        if not c.solve_qp:
            weight = np.r_[np.broadcast_to(np.inf if c.solve_within_bounds else c.rho_b, problem.n), np.broadcast_to(c.rho_g, problem.m)]
        p = self._pipeline = Pipeline(problem, c, self._monitor, weight)
        self.route = ""
        try:
            status = p.begin()
            if status is None and c.cold_start == "auto" and p.model.size > _SMALL and p.is_convex:
                status = p.solve_convex(bool(os.environ.get("VERTEX")))
            elif status is None:
                status = p.descend(Guess(start, p.original).point(3 if c.cold_start == "auto" else c.cold_start))
            if status is None:
                self.route = "diag"
                status = p.diagnose()
            if status is None:
                status = Status.ILL_CONDITIONED
        except LimitReached as e:
            status = e.status
        o = p.original
        o.measure(p.answer)
        return Result(*p.answer.fields(), o.obj, status, self.route + ("" if p.can_resume else " noresume"), Residuals(o.primal, o.dual, o.gap), p.certificate, (self._monitor.counts(), self._monitor.factorizations, self._monitor.times()[5:]))
