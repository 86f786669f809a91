"""The derivatives of a model's coefficients and bounds with respect to its parameters."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.core.base import Param, Var
from pyomo.core.kernel.parameter import functional_value

from ..core.analysis.parameters import DATA, DataJacobian, Dependence, Product
from ..core.sensitivity.regularity import vector_positions
from .components import is_kernel
from .differentiation import Differentiator
from .polynomials import Monomial, Polynomial
from .translation import Translation

#: The name of a datum, a row and a column of it, and the sign with which a coefficient is added.
Entry = tuple[str, int, int, int]

_NOT_DIFFERENTIABLE = (
    "it appears in a function that jumps or has no derivative at the present values, "
    "or in a term that is linear or quadratic only at those values"
)


class DependenceReader:
    """Reads the model again, now with the derivatives of its coefficients."""

    def __init__(self, translation: Translation) -> None:
        columns = {id(variable): j for j, variable in enumerate(translation.variables)}
        self._reader = Differentiator(columns)
        self.parameters, self.values = self._reader.parameters, self._reader.values
        self.constants: list[float] = []  # of each constraint's body
        self._triplets: dict[str, list[tuple[int, int, int, float]]] = defaultdict(list)
        self._refused: set[int] = set()
        self._products: list[Product] = []
        problem, self._n = translation.problem, translation.problem.n
        self._has_bound = {
            "lower": np.isfinite(np.r_[problem.x_l, problem.c_l]),
            "upper": np.isfinite(np.r_[problem.x_u, problem.c_u]),
        }
        if not is_kernel(translation.model):
            self._read_declared(translation.model)
        if translation.objective is not None:
            self._read_objective(translation.objective.expr, translation.sign)
        for j, variable in enumerate(translation.variables):
            self._read_bound(j, variable.lower, "lower")
            self._read_bound(j, variable.upper, "upper")
        for i, constraint in enumerate(translation.constraints):
            self._read_row(i, constraint)

    def dependence(self) -> Dependence:
        count = len(self.parameters)

        def position(p: int) -> int:
            return p if p >= 0 else count + ~p

        jacobians = {}
        for name in DATA:
            entries = [(i, j, position(p), rate) for i, j, p, rate in self._triplets[name]]
            jacobians[name] = DataJacobian.joined([np.reshape(entries, (-1, 4)).T])
        kinks = [
            [{position(p): rate for p, rate in piece.items()} for piece in kink]
            for kink in self._reader.kinks
        ]
        refusals = dict.fromkeys(sorted(self._refused), _NOT_DIFFERENTIABLE)
        for p, callback in enumerate(self.parameters):
            if isinstance(callback, functional_value):
                reason = f"the functional_value {callback.name} may depend on it"
                refusals |= {other: reason for other in range(count) if other != p}
        return Dependence(count, jacobians, self._products, refusals, kinks)

    def _read_declared(self, model: Any) -> None:
        """So that parameters come in the model's order, and one without effect is still known."""
        for parameter in model.component_objects(Param):
            for member in parameter.sparse_values() if parameter.mutable else ():
                self._reader.read(member)
        for variable in model.component_data_objects(Var):
            if variable.fixed:
                self._reader.read(variable)

    def _read_objective(self, expression: Any, sign: int) -> None:
        def entries(monomial: Monomial) -> list[Entry] | None:
            if len(monomial) == 2:
                return [
                    ("H", monomial[0], monomial[1], sign),
                    ("H", monomial[1], monomial[0], sign),
                ]
            if len(monomial) == 1:
                return [("g", monomial[0], 0, sign)]
            return None if monomial else [("f", 0, 0, sign)]

        self._add(self._reader.read(expression), entries)

    def _read_bound(self, k: int, expression: Any, name: str) -> None:
        if hasattr(expression, "is_expression_type"):
            bounds = self._bounds(k, (name,), 1)
            self._add(self._reader.read(expression), lambda monomial: None if monomial else bounds)

    def _read_row(self, i: int, constraint: Any) -> None:
        def entries(monomial: Monomial) -> list[Entry] | None:
            if len(monomial) == 1:
                return [("A", i, monomial[0], 1)]
            return None if monomial else self._bounds(self._n + i, ("lower", "upper"), -1)

        low, expression, high = constraint.to_bounded_expression()
        body = self._reader.read(expression)
        self.constants.append(body.constant)
        self._read_bound(self._n + i, low, "lower")
        self._read_bound(self._n + i, high, "upper")
        self._add(body, entries)

    def _bounds(self, k: int, names: tuple[str, ...], sign: int) -> list[Entry]:
        """The entries of those of a constraint's bounds that are finite."""
        return [(name, k, 0, sign) for name in names if self._has_bound[name][k]]

    def _add(self, terms: Polynomial, entries_of: Callable[[Monomial], list[Entry] | None]) -> None:
        """`entries_of` says where a monomial's coefficient goes, or None if a QP cannot have it."""
        affected: list[Entry] = []
        for (monomial, p), rate in terms.rates.items():
            entries = entries_of(monomial)
            if entries is not None and (math.isfinite(rate) or not entries):
                affected += entries
                for name, row, column, sign in entries:
                    self._triplets[name].append((row, column, p, sign * rate))
            elif rate:
                self._refused |= {p} if p >= 0 else terms.parameters
        if terms.products:
            n, size = self._n, self._has_bound["lower"].size
            found = [vector_positions(name, [i], [j], n, size) for name, i, j, _ in {*affected}]
            positions = np.concatenate([np.zeros(0, np.intp), *found])
            for sides in terms.products:
                left, right = (np.fromiter(side, np.intp) for side in sides)
                self._products.append(Product(left, right, positions))
