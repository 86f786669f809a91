"""The one term that a convex QP may have beside its own: a constraint, or a norm to be paid for."""

from __future__ import annotations

from typing import Any, ClassVar, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base import _input
from ..base._matrix import Matrix
from ..base.status import InputError
from ..base.types import MatrixLike, Vector

_STORED_AS = {"Q": "_Q", "F": "_F"}


class Term:
    """What the three kinds share. A part that one of them lacks is zero, or has no rows."""

    FIELDS: ClassVar[tuple[str, ...]]
    n: int
    h: Vector
    a: Vector
    bound: float
    weight: float
    _Q: Matrix
    _F: Matrix

    def _store(self, Q: Any, F: Any, h: Any, a: Any, bound: Any, weight: Any = 0.0) -> None:
        if Q is None and F is None:
            raise InputError(f"a {type(self).__name__} needs a matrix")
        Q = None if Q is None else _input.symmetric_matrix(Q, "Q")
        F = _input.zero_matrix(0, Q.cols) if F is None else _input.matrix(F, "F")
        if Q is not None and Q.cols != F.cols:
            raise InputError(f"Q has {Q.cols} columns, but F has {F.cols}")
        vars(self).update(
            n=F.cols,
            _Q=_input.zero_matrix(F.cols, F.cols) if Q is None else Q,
            _F=F,
        )
        self._set({"h": h, "a": a, "bound": bound, "weight": weight})

    def _set(self, given: dict[str, Any]) -> None:
        """Check and store these fields, none of which is a matrix."""
        fields = vars(self)
        for name, value in given.items():
            if name in ("h", "a"):
                size = self.n if name == "a" else self._F.rows
                fields[name] = _input.vector(0.0 if value is None else value, size, name)
                fields[name].setflags(write=False)
            elif name == "bound" and isinstance(value, float | np.floating) and value == np.inf:
                fields[name] = np.inf
            else:
                fields[name] = _input.number(value, name)
        if self.weight < 0:
            raise InputError(f"weight is {self.weight}, but a negative weight is not convex")

    def replace(self, **changes: Any) -> Self:
        """Copy this term, with some of its data changed.

        Parameters
        ----------
        **changes
            Any arguments of its class.

        Returns
        -------
        QuadraticConstraint, NormConstraint or NormPenalty
        """
        if unknown := changes.keys() - self.FIELDS:
            raise InputError(f"a {type(self).__name__} has no field {min(unknown)!r}")
        if "Q" in changes or "F" in changes:
            return type(self)(**self._fields() | changes)
        changed = object.__new__(type(self))
        vars(changed).update(vars(self))
        changed._set(changes)
        return changed

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, _STORED_AS.get(name, name)) for name in self.FIELDS}

    def __getstate__(self) -> dict[str, Any]:
        return {k: v.to_scipy() if k in _STORED_AS else v for k, v in self._fields().items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a term cannot be changed: use term.replace({name}=...)")

    def __repr__(self) -> str:
        entries = self._Q.nnz + self._F.nnz
        return f"<{type(self).__name__}: {self.n} variables, {entries} entries>"


class QuadraticConstraint(Term):
    """The convex constraint ½x'Qx + ½‖Fx + h‖² + a'x ≤ bound.

    Parameters
    ----------
    Q : array_like or sparse matrix, optional
        A whole symmetric matrix that is positive semidefinite. It may be singular.
    a : array_like, optional
        The linear part. A scalar stands for a vector of equal entries.
    bound : float
        The right-hand side, or ``inf`` for none.
    F : array_like or sparse matrix, optional
        A factor, such as a factor model's loadings. Give Q, F or both.
    h : array_like, optional
        An offset for each row of F.

    Examples
    --------
    >>> disc = gp.QuadraticConstraint(2 * np.eye(2), bound=25)
    >>> gp.qcqp(gp.Problem(g=[-3, -4]), disc).x.round(6)
    array([3., 4.])
    """

    FIELDS = "Q", "a", "bound", "F", "h"

    def __init__(
        self,
        Q: MatrixLike | None = None,
        a: ArrayLike | None = None,
        *,
        bound: float,
        F: MatrixLike | None = None,
        h: ArrayLike | None = None,
    ) -> None:
        self._store(Q, F, h, a, bound)


class NormConstraint(Term):
    """The constraint ‖Fx + h‖ + a'x ≤ bound, in the Euclidean norm.

    Parameters
    ----------
    F : array_like or sparse matrix
        A matrix of any shape and rank, with a column for each variable.
    h : array_like, optional
        An offset for each row of F.
    bound : float
        The right-hand side, or ``inf`` for none.
    a : array_like, optional
        The linear part, with which this is any second-order cone.

    Examples
    --------
    >>> disc = gp.NormConstraint(np.eye(2), h=[-1, -1], bound=5)
    >>> gp.qcqp(gp.Problem(g=[-3, -4]), disc).x.round(6)
    array([4., 5.])
    """

    FIELDS = "F", "h", "bound", "a"

    def __init__(
        self, F: MatrixLike, h: ArrayLike | None = None, *, bound: float, a: ArrayLike | None = None
    ) -> None:
        self._store(None, F, h, a, bound)

    def _inscribed(self, radius: float) -> QuadraticConstraint:
        """The quadratic constraint that lies inside this one, and touches it where ‖u‖ = radius."""
        inner = object.__new__(QuadraticConstraint)
        vars(inner).update(vars(self), a=radius * self.a, bound=radius * (self.bound - radius / 2))
        return inner


class NormPenalty(Term):
    """The term weight × ‖Fx + h‖, in the Euclidean norm, added to the objective that is minimised.

    Parameters
    ----------
    F : array_like or sparse matrix
        A matrix of any shape and rank, with a column for each variable.
    h : array_like, optional
        An offset for each row of F.
    weight : float, default 1
        It must not be negative.

    Examples
    --------
    >>> problem = gp.Problem(np.eye(2), [-6, -8])
    >>> gp.qcqp(problem, gp.NormPenalty(np.eye(2), weight=5)).x.round(6)
    array([3., 4.])
    """

    FIELDS = "F", "h", "weight"

    def __init__(self, F: MatrixLike, h: ArrayLike | None = None, *, weight: float = 1.0) -> None:
        self._store(None, F, h, None, 0.0, weight)
