"""Solving by name, for a model that may have norms or a quadratic constraint."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..base.status import InputError
from ..problem import Problem
from ..problem.result import Result
from ..settings import foreign
from ..solvers.by_name import SolverCache, check_structure
from .solver import NO_SOFT, QCQP
from .squaring import Squaring, is_whole_objective
from .terms import NormPenalty, Term

_ONE_CONE = "one norm or quadratic constraint"


class ConeCache(SolverCache):
    """A `SolverCache` that takes terms too."""

    _squaring: Squaring | None = None

    def solve_with(
        self,
        terms: Sequence[Term],
        algorithm: str | None,
        problem: Problem,
        options: Mapping[str, Any],
    ) -> Result[Any]:
        """There is at most one term, beside a norm that is the whole objective."""
        if not options.get("solve_qp", True):
            raise InputError(NO_SOFT)
        norm = next((term for term in terms if isinstance(term, NormPenalty)), None)
        may_search = algorithm in ("QPA", None)
        if norm and (len(terms) > 1 or not may_search) and is_whole_objective(problem):
            check_structure(algorithm or "QPA", problem, None)
            others = [term for term in terms if term is not norm]
            if not (self._squaring and self._squaring.fits(problem, norm)):
                self._squaring = Squaring(problem, norm)
            square, others = self._squaring.squared(problem, norm, others)
            result = self.solve_with(others, algorithm, square, options)
            return self._squaring.restored(result, problem, norm, self._solver.controls.tol)
        if not terms:
            return self.solve(algorithm, problem, options)
        if len(terms) > 1:
            raise too_many_cones(len(terms), "a conic solver")
        if not may_search:
            raise InputError(f"{algorithm} takes no norm or quadratic constraint: QPA takes one")
        self._prepare(QCQP, "QPA", foreign.flattened(options))
        self._last = None  # it is no start for another algorithm
        solver: QCQP = self._solver
        return solver.solve(problem, terms[0])


def too_many_cones(count: int, solver: str) -> InputError:
    return InputError(f"this model has {count} cones, but may have only {_ONE_CONE}: use {solver}")


def not_for_cones(feature: str, culprit: str) -> str:
    """The message for what only LPs and QPs can have."""
    return f"{feature} cannot take a norm or a quadratic constraint, such as {culprit}"
