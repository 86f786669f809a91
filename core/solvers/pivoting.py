"""What QPA, LPB and CRO share: each ends on a working set, of which there is more to say."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..base.status import InputError, Status
from ..problem import Problem
from ..problem._point import Point
from ..problem.result import InformT, Result, Start
from ..sensitivity.factors import SharedFactors, factors_in
from ..sensitivity.neighbourhood import Neighbourhood
from ..sensitivity.sensitivity import Sensitivity
from ..sensitivity.solution import Solution
from ..settings.controls import Controls
from ..verify._verifier import Candidate
from .base import ControlsT, Solver


class PivotingSolver(Solver[ControlsT, InformT]):
    """A solver that can end on a working set, and so go on from it."""

    def sensitivity(self) -> Sensitivity:
        """Find how the last solution changes with the data, reusing this solver's factors.

        Returns
        -------
        Sensitivity
            As from `galahad_plugin.sensitivity`. Later solves do not affect it.
        """
        around = self._neighbourhood()
        quiet = {k: v for k, v in self._keywords.items() if k not in Controls.OF_LOG}
        solve = partial(_solve_afresh, type(self), quiet, around.solution.is_convex)
        return Sensitivity(around, None, solve)

    def _forget(self, start: Point | None = None) -> None:
        """The next solve starts cold, or from this point. What depends on the matrices stays."""
        with self._lock:
            self._state.last = Candidate(None, start) if start else None

    def _neighbourhood(self) -> Neighbourhood:
        with self._lock:
            state, solves = self._state, self._state.solves
            if self._problem is None:
                message = "sensitivity needs a solution: call solve first"
                raise InputError(message, Status.CALL_ORDER)
            if state.last is None:
                message = "sensitivity needs an optimal solution, but the last solve found none"
                raise InputError(message, state.status or Status.ILL_CONDITIONED)
            point, is_convex = state.last.point, bool(state.is_convex)
            solution = Solution.of_point(state.problem, state.data, point, is_convex)
            solve = factors_in(state, solution)
            factors = solve and SharedFactors(solve, self._lock, lambda: state.solves == solves)
            return Neighbourhood(solution, factors)


def _solve_afresh(
    kind: type[Solver[Any, Any]],
    keywords: dict[str, Any],
    is_convex: bool,
    problem: Problem,
    start: Start,
) -> Result[Any]:
    """The start is only to choose among local minimisers. CRO would ask for its multipliers."""
    solver = kind(**keywords)
    solver._may_have_unused = False  # the user has been told of those
    return solver._solve(problem, None if is_convex else start)
