"""Sensitivities and paths in a CVXPY or Pyomo model's own parameters, variables and sense."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..base import _input
from ..base.status import InputError, Status
from ..base.types import Vector
from ..sensitivity.directions import Direction
from ..sensitivity.ranges import Entry, Ranges
from ..sensitivity.solution import Vectors
from .views import Answer, ByComponent, View, pairs_of
from .what_if import checked_end, path_from, solved

T = TypeVar("T")

_PROBES = 2  # trials of whether the derivative is linear
_LINEAR = 1e-8  # relative to the derivatives' sizes


class ModelSensitivity:
    """How a model's solution moves with its parameters. See docs/sensitivity.md.

    The model is solved afresh, and left as it was. `solution` is the one that was found.
    """

    def __init__(self, view: View, options: Mapping[str, Any]) -> None:
        self._view, self._controls = view, view.controls(options)
        result, self._around = solved(view.problem, self._controls, view.start)
        self.solution = Answer(view, result)

    def forward(self, changes: Any) -> Any:
        """From {parameter: rate}, the one-sided derivative {variable: rate}.

        A list of such mappings gives a list of answers.
        """

        def along(batch: list[Any]) -> list[Answer]:
            directions = [self._direction(self._change_of_parameters(each)) for each in batch]
            found = self._around.changes(directions, stacklevel=5)
            return [Answer(self._view, change) for change in found]

        return _one_or_many(along, changes)

    def backward(self, weights: Any) -> Any:
        """From {variable: weight}, the gradient {parameter: rate} of the weighted sum.

        A constraint stands for its dual, and the objective for its value. A list of such mappings
        gives a list of gradients.
        """
        view, dependence = self._view, self._view.dependence
        for p in dependence.opaque[:1]:
            raise InputError(view.why_opaque(view.parameters.name(p)))

        def gradients(batch: list[Any]) -> list[ByComponent]:
            adjoints = self._around.adjoints([self._weights(each) for each in batch], self._way_in)
            found = (dependence.gradient(adjoint, self._around.solution) for adjoint in adjoints)
            return [ByComponent(view.parameters, gradient) for gradient in found]

        return _one_or_many(gradients, weights)

    def ranges(self) -> Ranges:
        """The ranging report: print it, or call its `to_frame`."""
        x = self._around.solution.state.value[: self._view.problem.n]
        return self._around.ranges().in_terms_of(self._view.labels(x), self._parameter_ranges)

    @cached_property
    def is_differentiable(self) -> bool:
        """False at a kink, and where the model's variables or duals are not unique.

        The variables that CVXPY adds often have ties that the user's never feel. So then the
        derivatives are tried along random directions that add up to zero, to see if they do too.
        """
        if self._around.is_differentiable or not self._view.has_auxiliaries:
            return self._around.is_differentiable
        rng = np.random.default_rng(0)
        return all(self._is_linear_on_a_probe(rng) for _ in range(_PROBES))

    def _is_linear_on_a_probe(self, rng: np.random.Generator) -> bool:
        view, n = self._view, self._view.problem.n
        x = self._around.solution.state.value[:n]
        is_users = np.isin(np.arange(n + view.problem.m), list(view.labels(x).names))
        draws = rng.normal(size=(3, n + is_users.size)) * np.r_[is_users[:n], is_users]
        draws -= draws.mean(axis=0)
        changes = [
            self._around.change(Direction(Vectors(draw[:n], draw[n:], draw[n:]))) for draw in draws
        ]
        if any(change.status is not Status.OPTIMAL for change in changes):
            return False
        rates = np.array([change.x[is_users[:n]] for change in changes])
        slopes = np.array([change.obj for change in changes])
        return all(
            abs(each.sum(axis=0)).max() <= _LINEAR * (1 + abs(each).max())
            for each in (rates, slopes)
        )

    @cached_property
    def _way_in(self) -> list[Direction]:
        """At a kink, the piece that `backward` takes must be one that the parameters can reach."""
        if self._around.is_differentiable:
            return []
        change = np.random.default_rng(0).uniform(1, 2, self._view.dependence.count)
        return [self._direction(change), self._direction(-change)]

    def _parameter_ranges(self) -> Iterator[Entry]:
        view, problem, solution = self._view, self._view.problem, self._around.solution
        zeros = np.zeros(problem.n), np.zeros(problem.m), np.zeros(problem.n)
        duals = view.dependence.gradient(self._around.adjoints([(*zeros, 1.0)])[0], solution)
        for p, drift in view.dependence.linear_drifts(problem.n, problem.m):
            value, (low, high) = float(view.parameter_values[p]), self._around.reach(drift)
            if np.isfinite(value):
                name, dual = view.parameters.name(p), float(duals[p]) + 0.0
                yield Entry("parameter", name, value, dual, "", value, value + low, value + high)

    def _change_of_parameters(self, changes: Any) -> Vector:
        view, change = self._view, np.zeros(self._view.parameter_values.size)
        for key, given in pairs_of(changes, "parameters to their changes"):
            if not view.parameters.has(key):
                raise InputError(view.why_unknown(key, "parameter"))
            view.parameters.add(change, key, given)
        for p in view.dependence.opaque[change[view.dependence.opaque] != 0][:1]:
            raise InputError(view.why_opaque(view.parameters.name(p)))
        return change

    def _direction(self, change: Vector) -> Direction:
        return self._view.dependence.direction(change, self._view.problem.n, self._view.problem.m)

    def _weights(self, weights: Any) -> tuple[Vector, Vector, Vector, float]:
        view, obj = self._view, 0.0
        x, y = np.zeros(view.problem.n), np.zeros(view.problem.m)
        for key, given in pairs_of(weights, "variables to their weights"):
            if view.variables.has(key):
                view.variables.add(x, key, given)
            elif view.constraints.has(key):
                view.constraints.add(y, key, given)
            elif view.is_objective(key):
                obj += _input.number(given, "the objective's weight")
            else:
                raise InputError(view.why_unknown(key, "variable, constraint or objective"))
        return x, view.dual_sign * y, np.zeros(x.size), obj

    def __repr__(self) -> str:
        return f"<Sensitivity of a model with {self._view.parameter_values.size} parameters>"


class ModelPath:
    """A Path whose points are by variable, as each parameter moves by t times its rate."""

    def __init__(self, view: View, changes: Any, until: Any, options: Mapping[str, Any]) -> None:
        until, start = checked_end(until), ModelSensitivity(view, options)
        change = start._change_of_parameters(changes)
        for p in view.dependence.bending(change != 0)[:1]:
            raise InputError(
                f"the path would not be piecewise linear: {view.parameters.name(p)} must move only "
                "linear costs and bounds, and those in proportion to it"
            )
        self._view = view
        self._path = path_from(
            start._around.solution, start._direction(change), until, start._controls
        )
        self.breakpoints, self.until = self._path.breakpoints, self._path.until
        self.end, self.message = self._path.end, self._path.message

    def __call__(self, t: float) -> Answer:
        return Answer(self._view, self._path(t))

    def __repr__(self) -> str:
        return repr(self._path)


def _one_or_many(answer: Callable[[list[Any]], list[T]], given: Any) -> T | list[T]:
    is_many = isinstance(given, list) and any(isinstance(each, Mapping | list) for each in given)
    return answer(given) if is_many else answer([given])[0]
