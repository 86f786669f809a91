"""Grants optimality only on the problem and the term as they were stated.

The rows of F and Q join those of A, as equalities at their present values with the multipliers -v
and -multiplier × x. The QP's own rules then judge stationarity and the linear constraints, with
every product among the terms of its sum. What is left to check here is the term itself.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..base.status import Status
from ..base.types import Vector
from ..problem._point import Point
from ..problem.result import Residuals
from .points import Iterate, Verdict, length, magnitudes
from .subproblems import Subproblems
from .terms import NormPenalty, QuadraticConstraint, Term

_TARGET_SHARE = 1e-3  # of `tol`: a search goes on until its error is this small, if it can
_MAX_PASSES = 3  # points within `tol` that miss that target, after which rounding is to blame
_TINY = 1e-300  # keeps 0/0 out of a relative error


class Report(NamedTuple):
    """`error` is the componentwise backward error, `c` is Ax, and `value` is the term's."""

    point: Iterate
    is_optimal: bool
    is_feasible: bool
    error: float
    residuals: Residuals
    c: Vector
    value: float


class Verifier:
    """Keeps the best point that it has been offered."""

    def __init__(self, qps: Subproblems, term: Term) -> None:
        self._operators, self._problem, self._term = qps.operators, qps.problem, term
        self._tol = qps.session.tol
        self._best: Report | None = None
        self._passes = 0

    def offer(self, point: Iterate) -> Verdict | None:
        """Returns a verdict once there is no call to look for a better point."""
        report, best = self.report(point), self._best
        if not best or (report.is_optimal, -report.error) > (best.is_optimal, -best.error):
            self._best = report
        self._passes += report.is_optimal
        is_final = report.error <= _TARGET_SHARE * self._tol or self._passes >= _MAX_PASSES
        return self.conclude(point) if report.is_optimal and is_final else None

    def conclude(self, last: Iterate) -> Verdict:
        """The verdict on the best point, among which is this one if none has passed yet."""
        if not self._passes:
            self.offer(last)
        assert self._best
        return Verdict(Status.OPTIMAL if self._passes else Status.ILL_CONDITIONED, self._best.point)

    def value(self, x: Vector) -> float:
        """The constraint's left-hand side, or the norm that is paid for."""
        operators, term = self._operators, self._term
        u = operators.F @ x + term.h
        curved = operators.squares(x, u) if isinstance(term, QuadraticConstraint) else length(u)
        return curved + float(term.a @ x)

    def report(self, point: Iterate) -> Report:
        if self._best and self._best.point is point:
            return self._best
        operators, problem, term, x, tol = (
            self._operators,
            self._problem,
            self._term,
            point.x,
            self._tol,
        )
        Fx, Qx = operators.F @ x, operators.Q @ x if operators.has_Q else x[:0]
        data, found = operators.measured
        c_l, c_u = np.concatenate([problem.c_l, Fx, Qx]), np.concatenate([problem.c_u, Fx, Qx])
        data.update(problem.g, 0.0, c_l, c_u, problem.x_l, problem.x_u)
        whole = Point(data.n, data.size)
        whole.write(
            np.concatenate([x, np.zeros(c_l.size)]),
            np.concatenate([point.dual, -point.v, -point.multiplier * x[: Qx.size]]),
        )
        found.take(whole, point.multiplier * term.a)
        value, violation, gap = self._term_errors(point, Fx + term.h, Qx)
        return Report(
            point,
            found.is_optimal(tol) and max(violation, gap) <= tol,
            found.is_feasible(tol) and violation <= tol,
            max(found.rowwise, violation, gap),
            Residuals(max(found.primal, violation), found.dual, max(found.gap, gap)),
            whole.arrays()[0][problem.n : problem.n + problem.m],
            value,
        )

    def _term_errors(self, point: Iterate, u: Vector, Qx: Vector) -> tuple[float, float, float]:
        """The term's value, its violation, and the error in its complementarity and in v.

        The errors are relative to the terms of their sums.
        """
        operators, term, multiplier, v = self._operators, self._term, point.multiplier, point.v
        sizes, norm, linear = magnitudes(point.x), length(u), float(term.a @ point.x)
        u_size = length(operators.abs_F @ sizes + abs(term.h)) + _TINY
        size = float(abs(term.a) @ sizes) + _TINY
        if isinstance(term, QuadraticConstraint):
            value = 0.5 * (norm**2 + float(point.x[: Qx.size] @ Qx)) + linear
            size += norm * u_size + (Qx.size and 0.5 * float(sizes @ (operators.abs_Q @ sizes)))
        else:
            value, size = norm + linear, size + u_size
        if isinstance(term, NormPenalty):
            excess = 0.0
        elif term.bound == math.inf:
            excess = -1.0
        else:
            excess = (value - term.bound) / (size + abs(term.bound))
        if not multiplier:
            gap = math.inf if v.any() else 0.0
        elif isinstance(term, QuadraticConstraint):
            gap = max(-excess, length(u - v / multiplier) / u_size)
        else:  # v / multiplier must be a subgradient of the norm
            unit = v / multiplier
            gap = max(-excess, length(unit) - 1, length(u - norm * unit) / size)
        if not (multiplier >= 0 and math.isfinite(value + excess + gap)):
            return value, math.inf, math.inf
        return value, max(excess, 0.0), gap
