"""A CVXPY problem's variables, constraints and parameters, for questions of sensitivity."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from cvxpy.constraints import Equality, Inequality, NonNeg

from ..core.analysis.parameters import Dependence
from ..core.analysis.renamed import renamed_attributes
from ..core.analysis.views import ComponentLayout
from ..core.base import _input
from ..core.base.status import InputError
from ..core.problem import Vector
from ..core.problem.result import Start
from ..core.sensitivity.ranges import Labels
from .compilation import Compilation
from .descriptions import described
from .dpp_copy import DPPCopy
from .relaxation import relaxed
from .soft import with_soft_rows
from .trees import dense

# A constraint with less relative slack than this is reported as active. It is the default `tol`.
_SLACK_TOLERANCE = 1e-9


class Blocks(ComponentLayout):
    """Components whose entries lie together, column by column."""

    def __init__(self, components: Sequence[Any], names: Sequence[str], firsts: Sequence[int]):
        self.components, self._names = components, names
        self._blocks = [slice(k, k + each.size) for k, each in zip(firsts, components, strict=True)]
        self._position = {id(each): i for i, each in enumerate(components)}
        self._by_name = {name: i for i, name in enumerate(names)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy's components have other ids."""
        vars(self).update(state, _position={id(c): k for k, c in enumerate(state["components"])})

    def has(self, key: Any) -> bool:
        return key in self._by_name if isinstance(key, str) else id(key) in self._position

    def read(self, vector: Vector, key: Any) -> Any:
        i = self._index(key)
        shape, entries = self.components[i].shape, vector[self._blocks[i]]
        return entries.reshape(shape, order="F").copy() if shape else float(entries[0])

    def add(self, vector: Vector, key: Any, given: Any) -> None:
        i = self._index(key)
        component, name = self.components[i], self._names[i]
        given = given.toarray() if hasattr(given, "toarray") else given
        if np.ndim(given) and np.shape(given) != component.shape:
            raise InputError(f"{name} has shape {component.shape}, not {np.shape(given)}")
        entries = np.ravel(given, order="F") if np.ndim(given) else given
        vector[self._blocks[i]] += _input.vector(entries, component.size, name)

    def name(self, k: int) -> str:
        return self.entry_names[k]

    @cached_property
    def entry_names(self) -> dict[int, str]:
        return {
            k: name
            for component, stem, block in zip(
                self.components, self._names, self._blocks, strict=True
            )
            for k, name in enumerate(_entry_names(stem, component.shape), block.start)
        }

    def _index(self, key: Any) -> int:
        return self._by_name[key] if isinstance(key, str) else self._position[id(key)]


def _entry_names(stem: str, shape: tuple[int, ...]) -> Iterator[str]:
    return (stem + (str([*index[::-1]]) if shape else "") for index in np.ndindex(shape[::-1]))


