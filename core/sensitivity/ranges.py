"""Cost and bound ranging, as arrays and as a report."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.types import Vector
from ..problem import Problem
from .prices import OneSidedPrices
from .solution import ABOVE, BELOW, INSIDE, LOWER, UPPER, Solution


class _Fields(NamedTuple):
    kind: str  # cost, constraint, bound or parameter
    name: str
    value: float
    dual: float
    side: str  # >=, <= or =, for a constraint or a bound
    datum: float
    low: float
    high: float


class Entry(_Fields):
    """A line of the report: `datum` may lie between `low` and `high`.

    `value` is that of the variable or constraint. `dual` is the rate at which the objective changes
    with a bound or a parameter, and for a cost it is the variable's reduced cost. The one-sided
    rates are attributes but not items, so that an entry still unpacks into eight.
    """

    _one_sided: tuple[float, float] | None = None

    def with_one_sided(self, down: float, up: float) -> Entry:
        if not down == up == self.dual:
            self._one_sided = down, up
        return self

    @property
    def dual_down(self) -> float:
        """The rate as the datum falls."""
        return self._one_sided[0] if self._one_sided else self.dual

    @property
    def dual_up(self) -> float:
        """The rate as the datum rises."""
        return self._one_sided[1] if self._one_sided else self.dual


ONE_SIDED = "dual_down", "dual_up"


class Labels(NamedTuple):
    """Each variable and row in a model's terms: its value is `sign` times ours, plus `offset`.

    `names` has the user's own, in the user's order. `slack` has the true value of each row that
    only bounds an expression, if that expression is clear of its bound.
    """

    names: dict[int, str]
    sign: Vector
    offset: Vector
    slack: dict[int, float]

    @classmethod
    def of(cls, problem: Problem) -> Labels:
        variables = problem.x_names or [f"x[{j}]" for j in range(problem.n)]
        rows = problem.c_names or [f"row {i}" for i in range(problem.m)]
        size = problem.n + problem.m
        return cls(dict(enumerate([*variables, *rows])), np.ones(size), np.zeros(size), {})


_COLUMNS = {
    "cost": {"name": "Variable", "value": "value", "dual": "reduced cost", "datum": "cost"},
    "constraint": {
        "name": "Constraint",
        "value": "value",
        "dual": "dual",
        "side": "",
        "datum": "bound",
    },
    "bound": {"name": "Active bound", "dual": "dual", "side": "", "datum": "bound"},
    "parameter": {"name": "Parameter", "dual": "dual", "datum": "value"},
}


class Ranges:
    """`g`, `c_l`, `c_u`, `x_l` and `x_u` have a low and a high end for each entry of that vector.

    An equality's two bounds move together. Printed or iterated over, it is a report in the model's
    own names and sense.
    """

    def __init__(self, solution: Solution, cost_steps: Vector, bound_steps: Vector) -> None:
        (g, lower, upper), (value, _, basis_status), n = (
            solution.vectors,
            solution.state,
            len(cost_steps),
        )
        self._solution = solution
        self._labels: Labels | None = None
        self._parameters: Callable[[], Iterable[Entry]] = tuple
        self.g = g[:, None] + cost_steps
        self._lower = _of_lower_bounds(lower, upper, value, basis_status, bound_steps)
        mirrored = _of_lower_bounds(-upper, -lower, -value, -basis_status, -bound_steps[:, ::-1])
        self._upper = 0.0 - mirrored[:, ::-1]
        self.x_l, self.c_l = self._lower[:n], self._lower[n:]
        self.x_u, self.c_u = self._upper[:n], self._upper[n:]

    def in_terms_of(self, labels: Labels, parameters: Callable[[], Iterable[Entry]]) -> Ranges:
        """Give the report a model's names, signs and parameters."""
        self._labels, self._parameters = labels, parameters
        return self

    def to_frame(self) -> Any:
        """The report as a pandas DataFrame, with a column for each field of its entries."""
        try:
            pandas = importlib.import_module("pandas")
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        rows = [(*entry, entry.dual_down, entry.dual_up) for entry in self]
        return pandas.DataFrame(rows, columns=[*Entry._fields, *ONE_SIDED])

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries)

    def __str__(self) -> str:
        by_kind = {kind: [entry for entry in self if entry.kind == kind] for kind in _COLUMNS}
        parts = [_table(entries, _COLUMNS[kind]) for kind, entries in by_kind.items() if entries]
        if np.isnan([entry._one_sided for entry in self if entry._one_sided]).any():
            parts.append(
                "A shadow price is nan if the report's pivot limit ran out: `forward` computes it."
            )
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return f"<Ranges of {self._solution.problem!r}>"

    @cached_property
    def _entries(self) -> list[Entry]:
        problem, basis_status = self._solution.problem, self._solution.state.basis_status
        labels = self._labels or Labels.of(problem)
        variables = [k for k in labels.names if k < problem.n]
        rows = [k for k in labels.names if k >= problem.n]
        held, prices = [j for j in variables if basis_status[j]], OneSidedPrices(self._solution)
        return [
            *(self._cost(j, labels) for j in variables),
            *(entry for k in rows + held for entry in self._bounds(k, labels, prices)),
            *self._parameters(),
        ]

    def _cost(self, j: int, labels: Labels) -> Entry:
        sense, (value, multiplier, _) = self._solution.problem.obj_sign, self._solution.state
        numbers = multiplier[j], self._solution.vectors.g[j], *self.g[j, ::sense]
        dual, *data = (float(sense * number) + 0.0 for number in numbers)
        return Entry("cost", labels.names[j], float(value[j]) + 0.0, dual, "", *data)

    def _bounds(self, k: int, labels: Labels, prices: OneSidedPrices) -> Iterator[Entry]:
        """One for each finite side of a row, or for the side that holds a variable."""
        problem, (_, lower, upper) = self._solution.problem, self._solution.vectors
        value, multiplier, basis_status = self._solution.state
        is_row, sign, offset = k >= problem.n, int(labels.sign[k]), labels.offset[k]
        sides = [(LOWER, lower[k], self._lower[k]), (UPPER, upper[k], self._upper[k])]
        reached = labels.slack.get(k, value[k])
        if k in labels.slack:
            sides = [(UPPER, upper[k], np.array([reached, np.inf]))]
        for side, bound, ends in sides[: 1 if lower[k] == upper[k] else 2]:
            holds = side * basis_status[k] > 0 or lower[k] == upper[k]
            if np.isfinite(bound) and (is_row or holds):
                level, *data = (float(sign * v + offset) for v in (reached, bound, *ends[::sign]))
                usual = multiplier[k] * holds
                falling = prices.by_bound(k, side, -1, bound - ends[0], usual)
                rising = prices.by_bound(k, side, 1, ends[1] - bound, usual)
                rates = usual, *(falling, rising)[::sign]
                dual, down, up = (float(problem.obj_sign * sign * rate) + 0.0 for rate in rates)
                relation = "=" if lower[k] == upper[k] else ">=" if side * sign < 0 else "<="
                kind = "constraint" if is_row else "bound"
                entry = Entry(kind, labels.names[k], level, dual, relation, *data)
                yield entry.with_one_sided(down, up)


