"""Turns a search's evidence into a proof that there is no solution, if it stands up."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..base.status import Status
from ..base.types import Vector
from ..problem import Problem
from ..problem._data import ProblemData, problem_data
from ..problem.result import Certificate
from ..verify import certificates
from .points import Iterate, Verdict, length
from .subproblems import Subproblems
from .terms import NormConstraint, QuadraticConstraint, Term
from .verifier import Verifier


@dataclass(slots=True, eq=False)
class TermCertificate(Certificate):
    """Proof that a problem with a term has no solution.

    Infeasible: every x that meets the term has cut'x ≤ cut_bound. But A'y + z = cut, and the
    multipliers times their bounds add up to more than `cut_bound`. The cut is a tangent of the
    term, whose weights in it are `multiplier` and `v`.

    Unbounded with a `bend`: no ray will do, but x + t × direction + (t + t²) × bend is feasible.
    """

    cut: Vector | None = None
    cut_bound: float | None = None
    multiplier: float | None = None
    v: Vector | None = None
    bend: Vector | None = None


class Prover:
    """The rows of F and Q and the row a' join those of A, so that the QP's own rules apply."""

    def __init__(self, qps: Subproblems, term: Term, verifier: Verifier) -> None:
        self._operators, self._problem, self._term = qps.operators, qps.problem, term
        self._verifier, self._tol, self._infinity = verifier, qps.session.tol, qps.session.infinity

    def infeasibility(self, evidence: Iterate) -> Verdict:
        """From multipliers that set a tangent of the term against the linear constraints."""
        term, n, m, rows = self._term, self._problem.n, self._problem.m, self._rows()
        x, v, multiplier = evidence.x, evidence.v, evidence.multiplier
        if isinstance(term, NormConstraint) and not term.a.any():
            multiplier = max(length(v), multiplier * (term.bound < 0))
        weights = np.r_[v, multiplier * x if self._operators.has_Q else (), multiplier]
        levels = (rows @ x)[m:]
        if multiplier:  # the last row takes up the violation
            levels[-1] = (self._support(weights) - weights[:-1] @ levels[:-1]) / multiplier
        if np.isfinite(levels[-1]):
            data = self._data_with(rows, levels, levels, self._problem.g)
            proof = certificates.infeasibility(data, np.r_[evidence.dual, -weights], self._tol)
            if proof and proof.y is not None and proof.z is not None:
                y, weights = proof.y[:m], -proof.y[m:]
                dual, (_, lower, upper, _) = np.r_[proof.z, y], data.vectors()
                sides = np.where(dual > 0, lower[: n + m], np.where(dual < 0, upper[: n + m], 0.0))
                bound = self._support(weights)
                size = abs(dual) @ abs(sides) + abs(weights) @ abs(levels)
                if dual @ sides - bound > self._tol * size * weights.any():
                    cut = rows[m:].T @ weights, bound, float(weights[-1]), weights[: v.size]
                    return Verdict(
                        Status.INFEASIBLE, evidence, TermCertificate(y, proof.z, None, *cut)
                    )
        return Verdict(Status.ILL_CONDITIONED, evidence)

    def unboundedness(self, start: Iterate, guess: Vector, bend: Vector | None = None) -> Verdict:
        """From a feasible point and a ray, or a ray and the direction that makes room for it."""
        x, is_bent = start.x, bend is not None
        ray = self._level_ray(x, guess, self._problem.g) if not is_bent else None
        if ray is None and (is_bent or not isinstance(self._term, QuadraticConstraint)):
            ray = self._sloping_ray(x, guess)
        if ray is not None and bend is not None:
            bend = self._bend(x, ray, bend)
        if (
            ray is None
            or (is_bent and bend is None)
            or not self._verifier.report(start).is_feasible
        ):
            return Verdict(Status.ILL_CONDITIONED, start)
        return Verdict(Status.UNBOUNDED, start, TermCertificate(direction=ray, bend=bend))

    def _level_ray(self, x: Vector, guess: Vector, g: Vector) -> Vector | None:
        """One that lowers g'x, leaves Fx and Qx as they are, and does not raise a'x."""
        rows = self._rows()
        upper = np.zeros(rows.shape[0] - self._problem.m)
        data = self._data_with(rows, np.r_[upper[1:], -np.inf], upper, g)
        proof = certificates.unboundedness(data, x, guess, self._tol)
        return proof.direction if proof else None

    def _sloping_ray(self, x: Vector, guess: Vector) -> Vector | None:
        """One along which Fx may change. A norm then grows no faster than ‖Fd‖."""
        problem, term, F = self._problem, self._term, self._operators.F
        rate = F @ guess
        g = problem.g + term.weight / (length(rate) or 1.0) * (F.T @ rate)
        data = problem_data(problem.replace(g=g), self._infinity)
        proof = certificates.unboundedness(data, x, guess, self._tol)
        if not proof or (d := proof.direction) is None:
            return None
        growth, size = length(F @ d), length(self._operators.abs_F @ abs(d)) + abs(term.a) @ abs(d)
        if isinstance(term, NormConstraint) and growth + term.a @ d > self._tol * size:
            return None
        return d if problem.g @ d + term.weight * growth < 0 else None

    def _bend(self, x: Vector, ray: Vector, guess: Vector) -> Vector | None:
        """A direction that costs nothing, scaled to lower a'x as fast as the rest grows."""
        g, a, value = self._problem.g, self._term.a, self._verifier.value
        e = self._level_ray(x, guess, a)
        if e is None or g @ e > self._tol * (abs(g) @ abs(e)):
            return None
        curvature = self._operators.squares(ray, self._operators.F @ ray)
        slope = value(x + ray) - value(x) - curvature
        return max(curvature, slope) / -float(a @ e) * e

    def _support(self, weights: Vector) -> float:
        """The most that this combination of the rows of F, Q and a can be where the term holds."""
        if not weights.any():
            return 0.0
        term, multiplier = self._term, float(weights[-1])
        v, x = weights[: term.h.size], weights[term.h.size : -1]
        offset = float(v @ term.h)
        if isinstance(term, QuadraticConstraint) and multiplier > 0:
            return multiplier * term.bound + self._operators.squares(x, v) / multiplier - offset
        if isinstance(term, NormConstraint) and not term.a.any():
            return max(length(v), multiplier) * term.bound - offset
        if isinstance(term, NormConstraint) and length(v) <= multiplier * (1 + self._tol):
            return multiplier * term.bound - offset
        return math.inf

    def _rows(self) -> Any:
        last = sp.csr_array(self._term.a[None])
        return sp.vstack([self._operators.stacked.to_scipy(), last], format="csr")

    def _data_with(self, rows: Any, lower: Vector, upper: Vector, g: Vector) -> ProblemData:
        """The problem with these rows for A, and these bounds for the new ones among them."""
        old = self._problem
        c_l, c_u = np.concatenate([old.c_l, lower]), np.concatenate([old.c_u, upper])
        return problem_data(Problem(old._H, g, 0, rows, c_l, c_u, old.x_l, old.x_u), self._infinity)
