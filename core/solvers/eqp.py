"""EQP: its controls and inform (sections 2.4.3 and 2.4.5 of its manual), and its routes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..base import _input
from ..base.status import InputError, Status
from ..methods.null_space.method import NullSpaceMethod
from ..methods.null_space.settings import NullSpaceSettings
from ..methods.working_set.settings import PivotSettings
from ..problem import MatrixLike, Problem, Vector
from ..problem._data import ProblemData, problem_data
from ..problem.result import FactorInform, Residuals, Result, Times
from ..problem.starts import Guess
from ..routes.diagnosis import diagnose
from ..routes.finish import is_independent, solve_equalities
from ..routes.pivots import descend
from ..routes.workspace import UNDECIDED, Workspace
from ..settings.controls import (
    BOOLEAN,
    MAPPING,
    NON_NEGATIVE,
    Controls,
    Rule,
    control,
    integer,
)
from .base import MESSAGES, Solver, StartLike
from .equalities import as_point, require_equalities


@dataclass(frozen=True, kw_only=True, eq=False)
class EQPControls(Controls, NullSpaceSettings):
    """See docs/controls.md."""

    max_infeasibility_relative: float = control(0.0, NON_NEGATIVE)
    max_infeasibility_absolute: float = control(0.0, NON_NEGATIVE)
    remove_dependencies: bool = control(True, BOOLEAN)

    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        **Controls.WITHOUT_EFFECT,
        "new_h": integer(0, 2),
        "new_a": integer(0, 2),
        "FDC_control": MAPPING,
        "GLTR_control": MAPPING,
        "SBLS_control": MAPPING,
    }


@dataclass(slots=True)
class EQPInform(FactorInform):
    """On the boundary of the trust region, Hx + g + multiplier × (x − x_F) = A'y."""

    cg_iter: int
    dependent: int
    on_boundary: bool
    multiplier: float


def eqp(
    problem: Problem,
    start: StartLike = None,
    *,
    weights: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    **controls: Any,
) -> Result[EQPInform]:
    """Solve a quadratic program with c_l == c_u and no bounds. See `EQP`."""
    return EQP(**controls).solve(problem, start, weights=weights, targets=targets)


