"""A transformed problem, with what the sparse methods keep for it from one solve to the next."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import Any, NamedTuple

from ..base._monitor import Monitor
from ..base.status import Status
from ..base.types import Vector
from ..linalg.systems._regularised import RegularisedSystem
from ..methods.interior.method import InteriorMethod
from ..methods.interior.settings import InteriorSettings
from ..methods.simplex._method import SimplexMethod
from ..methods.working_set._method import WorkingSetMethod
from ..methods.working_set.settings import PivotSettings
from ..problem._point import Point
from ..reduce._scaled import ScaledProblem
from ..reduce._stack import Stack
from ..reduce.presolve._presolve import Presolve
from ..verify._verifier import Candidate

_OPTIMAL = Status.OPTIMAL  # an enum's member is slow to look up


class Finish(IntEnum):
    """How far a solve goes beyond an interior point. Each includes those before it."""

    NONE = 0
    POLISH = 1  # onto the active bounds
    INDEPENDENT = 2  # to independent active constraints, where that is cheap; an LP to a vertex
    VERTEX = 3  # whatever the cost


_VERTEX = Finish.VERTEX


class Options(NamedTuple):
    """What a solver's controls mean for the plans that the solvers share."""

    pivoting: PivotSettings
    interior: InteriorSettings = InteriorSettings.of(remove_dependencies=False)
    presolve: bool = False
    finish: Finish = Finish.INDEPENDENT
    tolerances: tuple[float, float, float, float] | None = None  # as the Verifier takes them
    identical_bounds_tol: float = 0.0
    penalties: Vector | None = None  # the first ρ of each of the user's constraints

    @property
    def wants_vertex(self) -> bool:
        return self.finish is _VERTEX


class Stage:
    """The problem that `unscaled` leads to, merged and scaled as `qp`.

    `parent` is the stage that it was made from, and `lender` may lend its symbolic analysis.
    """

    def __init__(
        self,
        unscaled: Stack,
        monitor: Monitor,
        options: Options,
        parent: Stage | None = None,
        lender: RegularisedSystem | None = None,
    ) -> None:
        self.unscaled, self.data, self.parent = unscaled, unscaled.problem, parent
        self.is_presolved = parent is not None and isinstance(unscaled.steps[-1], Presolve)
        interior, width = options.interior, options.identical_bounds_tol
        if self.is_presolved:  # these have had their effect above
            interior, width = interior.but(remove_dependencies=False), 0.0
        self.stack = unscaled.scaled(monitor, options.pivoting.tol, width)
        self.qp: ScaledProblem = self.stack.problem
        self.is_lp = self.qp.is_linear and not self.qp.has_soft  # as the simplex method needs
        self.interior = InteriorMethod(self.qp, monitor, interior, lender)
        self._monitor, self._options = monitor, options
        self._working_set: WorkingSetMethod | None = None
        self._simplex: SimplexMethod | None = None

    def working_set(self, is_convex: bool) -> WorkingSetMethod:
        if self._working_set is None:
            settings, penalties = self._options.pivoting, self._options.penalties
            self._working_set = WorkingSetMethod(
                self.qp, self._monitor, settings, is_convex, None if self.parent else penalties
            )
        return self._working_set

    def simplex(self) -> SimplexMethod:
        if self._simplex is None:
            self._simplex = SimplexMethod(self.qp, self._monitor, self._options.pivoting)
        return self._simplex

    def working_set_holds(self, start: Candidate | None) -> bool:
        """Whether that method still stands on this solution, with its factors."""
        return bool(start and start.holder is not None and start.holder is self._working_set)

    def penalty_growth(self) -> tuple[float, float]:
        return self._working_set.primal.penalties.growth() if self._working_set else (1.0, 1.0)

    def locate(self, candidate: Candidate) -> Point:
        """Its point, as one of `qp`."""
        if candidate.stack is None:
            return self.stack.apply(candidate.point)
        return self.stack.carry(candidate.point, candidate.stack)

    def progress(self, point: Point, **known: Any) -> Candidate:
        return Candidate(self.stack, point, **known)

    def solution(
        self,
        point: Point,
        *,
        is_final: bool = True,
        is_independent: bool = False,
        is_best: bool = False,
        max_error: float = math.inf,
        holder: object = None,
    ) -> Candidate:
        """These go on by position, since compiled code is slow to parse keywords."""
        known = is_final, is_independent, self.is_presolved, is_best, max_error, holder
        return Candidate(self.stack, point, _OPTIMAL, None, *known)

    def infeasibility(self, farkas: Point, stack: Stack | None = None) -> Candidate:
        claim = stack or self.stack, None, Status.INFEASIBLE, farkas
        return Candidate(*claim, is_presolved=self.is_presolved)

    def unboundedness(self, point: Point, ray: Point) -> Candidate:
        return Candidate(self.stack, point, Status.UNBOUNDED, ray)
