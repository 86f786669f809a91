"""EQP's two phases: a feasible point, then a minimisation in the null space of A."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ...base._monitor import Monitor
from ...linalg.saddle._cg import Ending
from ...linalg.saddle._saddle import SaddleSystem
from ...linalg.saddle.building import band, projector, saddle_system
from ...linalg.saddle.gltr import GLTR
from ...problem import Problem, Vector
from ..secular.equation import SecularEquation
from ..secular.pencil import Pencil
from ..secular.settings import SecularSettings
from ..secular.target import Target
from .settings import NullSpaceSettings

_CURVATURE_TOL = 1e-9  # negative curvature below this fraction of H is ignored; empirical
_MAX_RESTARTS = 12  # of conjugate gradients; empirical
_MAX_LANCZOS_STEPS = 100  # after these, factorizing H + λI is quicker; empirical


@dataclass
class Minimum:
    """A step from the feasible point, or a ray along which there is no least value."""

    s: Vector
    multiplier: float = 0.0  # of the trust region
    ray: Vector | None = None
    out_of_steps: bool = False


class NullSpaceMethod:
    """Holds the factorizations, none of which depends on g or c."""

    def __init__(self, problem: Problem, settings: NullSpaceSettings, monitor: Monitor) -> None:
        self._H, self._settings, self._monitor = problem.H, settings, monitor
        self._all_rows = problem.A.tocsr()
        with monitor.timing("find_dependent"):
            self._projector, self.independent = projector(self._all_rows, monitor)
        self._A = self._all_rows[self.independent]
        self._identity = sp.eye_array(problem.n, format="csc")
        self._column_sizes = abs(self._H).max(axis=0).toarray().ravel()
        self._size = float(self._column_sizes.max()) or 1.0

    def nearest_feasible(self, x: Vector, b: Vector) -> Vector:
        """The point nearest to x that satisfies the independent rows."""
        return x + self._projector.solve(np.zeros(x.size), b[self.independent] - self._A @ x)[0]

    def conflict(self, x: Vector, b: Vector) -> Vector:
        """Farkas multipliers: the worst row at x, less the independent rows that add up to it."""
        shortfall = b - self._all_rows @ x
        worst = int(np.argmax(abs(shortfall)))
        y = -self.multipliers(self._all_rows[[worst]].toarray().ravel())
        y[worst] += 1
        return y * np.sign(shortfall[worst])

    def multipliers(self, gradient: Vector) -> Vector:
        """The y that brings A'y nearest to the gradient."""
        y = np.zeros(self.independent.size)
        y[self.independent] = self._projector.solve(gradient)[1]
        return y

    def minimise(self, g: Vector) -> Minimum:
        """Minimise g's + ½s'Hs subject to As = 0, and to the radius if there is one."""
        radius = self._settings.radius if self._settings.radius > 0 else math.inf
        if self._is_convex:
            inside = self._conjugate_gradients(g)
            if radius == math.inf or self._is_acceptable(inside, g, radius):
                return inside
        elif radius == math.inf:
            return Minimum(np.zeros(g.size), ray=self._leftmost_direction(g))
        return self._on_boundary(g, radius)

    def _is_acceptable(self, inside: Minimum, g: Vector, radius: float) -> bool:
        """Check the step entry by entry, since CG's test of a norm can hide small entries."""
        s, settings = inside.s, self._settings
        if inside.ray is not None or np.linalg.norm(s) > radius:
            return False
        if inside.out_of_steps and settings.cg_maxit >= 0:
            return True
        gradient = g + self._H @ s
        y = self._projector.solve(gradient)[1]
        terms = 1 + abs(g) + abs(self._H) @ abs(s) + abs(self._A.T) @ abs(y)
        return bool((abs(gradient - self._A.T @ y) <= settings.tol * terms).all())

    @cached_property
    def _regulariser(self) -> sp.dia_array:
        """A diagonal on the scale of H's columns, with which to regularise it."""
        sizes = self._column_sizes
        return sp.diags_array(np.where(sizes > 0, sizes, sizes[sizes > 0].min(initial=self._size)))

    @cached_property
    def _full(self) -> SaddleSystem:
        return saddle_system(self._H, self._regulariser, self._A, self._monitor)

    @cached_property
    def _is_convex(self) -> bool:
        """Whether H is convex on the null space. Diagonal dominance may save the factorization."""
        is_dominant = (2 * self._H.diagonal() >= abs(self._H).sum(axis=0)).all()
        wants_full = self._settings.preconditioner in ("auto", "full")
        return bool(is_dominant and not wants_full) or self._full.factorize(
            _CURVATURE_TOL, None, 0.0
        )

    @cached_property
    def _gltr(self) -> GLTR:
        choice, system = self._settings.preconditioner, self._projector
        if choice in ("auto", "full"):
            system = self._full
        elif choice != "identity":
            G = band(self._H, self._settings.semi_bandwidth if choice == "band" else 0)
            system, shift = saddle_system(G, self._regulariser, self._A, self._monitor), 1e-6
            while not system.factorize(shift, None, 0.0) and shift < 1e12:
                shift *= 10
        return self._solver_with(system, self._settings.cg_maxit)

    @cached_property
    def _pencil(self) -> Pencil:
        return Pencil(self._H, self._identity, self._A, self._monitor)

    def _solver_with(self, system: SaddleSystem, max_steps: int) -> GLTR:
        settings = self._settings
        system.refinements, system.counts_steps = settings.itref_max, True
        stops = settings.inner_stop_relative, settings.inner_stop_absolute, max_steps
        return GLTR(system, self._H, self._A, self._monitor, *stops)

    def _conjugate_gradients(self, g: Vector) -> Minimum:
        """Restart from the true residual until it is down to rounding.

        With the preconditioner G = H the first runs are short. A longer one would follow rounding
        errors along directions of zero curvature, which that preconditioner magnifies.
        """
        gltr, limit = self._gltr, self._settings.cg_maxit
        s, spent = np.zeros(g.size), self._monitor.cg_iterations
        limit = limit if limit >= 0 else 20 * g.size + 100
        is_full = self._settings.preconditioner in ("auto", "full")
        for restart in range(_MAX_RESTARTS):
            residual = self._projector.solve(g + self._H @ s)[0]
            noise = max(1e-3 * self._settings.tol, 1e-15) * (abs(g).max() + abs(self._H @ s).max())
            left = limit - (self._monitor.cg_iterations - spent)
            if abs(residual).max() <= noise or left <= 0:
                break
            gltr.max_steps = min(left, 2 ** max(restart - 2, 0)) if is_full else left
            ending, step, direction = gltr.conjugate_gradients(0.0, residual, math.inf)
            if ending is Ending.NONPOSITIVE_CURVATURE or self._is_flat(step):
                ray = self._refine_ray(
                    direction if ending is Ending.NONPOSITIVE_CURVATURE else step
                )
                if residual @ ray < -noise * abs(ray).sum():
                    return Minimum(s, ray=ray)
            if not step.any():
                break
            s += step
        return Minimum(s, out_of_steps=left <= 0)

    def _is_flat(self, v: Vector) -> bool:
        """Whether the curvature along v is zero to within rounding."""
        return bool(v.any() and v @ (self._H @ v) <= 1e-14 * (v @ (self._regulariser @ v)))

    def _refine_ray(self, ray: Vector) -> Vector:
        """Inverse iteration, to turn a direction of nearly zero curvature into a null vector."""
        self._full.factorize(_CURVATURE_TOL, None, 0.0)
        for _ in range(3):
            ray = self._full.solve(self._regulariser @ (ray / abs(ray).max()))[0]
        return ray

    def _leftmost_direction(self, g: Vector) -> Vector:
        """With no gradient, the minimiser on a sphere is an eigenvector of least curvature."""
        settings = SecularSettings(stop_hard=1e-6)
        equation = SecularEquation(self._pencil, np.zeros(g.size), Target(), settings)
        equation.solve()
        return equation.x if g @ equation.x <= 0 else -equation.x

    def _on_boundary(self, g: Vector, radius: float) -> Minimum:
        """Solve the trust-region problem, starting the secular equation from GLTR's multiplier.

        The Lanczos method is cheap, but cannot detect the hard case or rule it out. Factorizations
        can.
        """
        limit = self._settings.cg_maxit
        steps = _MAX_LANCZOS_STEPS if limit < 0 else max(min(limit, _MAX_LANCZOS_STEPS), 1)
        estimate = self._solver_with(self._projector, steps).minimise(0.0, g, radius).multiplier
        equation = SecularEquation(self._pencil, g, Target(radius=radius), SecularSettings())
        equation.solve(estimate)
        is_inside = np.linalg.norm(equation.x) < (1 - 1e-9) * radius
        return Minimum(equation.x, 0.0 if is_inside else float(equation.multiplier))
