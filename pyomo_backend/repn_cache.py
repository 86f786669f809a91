"""A model's constraints and objective as numbers, kept from one solve to the next."""

from __future__ import annotations

import math
from array import array
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.problem import Vector
from ..core.settings.controls import BOOLEAN
from .change_detection import ChangeDetector, getters_of_input
from .columns import Columns
from .components import bounded_expression
from .expressions import Inputs, Reader
from .refusals import impossible_bounds, not_a_number, not_continuous, not_linear, not_quadratic
from .terms import Terms

# The relative violation allowed in a row whose variables are all fixed. Their values often come
# from another solver, and this is HiGHS's default feasibility tolerance.
_FIXED_ROW_TOLERANCE = 1e-7
# Components that the cache may gain before it is cleared of unused ones. This many take little
# memory, and spare a small model from being reread.
_MIN_CACHE_LIMIT = 1000


class Row(NamedTuple):
    """The two arrays are kept as bytes, which are quick to join.

    A row that is not linear has its whole `body` too, of which the rest is the linear part.
    """

    slots: bytes
    coefficients: bytes
    lower: float
    upper: float
    inputs: Inputs
    body: Terms | None


class Rows(NamedTuple):
    """In compressed form, over the slots of the variables."""

    starts: NDArray[np.intp]
    slots: NDArray[np.intc]
    coefficients: Vector
    lower: Vector
    upper: Vector


class Repn(NamedTuple):
    """`used` has the slots of the variables in the problem, in order.

    `bodies` has those of the rows that are not linear, by position.
    """

    objective: Terms
    rows: Rows
    used: NDArray[np.intp]
    variables: list[Any]
    x_l: Vector
    x_u: Vector
    bodies: dict[int, Terms]


class RepnCache:
    """Caches each expression's coefficients, and rereads those whose inputs have been edited."""

    _limit: float

    def __init__(self, relax_integers: bool = False) -> None:
        self.relax_integers = BOOLEAN.checked("relax_integers", relax_integers)
        self._clear()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy starts afresh, since the ids here would not be those of a copied model."""
        return RepnCache, ()

    def numbers(self, constraints: list[Any], objective: Any) -> Repn:
        if self._size() > self._limit:
            self._clear()
        try:
            self._forget_what_changed()
            numbers = self._read(constraints, objective)
        except BaseException:  # part of what was read is not tracked for changes yet
            self._clear()
            raise
        self._limit = min(self._limit, 2 * self._size() + _MIN_CACHE_LIMIT)
        return numbers

    def _clear(self) -> None:
        self._columns, self._detector = Columns(), ChangeDetector(getters_of_input)
        self._rows: dict[int, Row] = {}  # by the id of the constraint
        self._objective: tuple[Any, Terms, Inputs] = None, Terms(), {}
        # Deleted components pile up here. Starting afresh whenever the total has doubled lets go
        # of them, at a constant cost for each.
        self._limit = math.inf

    def _size(self) -> int:
        return len(self._detector) + len(self._columns.variables)

    def _forget_what_changed(self) -> None:
        edited = self._detector.edited()
        fixed = self._columns.forget(edited)
        _, terms, inputs = self._objective
        if not (inputs.keys().isdisjoint(edited) and terms.linear.keys().isdisjoint(fixed)):
            self._objective = None, Terms(), {}
        if edited:
            rows = self._rows.items()
            self._rows = {key: row for key, row in rows if row.inputs.keys().isdisjoint(edited)}
        if fixed:
            rows = self._rows.items()
            self._rows = {key: row for key, row in rows if fixed.isdisjoint(array("i", row.slots))}

    def _read(self, constraints: list[Any], objective: Any) -> Repn:
        columns, inputs_read = self._columns, Inputs()
        reader = Reader(columns.slots, columns.add_variable)
        if objective is not self._objective[0]:
            terms = (
                Terms() if objective is None else _read_objective(objective, reader, inputs_read)
            )
            self._objective = objective, terms, dict(inputs_read)
        terms, known, rows = self._objective[1], self._rows, {}
        for constraint in constraints:
            row = known.get(id(constraint))
            if row is None:
                row = _read_row(constraint, reader)
                inputs_read.update(row.inputs)
            rows[id(constraint)] = row
        self._rows, joined = rows, _joined(list(rows.values()))

        is_used = np.zeros(len(columns.variables), bool)
        is_used[joined.slots] = is_used[np.fromiter(terms.linear, int, len(terms.linear))] = True
        used = np.flatnonzero(is_used)
        x_l, x_u = columns.bounds(used, reader, inputs_read)
        bodies = {i: row.body for i, row in enumerate(rows.values()) if row.body}
        if not self.relax_integers and (discrete := [j for j in columns.discrete if is_used[j]]):
            raise not_continuous(
                columns.variables[min(discrete)], terms.degree() <= 1 and not bodies
            )
        self._detector.add(inputs_read)
        variables = list(map(columns.variables.__getitem__, used.tolist()))
        return Repn(terms, joined, used, variables, x_l, x_u, bodies)


def _joined(rows: list[Row]) -> Rows:
    slots, coefficients, lower, upper = (list(map(itemgetter(k), rows)) for k in range(4))
    return Rows(
        np.cumsum([0, *map(len, slots)]) // np.intc().itemsize,
        np.frombuffer(b"".join(slots), np.intc),
        np.frombuffer(b"".join(coefficients)),
        np.array(lower, float),
        np.array(upper, float),
    )


def _read_objective(objective: Any, reader: Reader, inputs: Inputs) -> Terms:
    inputs[id(objective)] = objective
    terms = reader.read(objective.args[0], inputs).expand()
    if not (math.isfinite(terms.constant) and _are_finite(terms)):
        raise not_a_number(objective, inputs)
    is_one_power = len(terms.nonlinear) == 1 and terms.nonlinear[0].form
    if not (is_one_power or all(term.is_root for term in terms.nonlinear)):
        raise not_quadratic(objective, terms)
    return terms


def _read_row(constraint: Any, reader: Reader) -> Row:
    low, body, high = bounded_expression(constraint)
    inputs = {id(constraint): constraint}
    terms = reader.read(body, inputs).simplify()
    lower, upper = reader.bound(low, -math.inf, inputs), reader.bound(high, math.inf, inputs)
    degree, constant = terms.degree(), terms.constant
    if degree > 2 and not all(term.is_root for term in terms.nonlinear):
        raise not_linear(constraint)
    if math.isnan(constant) or not (_are_finite(terms) if degree > 1 else terms.is_finite()):
        raise not_a_number(constraint, inputs)
    if degree == 0 and math.isfinite(constant):
        nearest = min(max(constant, lower), upper)
        if abs(nearest - constant) <= _FIXED_ROW_TOLERANCE * (1 + terms.size):
            constant = nearest
    # An infinite parameter lifts a bound, on whichever side of the relation it was written.
    lower = lower if lower == -math.inf else lower - constant
    upper = upper if upper == math.inf else upper - constant
    if not (lower < math.inf and upper > -math.inf):
        raise impossible_bounds(constraint, lower, upper, inputs)
    slots, coefficients = array("i", [*terms.linear]), array("d", [*terms.linear.values()])
    curved = terms if degree > 1 else None
    return Row(slots.tobytes(), coefficients.tobytes(), lower, upper, inputs, curved)


def _are_finite(terms: Terms) -> bool:
    """Whether all coefficients are, with those inside powers."""
    return terms.is_finite() and all(
        form.is_finite() and math.isfinite(weight + form.constant)
        for _, weight, form, _ in terms.nonlinear
        if form
    )