class EQP(Solver[EQPControls, EQPInform]):
    """Projected conjugate gradients from x_F, the feasible point nearest to the start or to zero.

    H may be indefinite or singular. With a `radius`, the Euclidean distance from x_F is at most
    that. The keywords are controls: see docs/controls.md. An instance keeps its factorizations.
    """

    NAME = "EQP"
    _CONTROLS = EQPControls
    _offsets: tuple[Vector, float] | None = None  # what targets add to g and f
    _force: Vector | None = None  # what the trust region adds to the gradient

    def solve(
        self,
        problem: Problem,
        start: StartLike = None,
        *,
        weights: ArrayLike | None = None,
        targets: ArrayLike | None = None,
    ) -> Result[EQPInform]:
        """With `weights` or `targets`, ½Σ wⱼ²(xⱼ − targetⱼ)² takes the place of ½x'Hx."""
        offsets = None
        if weights is not None or targets is not None:
            problem, offsets = _least_distance(problem, weights, targets)
        with self._lock:
            self._offsets = offsets
            return self._solve(problem, start)

    def _load(self, problem: Problem) -> ProblemData:
        data = problem_data(problem, self._controls.infinity)
        self._work = Workspace(data, self._monitor, PivotSettings.of(tol=self._controls.tol))
        self._method: NullSpaceMethod | None = None
        require_equalities(data, self.NAME)
        if self._offsets:
            self._update(data, problem.g, problem.f, None, None, None, None)
        return data

    def _with_matrices(
        self, problem: Problem, H: MatrixLike | None, A: MatrixLike | None
    ) -> Problem:
        if self._offsets and H is not None:
            raise InputError("weights and targets take the place of H: call solve with new ones")
        return super()._with_matrices(problem, H, A)

    def _update(self, data: ProblemData, *vectors: Any) -> None:
        g, f, *bounds = vectors
        if self._offsets and g is not None:
            g = _input.vector(g, data.n, "g") + self._offsets[0]
        if self._offsets and f is not None:
            f = _input.number(f, "f") + self._offsets[1]
        with data.changing(g, f, *bounds):
            require_equalities(data, self.NAME)

    def _run(self, start: StartLike) -> Status:
        work, controls = self._work, self._controls
        self._multiplier, self._force = 0.0, None
        x = None if start is None else Guess(start, work.data).value[: work.data.n]
        is_plain = controls.preconditioner in ("auto", "full") and controls.radius <= 0
        is_direct = work.load() is None and is_plain and not self._method and work.is_convex
        solution = solve_equalities(work) if is_direct else None
        if solution and (not controls.remove_dependencies or is_independent(work, solution)):
            return Status.OPTIMAL
        status = self._two_phases(np.zeros(work.data.n) if x is None else x)
        if status is not Status.ILL_CONDITIONED or controls.radius > 0:
            return status
        # Conjugate gradients see only norms. Pivots judge each row and variable by its own terms.
        self._force = None
        return (
            work.load() or descend(work, work.qp.origin()) or diagnose(work) or UNDECIDED
        ).status

    def _two_phases(self, x: Vector) -> Status:
        assert self._problem
        verifier, controls, problem = self._work.verifier, self._controls, self._problem
        found = verifier.measurement
        verifier.forget()
        self._method = method = self._method or NullSpaceMethod(problem, controls, self._monitor)
        g, lower, _, _ = self._work.data.vectors()
        b = lower[problem.n :]

        x = method.nearest_feasible(x, b)
        verifier.answer = feasible = as_point(x, np.zeros(problem.m), method.independent)
        found.take(feasible)
        self._monitor.say(f"Feasibility phase: relative residual {found.primal:.1e}")
        if not self._is_feasible(x, b):
            proof = as_point(x, method.conflict(x, b))
            return Status.INFEASIBLE if verifier.prove_infeasible(proof) else Status.ILL_CONDITIONED

        minimum = method.minimise(problem.H @ x + g)
        self._monitor.say(f"Optimality phase: {self._monitor.cg_iterations} CG iterations")
        if minimum.ray is not None:
            ray = as_point(minimum.ray, np.zeros(problem.m))
            is_proved = verifier.prove_unbounded(feasible, ray)
            return Status.UNBOUNDED if is_proved else Status.ILL_CONDITIONED
        x = x + minimum.s
        self._multiplier, self._force = minimum.multiplier, minimum.multiplier * minimum.s
        y = method.multipliers(problem.H @ x + g + self._force)
        verifier.answer = as_point(x, y, method.independent)
        found.take(verifier.answer, self._force)
        if max(found.dual, found.gap, found.rowwise_dual) <= controls.tol and self._is_feasible(
            x, b
        ):
            return Status.OPTIMAL
        return (
            Status.ITERATION_LIMIT
            if minimum.out_of_steps and controls.cg_maxit >= 0
            else Status.ILL_CONDITIONED
        )

    def _is_feasible(self, x: Vector, b: Vector) -> bool:
        """Of the point that has just been measured."""
        assert self._problem
        controls, A = self._controls, self._problem.A
        found = self._work.verifier.measurement
        if max(found.primal, found.rowwise_primal) <= controls.tol:
            return True
        allowed = controls.max_infeasibility_relative * abs(A).sum(axis=1).max()
        return bool(abs(A @ x - b).max() <= max(allowed, controls.max_infeasibility_absolute))

    def _report(self, status: Status) -> Result[EQPInform]:
        verifier, monitor = self._work.verifier, self._monitor
        found = verifier.measurement
        found.take(verifier.answer, self._force)
        fields = verifier.answer.fields()
        in_use = self._method.independent if self._method else fields[5]
        inform = EQPInform(
            status,
            self._objective(found.obj),
            monitor.total,
            Times(*monitor.times()),
            monitor.factorizations,
            monitor.factor_entries,
            monitor.cg_iterations,
            in_use.size - int(np.count_nonzero(in_use)),
            self._multiplier > 0,
            self._multiplier,
        )
        message = MESSAGES[status] + " (on the boundary of the trust region)" * inform.on_boundary
        residuals = Residuals(found.primal, found.dual, found.gap)
        return Result(*fields, inform.obj, status, message, residuals, verifier.certificate, inform)


def _least_distance(
    problem: Problem, weights: ArrayLike | None, targets: ArrayLike | None
) -> tuple[Problem, tuple[Vector, float]]:
    if not isinstance(problem, Problem) or problem._H.nnz:
        raise InputError("weights and targets take the place of H: give a Problem without one")
    squares = _input.vector(1.0 if weights is None else weights, problem.n, "weights") ** 2
    centre = _input.vector(0.0 if targets is None else targets, problem.n, "targets")
    offsets = -squares * centre, 0.5 * float(squares @ centre**2)
    return problem.replace(H=sp.diags_array(squares)), offsets
