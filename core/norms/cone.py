"""The constraint ‖u‖ + a'x ≤ bound, by quadratic constraints that lie inside it.

For any radius s > 0, ‖u‖ ≤ ‖u‖²/2s + s/2, with equality where ‖u‖ = s. The optimal value under that
tighter constraint is convex in s, and least where the solution has ‖u‖ = s. Secant steps find it.

The apex of the cone, where u = 0, is a QP of its own. It is all that can be feasible if a is zero
and the bound is not positive.
"""

from __future__ import annotations

import math

import numpy as np

from ..base.status import Status
from .apex import solve_at_apex, with_shortest_v
from .certificates import Prover
from .penalty import PenaltySearch
from .points import Iterate, Verdict, length
from .quadratic import QuadraticSearch
from .search import MAX_STEPS, MIN_WIDTH, STRIDE, Step
from .subproblems import Subproblems
from .terms import NormConstraint, NormPenalty, QuadraticConstraint
from .verifier import Verifier

_MAX_STRIDES = 20  # so that the search covers as many orders of magnitude
_NEAR = 1e-9  # a relative difference of ‖u‖ and s from which a point is worth measuring


class ConeSearch:
    """The radius lies between `_floor` and `_ceiling`."""

    def __init__(self, qps: Subproblems, term: NormConstraint) -> None:
        self.verifier, self._qps, self._term = Verifier(qps, term), qps, term
        self._prover = Prover(qps, term, self.verifier)
        self._floor, self._ceiling, self._strides = 0.0, math.inf, 0
        self._samples: list[tuple[float, float]] = []  # s, and ‖u‖ - s

    def run(self) -> Verdict:
        if not self._term.a.any():
            return self._only_apex()
        is_guess = bool(self._qps.radius)
        if self._qps.at_limit and not is_guess and (verdict := self._at_apex()):
            return verdict
        step = self._qps.radius or self._feasible_radius()
        for _ in range(MAX_STEPS):
            if isinstance(step, Verdict):
                return step
            found = self._within(step)
            if found.status is Status.UNBOUNDED:
                return self._restated(found)
            if found.status is Status.OPTIMAL or self._is_usable(found):
                self._qps.radius = step
                step = self._take(step, found.point) or self._next_step(found.point)
            elif self._samples:  # the radii that leave a feasible point are an interval
                self._narrow(step, is_small=step < self._samples[-1][0])
                step = self._middle(found.point)
            elif is_guess:
                step, is_guess = self._feasible_radius(), False
            else:
                return self._only_apex()
        return step if isinstance(step, Verdict) else self.verifier.conclude(found.point)

    def _is_usable(self, found: Verdict) -> bool:
        """An unproved point that is feasible still shows on which side the best radius lies."""
        return not found.certificate and self.verifier.report(found.point).is_feasible

    def _within(self, radius: float) -> Verdict:
        """Solve with the quadratic constraint for this radius. The multiplier is the norm's."""
        qps, term = self._qps, self._term
        if qps.session.monitor.print_level:
            qps.session.monitor.say(f"Radius {radius:.16g}")
        found = QuadraticSearch(qps, term._inscribed(radius)).run()
        qps.session.latest = found.point._replace(multiplier=radius * found.point.multiplier)
        return found._replace(point=qps.session.latest)

    def _restated(self, found: Verdict) -> Verdict:
        """A verdict on a stand-in, put to the test of the constraint itself."""
        if found.status is Status.INFEASIBLE:
            return self._prover.infeasibility(found.point)
        if found.status is Status.UNBOUNDED:
            verdict = self._prover.unboundedness(found.point, found.direction)
            return verdict.if_proved() or self._ray(found.point) or verdict
        return self.verifier.conclude(found.point)

    def _take(self, radius: float, point: Iterate) -> Verdict | None:
        """Narrow the bracket, and offer whatever may now be the solution."""
        excess = length(point.u) - radius
        self._samples.append((radius, excess))
        self._narrow(radius, is_small=excess > 0)
        if not point.multiplier or abs(excess) <= _NEAR * radius:
            return self.verifier.offer(point)
        return None

    def _narrow(self, radius: float, is_small: bool) -> None:
        self._floor, self._ceiling = (radius, self._ceiling) if is_small else (self._floor, radius)

    def _next_step(self, point: Iterate) -> Step:
        radius, excess = self._samples[-1]
        step = radius + excess  # the last point stays feasible at this one
        if len(self._samples) > 1:
            before, earlier = self._samples[-2]
            step = radius - excess * (radius - before) / (excess - earlier or math.nan)
        if self._floor > 0 and self._ceiling < math.inf:
            is_slow = len(self._samples) > 2 and abs(excess) > abs(self._samples[-3][1]) / 2
            is_inside = self._floor < step < self._ceiling
            return step if is_inside and not is_slow else self._middle(point)
        if max(self._floor, radius / STRIDE) < step < min(self._ceiling, radius * STRIDE):
            return step
        self._strides += 1
        if self._strides == 2 and (verdict := self._ray(point) if excess > 0 else self._at_apex()):
            return verdict
        if self._strides > _MAX_STRIDES:
            return self.verifier.conclude(point)
        return radius * STRIDE if excess > 0 else radius / STRIDE

    def _middle(self, last: Iterate) -> Step:
        if self._ceiling - self._floor <= MIN_WIDTH * self._floor:
            return self.verifier.conclude(last)
        middle = math.sqrt(self._floor * self._ceiling)
        return middle if 0 < middle < math.inf else self._samples[-1][0]

    def _feasible_radius(self) -> Step:
        """bound - a'x at a point that meets the constraint, found by minimising ‖u‖ + a'x."""
        qps, term = self._qps, self._term
        penalty = NormPenalty(term._F, term.h)
        least = Subproblems(qps.session, qps.problem.replace(H=None, g=term.a), penalty)
        found = PenaltySearch(least, penalty).run()
        x, excess = found.point.x, self.verifier.value(found.point.x) - term.bound
        if found.status is Status.UNBOUNDED and excess >= 0:
            d = found.direction
            x = x + 2 * (excess or 1.0) / -(length(qps.operators.F @ d) + term.a @ d) * d
        elif found.status is Status.INFEASIBLE or excess > 0:
            verdict = self._prover.infeasibility(found.point)
            if verdict.certificate:
                return verdict
        radius = term.bound - float(term.a @ x)
        return radius if radius > 0 else self._only_apex()

    def _ray(self, start: Iterate) -> Verdict | None:
        """Unless Fd = 0, a ray can be scaled to have ‖Fd‖ ≤ 1 ≤ -a'd."""
        qps, term = self._qps, self._term
        unit = QuadraticConstraint(bound=0.5, F=term._F)
        found = QuadraticSearch(Subproblems(qps.session, qps.recession(term.a), unit), unit).run()
        qps.session.latest = start
        d = found.direction if found.status is Status.UNBOUNDED else found.point.x
        return self._prover.unboundedness(start, d).if_proved()

    def _at_apex(self) -> Verdict | None:
        status, apex, _ = solve_at_apex(self._qps, self._term)
        if status is not Status.OPTIMAL:
            return None
        if verdict := self.verifier.offer(with_shortest_v(self._qps, self._term, apex)):
            self._qps.forget(at_limit=True)
        return verdict

    def _only_apex(self) -> Verdict:
        """The constraint leaves no room for any u but zero."""
        qps, term = self._qps, self._term
        found = solve_at_apex(qps, term)
        if term.a.any() and found.status is Status.OPTIMAL:
            return self.verifier.conclude(with_shortest_v(qps, term, found.point))
        if term.a.any() or found.status is Status.UNBOUNDED:
            return self._restated(found)
        point = found.point._replace(multiplier=length(found.point.v))
        if term.bound < 0:
            point = point._replace(dual=np.zeros_like(point.dual), v=0 * point.v, multiplier=1.0)
            return self._prover.infeasibility(point)
        return self._restated(found._replace(point=point))
