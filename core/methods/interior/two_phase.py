"""The manual's two-phase method: a strictly feasible point, then a sequence of barrier problems."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...base._monitor import Monitor
from ...linalg.saddle.building import independent_rows, saddle_system
from ...problem import Problem, Vector
from ...problem._data import problem_data
from ...problem._point import Point
from ...reduce._scaled import ScaledProblem
from ...reduce._stack import Stack
from .barrier import Barrier, StandardForm
from .method import InteriorMethod
from .settings import BarrierSettings, InteriorSettings

HEADING = "  iter         objective    primal      dual       gap        mu decrement"

# All are empirical.
_TIGHT = 1e-10  # a slack this small after phase 1, beside the value, is forced to zero
_CENTRING_STEPS = 60  # towards the analytic centre, at the most
_RUNAWAY = 1e5  # growth of the iterate that shows the feasible set to be unbounded
_MU_FACTOR = 0.15  # by which the barrier parameter falls
_STEPS_PER_MU = 150  # after which the method has stalled


class BarrierIterate(NamedTuple):
    """`mu` and `decrement` are those of the step that led here, which phase 1 does not have."""

    point: Point
    mu: float | None = None
    decrement: float | None = None


class TwoPhaseMethod:
    """One solve, on the scaled problem.

    If no point is strictly inside every inequality, those that always hold with equality become
    equalities. Phase 1's multipliers prove this, and later give theirs the right signs.
    """

    def __init__(self, qp: ScaledProblem, monitor: Monitor, settings: BarrierSettings) -> None:
        self._settings, self._monitor = settings, monitor
        self.phase1_iterations = self.backtracks = 0
        self.has_interior: bool | None = None
        self.has_center: bool | None = None
        self.remark = ""
        self._H, self._A, self._g, self._lower, self._upper = qp.data()
        self._n = self._g.size

    def iterates(self, start: Point | None) -> Iterator[BarrierIterate]:
        """Strictly feasible points, for as long as the steps make progress."""
        with self._monitor.timing("phase1_total"):
            v = self._find_interior(start)
            if v is None:
                return
            yield BarrierIterate(self._point(v, np.zeros(self._form.b.size)))
            if self._settings.center:
                v = self._centre(v)
                yield BarrierIterate(self._point(v, np.zeros(self._form.b.size)))
        yield from self._follow_path(v)

    def _find_interior(self, start: Point | None) -> Vector | None:
        """A point strictly inside all bounds that allow it, in the standard form's variables."""
        lower, upper = self._lower, self._upper
        self._proof, basis_status = np.zeros(lower.size), np.zeros(lower.size, np.int8)
        value = start.arrays()[0] if start else np.full(lower.size, np.nan)
        on_equality = abs(value - lower) <= _TIGHT * (1 + abs(value))
        if not np.where(lower == upper, on_equality, (lower < value) & (value < upper)).all():
            point = self._any_feasible_point(start)
            if point is None:
                return None
            value, self._proof, basis_status = point.arrays()
        room = np.minimum(value - lower, upper - value)
        is_tight = (room <= _TIGHT * (1 + abs(value))) | (
            (basis_status != 0) & (room <= 1e-6 * (1 + abs(value)))
        )
        self._forced = is_tight & (lower < upper)
        self._side = np.where(value - lower <= upper - value, 1.0, -1.0) * self._forced
        self.has_interior = not self._forced.any()
        if not self.has_interior:
            self.add_remark(
                f"no interior: {self._forced.sum()} inequalities always hold with equality"
            )
        lower, upper = (
            np.where(self._side < 0, upper, lower),
            np.where(self._side > 0, lower, upper),
        )
        return self._standardise(value, lower, upper)

    def _any_feasible_point(self, start: Point | None) -> Point | None:
        """Without an objective, predictor-corrector steps end in the relative interior."""
        n, lower, upper, given = self._n, self._lower, self._upper, self._settings
        bare = Problem(None, np.zeros(n), 0.0, self._A, lower[n:], upper[n:], lower[:n], upper[:n])
        settings = InteriorSettings.of(
            remove_dependencies=False, prfeas=given.prfeas, dufeas=given.dufeas
        )
        data = problem_data(bare, math.inf)
        stack = Stack(data).scaled(self._monitor, given.tol)
        if stack.load() is not None:
            return None
        interior = InteriorMethod(stack.problem, self._monitor, settings)
        run = interior.begin(stack.apply(start) if start else None)
        run.advance(1e-11)
        self.phase1_iterations = self._monitor.total
        if run.best_error > 1e-7 or run.diverges:
            return None
        point = stack.undo(run.best)
        data.fill_rows(point)
        return point

    def _standardise(self, value: Vector, lower: Vector, upper: Vector) -> Vector | None:
        n, size = self._n, value.size
        self._fixed = np.where(lower == upper, lower, 0.0)
        self._moves = lower < upper
        B = sp.hstack([self._A, -sp.eye_array(size - n)], format="csc")
        H = sp.block_diag([self._H, sp.csc_array((size - n, size - n))], format="csc")
        g = np.r_[self._g, np.zeros(size - n)] + H @ self._fixed
        v, b, B = value[self._moves], -(B @ self._fixed), B[:, self._moves].tocsr()
        if not v.size:  # nothing can move, so there is nothing for a barrier to do
            return None
        with self._monitor.timing("find_dependent"):
            self._rows = independent_rows(B, self._monitor, self._settings.zero_pivot)
        self._form = form = StandardForm(
            H[self._moves][:, self._moves],
            g[self._moves],
            B[self._rows],
            b[self._rows],
            lower[self._moves],
            upper[self._moves],
        )
        room = np.minimum(np.minimum(v - form.lower, form.upper - v), 1e3 * (1 + abs(v)))
        metric = saddle_system(0 * form.H, sp.eye_array(v.size), form.B, self._monitor)
        metric.factorize(0.0, room**-2.0, 0.0)
        v = v + metric.solve(np.zeros(v.size), form.b - form.B @ v)[0]
        return v if ((form.lower < v) & (v < form.upper)).all() else None

    def _centre(self, v: Vector) -> Vector:
        """The analytic centre, or v again if the feasible set is unbounded and has none."""
        barrier = Barrier(self._form, v, 0.0, self._settings, self._monitor)
        self._monitor.say("Moving to the analytic centre")
        self.has_center = False
        for _ in range(_CENTRING_STEPS):
            decrement = barrier.step(1.0)
            self.phase1_iterations = self._monitor.total
            self.backtracks += barrier.backtracks
            barrier.backtracks = 0
            if abs(barrier.v).max() > _RUNAWAY * (1 + abs(v).max()):
                break
            if decrement < 1e-8:
                self.has_center = True
                return barrier.v
        self.add_remark("no analytic centre was found, as the feasible set seems unbounded")
        return v

    def _follow_path(self, v: Vector) -> Iterator[BarrierIterate]:
        form, settings, monitor = self._form, self._settings, self._monitor
        barrier = Barrier(form, v, 1.0, settings, monitor)
        sides = max(barrier.slack.size, 1)
        mu = settings.muzero
        if mu <= 0:
            mu = (abs(form.H @ v + form.g) @ (abs(v) + 1)) / sides + 1e-3
        monitor.say(HEADING)
        steps, least_mu, farthest = 0, 1e-22 * mu, 1e12 * (1 + abs(v).max())
        try:
            while steps < _STEPS_PER_MU and mu > least_mu and abs(barrier.v).max() < farthest:
                decrement, steps = barrier.step(mu), steps + 1
                yield BarrierIterate(self._point(barrier.v, barrier.y), mu, decrement)
                if decrement <= (0.5 if settings.primal else math.sqrt(sides)):
                    mu, steps = _MU_FACTOR * mu, 0
        finally:
            self.backtracks += barrier.backtracks

    def _point(self, v: Vector, y_kept: Vector) -> Point:
        """The iterate, with the z that makes it stationary wherever the bounds allow."""
        value, y = self._fixed.copy(), np.zeros(self._rows.size)
        value[self._moves], y[self._rows] = v, y_kept
        value = np.clip(value, self._lower, self._upper)
        wrong = -self._side * self._with_z(value, y)
        has_cure = self._side * self._proof > 0
        dose = np.max(wrong[has_cure] / (self._side * self._proof)[has_cure], initial=0.0)
        multiplier = self._with_z(value, y + dose * self._proof[self._n :])
        multiplier[np.isinf(np.where(multiplier > 0, self._lower, self._upper))] = 0
        slack = np.where(multiplier > 0, value - self._lower, self._upper - value)
        point = Point(self._n, value.size)
        point.write(value, multiplier, -np.sign(multiplier) * (abs(multiplier) > slack))
        return point

    def _with_z(self, value: Vector, y: Vector) -> Vector:
        return np.r_[self._H @ value[: self._n] + self._g - self._A.T @ y, y]

    def add_remark(self, text: str) -> None:
        self._monitor.say(text.capitalize())
        self.remark += "; " * bool(self.remark) + text
