"""The QPs that a search solves. Each kind has a solver of its own, which keeps its working set."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..base.status import Status
from ..base.types import Vector
from ..problem import Problem
from ..problem.result import Certificate, Result
from .lagrangian import Lagrangian
from .lifting import Lifting
from .operators import Operators
from .points import Iterate, Verdict, length, magnitudes
from .secular import Sample
from .session import Session, Subsolver
from .terms import Term

_MIN_DUAL_SHARE = 1e-11  # of a sum's terms: well above rounding, and well below `tol`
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
        self._lagrangian: Lagrangian | None = None
        self._is_loaded = False  # whether that has the present vectors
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
            self.samples, self._is_loaded = [], False
            self.rays = [] if has_new_bounds else self.rays
        self.problem, self._term = problem, term

    def objective(self, x: Vector) -> float:
        """Without its constant."""
        return self.operators.objective(self.problem.g, x)

    def lagrangian(self, multiplier: float) -> Verdict:
        """Minimise the objective plus this multiple of ½x'Qx + ½‖Fx + h‖² + a'x."""
        qp = self._loaded_lagrangian()
        found = self._with_term(*qp.solve(multiplier), multiplier)
        if qp.least_norm and length(found.point.u) < qp.least_norm:
            self._lift(is_complete=True)
            return self.lagrangian(multiplier)
        return found

    def pinned_lagrangian(self, multiplier: float, level: float) -> Verdict:
        """The same with a'x held at this level. That row's multiplier is dropped."""
        problem = self._loaded_lagrangian().pinned(multiplier, level)
        return self._with_term(self.solve("pinned", problem), 1.0, multiplier)

    def least_value(self) -> Verdict:
        """Minimise ½x'Qx + ½‖Fx + h‖² + a'x alone. The point has a multiplier of one."""
        problem = self._loaded_lagrangian().without_objective()
        return self._with_term(self.solve("least_value", problem), 1.0, 1.0)

    def least_value_among(self, solution: Iterate) -> Verdict:
        """The same, over the solutions of the problem without the term."""
        problem = self._loaded_lagrangian().on_optimal_face(solution.x, self._firm_duals(solution))
        return self._with_term(self.solve("optimal_face", problem), 1.0, 1.0)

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

    def verdict_of(
        self, result: Result[Any], scale: float = 1.0, multiplier: float = 0.0
    ) -> Verdict:
        """In the user's variables and rows, for a QP that had this multiple of the term."""
        n, m, found, proof = (
            self.problem.n,
            self.problem.m,
            multipliers_of(result),
            result.certificate,
        )
        x, dual = result.x[:n], scale * np.concatenate([found.z[:n], found.y[:m]])
        u = self.operators.F @ x + self._term.h
        status = np.concatenate([result.x_stat[:n], result.c_stat[:m]])
        multiplier *= result.status is not Status.INFEASIBLE  # the term has no part in that
        point = Iterate(x, u, dual, status, multiplier * u, multiplier)
        self.session.check_limits(result, point)
        if proof and proof.direction is not None:
            return Verdict(result.status, point, Certificate(direction=proof.direction[:n]))
        return Verdict(result.status, point)

    def _firm_duals(self, solution: Iterate) -> Vector:
        """With zeros for the multipliers that are rounding error in every sum that they enter."""
        problem, A, (z, y) = (
            self.problem,
            abs(self.problem.A),
            np.split(solution.dual, [self.problem.n]),
        )
        terms = magnitudes(abs(problem.g) + abs(problem.H) @ abs(solution.x) + abs(y) @ A + abs(z))
        share = np.concatenate([abs(z) / terms, abs(y) * (A @ (1 / terms))])
        return np.where(share > _MIN_DUAL_SHARE, solution.dual, 0.0)

    def _loaded_lagrangian(self) -> Lagrangian:
        qp = self._lagrangian or self._lift(is_complete=False)
        if not self._is_loaded:
            qp.load(self.problem, self._term)
            self._is_loaded = True
        return qp

    def _lift(self, is_complete: bool) -> Lagrangian:
        lifting = Lifting(self.problem, self._term, self.session.monitor, is_complete)
        self._lagrangian = Lagrangian(self.session, lifting, self.operators.has_H)
        self._is_loaded = False
        return self._lagrangian

    def _with_term(self, result: Result[Any], scale: float, multiplier: float) -> Verdict:
        """For a lifted QP, whose multipliers are those of the Lagrangian over `scale`."""
        verdict = self.verdict_of(result, scale, multiplier)
        assert self._lagrangian
        if (rows := self._lagrangian.lifting.rows).size and result.status is not Status.INFEASIBLE:
            verdict.point.u[rows] = result.x[self.problem.n :]
            verdict.point.v[rows] = -scale * result.y[self.problem.m :][: rows.size]
        return verdict


def _differ(old: Any, new: Any, vectors: Iterable[str]) -> bool:
    return old is not new and any(
        getattr(old, name).tobytes() != getattr(new, name).tobytes() for name in vectors
    )


def multipliers_of(result: Result[Any]) -> Any:
    """What has the y and z of the solution, or of the proof that there is none."""
    return result.certificate if result.status is Status.INFEASIBLE else result
