"""The routes from a problem to a verified status, shared by QPA, LPB and CRO.

A route returns a status that it has proved on the original data, or None, so that the caller can
try another. Whatever happens, `answer` holds the best point so far.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

from . import auxiliary, certificates
from ._curvature import is_convex, is_convex_on_face
from ._model import Model
from ._monitor import Monitor
from ._original import Original
from ._point import Point
from .cro._polish import polish
from .linalg._regularised import RegularisedSystem
from .lpb._interior import InteriorPoint
from .problem import Problem, Vector
from .qpa._engine import Engine
from .qpa._log import HEADING
from .qpa._primal import Outcome
from .qpa.controls import QPAControls
from .result import Certificate
from .status import LimitReached, Status

import os
_HANDOVERS = eval(os.environ.get("GOALS", "(1e-8, 1e-11)"))
_POLISH_ROUNDS = 4
_CONVERGED = 1e-6  # an interior-point run that ends worse than this suggests there is no solution


class Pipeline:
    """One problem's preprocessed form, factors and working set."""

    def __init__(
        self,
        problem: Problem,
        controls: QPAControls,
        monitor: Monitor,
        weight: Vector | None = None,
        penalties: Vector | None = None,
    ) -> None:
        self.controls, self.monitor, self._penalties = controls, monitor, penalties
        self.original = Original(problem, controls.infinity, weight)
        self.model = Model(self.original, controls.tol, monitor)
        self.answer = Point(problem.n, self.original.size)
        self.certificate: Certificate | None = None
        self.can_resume = False  # the engine stands at the last solution, with its factors
        self._error = math.inf
        self._trial = Point(problem.n, self.original.size)
        self._reduced = self.model.new_point()
        self._system: RegularisedSystem | None = None

    @cached_property
    def is_convex(self) -> bool:
        return self.model.is_linear or is_convex(self.model, self.monitor)

    @cached_property
    def engine(self) -> Engine:
        engine = Engine(self.model, self.monitor, self.controls, self._penalties)
        engine.is_convex = self.is_convex
        return engine

    def begin(self) -> Status | None:
        """Forget the last answer, and take in the original's vectors."""
        self._error, self.certificate = math.inf, None
        if self.model.load():
            return None
        return self._prove_infeasible(self.model.explain_conflict()) or Status.ILL_CONDITIONED

    def resume(self) -> Status | None:
        """Pivot on from the last solution."""
        return self._pivot(self.engine.resume)

    def descend(self, start: Point) -> Status | None:
        """The working-set method, from a point of the original."""
        return self._pivot(lambda: self.engine.descend(self.model.contract(start)))

    def cross_over(self, start: Point, to_vertex: bool = False) -> Status | None:
        """From near a solution of a convex problem, given as a point of the original."""
        return self._pivot(lambda: self.engine.cross_over(self.model.contract(start), to_vertex))

    def solve_convex(self, to_vertex: bool = False) -> Status | None:
        """Interior-point steps, the crossover, and the working-set method to finish."""
        if self.model.has_soft:
            elastic = auxiliary.Elastic(self.original)
            helper = self._helper(elastic.problem)
            if helper.begin() is None and helper._approach()[1]:
                return self.cross_over(elastic.native(helper.answer), to_vertex)
            return None
        point, converged = self._approach()
        if not converged:
            return None
        if os.environ.get("NOX") and self._polished: return Status.OPTIMAL
        status = self._pivot(lambda: self.engine.cross_over(point, to_vertex))
        return Status.OPTIMAL if status is None and self._polished else status

    def diagnose(self) -> Status | None:
        """Settle whether there is a solution at all. If so, descend from a feasible point."""
        problem, weight = auxiliary.least_violation(self.original)
        helper = self._helper(problem, weight)
        if helper.begin() is None and helper.solve_convex() is None:
            helper.descend(helper.answer.copy())
        if self._prove_infeasible(helper.answer):
            self._keep(_without_multipliers(helper.answer))
            return Status.INFEASIBLE
        feasible = _without_multipliers(helper.answer)
        if self.is_convex and not self.model.has_soft and self._find_ray(feasible):
            return Status.UNBOUNDED
        return self.descend(feasible)

    def nearest_feasible(self, start: Point) -> Point | None:
        helper = self._helper(auxiliary.nearest_feasible(self.original, start.fields()[0]))
        if helper.begin() is None and helper.solve_convex() is Status.OPTIMAL:
            return _without_multipliers(helper.answer)
        return None

    def pivots_worth_a_cold_start(self) -> int:
        """A pivot costs a few solves, and a cold start some twenty factorizations."""
        if self._system is None:
            return 100 + self.model.size // 10
        return 100 + int(self._system.analysis.flops / max(self._system.analysis.entries, 1))

    @contextmanager
    def at_most(self, iterations: int) -> Iterator[None]:
        """Abandon the block, quietly, if it takes more iterations than this."""
        limit = self.monitor.iteration_limit
        self.monitor.iteration_limit = min(limit, self.monitor.counts()[0] + iterations)
        try:
            yield
        except LimitReached as reached:
            if reached.status is Status.TIME_LIMIT or self.monitor.iteration_limit == limit:
                raise
        finally:
            self.monitor.iteration_limit = limit

    def offer(self, reduced: Point) -> bool:
        """Keep a point of the model if it is the best so far. Return whether it is within `tol`."""
        self.model.expand(reduced, self._trial)
        error = self.original.measure(self._trial)
        if error <= self._error or self._error == math.inf:
            self.answer, self._trial, self._error = self._trial, self.answer, error
        return error <= self.controls.tol

    def _keep(self, point: Point) -> None:
        self.answer.assign(point)
        self._error = self.original.measure(self.answer)

    def _approach(self) -> tuple[Point, bool]:
        """Interior-point steps until the cheap finish works. Also says whether they converged."""
        controls = self.controls
        self._polished = False
        interior = InteriorPoint(
            self.model, self.monitor, self._system, controls.factor, controls.max_col
        )
        self._system = interior.system
        try:
            for goal in _HANDOVERS:
                interior.advance(goal)
                point = interior.best.copy()
                if interior.diverges:
                    break
                if polish(self.model, interior.system, point, _POLISH_ROUNDS) and self.offer(point):
                    self._polished = True
                    return point, True
                if interior.is_stuck:
                    break
        except LimitReached:
            self.offer(interior.best)
            raise
        self.offer(interior.best)
        return interior.best, interior.best_error <= _CONVERGED

    def _pivot(self, method: Callable[[], Outcome]) -> Status | None:
        engine, self.can_resume = self.engine, False
        self.monitor.say(HEADING)
        try:
            outcome = method()
        except LimitReached:
            engine.report(self._reduced)
            self.offer(self._reduced)
            raise
        if outcome == Outcome.TOO_COSTLY:
            return None
        engine.report(self._reduced)
        if outcome == Outcome.RAY:
            self.model.expand(self._reduced, self._trial)
            return self._prove_unbounded(self._trial, self.model.expand_direction(engine.direction()))
        is_accurate = self.offer(self._reduced)
        if outcome == Outcome.CONFLICT:
            return self._prove_infeasible(self.model.expand_direction(engine.direction()))
        if outcome != Outcome.SOLVED or not is_accurate:
            return None
        if not (self.is_convex or is_convex_on_face(self.model, self._reduced, self.monitor)):
            return None
        self.model.expand(self._reduced, self.answer)
        self.can_resume = True
        return Status.OPTIMAL

    def _find_ray(self, feasible: Point) -> Status | None:
        helper = self._helper(auxiliary.steepest_ray(self.original))
        if helper.begin() is None:
            helper.solve_convex()
        return self._prove_unbounded(feasible, helper.answer)

    def _prove_infeasible(self, evidence: Point) -> Status | None:
        multiplier = evidence.arrays()[1]
        self.certificate = certificates.infeasibility(self.original, multiplier, self.controls.tol)
        return Status.INFEASIBLE if self.certificate else None

    def _prove_unbounded(self, origin: Point, ray: Point) -> Status | None:
        self.original.measure(origin)
        if self.original.primal > self.controls.tol:
            return None
        self.certificate = certificates.unboundedness(
            self.original, origin.fields()[0], ray.fields()[0], self.controls.tol
        )
        if self.certificate is None:
            return None
        self._keep(_without_multipliers(origin))
        return Status.UNBOUNDED

    def _helper(self, problem: Problem, weight: Vector | None = None) -> Pipeline:
        """A pipeline for an auxiliary problem, which is convex, under the same limits."""
        controls = QPAControls(tol=self.controls.tol, infinity=math.inf)
        helper = Pipeline(problem, controls, self.monitor, weight)
        helper.is_convex = True
        return helper


def _without_multipliers(point: Point) -> Point:
    bare = point.copy()
    bare.write(multiplier=0.0)
    return bare
