"""A norm that is the whole objective has the minimisers of its square, which is a quadratic."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..base._monitor import Monitor
from ..problem import Problem
from ..problem.result import Result
from .lifting import Lifting
from .points import length, magnitudes
from .solver import QCQPInform
from .terms import Term


def is_whole_objective(problem: Problem) -> bool:
    """Whether a penalty would be."""
    return not (problem._H.nnz or problem.g.any())


class Squaring:
    """Minimises ½‖Fx + h‖², for any vectors."""

    def __init__(self, problem: Problem, norm: Term) -> None:
        self._stated = problem, norm
        self._lifting = Lifting(problem, norm, Monitor(), is_complete=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return Squaring, self._stated

    def fits(self, problem: Problem, norm: Term) -> bool:
        return problem._A.same_as(self._stated[0]._A) and norm._F.same_as(self._stated[1]._F)

    def squared(
        self, problem: Problem, norm: Term, others: Sequence[Term]
    ) -> tuple[Problem, list[Term]]:
        """The problem and its other terms, with the lifting's variables at the end."""
        lifting = self._lifting
        bounds = lifting.bounds(problem, norm)
        square = Problem(lifting.hessian, lifting.gradient(norm), A=lifting.A, **bounds)
        return square, [_widened(term, square.n) for term in others]

    def restored(
        self, result: Result[Any], problem: Problem, norm: Term, tol: float
    ) -> Result[Any]:
        """With the norm's value and multipliers. Where the norm is zero, so are those."""
        n, m, F = problem.n, problem.m, norm._F.to_scipy()
        x, inform, proof = result.x[:n], result.inform, result.certificate
        value = length(F @ x + norm.h)
        is_zero = value <= tol * length(abs(F) @ magnitudes(x) + abs(norm.h))
        scale = 0.0 if is_zero else norm.weight / value
        inform = replace(inform, obj=problem.obj_sign * (problem.f + norm.weight * value))
        if isinstance(inform, QCQPInform):
            inform.multiplier, inform.v = scale and scale * inform.multiplier, scale * inform.v
        if proof and proof.y is not None and proof.z is not None:
            proof = replace(proof, y=proof.y[:m], z=proof.z[:n])
        y, z = scale * result.y[:m] + 0.0, scale * result.z[:n] + 0.0
        arrays = x, y, z, result.c[:m], result.x_stat[:n], result.c_stat[:m]
        return Result(
            *arrays, inform.obj, result.status, result.message, result.residuals, proof, inform
        )


def _widened(term: Term, n: int) -> Term:
    """The same constraint, on n variables of which it has the first."""
    Q, F = sp.csc_array(term._Q.to_scipy()), sp.csc_array(term._F.to_scipy())
    Q.resize(n, n)
    F.resize(F.shape[0], n)
    fields = {"Q": Q, "F": F, "a": np.pad(term.a, (0, n - term.n))}
    return term.replace(**{name: fields[name] for name in fields.keys() & term.FIELDS})
