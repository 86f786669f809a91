"""The trust-region subproblem by the Lanczos method (Gould, Lucidi, Roma and Toint, 1999).

Minimises g's + ½s'(H + diag(d))s subject to As = 0 and a radius, in the norm of a constraint
preconditioner. Projected conjugate gradients serve until they leave the region.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...base import _input
from ...base._monitor import Monitor
from ...base.types import Vector
from ._cg import Ending
from ._saddle import SaddleSystem

_MAX_BASIS_ENTRIES = 30_000_000  # limits the Lanczos vectors to 240 MB


class Step(NamedTuple):
    s: Vector
    multiplier: float  # of the radius: zero inside the region
    converged: bool


@dataclass
class GLTR:
    """`fraction_opt` accepts the first iterate that gains this share of the last one's decrease."""

    system: SaddleSystem
    H: sp.csc_array
    A: sp.csr_array
    monitor: Monitor
    stop_relative: float
    stop_absolute: float
    max_steps: int
    fraction_opt: float = 1.0

    def __post_init__(self) -> None:
        self._H = _input.matrix(self.H, "H")
        if self.max_steps < 0:
            self.max_steps = 2 * self.H.shape[0] + 1

    def conjugate_gradients(
        self, d: Vector | float, g: Vector, radius: float
    ) -> tuple[Ending, Vector, Vector]:
        stops = self.stop_relative, self.stop_absolute, self.max_steps
        ending, s, direction = self.system.conjugate_gradients(self._H, d, g, radius, *stops)
        return Ending(ending), s, direction

    def minimise(self, d: Vector | float, g: Vector, radius: float) -> Step:
        ending, s, _ = self.conjugate_gradients(d, g, radius)
        if ending in (Ending.CONVERGED, Ending.STEP_LIMIT):
            return Step(s, 0.0, ending is Ending.CONVERGED)
        return self._lanczos(d, g, min(radius, 1e50))

    def _lanczos(self, d: Vector | float, g: Vector, radius: float) -> Step:
        """In the Lanczos basis the norm is Euclidean and the Hessian is tridiagonal."""
        basis: list[Vector] = []
        diagonal: list[float] = []
        off_diagonal: list[float] = []
        solutions: list[tuple[Vector, float, float]] = []
        residual, projected, first = self._project(g)
        norm, before, converged = first, np.zeros_like(g), False
        goal = max(self.stop_relative * first, self.stop_absolute)
        while not converged and len(basis) < min(self.max_steps, 2 + _MAX_BASIS_ENTRIES // g.size):
            self.monitor.cg_iterations += 1
            q, Mq = projected / norm, residual / norm
            Hq = self.H @ q + d * q
            basis.append(q)
            diagonal.append(q @ Hq)
            solutions.append(_small_problem(diagonal, off_diagonal, first, radius))
            residual, projected, norm = self._project(Hq - diagonal[-1] * Mq - norm * before)
            before = Mq
            off_diagonal.append(norm)
            converged = norm * abs(solutions[-1][0][-1]) <= goal
        enough = min(max(self.fraction_opt, 0.0), 1.0) * solutions[-1][2]
        if self.fraction_opt < 1:
            solutions = [solution for solution in solutions if solution[2] <= enough][:1]
        h, multiplier, _ = solutions[-1]
        return Step(np.column_stack(basis[: h.size]) @ h, multiplier, converged)

    def _project(self, r: Vector) -> tuple[Vector, Vector, float]:
        v, y = self.system.solve(r)
        r = r - self.A.T @ y
        return r, v, max(float(r @ v), 0.0) ** 0.5


def _small_problem(
    diagonal: list[float], off_diagonal: list[float], gradient: float, radius: float
) -> tuple[Vector, float, float]:
    """The step, multiplier and model value, by Newton's method on 1/‖h‖ in the eigenbasis."""
    from scipy.linalg import eigh_tridiagonal

    values, vectors = eigh_tridiagonal(np.array(diagonal), np.array(off_diagonal))
    g = gradient * vectors[0]
    gaps = values - values[0]
    shift = max(values[0], abs(g[0]) / radius, 1e-100)  # of the least eigenvalue; left of the root
    for _ in range(50):
        h = -g / (gaps + shift)
        norm = np.linalg.norm(h)
        if norm <= radius * (1 + 1e-14):
            break
        shift += (norm / radius - 1) / ((h / norm) @ (h / norm / (gaps + shift)))
    return vectors @ h, float(shift - values[0]), float(g @ h + 0.5 * h @ (values * h))
