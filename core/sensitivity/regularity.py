"""Whether first-order rates of the data determine the solution's derivative.

They do if the data are linear in the step and only vectors move. Otherwise, where active
constraints are dependent or the solutions are unbounded, a change of a matrix or a second-order
term can make the solution jump or vanish. That cannot happen if the linearised problem still has a
solution when the entries concerned are disturbed a little: the directional regularity of Bonnans
and Shapiro (2000), section 4.2. If A moves, x's rate must also be continuous under the disturbance:
otherwise it depends on a choice among multipliers that only second-order terms decide.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.status import InputError, Status
from ..base.types import Indices, Vector
from ..problem import Problem
from ..problem.result import Result, Start
from .directions import Direction
from .neighbourhood import Neighbourhood
from .solution import Vectors, require_optimal

#: Solves a problem afresh, with the controls of the solve that is being differentiated.
FreshSolve = Callable[[Problem, Start], Result[Any]]

CAUSE = "where active constraints are dependent or the solutions are not unique"

# Relative to the direction: far above the pivots' tolerances, and small beside most of its rates.
_DISTURBANCE = 1e-6
# A larger relative change of x's rate under that disturbance is a jump. A hundred times its size.
_JUMP_TOLERANCE = 1e-4
# The largest change of a datum in a confirming solve. The first is far above the default `tol`, and
# the second serves where the first passes a breakpoint or meets strong curvature.
_TRIAL_STEPS = 1e-5, 1e-7
# The relative error allowed in that solve's difference quotient: ten times the longer step.
_OBJECTIVE_RATE_TOLERANCE = 1e-4


def vector_positions(name: str, rows: ArrayLike, columns: ArrayLike, n: int, size: int) -> Indices:
    """Where a datum's entries act in g, the lower bounds and the upper bounds, laid end to end.

    An entry of a matrix acts on the cost of its column, and one of A on its row's bounds too.
    """
    i, j = np.asarray(rows, np.intp), np.asarray(columns, np.intp)
    if name == "A":
        return np.concatenate([j, 2 * n + i, 2 * n + size + i])
    return i[:0] if name == "f" else i + {"g": 0, "H": 0, "lower": n, "upper": n + size}[name]


def is_reliable(
    neighbourhood: Neighbourhood,
    direction: Direction,
    solve: FreshSolve | None,
    is_differentiable: Callable[[], bool],
    nonlinear: Indices,
    columns: Indices,
) -> bool:
    """Whether the neighbourhood's change in this direction is the true one, status included.

    `nonlinear` has the `vector_positions` of the data that have second-order terms. `columns` are
    those of the user's variables, of which `is_differentiable` speaks.
    """
    if _is_regular(neighbourhood, direction, nonlinear, columns):
        if (
            not direction.moves_matrices
            or is_differentiable()
            or not neighbourhood.jumps(direction)
        ):
            return True
    elif (status := neighbourhood.change(direction).status) is Status.OPTIMAL:
        return False
    elif not direction.moves_matrices or status is Status.NOT_DEFINITE:
        return True  # there is no derivative, and the answer's status says why
    return solve is not None and _agrees_with_a_solve(neighbourhood, direction, solve)


def _is_regular(
    neighbourhood: Neighbourhood, direction: Direction, nonlinear: Indices, columns: Indices
) -> bool:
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
    units, dual_scale = neighbourhood.scale_factors()
    disturbance = g * draws[0, :n] / dual_scale[:n], *(np.array([lower, upper]) * draws[1:] * units)
    largest = _largest_rate(_equilibrated(direction, units, dual_scale))
    scale = _DISTURBANCE * (largest or 1.0)
    changes = []
    for step in (scale, -scale):
        pairs = zip(direction.vectors, disturbance, strict=True)
        rates = Vectors(*(rate + step * extra for rate, extra in pairs))
        changes.append(neighbourhood.change(direction._replace(vectors=rates)))
    if any(change.status is not Status.OPTIMAL for change in changes):
        return False
    if direction.A is None:
        return True
    changes.append(neighbourhood.change(direction))
    above, below, x = (change.x[columns] / units[columns] for change in changes)
    return bool(abs(above + below - 2 * x).max() <= _JUMP_TOLERANCE * (abs(x).max() + largest))


def _equilibrated(direction: Direction, units: Vector, dual_scale: Vector) -> Direction:
    """The direction in the units of the scaled problem, where its rates can be compared."""
    (g, lower, upper), _, H, A = direction
    n = g.size
    return Direction(
        Vectors(g * dual_scale[:n], lower / units, upper / units),
        H=None if H is None else H * dual_scale[:n, None] * units[:n],
        A=None if A is None else A * (1 / units[n:, None]) * units[:n],
    )


def _agrees_with_a_solve(
    neighbourhood: Neighbourhood, direction: Direction, solve: FreshSolve
) -> bool:
    """Whether a solve a little way along the direction has the predicted status and objective.

    If a matrix moves and x is not unique, the objective's rate is the value of a saddle point over
    all solutions and multipliers, which the pivots need not find.
    """
    change, problem = neighbourhood.change(direction), neighbourhood.solution.present_problem()
    x, largest = neighbourhood.solution.state.value[: problem.n], _largest_rate(direction)
    obj = problem.obj_sign * (problem.f + problem.g @ x + x @ (problem.H @ x) / 2)
    allowed = _OBJECTIVE_RATE_TOLERANCE * (abs(change.obj) + largest)
    for t in (step / largest for step in _TRIAL_STEPS):
        try:
            result = solve(_moved(problem, direction, t), Start(x=x))
            require_optimal(result.status, result.message)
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
