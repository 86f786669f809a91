"""Refuses a problem with a term unless all of it is convex."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..base._matrix import Matrix
from ..base.status import InputError, Status
from ..linalg._blocked import cholesky
from ..problem import Problem
from ..problem._data import problem_data
from ..reduce._scaled import ScaledProblem
from ..verify._curvature import is_convex
from .session import Session
from .subproblems import Subproblems
from .terms import Term


class NotConvex(InputError):
    """H or Q is not positive semidefinite. A front end may name the component."""

    def __init__(self, message: str, is_constraint: bool = False) -> None:
        super().__init__(message, Status.NOT_DEFINITE)
        self.is_constraint = is_constraint


def require_convex(qps: Subproblems, term: Term) -> None:
    operators = qps.operators
    if operators.has_H and not _is_semidefinite(qps.problem._H, operators.H, qps.session):
        raise NotConvex(
            "beside a norm or a quadratic constraint the objective must be convex, "
            "but H is not positive semidefinite"
        )
    if operators.has_Q and not _is_semidefinite(term._Q, operators.Q, qps.session):
        message = "the quadratic constraint must be convex, but Q is not positive semidefinite"
        raise NotConvex(message, is_constraint=True)


def _is_semidefinite(matrix: Matrix, operator: Any, session: Session) -> bool:
    """By the rule for a QP's Hessian, unless a dense factorization shows it to be definite."""
    if isinstance(operator, np.ndarray) and cholesky(operator, session.monitor) is not None:
        return True
    qp = ScaledProblem(problem_data(Problem(matrix), math.inf))  # type: ignore[call-arg]
    return is_convex(qp, session.monitor, session.tol)
