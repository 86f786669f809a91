"""The routes from a problem to a verified status, shared by QPA, LPB, CRO and EQP.

A route returns a status that it has proved on the original data, or None, so that the caller can
try another.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from . import auxiliary
from ._curvature import is_convex, is_convex_on_face
from ._model import Model
from ._monitor import Monitor
from ._original import Original
from ._point import Point
from .cro._polish import is_independent, polish, snap
from .linalg._regularised import RegularisedSystem
from .lpb.approach import Approach
from .problem import Problem, Vector
from .qpa._engine import Engine
from .qpa._log import HEADING
from .qpa._primal import Outcome
from .qpa.controls import QPAControls
from .referee import Referee
from .status import LimitReached, Status

_HANDOVERS = (3e-8, 1e-11)  # errors at which the cheap finish is tried
_POLISH_ROUNDS = 4
_CONVERGED = 1e-4  # an interior-point run that ends worse than this suggests there is no solution
_LARGE = 1000  # constraints, beyond which a warm start first looks at the cost of factorizing
_LEAST_WORK = 100_000  # constraints moved, which QPA always allows its crossover
_ALL_DIGITS = 3e-13  # no more work is spent on an answer with this relative error
_HEAVY = 60  # flops per entry of a factor, beyond which a pivoted factorization is dear


class Pipeline(Referee):
    """One problem's preprocessed form, factors and working set.

    `weight` makes constraints soft, and `penalties` gives the hard ones their first ρ.
    """

    def __init__(
        self,
        problem: Problem,
        controls: QPAControls,
        monitor: Monitor,
        weight: Vector | None = None,
        penalties: Vector | None = None,
    ) -> None:
        original = Original(problem, controls.infinity, weight)
        super().__init__(original, Model(original, controls.tol, monitor), controls.tol)
        self.monitor = monitor
        self.interior = Approach(self.model, monitor, controls.factor, controls.max_col)
        self.can_resume = False  # the engine stands at the last solution, with its factors
        self.is_independent = False  # the last solution's active constraints are
        self._controls, self._penalties = controls, penalties
        self._reduced = self.model.new_point()
        self._engine: Engine | None = None
        self._outcome: int = Outcome.GOING  # of the engine's last run
        self._is_convex: bool | None = None

    @property
    def is_convex(self) -> bool:
        if self._is_convex is None:
            self._is_convex = is_convex(self.model, self.monitor)
        return self._is_convex

    def penalty_growth(self) -> tuple[float, float]:
        return self._engine.primal.penalties.growth() if self._engine else (1.0, 1.0)

    def descend(self, start: Point | None) -> Status | None:
        """The working-set method, from a point of the original or from near the origin."""
        reduced = self.model.origin() if start is None else self.model.contract(start)
        return self._pivot(Engine.descend, reduced)

    def pivot_from_origin(self, budget: int) -> Status | None:
        """For a convex problem: from the minimiser on the equalities, by dual steps first."""
        return self._pivot(Engine.cross_over, self.model.origin(), False, budget=budget)

    def cross_over(self, start: Point, to_vertex: bool = False) -> Status | None:
        """From near a solution of a convex problem, given as a point of the original."""
        return self._pivot(Engine.cross_over, self.model.contract(start), to_vertex)

    def resume(self, may_give_up: bool) -> Status | None:
        """Pivot on from where the engine stands, after a change of vectors."""
        return self._pivot(Engine.resume, budget=self._pivot_budget() if may_give_up else None)

    def warm_start(self, start: Point, may_give_up: bool, to_vertex: bool = False) -> Status | None:
        """From a point of the original, for a convex problem. Giving up is for `solve_convex`."""
        reduced = self.model.contract(start)
        if may_give_up and not (to_vertex or self.model.has_soft) and self.model.size > _LARGE:
            was_dependent = self.interior.system is not None and not self.is_independent
            self.interior.analyse()
            if was_dependent or self._flops_per_entry() > _HEAVY:
                polished = self._polish(reduced, 2 * _POLISH_ROUNDS)
                return self._make_independent(polished) if polished else None
        budget = self._pivot_budget() if may_give_up else None
        return self._pivot(Engine.cross_over, reduced, to_vertex, budget=budget)

    def solve_convex(self, to_vertex: bool = False) -> Status | None:
        """Interior-point steps, the crossover, and the working-set method to finish."""
        if self.model.has_soft:
            elastic = auxiliary.Elastic(self.original)
            helper = self.helper(elastic.problem)
            try:
                converged = helper.begin() is None and helper._approach() is not None
            except LimitReached:
                self.offer(self.model.contract(elastic.native(helper.answer)), is_final=False)
                raise
            return self.cross_over(elastic.native(helper.answer), to_vertex) if converged else None
        point = self._approach()
        if point is None:
            return None
        if self.is_good_enough and not to_vertex:
            return self._make_independent(point)
        status = self._pivot(Engine.cross_over, point, to_vertex)
        if status is None and not self.is_good_enough:
            self.offer(snap(self.model, point))
        return Status.OPTIMAL if status is None and self.is_good_enough else status

    def solve_without_crossover(self, snapped: bool) -> Status | None:
        """Interior-point steps alone, or with the cheap finish, which lands on the bounds."""
        if snapped:
            point = self._approach()
        else:
            run, goal = self.interior.begin(), max(self.tolerances)
            try:
                while not self.offer(run.best) and not run.is_stuck and goal > 1e-16:
                    run.advance(goal)
                    goal = min(goal, run.error) / 2
            except LimitReached:
                self.offer(run.best)
                raise
            point = run.best if run.best_error <= _CONVERGED and not run.diverges else None
        if self.is_good_enough:
            return Status.OPTIMAL
        return None if point is None else self._pivot(Engine.cross_over, point, False)

    def solve_equalities(self, independent: bool) -> bool:
        """One factorization with refinement, for a convex problem that has no inequality."""
        self.interior.analyse()
        point = self._polish(self.model.origin(), 1)
        return point is not None and (
            not independent or is_independent(self.model, self._system, point)
        )

    def diagnose(self) -> Status | None:
        """Settle whether there is a solution at all. If so, descend from a feasible point."""
        self.monitor.say("Looking for a feasible point")
        helper = self.helper(*auxiliary.least_violation(self.original))
        if helper.begin() is None and helper.solve_convex() is None:
            helper.descend(helper.answer.copy())
        if self.prove_infeasible(helper.answer, helper.answer):
            return Status.INFEASIBLE
        feasible = helper.answer
        if self.is_convex and not self.model.has_soft:
            self.monitor.say("Looking for a ray")
            helper = self.helper(auxiliary.steepest_ray(self.original))
            if helper.begin() is None:
                helper.solve_convex(to_vertex=True)
            if self.prove_unbounded(feasible, helper.answer):
                return Status.UNBOUNDED
        return self.descend(feasible)

    def helper(self, problem: Problem, weight: Vector | None = None) -> Pipeline:
        """A pipeline for an auxiliary problem, which is convex, under the same limits."""
        controls = QPAControls.from_keywords({"tol": self.tol, "infinity": math.inf})
        helper = Pipeline(problem, controls, self.monitor, weight)
        helper._is_convex = True
        return helper

    @property
    def _system(self) -> RegularisedSystem:
        assert self.interior.system, "the analysis comes first"
        return self.interior.system

    def _pivot_budget(self) -> int:
        """A pivot costs a few solves, and a cold start some twenty factorizations."""
        return 100 + int(self._flops_per_entry())

    def _flops_per_entry(self) -> float:
        system = self.interior.system
        return system.analysis.flops / max(system.analysis.entries, 1) if system else 0.0

    def _approach(self) -> Point | None:
        """Interior-point steps until the cheap finish works. None if they do not converge."""
        self.can_resume = self.is_independent = False
        if not self.model.has_sides() and self.solve_equalities(independent=False):
            return self.model.contract(self.answer)
        run = self.interior.begin()
        try:
            for goal in _HANDOVERS:
                run.advance(goal)
                if not run.diverges and (polished := self._polish(run.best, _POLISH_ROUNDS)):
                    return polished
                if run.is_stuck:
                    break
        finally:
            self.offer(run.best, is_final=False)
        return run.best if run.best_error <= _CONVERGED and not run.diverges else None

    def _polish(self, point: Point, rounds: int) -> Point | None:
        """The exact solution near a point, if the cheap finish finds one that is good enough."""
        polished = polish(self.model, self._system, point, rounds)
        return polished if polished and self.offer(polished) else None

    def _make_independent(self, polished: Point) -> Status:
        """The point is optimal already, so the crossover gets only about as much work as it took.

        Its pivoted factorization may also win the last digits, which regularisation can cost.
        """
        self.can_resume = False
        self.is_independent = is_independent(self.model, self._system, polished)
        was_independent, error = self.is_independent, self._error
        if was_independent and (error <= _ALL_DIGITS or self._flops_per_entry() > _HEAVY):
            return Status.OPTIMAL
        most_work = _LEAST_WORK + 2 * self.model.size * max(self.monitor.total, 10)
        status = self._pivot(Engine.thin_out, polished, most_work)
        if self._outcome == Outcome.SOLVED and (status is None or self._error > _ALL_DIGITS):
            status = self._pivot(Engine.refine, budget=self._pivot_budget())
        if status is Status.INFEASIBLE:
            return status
        if status is None or self._error > max(
            _ALL_DIGITS, error if was_independent else 3 * error
        ):
            self.can_resume, self.is_independent = False, was_independent
            self.offer(polished)
        return Status.OPTIMAL

    def _pivot(
        self, method: Callable[..., int], *arguments: Any, budget: int | None = None
    ) -> Status | None:
        """Run one of the engine's methods, for at most `budget` pivots, and verify its claim."""
        engine, self.can_resume = self._engine or self._new_engine(), False
        monitor, limit = self.monitor, self.monitor.iteration_limit
        engine.most_offenders = math.inf if budget is None else budget
        if budget is not None:
            monitor.iteration_limit = min(limit, monitor.total + budget)
        monitor.say(HEADING)
        try:
            self._outcome = outcome = method(engine, *arguments)
        except LimitReached as reached:
            engine.report(self._reduced)
            self.offer(self._reduced, is_final=False)
            if reached.status is Status.TIME_LIMIT or monitor.iteration_limit == limit:
                raise
            return None
        finally:
            monitor.iteration_limit = limit
        engine.report(self._reduced)
        if outcome == Outcome.SOLVED:
            self.can_resume = self.offer(
                self._reduced,
                self._is_convex or is_convex_on_face(self.model, self._reduced, self.monitor),
            )
            self.is_independent = self.can_resume
            return Status.OPTIMAL if self.can_resume else None
        self.offer(self._reduced, is_final=False)
        if outcome not in (Outcome.RAY, Outcome.CONFLICT):
            return None
        evidence = self.model.expanded(engine.direction())
        if outcome == Outcome.CONFLICT:  # whatever the residuals say: one huge value can hide it
            return self.prove_infeasible(evidence)
        origin = self.model.expanded(self._reduced)
        return None if self.is_good_enough else self.prove_unbounded(origin, evidence)

    def _new_engine(self) -> Engine:
        self._engine = Engine(self.model, self.monitor, self._controls, self._penalties)
        self._engine.is_convex = self.is_convex
        return self._engine