class ProblemView:
    """The View of a CVXPY problem. It works on a copy, to leave the user's values and cache."""

    dual_sign = -1
    __setstate__ = renamed_attributes(_twin="_dpp")

    def __init__(self, problem: Any, relax_integers: bool = False) -> None:
        if not problem.variables():
            raise InputError("the problem has no variables")
        self._objective = problem.objective
        self._dpp = dpp = DPPCopy(relaxed(problem, relax_integers))
        self._compiled = compiled = Compilation(dpp)
        self.problem, variables = compiled.problem, problem.variables()
        self._rows = {c.id: block for c, block in compiled.translation.row_blocks()}
        columns = [compiled.first_column(dpp.variables[v.id]) for v in variables]
        self.variables = Blocks(variables, [variable.name() for variable in variables], columns)
        named = {
            c.id: (c, getattr(c, "label", None) or f"constraints[{i}]")
            for i, c in reversed(list(enumerate(problem.constraints)))
            if c.id in self._rows
        }
        constraints, names = [c for c, _ in named.values()], [name for _, name in named.values()]
        rows = [self._rows[constraint.id].start for constraint in constraints]
        self.constraints = Blocks(constraints[::-1], names[::-1], rows[::-1])
        parameters = dpp.users_parameters
        self.parameters = Blocks(
            parameters, [p.name() for p in parameters], [*dpp.first_entry.values()]
        )
        values = (dense(parameter.value).ravel(order="F") for parameter in parameters)
        self.parameter_values = np.concatenate([np.zeros(0), *values])
        self.has_auxiliaries = self.problem.n > sum(variable.size for variable in variables)
        self.start = self._start_from(variables)

    @cached_property
    def dependence(self) -> Dependence:
        return self._compiled.dependence()

    def controls(self, options: Mapping[str, Any]) -> dict[str, Any]:
        options = {name: value for name, value in options.items() if name != "nlp"}
        soft = options.pop("soft", None)
        if not soft and options.get("solve_qp", True):
            return options
        users = {constraint.id for constraint in self._dpp.constraints}
        return with_soft_rows(options, soft or {}, self._compiled.translation, users)

    def labels(self, x: Vector) -> Labels:
        """A constraint's bound is its constant side, or zero if both sides vary."""
        n, size = self.problem.n, self.problem.n + self.problem.m
        rows = {n + i: name for i, name in self.constraints.entry_names.items()}
        labels = Labels(self.variables.entry_names | rows, np.ones(size), np.zeros(size), {})
        for variable in self.variables.components:
            value = np.asarray(self.variables.read(x, variable))
            self._dpp.variables[variable.id].save_value(value)
        own = [(constraint, None) for constraint in self._dpp.constraints]
        for constraint, variable in (*own, *self._dpp.auxiliary_constraints):
            if block := self._rows.get(constraint.id):
                self._describe(constraint, block, labels)
                if variable is not None:
                    names = _entry_names(variable.name(), variable.shape)
                    labels.names.update(enumerate(names, n + block.start))
        return labels

    def _describe(self, constraint: Any, block: slice, labels: Labels) -> None:
        """Set the sign and offset that turn a row, stated as ≤ or =, into the user's constraint."""
        stated: Any
        sign, stated, sides = -1 if isinstance(constraint, NonNeg) else 1, 0.0, constraint.args
        if isinstance(constraint, Equality | Inequality) and not all(
            side.variables() for side in sides
        ):
            sign = 1 if sides[0].variables() else -1
            stated = np.broadcast_to(dense(sides[sign > 0].value), constraint.shape).ravel(
                order="F"
            )
        upper, rows = self.problem.c_u[block], np.arange(block.start, block.stop) + self.problem.n
        exists = np.isfinite(upper)
        labels.sign[rows] = sign
        labels.offset[rows] = np.where(exists, stated, 0) - sign * np.where(exists, upper, 0)
        has_value = all(variable.value is not None for variable in constraint.variables())
        if has_value and not constraint.expr.is_affine():  # its row bounds an epigraph variable
            excess = np.ravel(constraint.expr.value, order="F") * (
                -1 if isinstance(constraint, NonNeg) else 1
            )
            is_slack = excess < -_SLACK_TOLERANCE * (1 + abs(upper))
            labels.slack.update(
                zip(rows[is_slack].tolist(), (upper + excess)[is_slack], strict=True)
            )

    def is_objective(self, key: Any) -> bool:
        return key is self._objective

    def why_unknown(self, key: Any, wanted: str) -> str:
        return f"{described(key)} is not a {wanted} of this problem"

    def _start_from(self, variables: list[Any]) -> Start | None:
        """The variables' values, which choose among a nonconvex problem's minimisers."""
        x = np.clip(0.0, self.problem.x_l, self.problem.x_u)
        known = [variable for variable in variables if variable.value is not None]
        for variable in known:
            self.variables.add(
                x, variable, dense(variable.value) - self.variables.read(x, variable)
            )
        return Start(x=x) if known and not self._compiled.is_convex else None
