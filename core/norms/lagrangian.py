"""The QPs whose objective holds a multiple of the term."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..base import _input
from ..base.types import Vector
from ..problem import Problem
from ..problem.result import Result
from .lifting import Lifting
from .operators import Triplets, assembled, operator
from .session import Session, Subsolver
from .terms import Term

_MAX_COST_SCALE = 1e3  # by which a QP's costs may differ from the user's, whose `tol` it shares


class Lagrangian:
    """Minimises the objective plus λ(½x'Qx + ½‖Fx + h‖² + a'x), in the variables of a lifting."""

    def __init__(self, session: Session, lifting: Lifting, has_H: bool) -> None:
        self.lifting = lifting
        self._hessian = operator(lifting.hessian)
        self._has_H, self._solver = has_H, Subsolver(session)
        self._scale = 0.0  # the multiple of the term's Hessian that the solver has

    def load(self, problem: Problem, term: Term) -> None:
        lifting, self._problem, self._a = self.lifting, problem, term.a
        self._cost, self._gradient = lifting.padded(problem.g), lifting.gradient(term)
        self._bounds = self._new_bounds = lifting.bounds(problem, term)
        self.least_norm = lifting.least_norm(term)

    def solve(self, multiplier: float) -> tuple[Result[Any], float]:
        """Also returns the factor that turns the QP's multipliers into the Lagrangian's.

        A linear objective is scaled instead of the Hessian, whose factors then stay.
        """
        changes, self._new_bounds, is_first = dict(self._new_bounds), {}, not self._scale
        is_near = 1 / _MAX_COST_SCALE < self._scale / multiplier < _MAX_COST_SCALE
        if self._scale != multiplier and (self._has_H or not is_near):
            self._scale, changes["H"] = multiplier, self._hessian_at(multiplier)
        changes["g"] = self._scale / multiplier * self._cost + self._scale * self._gradient
        if is_first:
            return self._solver.solve(Problem(A=self.lifting.A, **changes)), 1.0
        return self._solver.resolve(**changes), multiplier / self._scale

    def pinned(self, multiplier: float, level: float) -> Problem:
        """With a last row that holds a'x at this level."""
        lifting, g = self.lifting, self._cost + multiplier * self._gradient
        A = _input.stacked(lifting.A, _input.matrix(lifting.padded(self._a), "a"), "A")
        bounds = _with_equalities(self._bounds, level)
        return Problem(self._hessian_at(multiplier), g, A=A, **bounds)

    def without_objective(self) -> Problem:
        return Problem(self.lifting.hessian, self._gradient, A=self.lifting.A, **self._bounds)

    def on_optimal_face(self, x: Vector, duals: Vector) -> Problem:
        """The same, over all solutions of the problem without the term, of which x is one.

        They share Hx, and each is on every bound whose multiplier is not zero.
        """
        problem, n, bounds = self._problem, self._problem.n, dict(self._bounds)
        for name, dual in (("x", duals[:n]), ("c", duals[n:])):
            lower, upper = bounds[f"{name}_l"], bounds[f"{name}_u"]
            dual = np.pad(dual, (0, lower.size - dual.size))
            bounds[f"{name}_l"] = np.where(dual < 0, upper, lower)
            bounds[f"{name}_u"] = np.where(dual > 0, lower, upper)
        curved = sp.csr_array(problem.H)[np.flatnonzero(problem.H.diagonal())]
        bounds = _with_equalities(bounds, curved @ x)
        curved.resize(curved.shape[0], self.lifting.A.cols)
        A = _input.stacked(self.lifting.A, curved, "A")
        return Problem(self.lifting.hessian, self._gradient, A=A, **bounds)

    def _hessian_at(self, multiplier: float) -> Any:
        return multiplier * self._hessian + self._H if self._has_H else multiplier * self._hessian

    @cached_property
    def _H(self) -> Any:
        order = self.lifting.A.cols
        return operator(assembled(order, order, Triplets.of(self._problem._H)))


def _with_equalities(bounds: dict[str, Any], levels: Any) -> dict[str, Any]:
    return bounds | {name: np.append(bounds[name], levels) for name in ("c_l", "c_u")}
