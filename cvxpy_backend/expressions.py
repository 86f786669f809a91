"""Reads a quadratic, and perhaps a power of a norm, straight from CVXPY's expression trees.

Canonicalisation refuses an indefinite quadratic and turns a power of a norm into cones. Here each
nonlinear term is swapped for a placeholder variable, and what is left must be affine: its gradient
then gives every term's weight.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import MulExpression, multiply
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.atoms.quad_form import QuadForm
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero

from ..core.base.status import InputError
from ..core.problem import Problem, Vector
from ..core.problem.modelling import uncrossed
from ..core.solvers.by_name import REGULARISER, Regulariser
from . import bounds
from .descriptions import described
from .translation import Translation

#: Two affine expressions, and the matrix between them for given weights on the term's entries.
Bilinear = tuple[Any, Any, Callable[[Vector], Any]]


def has_power_of_norm(expression: Any) -> bool:
    return _power_of_norm(expression) is not None or any(map(has_power_of_norm, expression.args))


def translate(problem: Any) -> Translation:
    """For a minimisation with affine constraints."""
    reader = _Reader(problem.variables())
    H, g, f, regulariser = reader.objective(problem.objective.expr)
    rows = [reader.constraint(constraint) for constraint in problem.constraints]
    x_l, x_u = bounds.declared(reader.variables, reader.columns)
    lower = np.concatenate([x_l, *(part[1] for part in rows)])
    upper = np.concatenate([x_u, *(part[2] for part in rows)])
    A = sp.vstack([sp.csr_array((0, reader.n)), *(part[0] for part in rows)], format="csr")
    quadratic = Problem(H, g, f, **uncrossed(A, lower, upper)[0])
    return Translation(
        quadratic, problem.constraints, reader.variables, reader.columns, regulariser
    )


class _Reader:
    """Works on copies of the variables with the value zero, to leave the user's alone."""

    def __init__(self, variables: list[Any]) -> None:
        self.variables, self.columns, self.n = variables, {}, 0
        for variable in variables:
            self.columns[variable.id] = self.n
            self.n += variable.size
        self._at_zero = {variable.id: _zero_variable(variable.shape) for variable in variables}

    def objective(self, expression: Any) -> tuple[Any, Vector, float, Regulariser | None]:
        terms: list[tuple[Any, Any]] = []
        affine_part = self._rewritten(expression, terms)
        J, constant, gradient = self._linearise(affine_part)
        H, g, f, regulariser = (
            sp.csr_array((self.n, self.n)),
            J.toarray().ravel(),
            constant[0],
            None,
        )
        for term, placeholder in terms:
            weights = _as_matrix(gradient[placeholder]).toarray().ravel()
            if (norm := _power_of_norm(term)) is not None:
                if regulariser or weights.size > 1 or weights[0] <= 0:
                    raise InputError(
                        f"RQS expects {REGULARISER}, but the objective has {described(term)}"
                    )
                regulariser = self._regulariser(term, weights[0], *norm)
            elif (bilinear := _bilinear(term)) is not None:
                (J, a), (K, b), B = (
                    self.affine(bilinear[0]),
                    self.affine(bilinear[1]),
                    bilinear[2](weights),
                )
                H, g, f = H + J.T @ B @ K, g + J.T @ (B @ b) + K.T @ (B.T @ a), f + a @ (B @ b)
            else:
                raise InputError(
                    f"the objective must be a quadratic, or for RQS {REGULARISER}, "
                    f"but has {described(term)}"
                )
        return H + H.T, g, float(f), regulariser

    def constraint(self, constraint: Any) -> tuple[Any, Vector, Vector]:
        """As rows that are at most, or equal to, their bounds."""
        if not isinstance(constraint, Equality | Inequality | NonNeg | NonPos | Zero):
            raise InputError(f"{described(constraint)} is not a linear constraint")
        J, b = self.affine(-constraint.expr if isinstance(constraint, NonNeg) else constraint.expr)
        return J, -b if isinstance(constraint, Equality | Zero) else np.full(b.size, -np.inf), -b

    def affine(self, expression: Any) -> tuple[Any, Vector]:
        """J and b, such that the expression's entries, column by column, are Jx + b."""
        terms: list[tuple[Any, Any]] = []
        affine_part = self._rewritten(expression, terms)
        if terms:
            raise InputError(
                f"{described(expression)} must be affine here; a nonlinear solver is needed"
            )
        return self._linearise(affine_part)[:2]

    def _regulariser(self, term: Any, weight: float, square: Bilinear, p: float) -> Regulariser:
        L, offset = self.affine(square[0])
        if offset.any():
            raise InputError(
                f"RQS expects {REGULARISER}, but {described(term)} is not centred on zero"
            )
        return Regulariser(p * weight, p, L.T @ square[2](np.ones(1)) @ L)

    def _rewritten(self, expression: Any, terms: list[tuple[Any, Any]]) -> Any:
        if not expression.variables():
            return cp.Constant(expression.value)
        if isinstance(expression, cp.Variable):
            return self._at_zero[expression.id]
        if isinstance(expression, Power) and _exponent(expression) == 1:
            return self._rewritten(expression.args[0], terms)
        varying = [bool(argument.variables()) for argument in expression.args]
        is_product = isinstance(expression, MulExpression) and all(varying)
        is_quotient = type(expression).__name__ == "DivExpression" and varying[1]
        if isinstance(expression, AffAtom) and not (is_product or is_quotient):
            return expression.copy(
                [self._rewritten(argument, terms) for argument in expression.args]
            )
        terms.append((expression, _zero_variable(expression.shape)))
        return terms[-1][1]

    def _linearise(self, affine_part: Any) -> tuple[Any, Vector, dict[Any, Any]]:
        if not affine_part.is_affine() or affine_part.is_complex():
            raise InputError(f"{described(affine_part)} must be real and affine here")
        gradient = affine_part.grad if affine_part.variables() else {}
        blocks = [
            _as_matrix(gradient[variable])
            if variable in gradient
            else sp.csr_array((variable.size, affine_part.size))
            for variable in self._at_zero.values()
        ]
        return (
            sp.vstack(blocks).T.tocsr(),
            _as_matrix(affine_part.value, False).ravel(order="F"),
            gradient,
        )


