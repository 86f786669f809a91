"""EQP: its controls and inform (sections 2.4.3 and 2.4.5 of its manual)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..base import _input
from ..base.status import InputError
from ..driver import plan
from ..driver.facts import require_equalities
from ..driver.outcome import Plan
from ..driver.stage import Options
from ..methods.null_space.method import Minimum, NullSpaceMethod
from ..methods.null_space.settings import NullSpaceSettings
from ..methods.working_set.settings import PivotSettings
from ..problem import MatrixLike, Problem, Vector
from ..problem._data import ProblemData
from ..problem.result import FactorInform, Result
from ..settings.controls import (
    BOOLEAN,
    MAPPING,
    NON_NEGATIVE,
    Controls,
    Rule,
    control,
    integer,
)
from .base import Solver, StartLike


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
    _INFORM = EQPInform
    _offsets: tuple[Vector, float] | None = None  # what targets add to g and f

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

    def _data_of(self, problem: Problem) -> ProblemData:
        data = super()._data_of(problem)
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

    def _options(self, problem: Problem) -> Options:
        c, violation = self._controls, self._controls.max_infeasibility_absolute
        if c.max_infeasibility_relative and problem.m:
            norm = abs(problem.A).sum(axis=1).max()
            violation = max(violation, c.max_infeasibility_relative * norm)
        return Options(PivotSettings.of(tol=c.tol), tolerances=(c.tol, c.tol, c.tol, violation))

    def _plan(self) -> Plan:
        return plan.eqp(self._state)

    def _fields(self) -> tuple[Any, ...]:
        state, monitor = self._state, self._monitor
        method, source = state.kept.get(NullSpaceMethod), state.verifier.source
        in_use = method.independent if method else state.verifier.answer.fields()[5]
        has_force = source is not None and source.force is not None
        multiplier = state.kept[Minimum].multiplier if has_force else 0.0
        factors = monitor.factorizations, monitor.factor_entries, monitor.factor_integers
        dependent = in_use.size - int(np.count_nonzero(in_use))
        return (*factors, monitor.cg_iterations, dependent, multiplier > 0, multiplier)

    def _annotate(self, result: Result[EQPInform]) -> None:
        result.message += " (on the boundary of the trust region)" * result.inform.on_boundary


def _least_distance(
    problem: Problem, weights: ArrayLike | None, targets: ArrayLike | None
) -> tuple[Problem, tuple[Vector, float]]:
    if not isinstance(problem, Problem) or problem._H.nnz:
        raise InputError("weights and targets take the place of H: give a Problem without one")
    squares = _input.vector(1.0 if weights is None else weights, problem.n, "weights") ** 2
    centre = _input.vector(0.0 if targets is None else targets, problem.n, "targets")
    offsets = -squares * centre, 0.5 * float(squares @ centre**2)
    return problem.replace(H=sp.diags_array(squares)), offsets
