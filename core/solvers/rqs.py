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
from ..settings.descriptions import with_controls_of
from .base import Solver


@dataclass(frozen=True, kw_only=True, eq=False)
class RQSControls(Controls, SecularSettings):
    """The docstring of `rqs` describes them."""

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


@with_controls_of(Controls)
def rqs(
    problem: Problem, sigma: float, p: float = 3, M: MatrixLike | None = None, **controls: Any
) -> Result[RQSInform]:
    """Find the global minimiser of ½x'Hx + g'x + f + (σ/p)‖x‖ᵖ subject to Ax = 0.

    This is the subproblem of cubic regularisation. RQS solves its secular equation for the
    multiplier λ in Hx + λMx + g = A'y.

    Parameters
    ----------
    problem : Problem
        It has c_l = c_u = 0 and no bounds. H may be indefinite.
    sigma : float
        The weight σ > 0 of the regularisation.
    p : float, default 3
        Its power, which is above 2.
    M : array_like or sparse matrix, optional
        A positive definite matrix that defines the norm √(x'Mx). By default the identity.
    **controls
        `tol`, `max_iter`, `time_limit`, `verbose` and the other controls of every algorithm, and
        those below. OSQP's settings, such as `eps_abs`, are accepted too.

    Returns
    -------
    Result
        `obj` leaves out the regularisation term, and `inform.obj_regularized` includes it.

    Other Parameters
    ----------------
    dense_factorization : int, default -1
        0 factorizes sparse matrices, 1 dense ones, and any other value chooses automatically.
    max_factorizations : int, default -1
        The limit on factorizations. Negative means no limit.
    taylor_max_degree : int, default 3
        The degree of the Taylor approximants to the secular equation, from 1 to 3.
    inverse_itmax : int, default 2
        The limit on inverse iterations at one value of the multiplier.
    start_invit_tol : float, default 0.5
        Take one inverse iteration once the interval that brackets the multiplier has this relative
        width.
    start_invitmax_tol : float, default 0.1
        Take `inverse_itmax` inverse iterations once that interval has this relative width.
    initialize_approx_eigenvector : bool, default True
        False starts inverse iteration from the last solve's eigenvector.
    initial_multiplier : float, default 0.0
        An estimate of the multiplier.
    use_initial_multiplier : bool, default False
        Start from `initial_multiplier`.
    lower : float, default -inf
        A known lower bound on the multiplier.
    upper : float, default inf
        A known upper bound on the multiplier.
    stop_normal : float, default 1e-13
        The relative accuracy to which the secular equation is solved.
    stop_hard : float, default 1e-13
        As `stop_normal`, in the hard case.
    itref_max : int, default 3
        The limit on steps of iterative refinement.

    Examples
    --------
    >>> result = gp.rqs(gp.Problem([[-1]], [-2]), sigma=1)
    >>> print(result.x, round(result.inform.multiplier, 9))
    [2.] 2.0
    """
    return RQS(**controls).solve(problem, sigma, p, M)


@with_controls_of(rqs)
class RQS(Solver[RQSControls, RQSInform]):
    """The solver behind `rqs`, as an object for a sequence of subproblems.

    It keeps its factorization for a new σ or g, and its symbolic analysis for new values of H.

    Parameters
    ----------
    specfile : path, optional
        A specification file from which to read controls. Keywords override it.
    **controls
        Those of `rqs`.

    Examples
    --------
    >>> solver, problem = gp.RQS(), gp.Problem([[-1]], [-2])
    >>> solver.solve(problem, sigma=1).x
    array([2.])
    >>> solver.solve(problem, sigma=3).x
    array([1.])
    """

    NAME = "RQS"
    _CONTROLS = RQSControls
    _INFORM = RQSInform
    _term = Regularisation(1.0, 3.0, None)

    def solve(
        self, problem: Problem, sigma: float, p: float = 3, M: MatrixLike | None = None
    ) -> Result[RQSInform]:
        """Minimise the regularised quadratic globally.

        Parameters
        ----------
        problem : Problem
            It has c_l = c_u = 0 and no bounds. H may be indefinite.
        sigma : float
            The weight σ > 0 of the regularisation.
        p : float, default 3
            Its power, which is above 2.
        M : array_like or sparse matrix, optional
            A positive definite matrix that defines the norm √(x'Mx). By default the identity.

        Returns
        -------
        Result
            As from `rqs`.
        """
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
