"""EQP's face."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .. import _input
from .._original import Original
from ..equalities import as_point, require_equalities
from ..pipeline import Pipeline
from ..problem import Problem, Vector
from ..qpa.controls import QPAControls
from ..result import Residuals, Result, Times
from ..solver import MESSAGES, Solver, StartLike
from ..starts import Guess
from ..status import InputError, Status
from .controls import EQPControls, EQPInform
from .null_space import NullSpaceMethod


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

    def _load(self, problem: Problem) -> Original:
        shared = {"tol": self._controls.tol, "infinity": self._controls.infinity}
        self._pipeline = Pipeline(problem, QPAControls.from_keywords(shared), self._monitor)
        self._method: NullSpaceMethod | None = None
        original = self._pipeline.original
        require_equalities(original, self.NAME)
        if self._offsets:
            self._update(original, problem.g, problem.f, None, None, None, None)
        return original

    def _update(self, original: Original, *vectors: Any) -> None:
        g, f, *bounds = vectors
        if self._offsets and g is not None:
            g = _input.vector(g, original.n, "g") + self._offsets[0]
        if self._offsets and f is not None:
            f = _input.number(f, "f") + self._offsets[1]
        with original.changing(g, f, *bounds):
            require_equalities(original, self.NAME)

    def _run(self, start: StartLike) -> Status:
        pipeline, controls = self._pipeline, self._controls
        self._multiplier, self._force = 0.0, None
        x = None if start is None else Guess(start, pipeline.original).value[: pipeline.original.n]
        is_plain = controls.preconditioner in ("auto", "full") and controls.radius <= 0
        is_direct = (
            pipeline.begin() is None and is_plain and not self._method and pipeline.is_convex
        )
        if is_direct and pipeline.solve_equalities(independent=controls.remove_dependencies):
            return Status.OPTIMAL
        return self._two_phases(np.zeros(pipeline.original.n) if x is None else x)

    def _two_phases(self, x: Vector) -> Status:
        assert self._problem
        pipeline, controls, problem = self._pipeline, self._controls, self._problem
        original, pipeline.certificate = pipeline.original, None
        self._method = method = self._method or NullSpaceMethod(problem, controls, self._monitor)
        g, lower, _, _ = original.vectors()
        b = lower[problem.n :]

        x = method.nearest_feasible(x, b)
        pipeline.answer = feasible = as_point(x, np.zeros(problem.m), method.independent)
        original.measure(feasible)
        self._monitor.say(f"Feasibility phase: relative residual {original.primal:.1e}")
        if not self._is_feasible(x, b):
            proof = as_point(x, method.conflict(x, b))
            return pipeline.prove_infeasible(proof) or Status.ILL_CONDITIONED

        minimum = method.minimise(problem.H @ x + g)
        self._monitor.say(f"Optimality phase: {self._monitor.cg_iterations} CG iterations")
        if minimum.ray is not None:
            ray = as_point(minimum.ray, np.zeros(problem.m))
            return pipeline.prove_unbounded(feasible, ray) or Status.ILL_CONDITIONED
        x = x + minimum.s
        self._multiplier, self._force = minimum.multiplier, minimum.multiplier * minimum.s
        y = method.multipliers(problem.H @ x + g + self._force)
        pipeline.answer = as_point(x, y, method.independent)
        original.measure_with(pipeline.answer, self._force)
        if max(original.dual, original.gap) <= controls.tol and self._is_feasible(x, b):
            return Status.OPTIMAL
        return Status.ITERATION_LIMIT if minimum.out_of_steps else Status.ILL_CONDITIONED

    def _is_feasible(self, x: Vector, b: Vector) -> bool:
        """Of the point that has just been measured."""
        assert self._problem
        controls, A = self._controls, self._problem.A
        if self._pipeline.original.primal <= controls.tol:
            return True
        allowed = controls.max_infeasibility_relative * abs(A).sum(axis=1).max()
        return bool(abs(A @ x - b).max() <= max(allowed, controls.max_infeasibility_absolute))

    def _report(self, status: Status) -> Result[EQPInform]:
        pipeline, monitor = self._pipeline, self._monitor
        original = pipeline.original
        original.measure_with(pipeline.answer, self._force)
        fields = pipeline.answer.fields()
        in_use = self._method.independent if self._method else fields[5]
        inform = EQPInform(
            status,
            self._objective(original.obj),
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
        residuals = Residuals(original.primal, original.dual, original.gap)
        return Result(*fields, inform.obj, status, message, residuals, pipeline.certificate, inform)


def _least_distance(
    problem: Problem, weights: ArrayLike | None, targets: ArrayLike | None
) -> tuple[Problem, tuple[Vector, float]]:
    if not isinstance(problem, Problem) or problem._H.nnz:
        raise InputError("weights and targets take the place of H: give a Problem without one")
    squares = _input.vector(1.0 if weights is None else weights, problem.n, "weights") ** 2
    centre = _input.vector(0.0 if targets is None else targets, problem.n, "targets")
    offsets = -squares * centre, 0.5 * float(squares @ centre**2)
    return problem.replace(H=sp.diags_array(squares)), offsets
