"""The solution at which a norm is zero: the apex of its cone."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ..base.status import Status
from ..problem import Problem
from .points import Iterate, Verdict, length
from .subproblems import Subproblems, multipliers_of
from .terms import NormPenalty, Term


def solve_at_apex(qps: Subproblems, term: Term) -> Verdict:
    """Solve the QP with Fx + h = 0, and for a constraint with a'x ≤ bound.

    Its solution is the problem's if it has multipliers with ‖v‖ ≤ multiplier.
    """
    problem, is_penalty = qps.problem, isinstance(term, NormPenalty)
    rows = sp.vstack([problem.A, term._F.to_scipy(), sp.csr_array(term.a[None])])
    c_l = np.r_[problem.c_l, -term.h, -np.inf]
    c_u = np.r_[problem.c_u, -term.h, np.inf if is_penalty else term.bound]
    result = qps.solve("apex", problem.replace(A=rows, c_l=c_l, c_u=c_u, c_names=None))
    found = qps.verdict_of(result)
    y = multipliers_of(result).y[problem.m :]
    multiplier = term.weight if is_penalty and not result.certificate else max(-y[-1], 0.0)
    return found._replace(point=found.point._replace(v=-y[:-1], multiplier=multiplier))


def with_shortest_v(qps: Subproblems, term: Term, apex: Iterate) -> Iterate:
    """The same point, with multipliers that have ‖v‖ ≤ multiplier if any do.

    They are not unique where the rows of F depend on each other or on active constraints. Divided
    by the multiplier 1/τ, they solve a QP: minimise ‖v‖² with τ(Hx + g) + a + F'v = A'y + z.
    """
    if length(apex.v) <= apex.multiplier:
        return apex
    problem, n, k, is_penalty = qps.problem, term.n, term.h.size, isinstance(term, NormPenalty)
    on_lower, on_upper = qps.active_sides(apex.x)
    least, most = np.where(on_upper, -np.inf, 0.0), np.where(on_lower, np.inf, 0.0)
    gradient = sp.csc_array((problem.H @ apex.x + problem.g)[:, None])
    rows = sp.hstack([term._F.to_scipy().T, -problem.A.T, gradient])
    H = sp.diags_array(np.r_[np.ones(k), np.zeros(problem.m + 1)])
    tau = (1 / term.weight,) * 2 if is_penalty else (0.0, np.inf)
    x_l, x_u = (
        np.r_[np.full(k, -np.inf), least[n:], tau[0]],
        np.r_[np.full(k, np.inf), most[n:], tau[1]],
    )
    dual = Problem(H, None, 0.0, rows, least[:n] - term.a, most[:n] - term.a, x_l, x_u)
    result = qps.solve("shortest_v", dual)
    qps.session.check_limits(result)
    v, y, tau_found = result.x[:k], result.x[k:-1], float(result.x[-1])
    if result.status is not Status.OPTIMAL or (not tau_found and length(v) >= 1):
        return apex
    scaled = np.r_[np.clip(result.c + term.a, least[:n], most[:n]) * (result.c_stat == 0), y]
    if tau_found:
        multiplier = term.weight if is_penalty else 1 / tau_found
        found = apex._replace(dual=multiplier * scaled, v=multiplier * v, multiplier=multiplier)
    else:  # any multiple of these can be added to the point's own
        size = 2 * (length(apex.v) - apex.multiplier) / (1 - length(v))
        found = apex._replace(
            dual=apex.dual + size * scaled, v=apex.v + size * v, multiplier=apex.multiplier + size
        )
    return qps.on_face(found)