def _of_lower_bounds(
    lower: Vector, upper: Vector, value: Vector, basis_status: Any, steps: Vector
) -> Vector:
    """An inactive bound can move until it meets the value, and no bound can pass its opposite."""
    is_equality, is_active = lower == upper, abs(basis_status) == 1
    ends = np.empty((value.size, 2))
    ends[:, 0] = np.where(basis_status == BELOW, np.minimum(value, lower), -np.inf)
    ends[:, 1] = np.where(basis_status == BELOW, upper, np.clip(value, lower, upper))
    ends[is_equality & (basis_status == BELOW), 1] = np.inf
    is_over = is_equality & (basis_status == ABOVE)
    ends[is_over, 1] = np.maximum(value, lower)[is_over]
    is_tied = (basis_status == LOWER) | (is_equality & (is_active | (basis_status == INSIDE)))
    ends[is_tied] = lower[is_tied, None] + steps[is_tied]
    ends[~is_equality, 1] = np.minimum(ends[:, 1], upper)[~is_equality]
    return ends


def _table(entries: Sequence[Entry], headings: Mapping[str, str]) -> str:
    columns = [
        [heading, *(_cell(getattr(entry, field)) for entry in entries)]
        for field, heading in {**headings, "low": "low", "high": "high"}.items()
    ]
    if any(entry._one_sided for entry in entries):
        columns += [
            [
                field.replace("_", " "),
                *(_cell(getattr(e, field)) if e._one_sided else "" for e in entries),
            ]
            for field in ONE_SIDED
        ]
    name_width, *widths = (max(map(len, column)) for column in columns)
    return "\n".join(
        "  ".join([name.ljust(name_width), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in zip(*columns, strict=True)
    )


def _cell(content: str | float) -> str:
    if isinstance(content, str):
        return content if content.isprintable() else repr(content)
    return f"{content:.7g}"
