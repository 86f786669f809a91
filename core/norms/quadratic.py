"""The search for a quadratic constraint's multiplier."""

from __future__ import annotations

import math

from ..base.status import Status
from ..base.types import Vector
from .points import Iterate, Verdict, length
from .search import ROOT_TOL, Search, Step
from .secular import Sample, SecularModel, tangents_meet
from .subproblems import Subproblems
from .terms import NormConstraint

_FLAT = 1e-11  # a slope this small beside its terms is zero: the rays are exact but for rounding
_JUMP_WIDTH = 1e-6  # a bracket's relative width, whose square is the error in a jump's multiplier
_JUMP_SLOPE = 100.0  # a value that changes this much faster than the multiplier may be jumping


class QuadraticSearch(Search):
    """A ray of the Lagrangian leaves Qx and Fx as they are. If it changes a'x, it bounds λ.

    At such a bound the ray costs nothing, and the solution is a sample moved along it. An epigraph
    variable is the common case.
    """

    _least_excess = -math.inf  # over the linear constraints
    _rising: Vector | None = None  # the ray that has set the floor, with a'd = 1
    _falling: Vector | None = None  # the one that has set the ceiling, with a'd = -1

    def _excess(self, sample: Sample) -> float:
        return sample.value - self._term.bound

    def _size(self, sample: Sample) -> float:
        linear = abs(self._term.a) @ abs(sample.point.x)
        return abs(sample.value) + abs(self._term.bound) + float(linear)

    def _curvature(self, squares: float, inverse_change: float) -> float:
        return squares

    def _root_of(self, model: SecularModel, low: float, high: float) -> float:
        return model.multiplier_for(self._term.bound)

    def _first_guess(self) -> float:
        """The λ at which the term's gradient is about as long as the objective's."""
        operators, term = self._qps.operators, self._term
        radius = math.sqrt(2 * abs(term.bound)) or length(term.h) or 1.0
        trace = operators.trace or 1.0
        guess = length(self._qps.problem.g) / (math.sqrt(trace) * radius)
        guess += float(operators.H.diagonal().sum()) / trace if operators.has_H else 0.0
        return guess if 0 < guess < math.inf else 1.0

    def _first_ratio(self, sample: Sample) -> float:
        """As if the squares fell in proportion to 1/λ."""
        squares = self._qps.operators.squares(sample.point.x, sample.point.u)
        room = squares - self._excess(sample)
        return squares / room if room > 0 else math.inf

    def _first_step(self) -> Step:
        """If the last solution lay along a ray, this one is likely to."""
        step, g, a = None, self._qps.problem.g, self._term.a
        rays, self._qps.rays = self._qps.rays, []
        for ray in rays:
            if _slope(g, ray) * _slope(a, ray) < 0 and not isinstance(step, Verdict):
                step = self._bound_by(ray)
        return step or super()._first_step()

    def _after_ray(self, found: Verdict) -> Step:
        return self._bound_by(found.direction)

    def _bound_by(self, d: Vector) -> Step:
        """The multiplier at which this ray is level, which is the next to try."""
        rate, cost = _slope(self._term.a, d), _slope(self._qps.problem.g, d)
        if not rate or (rate < 0 and cost < 0):
            return self._unbounded(d)
        limit = -cost / rate
        if rate > 0:
            self._rising, self._floor = d / rate, limit
        else:
            self._falling, self._ceiling = d / -rate, limit
        are_crossed = self._floor > self._ceiling * (1 + self._qps.session.tol)
        if are_crossed and self._rising is not None and self._falling is not None:
            return self._unbounded(self._rising + self._falling)
        return limit if limit > 0 else self._with_free_room(d / -rate)

    def _with_free_room(self, falling: Vector) -> Verdict:
        """A ray makes room in the constraint at no cost, so the multiplier is zero."""
        found = self._qps.relaxed()
        point = self._moved(found.point, falling, max(self._excess_at(found.point), 0.0))
        if found.status is Status.UNBOUNDED:
            return self._prover.unboundedness(point, found.direction, bend=falling)
        return self._conclude(point)

    def _unbounded(self, ray: Vector) -> Verdict:
        """The ray proves it, if the constraint can be met at all."""
        found = self._qps.least_value()
        point, excess = found.point, self._excess_at(found.point)
        if found.status is Status.UNBOUNDED:
            falling = found.direction / -(self._term.a @ found.direction)
            point = self._moved(point, falling, 2 * max(excess, 0.0))
        elif excess > 0 and (verdict := self._prover.infeasibility(point).if_proved()):
            return verdict
        return self._prover.unboundedness(point, ray)

    def _at_zero(self) -> Verdict | None:
        """The constraint is idle if any solution of the problem without it meets it."""
        qps = self._qps
        status, point, _ = qps.relaxed()
        if status is Status.OPTIMAL and self._excess_at(point) > 0:
            status, least, _ = qps.least_value_among(point)
            point = qps.on_face(point._replace(x=least.x, u=least.u))
        return self._offer_limit(point) if status is Status.OPTIMAL else None

    def _at_infinity(self) -> Verdict | None:
        found = self._qps.least_value()
        if found.status is Status.UNBOUNDED:
            return None
        self._least_excess = excess = self._excess_at(found.point)
        return self._prover.infeasibility(found.point).if_proved() if excess > 0 else None

    def _at_solvable_limit(self) -> Verdict | None:
        return self._at_zero()

    def _from_sample(self, sample: Sample) -> Verdict | None:
        excess = self._excess(sample)
        if verdict := self._along_ray(sample, excess):
            return verdict
        if self._low and self._high:
            return self._across_jump(self._low, self._high)
        has_no_interior = 0 < excess <= self._least_excess + ROOT_TOL * self._size(sample)
        return self._conclude(sample.point) if has_no_interior else None

    def _along_ray(self, sample: Sample, excess: float) -> Verdict | None:
        """Take up the excess along a ray that is level. Backwards, a constraint may block it."""
        rays = [ray for ray in (self._falling, self._rising) if ray is not None]
        for ray in rays if excess > 0 else rays[::-1]:
            if self._is_level(ray, sample.multiplier):
                distance, self._qps.rays = -excess / float(self._term.a @ ray), rays
                point = self._moved(sample.point, ray, distance)
                return self._conclude(point) if distance >= 0 else self._offer(point)
        return None

    def _across_jump(self, low: Sample, high: Sample) -> Verdict | None:
        """Where the Lagrangian has a flat edge, a'x jumps. Choose the one that meets the bound."""
        qps, term, width = self._qps, self._term, 1 - low.multiplier / high.multiplier
        if width > _JUMP_WIDTH or not term.a.any():
            return None
        multiplier, point = tangents_meet(low, high), low.point
        if low.value - high.value <= _JUMP_SLOPE * width * self._size(low) or not multiplier > 0:
            return None
        for _ in range(2):  # the first finds the squares, which are constant along the edge
            level = term.bound - qps.operators.squares(point.x, point.u)
            status, point, _ray = qps.pinned_lagrangian(multiplier, level)
            if status is not Status.OPTIMAL:
                return None
        return self._offer(point)

    def _is_level(self, ray: Vector, multiplier: float) -> bool:
        cost, gain = self._qps.problem.g @ ray, -multiplier * (self._term.a @ ray)
        return math.isclose(cost, gain, rel_tol=self._qps.session.tol)

    def _excess_at(self, point: Iterate) -> float:
        operators, term, x = self._qps.operators, self._term, point.x
        return operators.squares(x, operators.F @ x + term.h) + float(term.a @ x) - term.bound

    def _moved(self, point: Iterate, ray: Vector, distance: float) -> Iterate:
        return self._qps.on_face(point._replace(x=point.x + distance * ray))


class BallSearch(QuadraticSearch):
    """The constraint ‖u‖ ≤ radius, for a positive radius, as ½‖u‖² ≤ ½radius²."""

    def __init__(self, qps: Subproblems, term: NormConstraint) -> None:
        super().__init__(qps, term._inscribed(term.bound), stated=term)
        self._radius = term.bound

    def _stated(self, point: Iterate) -> Iterate:
        return Iterate(*point[:-1], self._radius * point.multiplier)


def _slope(g: Vector, d: Vector) -> float:
    slope = float(g @ d)
    return slope if abs(slope) > _FLAT * (abs(g) @ abs(d)) else 0.0
