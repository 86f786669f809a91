"""QCQP: the direct interface to a convex QP with one norm or one quadratic constraint."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..base.status import MESSAGES, InputError, LimitReached, Status
from ..base.threads import serial_blas
from ..base.types import Vector
from ..problem import Problem
from ..problem.result import FactorInform, Result
from ..settings.controls import Controls
from ..settings.descriptions import with_controls_of
from ..settings.log import portable
from ..solvers._results import inform_of
from ..solvers.base import _rebuild
from ..solvers.qpa import QPAControls
from . import plan
from .convexity import require_convex
from .points import Iterate, Verdict
from .session import Session
from .subproblems import Subproblems
from .terms import Term
from .verifier import Report, Verifier

METHOD = "multiplier_search"
NO_SOFT = "soft constraints cannot be combined with a norm or a quadratic constraint"
_KINDS = "a QuadraticConstraint, a NormConstraint or a NormPenalty"
_LIKELY_CAUSE = (
    " (the likely cause is entries of very unequal sizes, or a bound that equals the least value"
    " of its constraint, where no multiplier exists)"
)
_TYPICAL_SOLVES = 10  # the default iteration limit is that of so many QPs


@dataclass(slots=True)
class QCQPInform(FactorInform):
    """With the term's own multipliers, Hx + g + multiplier × (Qx + a) + F'v = A'y + z.

    Attributes
    ----------
    multiplier : float
        The rate at which the minimum falls as the bound rises, which is never negative. For a
        `NormPenalty` it is the weight.
    v : ndarray
        The multipliers of Fx + h. For a norm, ‖v‖ ≤ multiplier, even where the norm is zero.
    value : float
        The constraint's left-hand side, or the norm that is paid for.
    solves : int
        How many QPs were solved. `phases` has those of them all.
    """

    multiplier: float
    v: Vector = field(compare=False)
    value: float
    solves: int


@with_controls_of(Controls)
def qcqp(problem: Problem, term: Term, **controls: Any) -> Result[QCQPInform]:
    """Solve a convex QP with one norm or one quadratic constraint.

    Parameters
    ----------
    problem : Problem
        The objective, which must be convex, and the linear constraints.
    term : QuadraticConstraint, NormConstraint or NormPenalty
        What the problem has beside those.
    **controls
        Those of `qpa`, without its soft constraints.

    Returns
    -------
    Result
        Its `obj` includes a penalty, and its `inform` has the term's `multiplier` and `value`.

    Examples
    --------
    >>> result = gp.qcqp(gp.Problem(g=[-3, -4]), gp.NormConstraint(np.eye(2), bound=5))
    >>> print(result.x.round(6), round(result.inform.multiplier, 6))
    [3. 4.] 5.0
    """
    return QCQP(**controls).solve(problem, term)


@with_controls_of(Controls)
class QCQP:
    """Solves a convex QP with one norm or one quadratic constraint, and re-solves it warm.

    Parameters
    ----------
    **controls
        Those of `qpa`, without its soft constraints. The limits and the log cover a whole solve.

    Examples
    --------
    >>> solver = gp.QCQP()
    >>> solver.solve(gp.Problem(g=[-3, -4]), gp.NormConstraint(np.eye(2), bound=5)).x.round(6)
    array([3., 4.])
    >>> solver.resolve(bound=10).x.round(6)
    array([6., 8.])
    """

    NAME = "QCQP"

    def __init__(self, **controls: Any) -> None:
        self._session = Session(controls)
        self._monitor, chosen = self._session.monitor, self._session.controls
        if not chosen.solve_qp or chosen.rho_g is not None or chosen.rho_b is not None:
            raise InputError(NO_SOFT)
        self._lock = threading.RLock()
        self._qps: Subproblems | None = None
        self._last: tuple[Problem, Term] | None = None

    @property
    def controls(self) -> QPAControls:
        return self._session.controls

    def solve(self, problem: Problem, term: Term) -> Result[QCQPInform]:
        """Solve, warm-started from the last solution if the matrices are the same.

        Parameters
        ----------
        problem : Problem
            The objective, which must be convex, and the linear constraints.
        term : QuadraticConstraint, NormConstraint or NormPenalty
            What the problem has beside those.

        Returns
        -------
        Result
            As from `qcqp`.
        """
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, not {type(problem).__name__}")
        if not isinstance(term, Term):
            raise InputError(f"expected {_KINDS}, not {type(term).__name__}")
        if term.n != problem.n:
            raise InputError(f"the term has {term.n} variables, but the problem has {problem.n}")
        with self._lock, serial_blas:
            result = self._solve(problem, term)
            self._last = problem, term
            return result

    def resolve(self, **changes: Any) -> Result[QCQPInform]:
        """Solve the last problem again, with these data changed from now on.

        Parameters
        ----------
        **changes
            Fields of the problem, such as `g` and `c_u`, or of the term, such as `bound` and `h`.

        Returns
        -------
        Result
        """
        with self._lock:
            if self._last is None:
                raise InputError("resolve needs a problem: call solve first", Status.CALL_ORDER)
            problem, term = self._last
            of_term = {name: changes.pop(name) for name in term.FIELDS if name in changes}
            problem = problem.replace(**changes) if changes else problem
            return self.solve(problem, term.replace(**of_term))

    def _solve(self, problem: Problem, term: Term) -> Result[QCQPInform]:
        session, limit = self._session, self.controls.max_iter
        size = problem.n + problem.m + term.h.size
        session.restart(_TYPICAL_SOLVES * (10_000 + 100 * size) if limit is None else limit)
        if self._monitor.print_level:
            self._monitor.say(f"QCQP on {problem!r} with {term!r}")
        last, self._qps = self._qps, None  # after Ctrl-C or a limit, the next solve starts cold
        qps = (
            last
            if last and last.operators.fits(problem, term)
            else Subproblems(session, problem, term)
        )
        qps.load(problem, term)
        try:
            if qps is not last:
                require_convex(qps, term)
                qps.multiplier = last.multiplier if last else 0.0
            verdict, report = plan.solve(qps, term)
            self._qps = qps
        except LimitReached as reached:
            verdict = Verdict(reached.status, _fitted(session.latest, problem, term))
            report = Verifier(qps, term).report(verdict.point)
        if verdict.status is not Status.OPTIMAL:
            qps.forget()
        return self._result(qps, term, verdict, report)

    def _result(
        self, qps: Subproblems, term: Term, verdict: Verdict, report: Report
    ) -> Result[QCQPInform]:
        session, monitor, problem = self._session, self._monitor, qps.problem
        status, proof, point, n = verdict.status, verdict.certificate, report.point, problem.n
        obj = problem.obj_sign * (qps.objective(point.x) + problem.f + term.weight * report.value)
        seconds = monitor.elapsed() - sum(phase[2] for phase in session.phases)
        outcome = "rejected" if status is Status.ILL_CONDITIONED else status.name.lower()
        phases = [*session.phases, (METHOD, 0, max(seconds, 0.0), outcome.replace("_", " "))]
        common = status, obj, monitor.total, monitor.times()
        fields = monitor.factorizations, monitor.factor_entries, monitor.factor_integers
        own = float(point.multiplier), point.v + 0.0, report.value, session.solves
        inform: Any = partial(inform_of, QCQPInform, common, fields + own, METHOD, phases)
        if monitor.print_level:
            monitor.say(
                f"QCQP: {MESSAGES[status]}; objective {obj:.10g}, "
                f"error {max(report.residuals):.1e}, {session.solves} QPs, "
                f"{monitor.total} iterations, {monitor.elapsed():.3g} s"
            )
        message = MESSAGES[status] + _LIKELY_CAUSE * (status is Status.ILL_CONDITIONED)
        dual, basis_status = point.dual + 0.0, point.basis_status.copy()
        arrays = point.x.copy(), dual[n:], dual[:n], report.c, basis_status[:n], basis_status[n:]
        return Result(*arrays, obj, status, message, report.residuals, proof, inform)

    def _redirect_log(self, keywords: dict[str, Any]) -> None:
        """Take these in the place of the controls that shape the log, and keep all else."""
        session = self._session
        others = {k: v for k, v in session.keywords.items() if k not in Controls.OF_LOG}
        session.take_controls(others | keywords)
        session.controls.direct_log(self._monitor)

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        """A copy starts cold, with the same controls but for a log's stream or callable."""
        return _rebuild, (type(self), portable(self._session.keywords))


def _fitted(latest: Iterate | None, problem: Problem, term: Term) -> Iterate:
    """The latest point, unless there is none or it is that of an auxiliary problem."""
    size, zeros = problem.n + problem.m, np.zeros(term.h.size)
    if latest and (latest.dual.size, latest.v.size) == (size, zeros.size):
        return latest
    x = np.clip(0.0, problem.x_l, problem.x_u)
    return Iterate(x, zeros, np.zeros(size), np.zeros(size, np.int8), zeros, 0.0)
