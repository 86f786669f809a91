"""Reads norms and quadratic constraints back from the compiled form of a `Rewriting`.

A placeholder's column says how its atom is used. One that is only in the objective is a penalty,
and those that are only in one inequality make that row a cone. Any other stays as an epigraph
variable. Marker rows, and the placeholders and rows that a term has absorbed, leave the problem.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.atoms.quad_form import QuadForm
from numpy.typing import NDArray

from ..core.base import _input
from ..core.norms.by_name import too_many_cones
from ..core.norms.terms import NormConstraint, NormPenalty, QuadraticConstraint, Term
from ..core.problem import Problem, Vector
from .rewriting import Marked
from .translation import Translation

Indices = NDArray[np.intp]


class Part(NamedTuple):
    """An atom, with the columns of its placeholder and the rows of its argument."""

    atom: Any
    columns: Indices
    rows: Indices


class Source(NamedTuple):
    """A term has its h in marker `rows`, and its bound in `row` or its weight in `column`."""

    rows: Indices
    scale: Vector  # of each of those rows
    row: int | None = None
    column: int | None = None


class Cones:
    """A compiled problem, split into a QP and terms. It serves while `fits` holds."""

    def __init__(self, translation: Translation, marked: Sequence[Marked]) -> None:
        self._whole = whole = translation.problem
        self._A = sp.csr_array(whole.A)
        blocks = {constraint.id: block for constraint, block in translation.row_blocks()}
        parts = [
            Part(
                placeholder.atom,
                translation.columns[placeholder.id] + np.arange(placeholder.size),
                np.arange(whole.m)[blocks[marker.id]],
            )
            for placeholder, marker in marked
        ]
        self._placeholders = np.concatenate([part.columns for part in parts])
        self._is_marker = np.zeros(whole.m, bool)
        self._is_marker[np.concatenate([part.rows for part in parts])] = True
        self._is_curved = np.diff(whole.H.indptr) > 0
        self._is_cost = self._is_curved | (whole.g != 0)
        self._is_used = self._is_cost | (np.diff(whole.A.indptr) > 0)
        self._has_parameters = any(_matrix_varies(part.atom) for part in parts)
        self._split(self._grouped([part for part in parts if self._is_used[part.columns].any()]))

    def fits(self, whole: Problem) -> bool:
        """Whether only vectors have changed, and no placeholder has entered the objective."""
        known, placeholders = self._whole, self._placeholders
        return (
            not self._has_parameters
            and whole._A.same_as(known._A)
            and whole._H.same_as(known._H)
            and not whole.g[placeholders][~self._is_cost[placeholders]].any()
        )

    def stated(self, whole: Problem) -> tuple[Problem, list[Term]]:
        """The QP and its terms, with the vectors of this compilation."""
        rows, columns, terms = self.rows, self.columns, []
        for term, source in self._terms:
            changes: dict[str, Any] = {"h": -source.scale * whole.c_u[source.rows]}
            if source.row is not None:
                changes["bound"] = whole.c_u[source.row]
            if source.column is not None:
                changes["weight"] = whole.g[source.column]
            terms.append(term.replace(**changes))
        bounds = whole.c_l[rows], whole.c_u[rows], whole.x_l[columns], whole.x_u[columns]
        return Problem(self._qp._H, whole.g[columns], whole.f, self._qp._A, *bounds), terms

    def all_values(self, x: Vector) -> Vector:
        values = np.zeros(self._whole.n)
        values[self.columns] = x
        return values

    def all_multipliers(self, y: Vector, owner: Any) -> Vector:
        """`owner` is the inform or certificate that has the term's multiplier, if there is one."""
        multipliers = np.zeros(self._whole.m)
        multipliers[self.rows] = y
        for _, source in self._terms:
            if source.row is not None:
                multipliers[source.row] = -owner.multiplier
        return multipliers

    def position(self, k: int) -> int:
        """That in the whole problem of the QP's constraint k, with both numbered as in a Point."""
        return int(np.concatenate([self.columns, self._whole.n + self.rows])[k])

    def _grouped(self, parts: list[Part]) -> list[list[Part]]:
        """The parts of each term. All quadratics together may make only one."""
        norms = [part for part in parts if isinstance(part.atom, Pnorm)]
        quadratics = [part for part in parts if not isinstance(part.atom, Pnorm)]
        count = sum(int(self._is_used[part.columns].sum()) for part in norms)
        if quadratics:
            columns = _columns_of(quadratics)
            uses = self._rows_with(columns).size + int(self._is_cost[columns].sum())
            count += min(uses, columns.size) if self._only_row(columns) is None else 1
        costs = np.flatnonzero(self._is_cost)
        is_whole_objective = [
            np.array_equal(part.columns, costs) and self._is_penalty(part) for part in norms
        ]
        if count - any(is_whole_objective) > 1 or any(part.columns.size > 1 for part in norms):
            raise too_many_cones(max(count, 2), "CLARABEL")
        return [[part] for part in norms] + [quadratics] * bool(quadratics)

    def _split(self, groups: list[list[Part]]) -> None:
        whole = self._whole
        is_row, is_column = ~self._is_marker, np.ones(whole.n, bool)
        is_column[self._placeholders] = False
        rows = [self._only_row(_columns_of(group)) for group in groups]
        for group, row in zip(groups, rows, strict=True):
            if row is not None:
                is_row[row] = False
            elif not self._is_penalty(group[0]):
                is_column[_columns_of(group)] = True
        self.rows, self.columns = np.flatnonzero(is_row), np.flatnonzero(is_column)
        H = whole.H[:, self.columns][self.columns] if whole._H.nnz else None
        self._qp = Problem(H, A=self._A[self.rows][:, self.columns])
        self._terms = [self._term(group, row) for group, row in zip(groups, rows, strict=True)]

    def _term(self, group: list[Part], row: int | None) -> tuple[Term, Source]:
        first = group[0]
        if self._is_penalty(first):
            source = Source(first.rows, np.ones(first.rows.size), column=first.columns[0])
            return NormPenalty(self._factor(source)), source
        if row is None:  # atom ≤ placeholder, or the reverse if it is concave
            weights = np.zeros(self._whole.n)
            weights[first.columns] = 1.0 if first.atom.is_convex() else -1.0
            a = -weights[self.columns]
        else:
            weights = self._A[[row]].toarray()[0]
            a = weights[self.columns]
        if isinstance(first.atom, Pnorm):
            source = Source(first.rows, weights[first.columns].repeat(first.rows.size), row)
            return NormConstraint(self._factor(source), bound=0.0, a=a), source
        Q, rows, scales = None, [np.zeros(0, np.intp)], [np.zeros(0)]
        for part in group:
            if isinstance(part.atom, QuadForm):
                form = self._form(part, 2 * weights[part.columns[0]])
                Q = form if Q is None else Q + form
            else:
                rows.append(part.rows)
                scales.append(np.broadcast_to(np.sqrt(2 * weights[part.columns]), part.rows.shape))
        source = Source(np.concatenate(rows), np.concatenate(scales), row)
        Q = None if Q is None else _input.symmetric_matrix(Q, "Q", is_lenient=True)
        return QuadraticConstraint(Q, a, bound=0.0, F=self._factor(source)), source

    def _factor(self, source: Source) -> Any:
        F = self._A[source.rows][:, self.columns]
        F.data *= source.scale.repeat(np.diff(F.indptr))
        return F

    def _form(self, part: Part, weight: float) -> Any:
        """The matrix of a `quad_form`, whose argument is a variable, in that variable's columns."""
        values, indices, starts = _input.matrix(part.atom.args[1].value, "P").arrays()
        first = int(np.searchsorted(self.columns, self._A.indices[self._A.indptr[part.rows[0]]]))
        n = self.columns.size
        starts = np.pad(starts, (first, n - first - part.rows.size), mode="edge")
        return sp.csc_array((weight * values, indices + first, starts), (n, n))

    def _rows_with(self, columns: Indices) -> Indices:
        return np.unique(self._whole.A[:, columns].indices)

    def _only_row(self, columns: Indices) -> int | None:
        """The inequality that is the one place where these placeholders stand, if there is one."""
        rows = self._rows_with(columns)
        if rows.size != 1 or self._is_cost[columns].any() or self._is_marker[rows[0]]:
            return None
        return int(rows[0]) if self._whole.c_l[rows[0]] == -np.inf else None

    def _is_penalty(self, part: Part) -> bool:
        is_elsewhere = self._rows_with(part.columns).size or self._is_curved[part.columns].any()
        return isinstance(part.atom, Pnorm) and not is_elsewhere


def _columns_of(parts: list[Part]) -> Indices:
    return np.concatenate([part.columns for part in parts])


def _matrix_varies(atom: Any) -> bool:
    return isinstance(atom, QuadForm) and bool(atom.args[1].parameters())
