"""Which search a term gets."""

from __future__ import annotations

import math

import numpy as np

from ..base import _input
from ..base.status import Status
from .certificates import Prover
from .cone import ConeSearch
from .penalty import PenaltySearch
from .points import Verdict
from .quadratic import BallSearch, QuadraticSearch
from .subproblems import Subproblems
from .terms import NormConstraint, NormPenalty, Term
from .verifier import Report, Verifier


def solve(qps: Subproblems, term: Term) -> tuple[Verdict, Report]:
    """The verdict, and the measurements of its point."""
    search: ConeSearch | PenaltySearch | QuadraticSearch
    is_penalty, is_centred = isinstance(term, NormPenalty), not term.a.any()
    if term.weight == 0 if is_penalty else term.bound >= qps.session.infinity:
        return _reported(_without_term(qps, term), Verifier(qps, term))
    if is_penalty:
        search = PenaltySearch(qps, term)
    elif isinstance(term, NormConstraint):
        search = BallSearch(qps, term) if is_centred and term.bound > 0 else ConeSearch(qps, term)
    elif is_centred and term.bound == 0 and (solution := _with_zero_squares(qps, term)):
        return solution
    else:
        search = QuadraticSearch(qps, term)
    return _reported(search.run(), search.verifier)


def _reported(verdict: Verdict, verifier: Verifier) -> tuple[Verdict, Report]:
    """Multipliers mean nothing where there is proved to be no solution."""
    point = verdict.point
    return verdict, verifier.report(point.without_multipliers() if verdict.certificate else point)


def _without_term(qps: Subproblems, term: Term) -> Verdict:
    """For a weight of zero, or a bound that is infinite."""
    absent = NormPenalty(term._F, term.h, weight=0.0)
    found, verifier = qps.relaxed(), Verifier(qps, absent)
    if found.status is Status.INFEASIBLE:
        return Prover(qps, absent, verifier).infeasibility(found.point)
    if found.status is Status.UNBOUNDED:
        return Prover(qps, absent, verifier).unboundedness(found.point, found.direction)
    return verifier.conclude(found.point)


def _with_zero_squares(qps: Subproblems, term: Term) -> tuple[Verdict, Report] | None:
    """Squares that add up to zero are the equalities Fx + h = 0 and Qx = 0. None unless optimal.

    If those cost anything, the minimum falls as the square root of the bound, at an infinite rate.
    """
    rows = _input.stacked(term._F, term._Q, "F") if qps.operators.has_Q else term._F
    equalities = NormConstraint(rows, np.pad(term.h, (0, rows.rows - term.h.size)), bound=0.0)
    own = Subproblems(qps.session, qps.problem, equalities) if qps.operators.has_Q else qps
    verdict, report = solve(own, equalities)
    if verdict.status is not Status.OPTIMAL:
        return None
    point = report.point
    point = point._replace(v=point.v[: term.h.size], multiplier=point.multiplier and math.inf)
    return verdict, report._replace(point=point, value=Verifier(qps, term).value(point.x))
