"""Habits of modelling that change a problem's numbers, but its solution little or not at all.

Each takes the problem and a solution, from which it learns what is large there.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

import galahad_plugin as gp

Solution = gp.Result[Any]


def offset(p: gp.Problem, solution: Solution) -> gp.Problem:
    """Variables without curvature are measured from an origin 100,000 times their size away."""
    is_flat = np.diff(p.H.indptr) == 0
    size = np.sqrt(np.sum(solution.x[is_flat] ** 2) / max(is_flat.sum(), 1)) or 1.0
    x = is_flat * 2.0 ** np.round(np.log2(1e5 * size))
    c = p.A @ x
    return p.replace(f=p.f - p.g @ x, c_l=p.c_l + c, c_u=p.c_u + c, x_l=p.x_l + x, x_u=p.x_u + x)


def big_bounds(p: gp.Problem, solution: Solution) -> gp.Problem:
    """A large number stands in for infinity."""
    big = max(1e9, 100 * abs(solution.x).max())
    return p.replace(x_l=np.maximum(p.x_l, -big), x_u=np.minimum(p.x_u, big))


def penalties(p: gp.Problem, solution: Solution) -> gp.Problem:
    """Each side of each row has a slack, at a million times the price that would keep it zero."""
    eye = sp.eye_array(p.m, format="csc")
    slacks = sp.hstack([eye[:, np.isfinite(p.c_l)], -eye[:, np.isfinite(p.c_u)]])
    zero, price = np.zeros(slacks.shape[1]), 1e6 * (1 + abs(solution.y).max(initial=0))
    H, A = sp.block_diag([p.H, sp.diags_array(zero)]), sp.hstack([p.A, slacks])
    limits = p.c_l, p.c_u, np.r_[p.x_l, zero], np.r_[p.x_u, zero + np.inf]
    return gp.Problem(H, np.r_[p.g, zero + price], p.f, A, *limits, name=p.name)


def small_units(p: gp.Problem, _: Solution) -> gp.Problem:
    """Every value is 1e8 times as large."""
    bounds = {name: 1e8 * getattr(p, name) for name in ("c_l", "c_u", "x_l", "x_u")}
    return p.replace(H=p.H / 1e8, **bounds)


def ridge(p: gp.Problem, _: Solution) -> gp.Problem:
    return p.replace(H=p.H + 1e-9 * sp.eye_array(p.n))


HABITS: dict[str, Callable[[gp.Problem, Solution], gp.Problem]] = {
    habit.__name__: habit for habit in (offset, big_bounds, penalties, small_units, ridge)
}
