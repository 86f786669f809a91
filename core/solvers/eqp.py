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
from ..settings.descriptions import with_controls_of
from .base import Solver, StartLike


@dataclass(frozen=True, kw_only=True, eq=False)
class EQPControls(Controls, NullSpaceSettings):
    """The docstring of `eqp` describes them."""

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


@with_controls_of(Controls)
def eqp(
    problem: Problem,
    start: StartLike = None,
    *,
    weights: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    **controls: Any,
) -> Result[EQPInform]:
    """Solve a quadratic program whose only constraints are equalities.

    EQP solves the KKT system, directly or by projected conjugate gradients. With a `radius`, x
    stays within that distance of the first feasible point.

    Parameters
    ----------
    problem : Problem
        It has c_l == c_u and no bounds. H may be indefinite or singular.
    start : Start or Result, optional
        The method begins at the feasible point nearest to its x, or to zero.
    weights, targets : array_like, optional
        With either, ½Σ wⱼ²(xⱼ − targetⱼ)² replaces ½x'Hx. They default to 1 and 0.
    **controls
        `tol`, `max_iter`, `time_limit`, `verbose` and the other controls of every algorithm, and
        those below. OSQP's settings, such as `eps_abs`, are accepted too.

    Returns
    -------
    Result
        `inform.on_boundary` says whether the trust region is active.

    Other Parameters
    ----------------
    radius : float, default -1.0
        The radius of the trust region, in the Euclidean norm. Negative means no trust region.
    preconditioner : str, default "auto"
        What replaces H in the constraint preconditioner: "auto", "identity", "full", "diagonal" or
        "band", or their numbers 0 to 4.
    semi_bandwidth : int, default 5
        The semi-bandwidth of the band preconditioner.
    itref_max : int, default 3
        The limit on steps of iterative refinement.
    cg_maxit : int, default -1
        The limit on conjugate-gradient steps. Negative means automatic.
    inner_stop_relative : float, default 1e-12
        Conjugate gradients stop once the preconditioned gradient has fallen by this factor.
    inner_stop_absolute : float, default 0.0
        Conjugate gradients stop once the preconditioned gradient is this small.
    max_infeasibility_relative : float, default 0.0
        Accept a constraint violation of up to this multiple of ‖A‖, even if it exceeds `tol`.
    max_infeasibility_absolute : float, default 0.0
        Accept a constraint violation of up to this size, even if it exceeds `tol`.
    remove_dependencies : bool, default True
        Remove linearly dependent rows.

    Examples
    --------
    >>> problem = gp.Problem([[2, 0], [0, 2]], A=[[1, 1]], c_l=2, c_u=2)
    >>> result = gp.eqp(problem)
    >>> print(result.x, result.y)
    [1. 1.] [2.]
    """
    return EQP(**controls).solve(problem, start, weights=weights, targets=targets)


@with_controls_of(eqp)
class EQP(Solver[EQPControls, EQPInform]):
    """The solver behind `eqp`, as an object that keeps its factorizations.

    Parameters
    ----------
    specfile : path, optional
        A specification file from which to read controls. Keywords override it.
    **controls
        Those of `eqp`.

    Examples
    --------
    >>> solver = gp.EQP()
    >>> solver.solve(gp.Problem([[2, 0], [0, 2]], A=[[1, 1]], c_l=2, c_u=2)).x
    array([1., 1.])
    >>> solver.resolve(c_l=4, c_u=4).x
    array([2., 2.])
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
        """Solve a quadratic program whose only constraints are equalities.

        Parameters
        ----------
        problem : Problem
            It has c_l == c_u and no bounds. H may be indefinite or singular.
        start : Start or Result, optional
            The method begins at the feasible point nearest to its x, or to zero.
        weights, targets : array_like, optional
            With either, ½Σ wⱼ²(xⱼ − targetⱼ)² replaces ½x'Hx. They default to 1 and 0.

        Returns
        -------
        Result
            As from `eqp`.
        """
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
