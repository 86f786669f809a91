"""Solves the secular equation ‖x(λ)‖ = target(λ), where (H + λM) x(λ) = −g on the null space.

The method is Gould, Robinson and Thorne's (2010): a bracket on λ shrinks by Taylor approximants
of 1/‖x(λ)‖, and by inverse iteration when the root is at or near the pole.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.types import Vector
from .pencil import Pencil
from .settings import SecularSettings
from .target import Target

_EPSILON = 2.3e-16  # the machine epsilon, rounded up
_MIN_MULTIPLIER = 1e-100  # the least that is tried, which keeps its square from underflowing


class Trial(NamedTuple):
    """A multiplier at which H + λM was definite, and the norm of the x that it gave."""

    multiplier: float
    x_norm: float


class SecularEquation:
    """One solve. At any moment `x`, `y` and `multiplier` are the latest definite trial's."""

    def __init__(
        self, pencil: Pencil, g: Vector, target: Target, settings: SecularSettings
    ) -> None:
        self._pencil, self._g, self._target, self._settings = pencil, g, target, settings
        self.x, self.y = np.zeros(g.size), np.zeros(pencil.rows)
        self.multiplier, self.hard_case = 0.0, False
        self.history: list[Trial] = []
        self._lower, self._upper = self._bracket()
        self._is_left = False  # some trial has fallen between the pole and the root

    def solve(self, first: float | None = None) -> None:
        pencil = self._pencil
        if first is None or not self._lower <= first <= self._upper:
            first = self._lower if self._lower > -pencil.least or not self._g.any() else self._upper
        trial: float | None = max(
            first, _EPSILON * pencil.grain * (not self._g.any()), _MIN_MULTIPLIER
        )
        while trial is not None:
            trial = (
                self._after_definite(trial)
                if pencil.factorize(trial)
                else self._after_indefinite(trial)
            )
            if pencil.monitor.is_logging(1):
                pencil.monitor.say(
                    f"{pencil.monitor.total:6d} {self._lower:22.15e} {self._upper:22.15e} "
                    f"{self.history[-1].x_norm if self.history else math.nan:13.6e}"
                )

    def refine(self) -> None:
        """A Newton step on those entries of the residual that exceed their own rounding errors.

        Rounding in the large entries of x makes ‖x‖, and so λ, too uncertain for the small entries.
        This step leaves the large entries' residuals alone, and corrects the small entries to
        match.
        """
        pencil, x, y = self._pencil, self.x, self.y
        Mx = pencil.M @ x
        square = float(x @ Mx)
        if self.hard_case or not square > 0 or not pencil.factorize(self.multiplier):
            return
        own = self._target.multiplier(math.sqrt(square))
        residual = pencil.H @ x + own * Mx + self._g - pencil.A.T @ y
        terms = abs(pencil.H) @ abs(x) + own * abs(Mx) + abs(self._g) + abs(pencil.A).T @ abs(y)
        dx, dy = pencil.solve(-residual * (abs(residual) > 1e-13 * terms))
        v, w = pencil.solve(Mx)
        slope = own / (self._target.power * square)  # of λ along Mx
        change = slope * (Mx @ dx) / (1 + slope * (Mx @ v))
        self.x, self.y = x + dx - change * v, y + dy - change * w

    def _bracket(self) -> tuple[float, float]:
        """‖x(λ)‖ lies between ‖g‖ / (λ + greatest) and ‖g‖ / (λ + least)."""
        pencil = self._pencil
        low_norm, high_norm = pencil.dual_norm_bounds(self._g)
        lower, upper = (
            self._target.intersect((0.0, 1 / norm), -value, max(-value, 0.0), math.inf)
            if norm
            else 0.0
            for norm, value in ((low_norm, pencil.greatest), (high_norm, pencil.least))
        )
        upper = max(upper, -pencil.least, 0.0) * (1 + 1e-8) + 1e-8 * pencil.size + _MIN_MULTIPLIER
        lower = max(lower * (1 - 4 * _EPSILON), pencil.pole, self._settings.lower)
        return lower, max(min(upper, self._settings.upper), lower)

    def _after_indefinite(self, trial: float) -> float | None:
        """H + λM is not definite, so the pole and the root are further right."""
        self._lower = self._pencil.pole = max(trial, self._pencil.pole)
        if not self.history and trial >= self._upper:  # rounding, or a wrong bound from the user
            self._upper = 2 * trial + _EPSILON * self._pencil.size
        if not self.history:
            return self._upper
        middle = min(0.75 * self._lower + 0.25 * self._upper, math.sqrt(self._lower * self._upper))
        middle = max(middle, 1e-3 * self._upper)
        return self._next_or_finish(middle)

    def _after_definite(self, trial: float) -> float | None:
        """Use a definite factorization. Return the next multiplier, or None at the solution."""
        pencil, settings = self._pencil, self._settings
        self.x, self.y = pencil.solve(-self._g)
        Mx, self.multiplier = pencil.M @ self.x, trial
        norm = math.sqrt(max(self.x @ Mx, 0.0))
        self.history.append(Trial(trial, norm))
        if norm > self._target.norm(trial):
            self._lower, self._is_left = trial, True
        else:
            self._upper = trial
        if self._is_consistent(Mx, norm):
            return None

        estimate = self._lower
        if norm > 0:
            v, y = pencil.solve(Mx)
            if self._step_to_target(v, y, Mx, settings.stop_normal):
                return None
            estimate = self._extrapolate(norm, Mx, v)
        width = (self._upper - self._lower) / self._upper
        doubtful = estimate <= -pencil.least and width <= settings.start_invit_tol
        if not self._is_left and (estimate <= self._lower or doubtful):
            eager = estimate <= self._lower or width <= settings.start_invitmax_tol
            margin = self._inverse_iteration(max(settings.inverse_itmax, 0) or 2 if eager else 1)
            if margin is None:
                return None
            estimate = max(estimate, pencil.pole + margin)
        if self._lower < estimate < self._upper:
            return estimate
        middle = (self._lower + self._upper) / 2
        return self._next_or_finish(middle)

    def _extrapolate(self, norm: float, Mx: Vector, v: Vector) -> float:
        """The root of the highest Taylor approximant of 1/‖x(λ)‖ that has one in the bracket."""
        degree, Mv = self._settings.taylor_max_degree, self._pencil.M @ (v / norm)
        # ‖x(λ + δ)‖² / ‖x(λ)‖² = 1 + aδ + bδ² + cδ³ + ..., and we want its power -1/2.
        a, b = -2 * float(Mx @ v) / norm / norm, 3 * float(Mv @ v) / norm
        c = -4 * float(Mv @ self._pencil.solve(Mv)[0]) if degree == 3 else 0.0
        series = (1, -a / 2, 3 * a * a / 8 - b / 2, 3 * a * b / 4 - 5 * a * a * a / 16 - c / 2)
        model = [term / norm for term in series]
        for terms in range(degree + 1, 1, -1):
            root = self._target.intersect(model[:terms], self.multiplier, self._lower, self._upper)
            if self._lower < root < self._upper:
                break
        return root

    def _inverse_iteration(self, steps: int) -> float | None:
        """Improve the lower bound on the pole by Rayleigh quotients.

        Return an estimate of its error.

        Returns None instead if the eigenvector is good enough to complete the solution.
        """
        pencil = self._pencil
        w = pencil.eigenvector
        if w is None:
            w = np.random.default_rng(0).standard_normal(self._g.size)
            w /= math.sqrt(w @ (pencil.M @ w))
            steps += 1
        for _ in range(steps):
            Mw = pencil.M @ w
            v, y = pencil.solve(Mw)
            size = np.abs(v).max()
            if size == 0:  # Ax = 0 leaves only x = 0
                self.multiplier = 0.0
                return None
            length = size * math.sqrt((v / size) @ (pencil.M @ (v / size)))
            w = v / length
        pencil.eigenvector, cosine = w, min(float(w @ Mw), 1.0)
        distance = cosine / length
        pencil.pole = max(pencil.pole, self.multiplier - distance)
        self._lower = max(self._lower, pencil.pole)
        self.hard_case = self._step_to_target(w, y / length, Mw / length, self._settings.stop_hard)
        if self.hard_case:
            return None
        uncertainty = math.sqrt(1 - cosine * cosine) / length
        margin = min(max(uncertainty, 1e-5 * distance), distance / 2)
        return max(margin, 4 * _EPSILON * max(pencil.pole, 1e-3 * pencil.grain))

    def _step_to_target(self, v: Vector, y: Vector, image: Vector, tolerance: float) -> bool:
        """Move along v to the target norm, if the residual that this adds is negligible.

        `image` is (H + λM) v, less A'y.
        """
        M, wanted, size = self._pencil.M, self._target.norm(self.multiplier), np.abs(v).max()
        if not 0 < size < math.inf:
            return False
        Mv = M @ (v / size)
        vv, xv = float(Mv @ v) / size, float(Mv @ self.x)
        norm = self.history[-1].x_norm
        missing = (wanted - norm) * (wanted + norm)
        if xv * xv + vv * missing <= 0:
            return False
        length = missing / (xv + math.copysign(math.sqrt(xv * xv + vv * missing), xv)) / size
        x = self.x + length * v
        if not self._is_negligible(length * image, x, M @ x, tolerance):
            return False
        self.x, self.y = x, self.y + length * y
        return True

    def _is_consistent(self, Mx: Vector, norm: float) -> bool:
        """Whether x's own multiplier differs too little from the trial's to matter."""
        if norm == 0:
            return self.multiplier <= 2 * _EPSILON * self._pencil.grain + _MIN_MULTIPLIER
        if not self._target.power:
            return not self._is_left and self.multiplier <= _EPSILON * self._pencil.grain
        own, tolerance = self._target.multiplier(norm), self._settings.stop_normal
        slack = tolerance * max(self.multiplier, self._pencil.grain)
        if own < min(self.multiplier - slack, -self._pencil.least):
            return False
        with np.errstate(over="ignore", invalid="ignore"):
            return self._is_negligible((own - self.multiplier) * Mx, self.x, Mx, tolerance)

    def _is_negligible(self, residual: Vector, x: Vector, Mx: Vector, tolerance: float) -> bool:
        """Whether the residual is small both in norm and, entry by entry, relative to its terms."""
        g, Mx, residual = abs(self._g), abs(Mx), abs(residual)
        whole = g.max() + (self.multiplier + 0.05 * self._pencil.size) * Mx.max()
        if not residual.max() <= tolerance * whole:
            return False
        own = 1 + g + self.multiplier * Mx + abs(self._pencil.H) @ abs(x)
        return bool((residual <= 100 * tolerance * own).all())

    def _next_or_finish(self, trial: float) -> float | None:
        """The trial if it lies in the bracket.

        Otherwise finish with a last step to the target norm.
        """
        if self._lower < trial < self._upper:
            return trial
        pencil = self._pencil
        if pencil.factorize(self.multiplier):
            w = self.x if self._is_left or pencil.eigenvector is None else pencil.eigenvector
            image = pencil.M @ w
            self.hard_case = (
                self._step_to_target(*pencil.solve(image), image, 1e-6) and not self._is_left
            )
        return None
