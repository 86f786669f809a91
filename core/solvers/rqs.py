"""RQS: its controls and inform (sections 2.4.2 and 2.4.5 of its manual)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..base import _input
from ..base.status import InputError
from ..driver import plan
from ..driver.facts import require_equalities
from ..driver.outcome import Plan
from ..driver.phases.equalities import Regularisation
from ..driver.stage import Options
from ..methods.secular.equation import SecularEquation, Trial
from ..methods.secular.pencil import Pencil
from ..methods.secular.settings import SecularSettings
from ..methods.working_set.settings import PivotSettings
from ..problem import MatrixLike, Problem
from ..problem._data import ProblemData
from ..problem.result import Inform, Result
from ..settings.controls import (
    BOOLEAN,
    MAPPING,
    Controls,
    Rule,
    control,
    integer,
    real,
)
from .base import Solver


@dataclass(frozen=True, kw_only=True, eq=False)
class RQSControls(Controls, SecularSettings):
    """See docs/controls.md."""

    dense_factorization: int = control(-1, integer())
    max_factorizations: int = control(-1, integer())
    itref_max: int = control(3, integer(0))
    initial_multiplier: float = control(0.0, real("a finite number", math.isfinite))
    use_initial_multiplier: bool = control(False, BOOLEAN)
    initialize_approx_eigenvector: bool = control(True, BOOLEAN)

    WITHOUT_EFFECT: ClassVar[Mapping[str, Rule]] = {
        **Controls.WITHOUT_EFFECT,
        "new_h": integer(0, 2),
        "new_m": integer(0, 2),
        "new_a": integer(0, 2),
        "IR_control": MAPPING,
    }


@dataclass(slots=True)
class RQSInform(Inform):
    """`obj` leaves out the regularisation term, and `obj_regularized` has it."""

    obj_regularized: float
    multiplier: float
    x_norm: float
    pole: float
    hard_case: bool
    factorizations: int
    max_entries_factors: int
    history: list[Trial]

    @property
    def len_history(self) -> int:
        return len(self.history)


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
    _INFORM = RQSInform
    _term = Regularisation(1.0, 3.0, None)

    def solve(
        self, problem: Problem, sigma: float, p: float = 3, M: MatrixLike | None = None
    ) -> Result[RQSInform]:
        """The problem has no bounds, and c_l = c_u = 0. M is positive definite, or the identity."""
        sigma, p = _input.number(sigma, "sigma"), _input.number(p, "p")
        if sigma <= 0 or p <= 2:
            raise InputError(f"RQS needs sigma > 0 and p > 2, not sigma = {sigma} and p = {p}")
        norm = None if M is None else _input.symmetric_matrix(M, "M")
        with self._lock:
            last = self._term.M
            if norm is not last and not (norm and last and norm.same_as(last)):
                self._problem = None
            self._term = Regularisation(sigma, p, norm)
            return self._solve(problem, None)

    def _data_of(self, problem: Problem) -> ProblemData:
        data, M = super()._data_of(problem), self._term.M
        require_equalities(data, self.NAME, homogeneous=True)
        if M is not None and M.cols != problem.n:
            raise InputError(f"M has order {M.cols}, but there are {problem.n} variables")
        return data

    def _update(self, data: ProblemData, *vectors: Any) -> None:
        with data.changing(*vectors):
            require_equalities(data, self.NAME, homogeneous=True)

    def _options(self, problem: Problem) -> Options:
        return Options(PivotSettings.of(tol=self._controls.tol))

    def _plan(self) -> Plan:
        monitor, most = self._monitor, self._controls.max_factorizations
        if most >= 0:
            monitor.iteration_limit = min(monitor.iteration_limit, most)
        self._state.kept.pop(SecularEquation, None)
        return plan.rqs(self._state, self._term)

    def _fields(self) -> tuple[Any, ...]:
        """A limit may have come before there was a pencil or an equation."""
        state, term = self._state, self._term
        pencil, equation = state.kept.get(Pencil), state.kept.get(SecularEquation)
        norm, multiplier, _ = term.at(state.verifier.answer.fields()[0])
        merit = state.verifier.measurement.obj + multiplier * norm * norm / term.p
        return (
            *(state.problem.obj_sign * merit, multiplier, norm),
            float(pencil.pole) if pencil else 0.0,
            bool(equation and equation.hard_case),
            self._monitor.total,
            max(self._monitor.max_factor_entries, int(pencil.system.entries) if pencil else 0),
            equation.history if equation else [],
        )
