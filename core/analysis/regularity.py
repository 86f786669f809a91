"""Whether first-order rates of the data determine the solution's derivative.

They do if the data are linear in the step and only vectors move. Otherwise, where active
constraints are dependent or the solutions are unbounded, a change of a matrix or a second-order
term can make the solution jump or vanish. That cannot happen if the linearised problem still has a
solution when the entries concerned are disturbed a little: the directional regularity of Bonnans
and Shapiro (2000), section 4.2. If A moves, x's rate must also be continuous under the disturbance:
otherwise it depends on a choice among multipliers that only second-order terms decide.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.status import InputError, Status
from ..problem import Problem
from ..problem.result import Start
from ..sensitivity.directions import Direction
from ..sensitivity.neighbourhood import Neighbourhood
from ..sensitivity.solution import Vectors
from .parameters import Indices, vector_positions
from .what_if import solved

# Relative to the direction: far above the pivots' tolerances, and small beside most of its rates.
_DISTURBANCE = 1e-6
# A larger relative change of x's rate under that disturbance is a jump. A hundred times its size.
_JUMP_TOLERANCE = 1e-4
# The largest change of a datum in a confirming solve. The first is far above the default `tol`, and
# the second serves where the first passes a breakpoint or meets strong curvature.
_TRIAL_STEPS = 1e-5, 1e-7
# The relative error allowed in that solve's difference quotient: ten times the longer step.
_OBJECTIVE_RATE_TOLERANCE = 1e-4


def is_regular(
    neighbourhood: Neighbourhood, direction: Direction, nonlinear: Indices, columns: Indices
) -> bool:
    """`nonlinear` has the `vector_positions` of the data that have second-order terms.

    `columns` are those of the user's variables.
    """
    n, size = direction.vectors.g.size, direction.vectors.lower.size
    is_chosen = np.zeros(n + 2 * size, bool)
    is_chosen[nonlinear] = True
    for name, matrix in (("H", direction.H), ("A", direction.A)):
        if matrix is not None:
            i, j = matrix.nonzero()
            is_chosen[vector_positions(name, i, j, n, size)] = True
    g, lower, upper = np.split(is_chosen, [n, n + size])
    vectors = neighbourhood.solution.vectors
    may_cross = (vectors.lower == vectors.upper) & np.r_[(lower | upper)[:n], (lower ^ upper)[n:]]
    if not is_chosen.any() or (neighbourhood.is_differentiable and not may_cross.any()):
        return True
    draws = np.random.default_rng(0).uniform(1, 2, (3, size))
    draws[2, n:] = draws[1, n:]  # the two bounds of an equality stay together
    disturbance = g * draws[0, :n], lower * draws[1], upper * draws[2]
    scale = _DISTURBANCE * (_largest_rate(direction) or 1.0)
    changes = []
    for step in (scale, -scale):
        pairs = zip(direction.vectors, disturbance, strict=True)
        rates = Vectors(*(rate + step * extra for rate, extra in pairs))
        changes.append(neighbourhood.change(direction._replace(vectors=rates)))
    if any(change.status is not Status.OPTIMAL for change in changes):
        return False
    if direction.A is None:
        return True
    above, below, x = (change.x[columns] for change in (*changes, neighbourhood.change(direction)))
    size = abs(x).max() + _largest_rate(direction)
    return bool(abs(above + below - 2 * x).max() <= _JUMP_TOLERANCE * size)


def agrees_with_a_solve(
    neighbourhood: Neighbourhood, direction: Direction, controls: Mapping[str, Any]
) -> bool:
    """Whether a solve a little way along the direction has the predicted status and objective.

    If a matrix moves and neither x nor the multipliers are unique, the objective's rate is the
    value of a saddle point over both, which the pivots need not find.
    """
    change, problem = neighbourhood.change(direction), neighbourhood.solution.present_problem()
    x, largest = neighbourhood.solution.state.value[: problem.n], _largest_rate(direction)
    obj = problem.obj_sign * (problem.f + problem.g @ x + x @ (problem.H @ x) / 2)
    allowed = _OBJECTIVE_RATE_TOLERANCE * (abs(change.obj) + largest)
    for t in (step / largest for step in _TRIAL_STEPS):
        try:
            result, _ = solved(_moved(problem, direction, t), controls, Start(x=x))
        except InputError as error:
            is_crossed = error.status is Status.INCONSISTENT_BOUNDS
            if change.status is (Status.INFEASIBLE if is_crossed else error.status):
                return True
        else:
            rate = (result.obj - obj) / t
            if change.status is Status.OPTIMAL and abs(rate - change.obj) <= allowed:
                return True
    return False


def _moved(problem: Problem, direction: Direction, t: float) -> Problem:
    n, (g, lower, upper) = problem.n, direction.vectors
    rates = {"g": g, "f": direction.f, "H": direction.H, "A": direction.A}
    rates |= {"x_l": lower[:n], "x_u": upper[:n], "c_l": lower[n:], "c_u": upper[n:]}
    data = {k: getattr(problem, k) + t * rate for k, rate in rates.items() if rate is not None}
    return problem.replace(**data)


def _largest_rate(direction: Direction) -> float:
    matrices = [matrix.data for matrix in (direction.H, direction.A) if matrix is not None]
    return float(abs(np.concatenate([*direction.vectors, *matrices])).max())
