"""Sensitivities and paths in a CVXPY or Pyomo model's own parameters, variables and sense."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..base import _input
from ..base.status import InputError, Status
from ..base.types import Vector
from ..sensitivity.directions import Direction
from ..sensitivity.neighbourhood import Weights
from ..sensitivity.prices import OneSidedPrices
from ..sensitivity.ranges import Entry, Ranges
from ..sensitivity.regularity import CAUSE, is_reliable
from ..sensitivity.solution import Vectors
from .renamed import renamed_attributes
from .views import Answer, ByComponent, ModelGradient, View, no_derivative, pairs_of
from .what_if import checked_end, path_from, solve_afresh, solved

T = TypeVar("T")

# Derivatives whose sum is below this, relative to their sizes, add up to zero. It is about the
# square root of the machine precision: rounding errors are far smaller, and a kink far larger.
_LINEARITY_TOLERANCE = 1e-8


class ModelSensitivity:
    """How a model's solution moves with its parameters. See docs/sensitivity.md.

    The model is solved afresh, and left as it was. `solution` is the one that was found.
    """

    __setstate__ = renamed_attributes(_around="_neighbourhood")

    def __init__(self, view: View, options: Mapping[str, Any]) -> None:
        self._view, self._controls = view, view.controls(options)
        result, self._neighbourhood = solved(view.problem, self._controls, view.start)
        self.solution = Answer(view, result)

    def forward(self, changes: Any) -> Any:
        """From {parameter: rate}, the one-sided derivative {variable: rate}.

        A list of such mappings gives a list of answers.
        """

        def along(batch: list[Any]) -> list[Answer]:
            directions = [self._regular_direction(self._change_of_parameters(c)) for c in batch]
            found = self._neighbourhood.changes(directions, stacklevel=5)
            return [Answer(self._view, change) for change in found]

        return _one_or_many(along, changes)

    def backward(self, weights: Any) -> Any:
        """From {variable: weight}, the gradient {parameter: rate} of the weighted sum.

        A constraint stands for its dual, and the objective for its value. A list of such mappings
        gives a list of gradients.
        """
        parameters, dependence = self._view.parameters, self._view.dependence
        if 0 < dependence.count == len(dependence.refusals):
            raise no_derivative(parameters, 0, dependence.refusals)

        def gradients(batch: list[Any]) -> list[ByComponent]:
            found = self._gradients([self._weights(each) for each in batch])
            return [ModelGradient(parameters, each, dependence.refusals) for each in found]

        return _one_or_many(gradients, weights)

    def ranges(self) -> Ranges:
        """The ranging report: print it, or call its `to_frame`."""
        x = self._neighbourhood.solution.state.value[: self._view.problem.n]
        return self._neighbourhood.ranges().in_terms_of(
            self._view.labels(x), self._parameter_ranges
        )

    @cached_property
    def is_differentiable(self) -> bool:
        """False at a kink, and where the model's variables or duals are not unique.

        The user's variables are often unaffected by ties among those that CVXPY adds, or by a kink
        in a function of the parameters. So then the derivative is tested for linearity.
        """
        is_smooth, has_kinks = self._is_smooth, bool(self._view.dependence.kinks)
        if (is_smooth and not has_kinks) or not (is_smooth or self._view.has_auxiliaries):
            return is_smooth
        rng = np.random.default_rng(0)
        return all(self._is_linear_on_a_probe(rng, kink_sign) for kink_sign in (1, -1))

    @cached_property
    def _is_smooth(self) -> bool:
        """The problem's own test leaves equalities as they are, but a parameter may part them."""
        solution = self._neighbourhood.solution
        is_weak = solution.weak_equalities(solution.state.multiplier)
        if is_weak.any() and (is_weak & self._view.dependence.partable_bounds(is_weak.size)).any():
            return False
        return self._neighbourhood.is_differentiable

    def _is_linear_on_a_probe(self, rng: np.random.Generator, kink_sign: int) -> bool:
        """Whether the derivatives add up to zero along three random directions that do.

        They move the parameters, and the user's costs and bounds. The kinks move the same way in
        all three, so any effect of theirs is left in the sum.
        """
        view, dependence = self._view, self._view.dependence
        n, m, is_users = view.problem.n, view.problem.m, self._is_users
        draws = rng.normal(size=(3, 2 * n + m + dependence.count))
        draws -= draws.mean(axis=0)
        rates = []
        for draw in draws:
            costs, bounds, parameters = np.split(draw, [n, 2 * n + m])
            kinks = kink_sign * rng.uniform(1, 2, len(dependence.kinks))
            direction = dependence.linear_direction(np.r_[parameters, kinks], n, m)
            g, lower, upper = direction.vectors
            shift = bounds * is_users
            vectors = Vectors(g + costs * is_users[:n], lower + shift, upper + shift)
            change = self._neighbourhood.change(direction._replace(vectors=vectors))
            if change.status is not Status.OPTIMAL:
                return False
            rates.append((change.x[is_users[:n]], change.y[is_users[n:]], [change.obj]))
        return all(
            abs(each.sum(axis=0)).max(initial=0)
            <= _LINEARITY_TOLERANCE * (1 + abs(each).max(initial=0))
            for each in map(np.array, zip(*rates, strict=True))
        )

    @cached_property
    def _is_users(self) -> NDArray[np.bool_]:
        """Which columns and rows are the user's own, and not the framework's."""
        n, m = self._view.problem.n, self._view.problem.m
        if not self._view.has_auxiliaries:
            return np.ones(n + m, bool)
        labels = self._view.labels(self._neighbourhood.solution.state.value[:n])
        return np.isin(np.arange(n + m), list(labels.names))

    def _gradients(self, weights: list[Weights]) -> list[Vector]:
        side, directions = self._side
        adjoints = self._neighbourhood.adjoints(weights, directions)
        return [
            self._view.dependence.gradient(a, self._neighbourhood.solution, side) for a in adjoints
        ]

    @cached_property
    def _side(self) -> tuple[Vector, list[Direction]]:
        """Rates of the parameters that lead into the piece that `backward` takes at a kink.

        With them comes the data's direction, if the active set depends on it.
        """
        dependence = self._view.dependence
        rates = np.random.default_rng(0).uniform(1, 2, dependence.count)
        rates[list(dependence.refusals)] = 0
        if dependence.kinks or not self._is_smooth:
            for side in (rates, -rates):
                if self._neighbourhood.change(self._direction(side)).status is Status.OPTIMAL:
                    return side, [self._direction(side)]
        return rates, []

    def _parameter_ranges(self) -> Iterator[Entry]:
        view, problem, solution = self._view, self._view.problem, self._neighbourhood.solution
        zeros = np.zeros(problem.n), np.zeros(problem.m), np.zeros(problem.n)
        [adjoint] = self._neighbourhood.adjoints([(*zeros, 1.0)])
        duals = view.dependence.gradient(adjoint, solution, np.zeros(view.dependence.count))
        prices = OneSidedPrices(solution)
        for p, rates in view.dependence.linear_directions(problem.n, problem.m):
            value, (low, high) = float(view.parameter_values[p]), self._neighbourhood.reach(rates)
            if np.isfinite(value):
                name, dual = view.parameters.name(p), float(duals[p]) + 0.0
                entry = Entry("parameter", name, value, dual, "", value, value + low, value + high)
                is_smooth = self._is_smooth and low < 0 < high
                yield (
                    entry if is_smooth else entry.with_one_sided(*self._one_sided(prices, p, dual))
                )

    def _one_sided(self, prices: OneSidedPrices, p: int, dual: float) -> Iterator[float]:
        """The objective's rates as one parameter falls, and as it rises."""
        sign, change = self._view.problem.obj_sign, np.zeros(self._view.parameter_values.size)
        for step in (-1, 1):
            change[p] = step
            yield sign * prices.along(self._direction(change), step, sign * dual) + 0.0

    def _change_of_parameters(self, changes: Any) -> Vector:
        view, change = self._view, np.zeros(self._view.parameter_values.size)
        for key, given in pairs_of(changes, "parameters to their changes"):
            if not view.parameters.has(key):
                raise InputError(view.why_unknown(key, "parameter"))
            view.parameters.add(change, key, given)
        for p in view.dependence.refusals:
            if change[p]:
                raise no_derivative(view.parameters, p, view.dependence.refusals)
        return change

    def _direction(self, change: Vector) -> Direction:
        return self._view.dependence.direction(change, self._view.problem.n, self._view.problem.m)

    def _regular_direction(self, change: Vector) -> Direction:
        """Refuses a direction in which the data's rates do not determine what the solution does."""
        view, direction = self._view, self._direction(change)
        if is_reliable(
            self._neighbourhood,
            direction,
            partial(solve_afresh, self._controls),
            lambda: self.is_differentiable,
            view.dependence.nonlinear_entries(change != 0),
            np.flatnonzero(self._is_users[: view.problem.n]),
        ):
            return direction
        culprits = np.unique(view.dependence.nonlinear_parameters(change != 0))
        raise InputError(
            f"there may be no derivative by {', '.join(map(view.parameters.name, culprits[:3]))}: "
            f"the solution can jump or vanish, since a matrix or a nonlinear function moves {CAUSE}"
        )

    def _weights(self, weights: Any) -> Weights:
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
        for p in view.dependence.nonlinear_parameters(change != 0)[:1]:
            raise InputError(
                f"the path would not be piecewise linear: {view.parameters.name(p)} must move only "
                "linear costs and bounds, and those in proportion to it"
            )
        self._view = view
        self._path = path_from(
            start._neighbourhood.solution, start._direction(change), until, start._controls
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
