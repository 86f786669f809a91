"""The search for a norm in the objective."""

from __future__ import annotations

import math

from ..base.status import Status
from .apex import solve_at_apex, with_shortest_v
from .points import Iterate, Verdict, length
from .search import Search
from .secular import Sample, SecularModel
from .subproblems import Subproblems

_BISECTIONS = 60  # bring a ratio of 1e30 down to one unit of roundoff


class PenaltySearch(Search):
    """The norm is zero at the solution if λ‖u‖ stays below the weight however large λ is."""

    def _excess(self, sample: Sample) -> float:
        return self._target(sample.multiplier) - sample.value

    def _target(self, multiplier: float) -> float:
        """The ½‖u‖² at which λ‖u‖ is the weight."""
        return 0.5 * (self._term.weight / multiplier) ** 2

    def _size(self, sample: Sample) -> float:
        return sample.value

    def _curvature(self, squares: float, inverse_change: float) -> float:
        return 0.5 * (self._term.weight * inverse_change) ** 2 - squares

    def _root_of(self, model: SecularModel, low: float, high: float) -> float:
        def is_small(multiplier: float) -> bool:
            return self._target(multiplier) > model.value_at(multiplier)

        if is_small(high) or not is_small(low):
            return math.nan
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if is_small(middle) else (low, middle)
        return high

    def _stated(self, point: Iterate) -> Iterate:
        return point._replace(multiplier=self._term.weight)

    def _first_guess(self) -> float:
        radius = length(self._term.h) or math.sqrt(self._qps.operators.trace / self._term.n)
        return self._term.weight / (radius or 1.0)

    def _first_ratio(self, sample: Sample) -> float:
        """As if u stayed as it is."""
        pull = sample.multiplier * length(sample.point.u)
        return self._term.weight / pull if pull else math.inf

    def _after_ray(self, found: Verdict) -> Verdict:
        return self._prover.unboundedness(self._stated(found.point), found.direction)

    def _at_zero(self) -> Verdict | None:
        """Look for a ray. The one that minimises g'd + λ‖Fd‖²/2 has g'd = -λ‖Fd‖² = -‖v‖‖Fd‖."""
        qps, start = self._qps, self._stated(self._samples[0].point)
        rays = Subproblems(qps.session, qps.recession(), self._term.replace(h=None))
        steepest = rays.lagrangian(self._first_guess()).point
        if length(steepest.v) <= self._term.weight:
            return None
        return self._prover.unboundedness(start, steepest.x).if_proved()

    def _at_infinity(self) -> Verdict | None:
        status, apex, _ = solve_at_apex(self._qps, self._term)
        if status is not Status.OPTIMAL:
            return None
        return self._offer_limit(with_shortest_v(self._qps, self._term, apex))

    def _at_solvable_limit(self) -> Verdict | None:
        return self._at_infinity()
