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
from .reading import Reading
from .translation import Translation


class _Exceptions:
    """Where the solver's constraints, or its objectives, differ from the model's active ones.

    An exception lapses once the model agrees with it. From then on the model decides again.
    """

    def __init__(self, model: Any) -> None:
        self._model = model
        self._is_wanted = ComponentMap()

    def want(self, component: Any, is_wanted: bool) -> None:
        if not component.active or (is_wanted and is_active_in(component, self._model)):
            self._is_wanted.pop(component, None)
        else:
            self._is_wanted[component] = is_wanted

    def applied_to(self, found: list[Any]) -> list[Any]:
        if not self._is_wanted:
            return found
        there = set(map(id, found))
        self._is_wanted = exceptions = ComponentMap(
            (component, is_wanted)
            for component, is_wanted in self._is_wanted.items()
            if component.active and is_wanted != (id(component) in there)
        )
        unwanted = set(map(id, exceptions))
        kept = [component for component in found if id(component) not in unwanted]
        return kept + [component for component, is_wanted in exceptions.items() if is_wanted]


class Instance:
    """Each translation follows the model's edits, whether or not they were announced."""

    def __init__(self, model: Any) -> None:
        require_model(model)
        self.model, self._reading = model, Reading()
        self._constraints, self._objectives = _Exceptions(model), _Exceptions(model)
        self._has_chosen = False

    def translate(self) -> Translation:
        constraints, objectives = active_parts(self.model)
        parts = Parts(self._constraints.applied_to(constraints), self._counted(objectives))
        return Translation(self.model, parts, self._reading)

    def want_constraints(self, constraints: Iterable[Any], are_wanted: bool) -> None:
        for constraint in each(constraints, Constraint):
            self._constraints.want(constraint, are_wanted)

    def want_block(self, block: Any, is_wanted: bool) -> None:
        """A block that is added brings its objective, if it has one."""
        for part in each([block], Block):
            self.want_constraints(active(part, Constraint), is_wanted)
            objectives = active(part, Objective)
            if is_wanted and objectives:
                self.set_objective(Parts([], objectives).objective())
            elif not is_wanted:
                for objective in objectives:
                    self._objectives.want(objective, False)

    def set_objective(self, objective: Any) -> None:
        """None asks for any feasible point."""
        chosen = [] if objective is None else each([objective], Objective)
        if objective is not None and not (len(chosen) == 1 and chosen[0].active):
            raise InputError(f"expected one active objective, which {objective.name} is not")
        self._objectives, self._has_chosen = _Exceptions(self.model), bool(chosen)
        for other in active(self.model, Objective):
            self._objectives.want(other, False)
        for only in chosen:
            self._objectives.want(only, True)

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
            objective = Parts([], self._counted(active(self.model, Objective)))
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

    def _counted(self, objectives: list[Any]) -> list[Any]:
        counted = self._objectives.applied_to(objectives)
        if self._has_chosen and not counted:  # the one that displaced the others has gone
            self._objectives, self._has_chosen = _Exceptions(self.model), False
            return objectives
        return counted


def _is_data(number: Any) -> bool:
    if isinstance(number, NumericValue):
        return not number.is_potentially_variable()
    return isinstance(number, Real)


def _can_be_rewritten(constraint: Any) -> bool:
    return not is_kernel(constraint) or type(constraint).body.fset is not None
