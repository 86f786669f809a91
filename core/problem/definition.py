"""The problem that every algorithm takes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NoReturn

import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..base import _input
from ..base._matrix import Matrix
from ..base.status import InputError
from ..base.types import MatrixLike, Vector
from . import storage
from ._fields import checked_fields


class Problem:
    """Minimise ½x'Hx + g'x + f subject to c_l ≤ Ax ≤ c_u and x_l ≤ x ≤ x_u.

    The data are checked and copied into read-only attributes of the same names: see `replace`. A
    scalar stands for a vector of equal entries.

    Parameters
    ----------
    H : array_like or sparse matrix, optional
        The whole symmetric Hessian, not one triangle. Leave it out for an LP.
    g : array_like, optional
        The linear cost.
    f : float, default 0
        The objective's constant.
    A : array_like or sparse matrix, optional
        The constraint matrix.
    c_l, c_u : array_like, optional
        Bounds on Ax. A missing bound is infinite, and equal bounds make an equality.
    x_l, x_u : array_like, optional
        Bounds on x. By default a variable is free.
    name : str, optional
        The problem's name in reports and files.
    x_names, c_names : iterable of str, optional
        The names of the variables and of the rows.
    obj_sign : {1, -1}, default 1
        -1 marks a maximisation whose objective has been negated into this form, so that
        `Result.obj` is reported in the original sense.

    Attributes
    ----------
    n, m : int
        The numbers of variables and of rows.

    Examples
    --------
    >>> gp.Problem(H=[[2, 0], [0, 2]], g=[-6, -2], A=[[1, 1]], c_u=2, x_l=0)
    <Problem: 2 variables, 1 rows, 2 entries in H, 2 in A>
    """

    n: int
    m: int
    g: Vector
    f: float
    c_l: Vector
    c_u: Vector
    x_l: Vector
    x_u: Vector
    name: str
    x_names: tuple[str, ...] | None
    c_names: tuple[str, ...] | None
    obj_sign: int
    _H: Matrix
    _A: Matrix

    def __init__(
        self,
        H: MatrixLike | None = None,
        g: ArrayLike | None = None,
        f: float = 0.0,
        A: MatrixLike | None = None,
        c_l: ArrayLike | None = None,
        c_u: ArrayLike | None = None,
        x_l: ArrayLike | None = None,
        x_u: ArrayLike | None = None,
        *,
        name: str = "",
        x_names: Iterable[str] | None = None,
        c_names: Iterable[str] | None = None,
        obj_sign: int = 1,
    ) -> None:
        fields = checked_fields(H, g, f, A, c_l, c_u, x_l, x_u)
        if obj_sign not in (1, -1):
            raise InputError(f"obj_sign must be 1 or -1, not {obj_sign!r}")
        fields["name"], fields["obj_sign"] = str(name), int(obj_sign)
        fields["x_names"] = None if x_names is None else _names(x_names, fields["n"], "x_names")
        fields["c_names"] = None if c_names is None else _names(c_names, fields["m"], "c_names")
        object.__setattr__(self, "__dict__", fields)

    @classmethod
    def from_storage(
        cls,
        n: int,
        m: int = 0,
        *,
        H: Mapping[str, Any] | None = None,
        A: Mapping[str, Any] | None = None,
        index_base: int = 0,
        **fields: Any,
    ) -> Problem:
        """Build a problem from matrices in GALAHAD's storage schemes.

        Parameters
        ----------
        n, m : int
            The numbers of variables and of rows.
        H, A : mapping, optional
            A `type`, such as "coordinate", and that scheme's arrays among `val`, `row`, `col` and
            `ptr`. H gives its lower triangle only.
        index_base : {0, 1}, default 0
            The first index.
        **fields
            The other arguments of `Problem`.

        Returns
        -------
        Problem

        Examples
        --------
        >>> gp.Problem.from_storage(2, H={"type": "diagonal", "val": [2, 4]}).H.diagonal()
        array([2., 4.])
        """
        return cls(
            H=storage.symmetric(H or {"type": "zero"}, n, index_base, "H"),
            A=storage.rectangular(A or {"type": "zero"}, m, n, index_base, "A"),
            **fields,
        )

    @cached_property
    def H(self) -> sp.csc_array:
        """The whole Hessian."""
        return self._H.to_scipy()

    @cached_property
    def A(self) -> sp.csc_array:
        """The constraint matrix."""
        return self._A.to_scipy()

    def replace(self, **changes: Any) -> Problem:
        """Copy this problem, with some of its data changed.

        Parameters
        ----------
        **changes
            Any arguments of `Problem`.

        Returns
        -------
        Problem

        Examples
        --------
        >>> gp.Problem(g=[1, 2]).replace(x_l=0).x_l
        array([0., 0.])
        """
        fields: dict[str, Any] = self._fields() | {"H": self._H, "A": self._A}
        if unknown := changes.keys() - fields.keys():
            raise InputError(f"a Problem has no field {min(unknown)!r}")
        return Problem(**fields | changes)

    def _with_matrices(self, H: MatrixLike | None, A: MatrixLike | None) -> Problem:
        """A quick `replace`, for matrices of the same shapes. None leaves one as it is."""
        fields = vars(self).copy()
        for name, given, check in (("H", H, _input.symmetric_matrix), ("A", A, _input.matrix)):
            if given is not None:
                old, new = fields[f"_{name}"], check(given, name)
                if (new.rows, new.cols) != (old.rows, old.cols):
                    raise InputError(
                        f"{name} is {new.rows} by {new.cols}, but was {old.rows} by {old.cols}: "
                        "call solve for a problem of another size"
                    )
                fields[f"_{name}"] = new
                fields.pop(name, None)  # SciPy's form of the old one
        changed = object.__new__(Problem)
        object.__setattr__(changed, "__dict__", fields)
        return changed

    def _fields(self) -> dict[str, Any]:
        names = ("g", "f", "c_l", "c_u", "x_l", "x_u", "name", "x_names", "c_names", "obj_sign")
        return {name: getattr(self, name) for name in names}

    def __getstate__(self) -> dict[str, Any]:
        return self._fields() | {"H": self._H.to_scipy(), "A": self._A.to_scipy()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Problem.__init__(self, **state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Problem cannot be changed: use problem.replace({name}=...)")

    def __repr__(self) -> str:
        label = f" {self.name!r}" if self.name else ""
        return (
            f"<Problem{label}: {self.n} variables, {self.m} rows, "
            f"{self._H.nnz} entries in H, {self._A.nnz} in A>"
        )


def _names(names: Iterable[str], count: int, label: str) -> tuple[str, ...]:
    names = tuple(map(str, names))
    if len(names) != count:
        raise InputError(f"{label} has {len(names)} entries, but needs {count}")
    return names