def _bilinear(term: Any) -> Bilinear | None:
    first = term.args[0]
    if isinstance(term, Power):
        if _exponent(term) != 2:
            return None
        return _squared_norm(first) if isinstance(first, Pnorm) else (first, first, sp.diags_array)
    if isinstance(term, multiply):
        left, right = (side + np.zeros(term.shape) for side in term.args)
        return left, right, sp.diags_array
    if isinstance(term, MulExpression) and max(side.ndim for side in term.args) <= 2:
        return first, term.args[1], lambda weights: _product_weights(term, weights)
    return None if isinstance(term, Pnorm) else _squared_norm(term)


def _squared_norm(term: Any) -> Bilinear | None:
    """For a scalar quadratic form, or the square of a Euclidean norm."""
    if term.size > 1 or not term.args:
        return None
    x, identity = term.args[0], sp.eye_array(term.args[0].size)
    if isinstance(term, Pnorm) and term.p == 2:
        return x, x, lambda weights: weights[0] * identity
    if isinstance(term, QuadForm) and not term.args[1].variables():
        return x, x, lambda weights: weights[0] * _as_matrix(term.args[1].value)
    if isinstance(term, cp.quad_over_lin) and not term.args[1].variables():
        return x, x, lambda weights: weights[0] / np.asarray(term.args[1].value).item() * identity
    return None


def _power_of_norm(term: Any) -> tuple[Bilinear, float] | None:
    """The squared norm and the power p, if the term is a norm to a power above two."""
    if not isinstance(term, Power) or not term.variables():
        return None
    base = term.args[0]
    p = _exponent(term) * (1 if isinstance(base, Pnorm) else 2)
    square = _squared_norm(base)
    return (square, p) if square and p > 2 else None


def _product_weights(term: Any, weights: Vector) -> Any:
    """The B with Σ W[i, k] (XY)[i, k] = vec(X)' B vec(Y)."""
    X, Y = term.args
    inner = X.shape[-1] if X.ndim else 1
    rows, cols = X.size // inner, Y.size // inner
    i, j, k = (index.ravel() for index in np.indices((rows, inner, cols)))
    return sp.csr_array((weights[i + rows * k], (i + rows * j, j + inner * k)), (X.size, Y.size))


def _exponent(power: Any) -> float:
    return float(power.p.value)


def _zero_variable(shape: tuple[int, ...]) -> Any:
    variable = cp.Variable(shape)
    variable.value = np.zeros(shape)
    return variable


def _as_matrix(value: Any, sparse: bool = True) -> Any:
    if sparse:
        return sp.csr_array(value if sp.issparse(value) else np.atleast_2d(value), dtype=float)
    return value.toarray() if sp.issparse(value) else np.atleast_1d(np.asarray(value, float))
