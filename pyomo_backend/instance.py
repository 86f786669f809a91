"""The model that a solver is working on, and what the solver has been told about it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.core.base import Block, Constraint, Objective, Var
from pyomo.core.expr.numvalue import NumericValue

from ..core.base.status import InputError
from .components import (
    Parts,
    active,
    active_parts,
    bounded_expression,
    each,
    is_active_in,
    is_kernel,
    require_model,
)
from .repn_cache import RepnCache
from .translation import Translation


class _Overrides:
    """Where the solver's constraints, or its objectives, differ from the model's active ones.

    An override lapses once the model agrees with it. From then on the model decides again.
    """

    def __init__(self, model: Any) -> None:
        self._model = model
        self._is_included = ComponentMap()

    def include(self, component: Any, is_included: bool) -> None:
        if not component.active or (is_included and is_active_in(component, self._model)):
            self._is_included.pop(component, None)
        else:
            self._is_included[component] = is_included

    def applied_to(self, found: list[Any]) -> list[Any]:
        if not self._is_included:
            return found
        there = set(map(id, found))
        self._is_included = overrides = ComponentMap(
            (component, is_included)
            for component, is_included in self._is_included.items()
            if component.active and is_included != (id(component) in there)
        )
        overridden = set(map(id, overrides))
        kept = [component for component in found if id(component) not in overridden]
        return kept + [component for component, is_included in overrides.items() if is_included]


class Instance:
    """Each translation follows the model's edits, whether or not they were announced."""

    def __init__(self, model: Any) -> None:
        require_model(model)
        self.model, self._cache = model, RepnCache()
        self._constraints, self._objectives = _Overrides(model), _Overrides(model)
        self._has_chosen = False

    def translate(self, relax_integers: bool = False) -> Translation:
        if relax_integers != self._cache.relax_integers:
            self._cache = RepnCache(relax_integers)
        constraints, objectives = active_parts(self.model)
        parts = Parts(
            self._constraints.applied_to(constraints), self._objectives_in_force(objectives)
        )
        return Translation(self.model, parts, self._cache)

    def include_constraints(self, constraints: Iterable[Any], are_included: bool) -> None:
        for constraint in each(constraints, Constraint):
            self._constraints.include(constraint, are_included)

    def include_block(self, block: Any, is_included: bool) -> None:
        """A block that is added brings its objective, if it has one."""
        for part in each([block], Block):
            self.include_constraints(active(part, Constraint), is_included)
            objectives = active(part, Objective)
            if is_included and objectives:
                self.set_objective(Parts([], objectives).objective())
            elif not is_included:
                for objective in objectives:
                    self._objectives.include(objective, False)

    def set_objective(self, objective: Any) -> None:
        """None asks for any feasible point."""
        chosen = [] if objective is None else each([objective], Objective)
        if objective is not None and not (len(chosen) == 1 and chosen[0].active):
            raise InputError(f"expected one active objective, which {objective.name} is not")
        self._objectives, self._has_chosen = _Overrides(self.model), bool(chosen)
        for other in active(self.model, Objective):
            self._objectives.include(other, False)
        for only in chosen:
            self._objectives.include(only, True)

    def add_column(
        self, variable: Any, cost: Any, constraints: Sequence[Any], coefficients: Sequence[Any]
    ) -> None:
        """Writes the terms into the model's own objective and constraints."""
        if len(each([variable], Var)) != 1:
            raise InputError(f"a column is one variable, which {variable.name} is not")
        rows = each(constraints, Constraint)
        if len(rows) != len(coefficients):
            raise InputError(
                f"{len(rows)} constraints cannot take {len(coefficients)} coefficients"
            )
        if not all(map(_is_data, [cost, *coefficients])):
            raise InputError(f"the coefficients of {variable.name} must be numbers or parameters")
        if not all(map(_can_be_rewritten, rows)):
            raise InputError("a column cannot join a linear_constraint or a matrix_constraint")
        if isinstance(cost, NumericValue) or cost != 0:
            objective = Parts([], self._objectives_in_force(active(self.model, Objective)))
            if (found := objective.objective()) is None:
                raise InputError(f"{variable.name} has a cost, but the model has no objective")
            found.expr += cost * variable
        for row, coefficient in zip(rows, coefficients, strict=True):
            term = coefficient * variable
            if is_kernel(row):
                row.body += term
            else:
                lower, body, upper = bounded_expression(row)
                row.set_value((body + term, upper) if row.equality else (lower, body + term, upper))

    def _objectives_in_force(self, objectives: list[Any]) -> list[Any]:
        in_force = self._objectives.applied_to(objectives)
        if self._has_chosen and not in_force:  # the one that displaced the others has gone
            self._objectives, self._has_chosen = _Overrides(self.model), False
            return objectives
        return in_force


def _is_data(number: Any) -> bool:
    if isinstance(number, NumericValue):
        return not number.is_potentially_variable()
    return isinstance(number, Real)


def _can_be_rewritten(constraint: Any) -> bool:
    return not is_kernel(constraint) or type(constraint).body.fset is not None
