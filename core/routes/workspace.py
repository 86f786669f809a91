"""What the routes work with, and what they return."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from ..base._monitor import Monitor
from ..base.status import Status
from ..base.types import Vector
from ..linalg.systems._regularised import RegularisedSystem
from ..methods.interior.method import InteriorMethod
from ..methods.interior.settings import InteriorSettings
from ..methods.working_set._method import WorkingSetMethod
from ..methods.working_set.settings import PivotSettings
from ..problem import Problem
from ..problem._data import ProblemData, problem_data
from ..problem._point import Point
from ..reduce._stack import Reductions
from ..verify._curvature import is_convex
from ..verify._verifier import Verifier

T = TypeVar("T")
Tolerances = tuple[float, float, float]  # primal, dual and gap

_PLAIN_INTERIOR = InteriorSettings.of(remove_dependencies=False)


class Verdict(NamedTuple):
    """A status that has been proved for the verifier's answer, and what else is known of it."""

    status: Status
    is_independent: bool = False  # its active constraints are
    is_resumable: bool = False  # the working-set method stands on it, with its factors


OPTIMAL, INFEASIBLE = Verdict(Status.OPTIMAL), Verdict(Status.INFEASIBLE)
UNBOUNDED, UNDECIDED = Verdict(Status.UNBOUNDED), Verdict(Status.ILL_CONDITIONED)
INDEPENDENT, RESUMABLE = Verdict(Status.OPTIMAL, True), Verdict(Status.OPTIMAL, True, True)


class Workspace:
    """All that lasts for as long as a problem's matrices do: reductions, analysis and factors.

    `penalties` gives the hard constraints their first ρ, and `earlier` may lend its analysis.
    """

    def __init__(
        self,
        data: ProblemData,
        monitor: Monitor,
        pivoting: PivotSettings,
        interior: InteriorSettings = _PLAIN_INTERIOR,
        *,
        earlier: RegularisedSystem | None = None,
        penalties: Vector | None = None,
        tolerances: Tolerances | None = None,
        identical_bounds_tol: float = 0.0,
        convex: bool | None = None,
    ) -> None:
        self.data, self.monitor, self.tol = data, monitor, pivoting.tol
        self.reductions = Reductions(data, monitor, self.tol, identical_bounds_tol)
        self.qp = self.reductions.qp
        self.verifier = Verifier(data, self.reductions, self.tol, tolerances)
        self.interior = InteriorMethod(self.qp, monitor, interior, earlier)
        self.pivoting, self._penalties, self._is_convex = pivoting, penalties, convex
        self._working_set: WorkingSetMethod | None = None
        self._kept: dict[Callable[..., Any], Any] = {}

    @property
    def is_convex(self) -> bool:
        if self._is_convex is None:
            self._is_convex = is_convex(self.qp, self.monitor, self.tol)
        return self._is_convex

    @property
    def working_set(self) -> WorkingSetMethod:
        if self._working_set is None:
            self._working_set = WorkingSetMethod(
                self.qp, self.monitor, self.pivoting, self.is_convex, self._penalties
            )
        return self._working_set

    def kept(self, make: Callable[[Workspace], T]) -> T:
        """What a route keeps from one solve to the next. It is made when it is first asked for."""
        if make not in self._kept:
            self._kept[make] = make(self)
        return self._kept[make]

    def penalty_growth(self) -> tuple[float, float]:
        return self._working_set.primal.penalties.growth() if self._working_set else (1.0, 1.0)

    def load(self) -> Verdict | None:
        """Forget the last answer and take in the vectors, which presolve may find in conflict."""
        self.verifier.forget()
        proof = self.reductions.load()
        if proof is None:
            return None
        return INFEASIBLE if self.verifier.prove_infeasible(proof) else UNDECIDED

    def proved(self, claim: Verdict, point: Point, evidence: Point) -> Verdict | None:
        """That there is no solution, if the evidence bears it out. A ray begins at the point.

        The evidence is of the user's problem, and the point of the scaled one.
        """
        if claim.status is Status.INFEASIBLE:
            return claim if self.verifier.prove_infeasible(evidence) else None
        origin = self.reductions.undo(point)
        return claim if self.verifier.prove_unbounded(origin, evidence) else None

    def auxiliary(
        self,
        problem: Problem,
        weight: Vector | None = None,
        interior: InteriorSettings = _PLAIN_INTERIOR,
    ) -> Workspace:
        """For a convex problem that is solved on behalf of this one, under the same limits."""
        data, pivoting = problem_data(problem, math.inf, weight), PivotSettings.of(tol=self.tol)
        return Workspace(data, self.monitor, pivoting, interior, convex=True)
