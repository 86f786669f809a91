"""The QPs that a search solves. Each kind has a solver of its own, which keeps its working set."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..base import _input
from ..base.status import Status
from ..base.types import Vector
from ..problem import Problem
from ..problem.result import Certificate, Result
from .lifting import Lifting
from .operators import Operators, Triplets, assembled, operator
from .points import Iterate, Verdict
from .secular import Sample
from .session import Session, Subsolver
from .terms import Term

_MAX_COST_SCALE = 1e3  # by which a QP's costs may differ from the user's, whose `tol` it shares
_BOUNDS = "c_l", "c_u", "x_l", "x_u"


class Subproblems:
    """Serves every problem and term with the same matrices. `load` gives it their vectors.

    For the next search to start from, it keeps the last `multiplier` and `radius` (or zero), the
    last `samples` and `rays` for as long as they hold, and whether the solution was `at_limit`.
    """

    def __init__(self, session: Session, problem: Problem, term: Term) -> None:
        self.session, self.problem, self._term = session, problem, term
        self.operators = Operators(problem, term, session.infinity)
        self._solvers: dict[str, Subsolver] = {}
        self._scale = 0.0  # the multiple of the term's Hessian that the Lagrangian's solver has
        self._lifted_vectors: tuple[Vector, Vector] | None = None  # unless that solver's are old
        self.forget()

    def forget(self, at_limit: bool = False) -> None:
        """After a search that has ended at no root, and has left extreme multipliers."""
        self.multiplier = self.radius = 0.0
        self.samples: list[Sample] = []
        self.rays: list[Vector] = []
        self.at_limit = at_limit

    def load(self, problem: Problem, term: Term) -> None:
        has_new_bounds = _differ(self.problem, problem, _BOUNDS)
        if (
            has_new_bounds
            or _differ(self.problem, problem, ["g"])
            or _differ(self._term, term, ["h", "a"])
        ):
            self.samples, self._lifted_vectors = [], None
            self.rays = [] if has_new_bounds else self.rays
        self.problem, self._term = problem, term

    def objective(self, x: Vector) -> float:
        """Without its constant."""
        return self.operators.objective(self.problem.g, x)

    def lagrangian(self, multiplier: float) -> Verdict:
        """Minimise the objective plus this multiple of ½x'Qx + ½‖Fx + h‖² + a'x.

        A linear objective is scaled instead of the Hessian, whose factors then stay.
        """
        lifting, has_H, changes = self._lifting, self.operators.has_H, {}
        if self._lifted_vectors is None:
            self._lifted_vectors = lifting.padded(self.problem.g), lifting.gradient(self._term)
            changes.update(lifting.bounds(self.problem, self._term))
        is_near = not has_H and 1 / _MAX_COST_SCALE < self._scale / multiplier < _MAX_COST_SCALE
        if not (is_near or self._scale == multiplier):
            self._scale, H = multiplier, multiplier * self._hessian
            changes["H"] = H + self._padded_H if has_H else H
        cost, gradient = self._lifted_vectors
        changes["g"] = self._scale / multiplier * cost + self._scale * gradient
        if solver := self._solvers.get("lagrangian"):
            result = solver.resolve(**changes)
        else:
            result = self.solve("lagrangian", Problem(A=lifting.A, **changes))
        return self._with_term(result, multiplier, multiplier / self._scale)

    def pinned_lagrangian(self, multiplier: float, level: float) -> Verdict:
        """Minimise the Lagrangian with a'x held at this level. That row's multiplier is dropped."""
        lifting, term = self._lifting, self._term
        H = multiplier * self._hessian + self._padded_H
        g = lifting.padded(self.problem.g) + multiplier * lifting.gradient(term)
        A = _input.stacked(lifting.A, _input.matrix(lifting.padded(term.a), "a"), "A")
        bounds = lifting.bounds(self.problem, term)
        bounds |= {name: np.append(bounds[name], level) for name in ("c_l", "c_u")}
        return self._with_term(self.solve("pinned", Problem(H, g, A=A, **bounds)), multiplier, 1.0)

    def least_value(self) -> Verdict:
        """Minimise ½x'Qx + ½‖Fx + h‖² + a'x alone. The point has a multiplier of one."""
        lifting, term = self._lifting, self._term
        bounds = lifting.bounds(self.problem, term)
        problem = Problem(lifting.hessian, lifting.gradient(term), A=lifting.A, **bounds)
        return self._with_term(self.solve("least_value", problem), 1.0, 1.0)

    def relaxed(self) -> Verdict:
        """Solve the problem without the term."""
        return self.verdict_of(self.solve("relaxed", self.problem))

    def recession(self, a: Vector | None = None) -> Problem:
        """The directions d that no constraint blocks and H does not bend, perhaps with a'd ≤ -1."""
        problem, infinity = self.problem, self.session.infinity
        flat = sp.csr_array(problem.H)[np.flatnonzero(problem.H.diagonal())]
        rows, zeros = [problem.A, flat], np.zeros(flat.shape[0])
        c_l, c_u, x_l, x_u = (
            np.where(abs(bounds) < infinity, 0.0, bounds)
            for bounds in (problem.c_l, problem.c_u, problem.x_l, problem.x_u)
        )
        c_l, c_u = np.r_[c_l, zeros], np.r_[c_u, zeros]
        if a is not None:
            rows, c_l, c_u = [*rows, sp.csr_array(a[None])], np.r_[c_l, -np.inf], np.r_[c_u, -1.0]
        return Problem(None, problem.g, 0.0, sp.vstack(rows), c_l, c_u, x_l, x_u)

    def active_sides(self, x: Vector) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which constraints are on their lower bounds and on their upper ones, to within `tol`."""
        problem, sizes = self.problem, abs(x) + min(1.0, abs(x).max())
        value, slack = (
            np.r_[x, problem.A @ x],
            self.session.tol * np.r_[sizes, abs(problem.A) @ sizes],
        )
        lower, upper = np.r_[problem.x_l, problem.c_l], np.r_[problem.x_u, problem.c_u]
        return abs(value - lower) <= slack, abs(value - upper) <= slack

    def on_face(self, point: Iterate) -> Iterate:
        """For x and multipliers from different QPs: only constraints that x is on stay active."""
        problem, n, (on_lower, on_upper) = self.problem, self.problem.n, self.active_sides(point.x)
        status = np.where(point.dual, -np.sign(point.dual), point.basis_status).astype(np.int8)
        status *= np.where(status < 0, on_lower, on_upper)
        x = np.where(status[:n] < 0, problem.x_l, np.where(status[:n] > 0, problem.x_u, point.x))
        return point._replace(x=x, dual=point.dual * (status != 0), basis_status=status)

    def solve(self, kind: str, problem: Problem) -> Result[Any]:
        """From the last solution of this kind."""
        if kind not in self._solvers:
            self._solvers[kind] = Subsolver(self.session)
        return self._solvers[kind].solve(problem)

    def verdict_of(self, result: Result[Any], scale: float = 1.0) -> Verdict:
        """In the user's variables and rows, with no multiplier for the term."""
        n, m, found, proof = (
            self.problem.n,
            self.problem.m,
            multipliers_of(result),
            result.certificate,
        )
        x, dual = result.x[:n], scale * np.concatenate([found.z[:n], found.y[:m]])
        u = self.operators.F @ x + self._term.h
        status = np.concatenate([result.x_stat[:n], result.c_stat[:m]])
        point = Iterate(x, u, dual, status, np.zeros(u.size), 0.0)
        self.session.check_limits(result, point)
        if proof and proof.direction is not None:
            return Verdict(result.status, point, Certificate(direction=proof.direction[:n]))
        return Verdict(result.status, point)

    @cached_property
    def _lifting(self) -> Lifting:
        return Lifting(self.problem, self._term, self.session.monitor)

    @cached_property
    def _hessian(self) -> Any:
        hessian = self._lifting.hessian
        return self.operators.Q if hessian is self._term._Q else operator(hessian)

    @cached_property
    def _padded_H(self) -> Any:
        order = self._lifting.A.cols
        return operator(assembled(order, order, Triplets.of(self.problem._H)))

    def _with_term(self, result: Result[Any], multiplier: float, scale: float) -> Verdict:
        """For a lifted QP, whose multipliers are those of the Lagrangian over `scale`."""
        status, point, ray = verdict = self.verdict_of(result, scale)
        if status is Status.INFEASIBLE:
            return verdict
        x, u, rows = point.x, point.u, self._lifting.rows
        u[rows] = result.x[x.size :]
        v = multiplier * u
        v[rows] = -scale * result.y[self.problem.m :][: rows.size]
        return Verdict(status, Iterate(x, u, point.dual, point.basis_status, v, multiplier), ray)


def _differ(old: Any, new: Any, vectors: Iterable[str]) -> bool:
    return old is not new and any(
        getattr(old, name).tobytes() != getattr(new, name).tobytes() for name in vectors
    )


def multipliers_of(result: Result[Any]) -> Any:
    """What has the y and z of the solution, or of the proof that there is none."""
    return result.certificate if result.status is Status.INFEASIBLE else result
