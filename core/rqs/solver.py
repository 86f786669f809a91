"""RQS's face."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import _input
from .._matrix import Matrix
from .._original import Original
from ..equalities import require_equalities, stationary_result
from ..problem import MatrixLike, Problem, as_scipy
from ..result import Result, Times
from ..solver import MESSAGES, Solver, StartLike
from ..status import InputError, Status
from .controls import RQSControls, RQSInform
from .pencil import Pencil
from .secular import SecularEquation
from .target import Target


def rqs(
    problem: Problem, sigma: float, p: float = 3, M: MatrixLike | None = None, **controls: Any
) -> Result[RQSInform]:
    """Minimise ½x'Hx + g'x + f + (σ/p)‖x‖ᵖ globally, subject to Ax = 0. See `RQS`."""
    return RQS(**controls).solve(problem, sigma, p, M)


class RQS(Solver[RQSControls, RQSInform]):
    """The global minimiser of a quadratic, convex or not, plus a power p > 2 of the norm √(x'Mx).

    The multipliers satisfy Hx + λMx + g = A'y. The keywords are controls: see docs/controls.md.
    An instance keeps its factorization for a new σ or g, and its analysis for new values of H.
    """

    NAME = "RQS"
    _CONTROLS = RQSControls
    _pencil: Pencil | None = None
    _M: Matrix | None = None

    def solve(
        self, problem: Problem, sigma: float, p: float = 3, M: MatrixLike | None = None
    ) -> Result[RQSInform]:
        """The problem has no bounds, and c_l = c_u = 0. M is positive definite, or the identity."""
        sigma, p = _input.number(sigma, "sigma"), _input.number(p, "p")
        if sigma <= 0 or p <= 2:
            raise InputError(f"RQS needs sigma > 0 and p > 2, not sigma = {sigma} and p = {p}")
        norm = None if M is None else _input.symmetric_matrix(M, "M")
        with self._lock:
            if norm is not self._M and not (norm and self._M and norm.same_as(self._M)):
                self._M, self._problem = norm, None
            self._sigma, self._p = sigma, p
            return self._solve(problem, None)

    def _load(self, problem: Problem) -> Original:
        original = Original(problem, self._controls.infinity)
        require_equalities(original, self.NAME, homogeneous=True)
        if self._M is not None and self._M.cols != problem.n:
            raise InputError(f"M has order {self._M.cols}, but there are {problem.n} variables")
        M = sp.eye_array(problem.n, format="csc") if self._M is None else as_scipy(self._M)
        earlier, dense = self._pencil, self._controls.dense_factorization
        self._pencil = Pencil(problem.H, M, problem.A, self._monitor, dense, earlier)
        self._pencil.system.refinements = self._controls.itref_max
        if earlier and earlier.M.shape == M.shape:
            self._pencil.eigenvector = earlier.eigenvector
        return original

    def _update(self, original: Original, *vectors: Any) -> None:
        with original.changing(*vectors):
            require_equalities(original, self.NAME, homogeneous=True)

    def _run(self, start: StartLike) -> Status:
        assert self._pencil and self._original
        pencil, controls, monitor = self._pencil, self._controls, self._monitor
        if controls.max_factorizations >= 0:
            monitor.iteration_limit = min(monitor.iteration_limit, controls.max_factorizations)
        if controls.initialize_approx_eigenvector:
            pencil.eigenvector = None
        target = Target(self._sigma, 1 / (self._p - 2))
        self._equation = SecularEquation(pencil, self._original.vectors()[0], target, controls)
        monitor.say("  iter            lower bound            upper bound         |x|_M")
        first = controls.initial_multiplier if controls.use_initial_multiplier else pencil.shift
        self._equation.solve(first)
        return Status.OPTIMAL

    def _report(self, status: Status) -> Result[RQSInform]:
        assert self._pencil and self._original
        pencil, equation, sigma, p = self._pencil, self._equation, self._sigma, self._p
        Mx = pencil.M @ equation.x
        norm = math.sqrt(max(equation.x @ Mx, 0.0))
        multiplier = Target(sigma, 1 / (p - 2)).multiplier(norm)
        with np.errstate(over="ignore", invalid="ignore"):
            fields, obj, residuals = stationary_result(
                self._original, equation.x, equation.y, multiplier * Mx
            )
        # H + λM was found definite at the equation's multiplier, so x's own must not be far below.
        is_global = multiplier >= -pencil.least or (
            equation.multiplier - multiplier
            <= self._controls.tol * max(multiplier, pencil.size, 1e-90)
        )
        if status is Status.OPTIMAL and not (max(residuals) <= self._controls.tol and is_global):
            status = Status.ILL_CONDITIONED
        factorizations = self._monitor.total
        inform = RQSInform(
            status,
            self._objective(obj),
            factorizations,
            Times(*self._monitor.times()),
            self._objective(obj + multiplier * norm * norm / p),
            multiplier,
            norm,
            float(pencil.pole),
            equation.hard_case,
            factorizations,
            int(pencil.system.entries),
            equation.history,
        )
        return Result(*fields, inform.obj, status, MESSAGES[status], residuals, None, inform)
