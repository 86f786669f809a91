"""The barrier method's subproblems by GLTR, with a preconditioner in place of their Hessian."""

import numpy as np
import scipy.sparse as sp

from ...base._monitor import Monitor
from ...base.types import Vector
from ...linalg.saddle.building import band, independent_rows, saddle_system
from ...linalg.saddle.gltr import GLTR
from ...reduce._scaled import ScaledProblem
from .settings import BarrierSettings

_IDENTITY, _BAND, _BARRIER_TERMS = 1, 3, 4  # values of `precon`
_FREE_DIAGONAL = 1e-8  # over μ/value²: a variable without bounds has the term of a very distant one


def needs_lanczos(qp: ScaledProblem, precon: int) -> bool:
    """Whether the preconditioner differs from the Hessian of the model."""
    return precon == _IDENTITY or (precon in (_BAND, _BARRIER_TERMS) and not qp.is_linear)


class LanczosSteps:
    """Its unknowns s are the changes of the variables and rows that can move, with Bs = 0."""

    def __init__(self, qp: ScaledProblem, monitor: Monitor, settings: BarrierSettings) -> None:
        H, A, _, lower, upper = qp.data()
        m, n = A.shape
        self._monitor, self._is_identity = monitor, settings.precon == _IDENTITY
        is_bounded, self._is_row = np.isfinite(lower) | np.isfinite(upper), np.arange(n + m) >= n
        self._moves = moves = (lower < upper) & (is_bounded | ~self._is_row)
        rows = np.flatnonzero(is_bounded[n:])
        B = sp.hstack([A, -sp.eye_array(m)], format="csr")[rows][:, moves]
        with monitor.timing("find_dependent"):
            is_independent = independent_rows(B, monitor, settings.zero_pivot)
        self._rows, B = n + rows[is_independent], B[is_independent]
        H = sp.block_diag([H, sp.csc_array((m, m))], format="csc")[moves][:, moves]
        G = band(H, settings.nsemib if settings.precon == _BAND else -1)
        max_col = settings.max_col if settings.factor == 1 else -1
        identity = sp.eye_array(H.shape[0], format="csc")
        system = saddle_system(G, identity, B, monitor, max_col=max_col)
        system.refinements = settings.itref_max
        stops = settings.inner_stop_relative, settings.inner_stop_absolute, settings.cg_maxit or 1
        self._gltr = GLTR(system, H, B, monitor, *stops, settings.inner_fraction_opt)

    def solve(
        self, barrier: Vector, rhs: Vector, value: Vector, mu: float, radius: float
    ) -> tuple[Vector, float, bool]:
        """Takes and gives vectors of the Newton system, in which a row's barrier term is inverted.

        Also returns the step's slope, and whether it is on the boundary of the trust region.
        """
        gltr, moves, rows = self._gltr, self._moves, self._rows
        is_row, theta = self._is_row[moves], barrier[moves]
        theta[is_row] = 1 / theta[is_row]
        gradient = -rhs[moves] * np.where(is_row, theta, 1.0)
        self._factorize(theta, _FREE_DIAGONAL * mu / (1 + value[moves] ** 2))
        s, multiplier, _ = gltr.minimise(theta, gradient, radius)
        slope, drift = float(gradient @ s), np.where(moves[rows], 0.0, rhs[rows])
        s = s + gltr.system.solve(np.zeros(s.size), drift)[0]
        u = np.zeros(rhs.size)
        u[rows] = -gltr.system.solve(gradient + gltr.H @ s + theta * s)[1]
        u[moves] = np.where(is_row, gradient + theta * s, s)
        return u, slope, multiplier > 0

    def _factorize(self, theta: Vector, floor: Vector) -> None:
        system = self._gltr.system
        if self._is_identity:
            if not system.entries:
                system.factorize(1.0, None, 0.0)
            return
        while not system.factorize(0.0, theta + floor, 0.0) and floor.max() < 1e12:
            floor = 100 * floor
            self._monitor.modifications += 1
