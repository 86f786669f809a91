"""The manual's two-phase method: a strictly feasible point, then a sequence of barrier problems."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base._monitor import Monitor
from ...base.types import Vector
from ...linalg.systems._regularised import RegularisedSystem
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem
from ._barrier import TrustRegionBarrier
from .lanczos import LanczosSteps, needs_lanczos
from .method import HEADING, InteriorMethod
from .settings import BarrierSettings

# All are empirical, from Netlib.
_PHASE1_ERROR = 1e-16  # its multipliers join the answer's, so they need all their digits
_MAX_PHASE1_ERROR = 1e-7  # beyond which it has found no feasible point
_TIGHT = 1e-12  # a slack this small after phase 1, beside the value, is forced to zero
_NEARLY_TIGHT = 1e-9  # and so is one this small that phase 1 has guessed active
_CENTRING_STEPS = 60  # towards the analytic centre, at the most
_CENTRE_DECREMENT = 1e-8  # at which it has been reached
_CENTRING_GROWTH = 1e5  # of the iterate, which shows the feasible set to be unbounded
_MU_FACTOR = 0.1  # by which the barrier parameter falls
_MU_RANGE = 1e-26  # its last value over its first
_STEPS_PER_MU = 150  # after which the method has stalled
_MAX_GROWTH = 1e12  # of the iterate, at which the objective seems unbounded


class BarrierIterate(NamedTuple):
    point: Point
    is_in_phase_one: bool


class TwoPhaseMethod:
    """One solve, on the scaled problem.

    If no point is strictly inside every inequality, those that always hold with equality are
    *forced*, and become equalities. Phase 1's multipliers prove this, and a multiple of them later
    gives the forced constraints' multipliers the right signs.
    """

    def __init__(self, qp: ScaledProblem, monitor: Monitor, settings: BarrierSettings) -> None:
        self._qp, self._settings, self._monitor = qp, settings, monitor
        self.phase1_iterations = 0
        self.has_interior: bool | None = None
        self.has_center: bool | None = None
        self.remark = ""
        self._lower, self._upper = qp.bounds()
        self._barriers: list[TrustRegionBarrier] = []
        self._system: RegularisedSystem | None = None  # the last, which may lend its analysis

    @property
    def backtracks(self) -> int:
        return sum(barrier.backtracks for barrier in self._barriers)

    def iterates(self, start: Point | None) -> Iterator[BarrierIterate]:
        """Strictly feasible points, for as long as the steps make progress."""
        with self._monitor.timing("phase1_total"):
            inside = self._feasible_point(start)
            if inside is None:
                return
            bounds = self._fix_forced(inside)
            yield BarrierIterate(self._without_multipliers(inside), is_in_phase_one=True)
            if self._settings.center:
                inside = self._centre(self._qp.restated(*bounds, has_objective=False), inside)
                yield BarrierIterate(self._without_multipliers(inside), is_in_phase_one=True)
        yield from self._follow_path(self._qp.restated(*bounds, has_objective=True), inside)

    def _feasible_point(self, start: Point | None) -> Point | None:
        """Without an objective, predictor-corrector steps end in the relative interior."""
        lower, upper = self._lower, self._upper
        if start:
            value = start.arrays()[0]
            room, least = np.minimum(value - lower, upper - value), _TIGHT * (1 + abs(value))
            if np.where(lower == upper, room >= -least, room > least).all():
                return self._without_multipliers(start)
        bare = self._qp.restated(lower, upper, has_objective=False)
        interior = InteriorMethod(bare, self._monitor, self._settings.but(muzero=-1.0))
        run = interior.begin(start)
        run.advance(_PHASE1_ERROR)
        self.phase1_iterations, self._system = self._monitor.total, interior.system
        return None if run.best_error > _MAX_PHASE1_ERROR or run.diverges else run.best

    def _fix_forced(self, inside: Point) -> tuple[Vector, Vector]:
        """The bounds, with each forced inequality as an equality."""
        lower, upper = self._lower, self._upper
        value, self._proof, basis_status = inside.arrays()
        least = np.where(basis_status != 0, _NEARLY_TIGHT, _TIGHT) * (1 + abs(value))
        is_low, is_high = ((lower < upper) & (r <= least) for r in (value - lower, upper - value))
        self._forced = np.flatnonzero(is_low != is_high)  # on both bounds, any sign is right
        self._side = np.where(is_low[self._forced], 1.0, -1.0)
        count = np.count_nonzero(is_low | is_high)
        self.has_interior = not count
        if count:
            self.add_remark(f"no interior: {count} inequalities always hold with equality")
        return np.where(is_high & ~is_low, upper, lower), np.where(is_low, lower, upper)

    def _barrier(self, qp: ScaledProblem, lanczos: LanczosSteps | None) -> TrustRegionBarrier:
        monitor, settings = self._monitor, self._settings
        self._system = InteriorMethod(qp, monitor, settings, self._system).analyse()
        self._barriers.append(TrustRegionBarrier(qp, monitor, self._system, settings, lanczos))
        return self._barriers[-1]

    def _centre(self, bare: ScaledProblem, inside: Point) -> Point:
        """The analytic centre, or the same point if the feasible set is unbounded and has none."""
        barrier = self._barrier(bare, lanczos=None)
        barrier.start(inside, mu=1.0)
        self._monitor.say("Moving to the analytic centre")
        self.has_center, farthest = False, _CENTRING_GROWTH * (1 + barrier.size)
        for _ in range(_CENTRING_STEPS):
            barrier.step()
            self.phase1_iterations = self._monitor.total
            if not barrier.size < farthest:
                break
            if barrier.decrement < _CENTRE_DECREMENT:
                self.has_center = True
                return barrier.best
        self.add_remark("no analytic centre was found, as the feasible set seems unbounded")
        return inside

    def _follow_path(self, qp: ScaledProblem, inside: Point) -> Iterator[BarrierIterate]:
        monitor, settings = self._monitor, self._settings
        is_iterative = needs_lanczos(qp, settings.precon)
        barrier = self._barrier(qp, LanczosSteps(qp, monitor, settings) if is_iterative else None)
        barrier.start(inside, settings.muzero)
        barrier.damp()
        monitor.say(HEADING)
        steps, least_mu, farthest = 0, _MU_RANGE * barrier.mu, _MAX_GROWTH * (1 + barrier.size)
        while steps < _STEPS_PER_MU and barrier.mu > least_mu:
            barrier.step()
            if not barrier.size < farthest:
                return
            yield BarrierIterate(self._with_right_signs(barrier.best), is_in_phase_one=False)
            steps += 1
            if barrier.is_centred:
                barrier.mu, steps = _MU_FACTOR * barrier.mu, 0

    def _without_multipliers(self, point: Point) -> Point:
        bare = Point(point.n, point.size)
        bare.write(np.clip(point.arrays()[0], self._lower, self._upper))
        return bare

    def _with_right_signs(self, point: Point) -> Point:
        """Add the least multiple of phase 1's multipliers that the forced constraints need."""
        value, multiplier, basis_status = point.arrays()
        forced, side = self._forced, self._side
        if forced.size:
            proof, wrong = side * self._proof[forced], -side * multiplier[forced]
            multiplier += np.max(wrong[proof > 0] / proof[proof > 0], initial=0.0) * self._proof
            multiplier[forced] = side * np.maximum(side * multiplier[forced], 0.0)
            basis_status[forced] = -side
        point.write(np.clip(value, self._lower, self._upper), multiplier, basis_status)
        return point

    def add_remark(self, text: str) -> None:
        self._monitor.say(text.capitalize())
        self.remark += "; " * bool(self.remark) + text
