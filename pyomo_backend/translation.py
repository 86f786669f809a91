"""A Pyomo model in QPT form, with the way back to its components."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from pyomo.common.collections import ComponentMap
from pyomo.core.base import Constraint
from pyomo.core.expr.numvalue import value

from ..core.base.status import InputError
from ..core.problem import Problem, Vector
from ..core.problem.modelling import soft_weights, uncrossed
from ..core.solvers.by_name import Regulariser
from .components import Parts, active_parts, constraint_named, is_a, members
from .cones import Cones
from .matrices import gradient, hessian
from .private import stored_value
from .refusals import not_linear, not_quadratic
from .repn_cache import RepnCache
from .terms import Terms


class Translation:
    """The model as it stands now. Fixed variables and mutable parameters become numbers.

    Later edits do not alter it. `parts` are the active ones unless they are given, and a `cache`
    that has seen the model before saves time.
    """

    def __init__(self, model: Any, parts: Parts | None = None, cache: RepnCache | None = None):
        parts = parts or active_parts(model)
        self.model, self.constraints, self.objective = model, parts.constraints, parts.objective()
        self.sign = 1 if self.objective is None else int(self.objective.sense)
        cost, rows, used, self.variables, x_l, x_u, bodies = (cache or RepnCache()).numbers(
            self.constraints, self.objective
        )
        if not self.variables:  # a Problem needs a variable, so it gets an unused one
            x_l, x_u = np.array([-np.inf]), np.array([np.inf])
        self._n = n = x_l.size
        column = np.zeros(used.max(initial=0) + 1, np.intc)  # by slot
        column[used] = np.arange(used.size)

        A = sp.csr_array((rows.coefficients, column[rows.slots], rows.starts), (rows.lower.size, n))
        lower, upper = np.concatenate([x_l, rows.lower]), np.concatenate([x_u, rows.upper])
        self.cones = Cones(parts, cost, bodies, rows, column, n)
        for i in bodies:  # a term takes the row's place
            lower[n + i], upper[n + i] = -np.inf, np.inf
        fields, self.crossed = uncrossed(A, lower, upper)
        g = gradient(cost, column, n)
        H = hessian(cost, column, n, self.sign) if cost.quadratic else None
        self.problem = Problem(
            H, self.sign * g, self.sign * cost.constant, **fields, obj_sign=self.sign
        )
        has_power = any(not term.is_root for term in cost.nonlinear)
        self.regulariser = self._regulariser(cost, column) if has_power else None
        if has_power and bodies:
            raise not_linear(self.constraints[min(bodies)])

    @cached_property
    def column_of(self) -> Mapping[Any, int]:
        columns: Mapping[Any, int] = ComponentMap(zip(self.variables, count()))
        return columns

    @cached_property
    def row_of(self) -> Mapping[Any, int]:
        return dict(zip(self.constraints, count()))

    def values(self) -> Vector:
        """The variables' present values, and NaN where they have none."""
        return np.array(list(map(stored_value, self.variables)) or [None], float)

    def owner(self, k: int) -> Any:
        """The variable or constraint of a constraint numbered as in a Point."""
        first_extra = self._n + len(self.constraints)
        k = k if k < first_extra else self.crossed[k - first_extra]
        return self.variables[k] if k < self._n else self.constraints[k - self._n]

    def weights(self, soft: Any) -> Vector:
        """By row, from a mapping of constraints, indexed or not, or their names. NaN is hard."""
        if not isinstance(soft, Mapping):
            raise InputError("soft must be a mapping from constraints to weights")
        chosen = np.full(self.problem.m, np.nan)
        for key, weight in soft.items():
            found: Any = constraint_named(self.model, key) if isinstance(key, str) else key
            parts = members(found) if is_a(found, Constraint) else None
            if parts is None or any(part.active and part not in self.row_of for part in parts):
                raise InputError(f"soft names {key}, which is not a constraint of this model")
            weight = value(weight) if hasattr(weight, "is_fixed") else weight
            for part, number in zip(
                parts, soft_weights(weight, len(parts), found.name), strict=True
            ):
                if part in self.row_of:
                    chosen[self.row_of[part]] = number
        return chosen

    def _regulariser(self, cost: Terms, column: NDArray[np.intc]) -> Regulariser:
        [(_, weight, form, power)] = cost.nonlinear
        form = Terms().add(form or Terms()).expand()
        if form.constant or any(form.linear.values()) or not (self.sign * weight > 0 and power > 1):
            raise not_quadratic(self.objective, cost)
        p = 2 * power
        return Regulariser(p * self.sign * weight, p, hessian(form, column, self._n, 0.5).tocsc())
