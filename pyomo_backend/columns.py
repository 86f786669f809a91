"""The free variables that a model's expressions use, and their bounds."""

from __future__ import annotations

import math
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core.base.var import VarData

from ..core.problem import Vector
from .change_detection import ChangeDetector, Getters
from .expressions import Inputs, Reader
from .private import stored_domain, stored_fixed, stored_lower, stored_upper
from .refusals import impossible_bounds

_STORED = stored_lower, stored_upper, stored_domain, stored_fixed
_KERNEL = tuple(map(attrgetter, ("lower", "upper", "domain_type", "fixed")))


def _getters(kind: type) -> Getters:
    return _STORED if issubclass(kind, VarData) else _KERNEL


class Columns:
    """A slot is a variable's index here. It keeps it until it is fixed, even if it is unused."""

    def __init__(self) -> None:
        self.slots: dict[int, int] = {}  # by id
        self.variables: list[Any] = []  # by slot
        self.discrete: set[int] = set()  # slots whose bounds are those of a relaxation
        self._detector, self._tracked = ChangeDetector(_getters), 0
        self._bounds = np.empty((0, 2))  # NaN until they are read
        self._inputs: dict[int, Inputs] = {}  # by slot, for bounds that are not plain numbers

    def add_variable(self, variable: Any) -> int:
        slot = self.slots[id(variable)] = len(self.variables)
        self.variables.append(variable)
        return slot

    def forget(self, edited_inputs: set[int]) -> set[int]:
        """Forget the bounds that may have changed. Returns the slots of newly fixed variables."""
        outdated = [self.slots[key] for key in self._detector.edited() if key in self.slots]
        fixed = {self.slots.pop(id(self.variables[j])) for j in outdated if self.variables[j].fixed}
        if edited_inputs:
            outdated += [
                j
                for j, inputs in self._inputs.items()
                if not inputs.keys().isdisjoint(edited_inputs)
            ]
        self._bounds[outdated] = np.nan
        return fixed

    def bounds(
        self, used: NDArray[np.intp], reader: Reader, inputs_read: Inputs
    ) -> tuple[Vector, Vector]:
        """The bounds of these slots. The parameters that were read are added to `inputs_read`."""
        if added := self.variables[self._tracked :]:
            self._detector.add(dict(zip(map(id, added), added, strict=True)))
            self._tracked += len(added)
            self._bounds = np.vstack([self._bounds, np.full((len(added), 2), np.nan)])
        if unread := used[np.isnan(self._bounds[used, 0])].tolist():
            self._bounds[unread] = np.reshape(self._read(unread, reader, inputs_read), (-1, 2))
        return self._bounds[used, 0], self._bounds[used, 1]

    def _read(self, slots: list[int], reader: Reader, inputs_read: Inputs) -> list[float]:
        """Each lower bound, followed by its upper one."""
        bounds: list[float] = []
        last_lower = last_upper = last_domain = None
        for j in slots:
            variable = self.variables[j]
            lower_of, upper_of, domain_of, _ = _STORED if isinstance(variable, VarData) else _KERNEL
            lower, upper, domain = lower_of(variable), upper_of(variable), domain_of(variable)
            if domain is not last_domain:
                least, most = _hull(domain)
                mark = self.discrete.discard if variable.is_continuous() else self.discrete.add
            mark(j)
            # The members of an indexed variable mostly share their bounds.
            if not (lower is last_lower and upper is last_upper and domain is last_domain):
                last_lower, last_upper, last_domain = lower, upper, domain
                inputs: Inputs = {}
                low = reader.bound(lower, -math.inf, inputs)
                high = reader.bound(upper, math.inf, inputs)
                if not (low < math.inf and high > -math.inf):
                    raise impossible_bounds(variable, low, high, inputs)
                pair = max(low, least), min(high, most)
                inputs_read.update(inputs)
            if inputs:
                self._inputs[j] = inputs
            bounds += pair
        return bounds


def _hull(domain: Any) -> tuple[float, float]:
    least, most, _ = domain.get_interval()
    return -math.inf if least is None else least, math.inf if most is None else most
