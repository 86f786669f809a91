"""One-sided shadow prices, which differ where the active constraints are dependent."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..base.status import InputError, Status
from .basis import Basis
from .derivatives import change_along
from .directions import Direction
from .solution import LOWER, UPPER, Solution, Vectors

# A bound this close to an end of its range, relative to the largest value, may be at a tie. It is
# ten times the default tolerance, and a larger one would only cost time.
_TIE_TOL = 1e-8
_SAME_PRICE_TOL = 1e-9  # the relative difference that rounding explains; the default tolerance
_ROUNDING = 1e-14  # of a multiplier that should be zero, relative to the largest
# The most pivots and searches, times n + m, for one report: a few seconds' worth. All the prices
# of pds-06 would take 300 times as long as its ranges.
_WORK_LIMIT = 5e7
_WITHOUT_SOLUTION = {Status.INFEASIBLE: math.inf, Status.UNBOUNDED: -math.inf}


class OneSidedPrices:
    """Rates of the objective that is minimised, as a datum falls (step -1) or rises (step 1).

    One is infinite if that move leaves no solution, and NaN if it is not found. One that agrees
    with the `usual` multiplier is returned as exactly that.
    """

    def __init__(self, solution: Solution) -> None:
        self._solution, (value, multiplier, _) = solution, solution.state
        self._tie = _TIE_TOL * (1 + abs(value).max())
        self._noise = _ROUNDING * abs(multiplier).max()
        self._pivots_left = _WORK_LIMIT / value.size

    def by_bound(self, k: int, side: int, step: int, room: float, usual: float) -> float:
        """For one side of constraint k, which has `room` to move with the same working set."""
        if room > self._tie:
            return usual
        if self._pivots_left <= 0:
            return math.nan
        g, lower, upper = self._solution.vectors
        is_equality, rates = lower[k] == upper[k], np.zeros((2, lower.size))
        rates[:, k] = step * (is_equality or side == LOWER), step * (is_equality or side == UPPER)
        if (status := self._enter(Vectors(np.zeros(g.size), *rates))) is not Status.OPTIMAL:
            return step * _WITHOUT_SOLUTION.get(status, math.nan)
        _, multiplier, basis_status = self._basis.present_state()
        holds = is_equality or side * basis_status[k] > 0
        return self._snapped(float(multiplier[k]) * holds, usual)

    def along(self, direction: Direction, step: int, usual: float) -> float:
        """For a parameter, whose step moves the vectors in this direction."""
        is_crossing = (direction.widening(self._solution) < 0).any()
        status = Status.INFEASIBLE if is_crossing else self._enter(direction.vectors)
        if status is not Status.OPTIMAL:
            return step * _WITHOUT_SOLUTION.get(status, math.nan)
        change = change_along(direction, 1, self._basis.present_state(), self._basis.solve)
        return self._snapped(step * change.obj, usual)

    def _enter(self, rates: Vectors) -> Status:
        """Pivot to a working set that stays optimal at these rates.

        Each set on the way is optimal for the data as they are, so a search starts from the last.
        """
        if self._pivots_left <= 0:
            return Status.ITERATION_LIMIT
        try:
            basis = self._basis
        except InputError as error:
            self._pivots_left = 0
            return error.status
        basis.reset_limits()
        basis.set_rates(rates)
        status = basis.pivot_at_breakpoint()
        self._pivots_left -= 1 + basis.pivot_count
        if status is Status.OPTIMAL:
            basis.recompute_solution()
        elif status not in _WITHOUT_SOLUTION:
            del self._basis
        return status

    def _snapped(self, price: float, usual: float) -> float:
        is_usual = math.isclose(price, usual, rel_tol=_SAME_PRICE_TOL, abs_tol=self._noise)
        return usual if is_usual else price

    @cached_property
    def _basis(self) -> Basis:
        return Basis(self._solution)
