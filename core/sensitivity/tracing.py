"""Follows a solution from breakpoint to breakpoint, and proves how the path ends."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.status import LimitReached, Status
from ..base.types import Vector
from ..problem.result import Certificate, Result, Times
from ..settings.controls import Controls
from .basis import Basis
from .directions import Direction
from .solution import ABOVE, Solution, State
from .verdicts import certificate_for, reconsidered, time_scale_of_edge, verified

#: Takes a problem, a start and any limits as keywords, and returns a solver's verified result.
Resolve = Callable[..., Result[Any]]

# The steps over breakpoints that cannot be pivoted through, as shares of the scale of t. The first
# is the least that a solve's tolerance can tell from none.
_SKIP_SHARES = 1e-9, 1e-8, 1e-7, 1e-6, 1e-5
# How far beyond an end its certificate is checked, as a share of the scale of t. The margin is
# then a hundred times the default tolerance.
_PROOF_SHARE = 1e-7
# The most pivots that may move t by less than the shortest skip: about those of a cold solve.
_STALL_PIVOTS = 100
_STALL_PIVOTS_PER_CONSTRAINT = 3
_MAX_CLEAN_UP_PIVOTS = 200  # a longer clean-up gives way to a new solve; empirical
_ENDLESS_CHECK = 100  # times the last breakpoint: where a piece without end is checked
_NO_SOLUTION = Status.INFEASIBLE, Status.UNBOUNDED


class Pieces(NamedTuple):
    """The working set of every piece, as what has changed since the piece before."""

    starts: Vector  # the t at which each piece begins
    lengths: NDArray[np.intp]  # of the three lists, up to and with each piece
    constraints: NDArray[np.intp]
    states: NDArray[np.int8]
    values: Vector

    def working_set(self, t: float) -> tuple[NDArray[np.int8], Vector]:
        size, length = self.lengths[0], self.lengths[np.searchsorted(self.starts, t, "right") - 1]
        latest = np.zeros(size, np.intp)
        np.maximum.at(latest, self.constraints[:length], np.arange(length))
        return self.states[latest], self.values[latest]


class Tracer:
    """Traces one path. `t` is how far it has come, and `state` is the solution there."""

    _basis: Basis
    _states: NDArray[np.int8]  # the working set that was last recorded
    _values: Vector
    _until: float
    _least_scale: float  # of t, which t itself is added to
    _pivot_limit: int  # the count of pivots at which the user's limit is reached
    _stalled_until: float  # the t that must be passed before the budget of pivots is renewed

    def __init__(
        self, solution: Solution, direction: Direction, controls: Controls, resolve: Resolve
    ) -> None:
        self.t, self.state = 0.0, solution.state
        self.certificate: Certificate | None = None
        self._solution, self._direction, self._resolve = solution, direction, resolve
        self._controls, self.monitor = controls, controls.monitor()
        self._starts: list[float] = []
        self._changes: list[tuple[NDArray[np.intp], NDArray[np.int8], Vector]] = []
        self._skips = 0  # since the last piece of some length, each of which lengthens the next

    def run(self, until: float) -> Status:
        """Go as far towards `until` as there is a solution, and return what lies beyond."""
        try:
            status = self._trace(until)
            is_verified = self._verify_last_piece() or self._shorten_last_piece()
            return status if is_verified else self._retreat(status)
        except LimitReached as reached:
            self.certificate = None
            return reached.status

    def pieces(self) -> Pieces:
        """A path that ended before it had a working set has the solution's active set."""
        value, _, basis_status = self._solution.state
        changes = self._changes or [(np.arange(basis_status.size), basis_status, value)]
        constraints, states, values = zip(*changes, strict=True)
        lengths = np.cumsum([part.size for part in constraints])
        lists = map(np.concatenate, (constraints, states, values))
        return Pieces(np.array(self._starts or [0.0]), lengths, *lists)

    def _trace(self, until: float) -> Status:
        basis = self._basis = Basis(self._solution, self.monitor)
        max_iter, size = self._controls.max_iter, self.state.value.size
        limit = self.monitor.total + (10_000 + 100 * size if max_iter is None else max_iter)
        self._pivot_limit, self._until = limit, until
        self._least_scale = min(_time_scale(self._solution, self._direction), until)
        basis.max_clean_up_pivots = _MAX_CLEAN_UP_PIVOTS
        basis.set_rates(self._direction.vectors)
        self._record()
        self._renew_pivot_budget()
        while self.t < until:
            status = self._next_piece()
            if status in _NO_SOLUTION and self._prove(status):
                return status
            if status not in (Status.OPTIMAL, Status.NOT_DEFINITE):
                status = self._skip()
            if status is not Status.OPTIMAL:
                return status
        return Status.OPTIMAL

    def _next_piece(self) -> Status:
        """Pivot at this breakpoint, and go to the next. Other statuses than optimal leave t."""
        basis = self._basis
        if (status := basis.pivot_at_breakpoint(self._until)) is not Status.OPTIMAL:
            return status
        t = basis.advance(self._until)
        if t == math.inf:  # the point stays at the last breakpoint
            self._record()
            self.t = t
            return Status.OPTIMAL
        state = basis.present_state()
        if not (basis.is_optimal() or self._is_solution(t, state)):
            return Status.ILL_CONDITIONED  # a rate that was taken for rounding was real
        self._record()
        self.t, self.state = t, state
        if t > self._stalled_until:
            self._skips = 0
            self._renew_pivot_budget()
        if self.monitor.is_logging(1):
            self.monitor.say(f"{self.monitor.total:6d} pivots: t = {t:.10g}")
        return Status.OPTIMAL

    def _renew_pivot_budget(self) -> None:
        """Give the method a new budget of pivots with which to move t on."""
        budget = _STALL_PIVOTS + _STALL_PIVOTS_PER_CONSTRAINT * self.state.value.size
        self.monitor.iteration_limit = min(self._pivot_limit, self.monitor.total + budget)
        self._stalled_until = self._ahead(_SKIP_SHARES[0], self._least_scale)

    def _ahead(self, share: float, scale: float) -> float:
        """The t that lies ahead by this share of t and a scale, or the end if that is nearer."""
        return min(self.t + share * (self.t + scale or min(self._until, 1.0)), self._until)

    def _record(self) -> None:
        """Begin a piece at t, unless its working set is that of the piece before."""
        states, values = self._basis.states(), self._basis.values()
        changed = np.arange(states.size)
        if self._changes:
            has_moved = (states > ABOVE) & (values != self._values)  # a temporary constraint
            changed = np.flatnonzero((states != self._states) | has_moved)
        if changed.size:
            self._states, self._values = states, values
            self._starts.append(self.t)
            self._changes.append((changed, states[changed], values[changed]))

    def _at(self, t: float, state: State) -> Solution:
        return self._direction.applied(self._solution, t)._replace(state=state)

    def _is_solution(self, t: float, state: State) -> bool:
        return verified(self._at(t, state), self._controls.tol).status is Status.OPTIMAL

    def _prove(self, status: Status) -> bool:
        """Whether the edge that stopped the pivots is a certificate just beyond t."""
        basis, here = self._basis, self._at(self.t, self.state)
        edge = basis.unblocked_edge
        t = self._ahead(_PROOF_SHARE, time_scale_of_edge(status, here, self._direction, edge))
        beyond = self._at(t, basis.state_at(t))
        self.certificate = certificate_for(status, beyond, edge, self._controls.tol)
        return self.certificate is not None

    def _skip(self) -> Status:
        """Go on from a solve a little way ahead, or end with the certificate of that solve.

        Rounded data can split a tie into a cluster of breakpoints whose pivots are all unstable.
        """
        if self.monitor.total >= self._pivot_limit:
            return Status.ITERATION_LIMIT
        start = verified(self._at(self.t, self.state), self._controls.tol)
        for share in _SKIP_SHARES[self._skips :]:
            self._skips += 1
            t = self._ahead(share, self._least_scale)
            ahead = self._at(t, self.state)
            result = self._solve(ahead, start)
            self.monitor.say(f"{self.monitor.total:6d} pivots: t = {t:.10g} is {result.message}")
            if result.status in _NO_SOLUTION:
                self.certificate = result.certificate
                return result.status
            if result.status is Status.OPTIMAL:
                state = ahead.state_of(result)
                self._renew_pivot_budget()
                if self._basis.restart_at(t, state) or t == self._until:
                    self.t, self.state = t, state
                    self._renew_pivot_budget()
                    return Status.OPTIMAL
        return Status.ILL_CONDITIONED

    def _verify_last_piece(self) -> bool:
        """Check the last point on the user's data, and keep the version of it that passes.

        A piece without end is checked well along it.
        """
        t, tol = self.t, self._controls.tol
        if t == math.inf:
            t = _ENDLESS_CHECK * max(self._starts[-1], 1.0)
        elif self._is_solution(t, self.state):
            return True
        last = self._recomputed(t)
        result = verified(last, tol)
        if result.status is not Status.OPTIMAL and self.certificate is None:
            result = self._solve(last, result)
        self.state = last.state_of(result)
        return result.status is Status.OPTIMAL

    def _shorten_last_piece(self) -> bool:
        """Rounding can put a proved end just outside the feasible set. Try the points before it."""
        for share in _SKIP_SHARES if self.certificate else ():
            t = self.t - share * (self.t + self._least_scale)
            if t > self._starts[-1] and self._is_solution(t, state := self._recomputed(t).state):
                self.t, self.state = t, state
                return True
        return False

    def _retreat(self, status: Status) -> Status:
        """Drop the last pieces, twice as many each time, until the path ends on a solution.

        The multipliers may grow without bound as the feasible set vanishes. A certificate stands
        if the path still ends within the longest skip of it.
        """
        reached, count = self.t, 1
        while count < len(self._starts):
            self.t = self._starts[-count]
            del self._starts[-count:], self._changes[-count:]
            self.state = self._recomputed(self.t).state
            if self._is_solution(self.t, self.state):
                break
            count *= 2
        else:
            self.t, self.state = 0.0, self._solution.state
            del self._starts[1:], self._changes[1:]
        if self.certificate and reached <= self._ahead(_SKIP_SHARES[-1], self._least_scale):
            return status
        self.certificate = None
        return Status.ILL_CONDITIONED

    def _recomputed(self, t: float) -> Solution:
        """The point that the recorded working set has at t."""
        self._basis.set_working_set(t, *self.pieces().working_set(t))
        return self._at(t, self._basis.present_state())

    def _solve(self, solution: Solution, start: Result[Any]) -> Result[Any]:
        """Solve with these vectors, in what is left of the time."""
        limits = time_left(self._controls, Times(*self.monitor.times()))
        result = self._resolve(solution.present_problem(), start, **limits)
        if result.status is Status.TIME_LIMIT:
            raise LimitReached(result.status)
        return reconsidered(solution, result, self._controls.tol)


def time_left(controls: Controls, spent: Times) -> dict[str, float]:
    """The controls that limit time, less the seconds that have been spent."""
    limits, clock, cpu = {}, spent.clock_total, spent.total
    for name, used in ("time_limit", clock), ("clock_time_limit", clock), ("cpu_time_limit", cpu):
        if (limit := getattr(controls, name)) is not None and limit >= 0:
            limits[name] = max(limit - used, 0.0)
    return limits


def _time_scale(solution: Solution, direction: Direction) -> float:
    """The change of t that moves the gradient, or the values, by the size of their terms."""
    (g, lower, upper), value = direction.vectors, solution.state.value
    curvature = abs(solution.problem.H.data).max(initial=0.0)
    gradient_terms = curvature * abs(value[: g.size]) + abs(solution.vectors.g)
    pairs = (gradient_terms, g), (value, lower), (value, upper)
    scales = [abs(terms).max() / abs(rate).max() for terms, rate in pairs if rate.any()]
    return float(min(scales, default=math.inf))
