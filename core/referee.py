"""Keeps the best point of a solve, and grants a status only on the original data."""

import math

from . import certificates
from ._model import Model
from ._original import Original
from ._point import Point
from .result import Certificate
from .status import Status


class Referee:
    """`answer` is a point of the original problem, and is always the best that has been offered."""

    def __init__(self, original: Original, model: Model, tol: float) -> None:
        self.original, self.model, self.tol = original, model, tol
        self.tolerances = tol, tol, tol  # primal, dual and gap
        self.answer = Point(original.n, original.size)
        self.certificate: Certificate | None = None
        self.is_good_enough = False  # the answer is within tolerance, and fit to be returned
        self._error = math.inf
        self._trial = Point(original.n, original.size)

    def begin(self) -> Status | None:
        """Forget the last answer and take in the vectors. Merged bounds may conflict at once."""
        self._error, self.certificate, self.is_good_enough = math.inf, None, False
        if self.model.load():
            return None
        return self.prove_infeasible(self.model.explain_conflict()) or Status.ILL_CONDITIONED

    def offer(self, reduced: Point, is_final: bool = True) -> bool:
        """Consider a point of the model, and return whether it is good enough.

        A point that is not final, like an interior one where a working set was promised, can only
        be the best point found.
        """
        original, (primal, dual, gap) = self.original, self.tolerances
        self.model.expand(reduced, self._trial)
        error = original.measure(self._trial)
        good = (
            is_final and original.primal <= primal and original.dual <= dual and original.gap <= gap
        )
        if good or (not self.is_good_enough and error <= self._error):
            self.answer, self._trial = self._trial, self.answer
            self._error, self.is_good_enough = error, good
        return good

    def insist(self, reduced: Point) -> bool:
        """As `offer`, for a method whose latest point is its best whatever the residuals say."""
        self._error, self.is_good_enough = math.inf, False
        return self.offer(reduced)

    def prove_infeasible(self, evidence: Point, nearest: Point | None = None) -> Status | None:
        """`evidence` has a guess at Farkas multipliers, and `nearest` a point to report."""
        self.certificate = certificates.infeasibility(self.original, evidence.arrays()[1], self.tol)
        if self.certificate is None:
            return None
        self._report_only(nearest or self.answer)
        return Status.INFEASIBLE

    def prove_unbounded(self, origin: Point, ray: Point) -> Status | None:
        self.original.measure(origin)
        if self.original.primal > self.tol:
            return None
        x, direction = origin.fields()[0], ray.fields()[0]
        self.certificate = certificates.unboundedness(self.original, x, direction, self.tol)
        if self.certificate is None:
            return None
        self._report_only(origin)
        return Status.UNBOUNDED

    def _report_only(self, point: Point) -> None:
        """Without a solution, multipliers and statuses mean nothing."""
        self.answer = point.copy()
        self.answer.write(multiplier=0.0, place=0)
        self.is_good_enough = False
