"""Finds the multiplier λ at which the Lagrangian's minimiser solves the problem.

The Lagrangian is the objective plus λ(½x'Qx + ½‖u‖² + a'x), with u = Fx + h. The value in brackets
falls as λ grows. A constraint needs it to equal the bound. A penalty w‖u‖ needs λ‖u‖ = w, since
‖u‖ is the least of ‖u‖²/2s + s/2 over s > 0.

Each step goes to the root of a secular model, if that lies within a bracket. The limits λ = 0 and
λ = ∞ are QPs of their own, which are solved only when the steps keep heading for them.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

from ..base.status import Status
from .certificates import Prover
from .points import Iterate, Verdict
from .secular import Sample, SecularModel, tangents_meet
from .subproblems import Subproblems
from .terms import Term
from .verifier import Verifier

MAX_STEPS = 100  # bisection alone would need about 60
ROOT_TOL = 1e-13  # a relative excess that leaves only rounding to gain
MIN_WIDTH = 1e-15  # a bracket's relative width at which it cannot be split
STRIDE = 10.0  # the largest factor between steps before there is a bracket, at first; empirical
_MAX_STRIDES = 12  # of growing length, which cover 40 orders of magnitude
_BLEND_WIDTH = (
    1e-8  # a bracket's relative width at which its ends are blended, whatever their faces
)
_MIN_STEP = 1e-12  # relative; it grows tenfold whenever it is needed, to get across the root

#: The next multiplier to try, or the end of the search.
Step = float | Verdict


class Search(ABC):
    """The multiplier lies between `_floor` and `_ceiling`.

    `_low` and `_high` are the nearest samples whose multipliers are too small and too large.
    Verdicts are on the `stated` term, if the one that is searched only stands in for it.
    """

    def __init__(self, qps: Subproblems, term: Term, stated: Term | None = None) -> None:
        qps.load(qps.problem, term)
        self.verifier, self._qps, self._term = Verifier(qps, stated or term), qps, term
        self._prover = Prover(qps, stated or term, self.verifier)
        self._samples: list[Sample] = []
        self._low: Sample | None = None
        self._high: Sample | None = None
        self._floor, self._ceiling = 0.0, math.inf
        self._widths: list[float] = []  # the logarithms of the brackets' ratios
        self._strides, self._min_step = 0, _MIN_STEP

    def run(self) -> Verdict:
        qps, step = self._qps, self._first_step()
        for _ in range(MAX_STEPS):
            if isinstance(step, Verdict):
                return step
            if qps.session.monitor.print_level:
                qps.session.monitor.say(f"Multiplier {step:.16g}")
            found = qps.lagrangian(step)
            if found.status is Status.INFEASIBLE:
                return self._prover.infeasibility(found.point)
            if found.status is Status.UNBOUNDED:
                step = self._after_ray(found)
                continue
            x, u = found.point[:2]
            value = qps.operators.squares(x, u) + float(self._term.a @ x)
            sample = Sample(step, qps.objective(x), value, found.point)
            qps.samples, qps.multiplier = [*qps.samples[-1:], sample], step
            step = self._take(sample) or self._next_step()
        return step if isinstance(step, Verdict) else self._conclude(found.point)

    def _first_step(self) -> Step:
        """The last search's samples are free, if only the bound or the weight has changed."""
        qps = self._qps
        if qps.at_limit and (verdict := self._at_solvable_limit()):
            return verdict
        qps.at_limit = False
        for sample in qps.samples:
            if verdict := self._take(sample):
                return verdict
        return self._next_step() if self._samples else qps.multiplier or self._first_guess()

    def _take(self, sample: Sample) -> Verdict | None:
        """Narrow the bracket, and offer whatever may now be the solution."""
        self._samples.append(sample)
        self._qps.session.latest = point = self._stated(sample.point)
        excess = self._excess(sample)
        if excess > 0 and sample.multiplier >= self._floor:
            self._low, self._floor = sample, sample.multiplier
        elif excess <= 0 and sample.multiplier <= self._ceiling:
            self._high, self._ceiling = sample, sample.multiplier
        if abs(excess) <= ROOT_TOL * self._size(sample) and (verdict := self.verifier.offer(point)):
            return verdict
        return self._blend() or self._from_sample(sample)

    def _next_step(self) -> Step:
        last = self._samples[-1]
        if len(self._samples) == 1:
            step: Step = last.multiplier * min(max(self._first_ratio(last), 1 / STRIDE), STRIDE)
        elif self._floor > 0 and self._ceiling < math.inf:
            step = self._within_bracket()
        else:
            step = self._towards_limit()
        if isinstance(step, Verdict):
            return step
        if abs(step - last.multiplier) < self._min_step * last.multiplier:
            step = last.multiplier * (1 + math.copysign(self._min_step, self._excess(last)))
            self._min_step = min(10 * self._min_step, 0.1)
        if self._floor < step < self._ceiling:
            return step
        middle = math.sqrt(self._floor * self._ceiling)
        return middle if 0 < middle < math.inf else self._conclude(last.point)

    def _towards_limit(self) -> Step:
        """There is no bracket yet: take the model's root, or a stride if that is further."""
        last, stride = self._samples[-1], STRIDE ** (1 + self._strides / 2)
        is_rising = self._excess(last) > 0
        near = self._floor if is_rising else self._ceiling
        far = near * stride if is_rising else near / stride
        if root := self._root(self._samples[-2], last, min(near, far), max(near, far)):
            return root
        self._strides += 1
        if self._strides == 2:
            verdict = self._at_infinity() if is_rising else self._at_zero()
            if verdict := verdict or self._from_sample(last):
                return verdict
        return self._conclude(last.point) if self._strides > _MAX_STRIDES else far

    def _within_bracket(self) -> Step:
        """The model's root while that converges. Otherwise seek a jump, or halve the bracket."""
        floor, ceiling, low, high = self._floor, self._ceiling, self._low, self._high
        if ceiling - floor <= MIN_WIDTH * ceiling:
            return self._conclude(self._samples[-1].point)
        middle, widths, recent = math.sqrt(floor * ceiling), self._widths, self._samples[-3:]
        widths.append(math.log(ceiling / floor))
        if len(widths) <= 2 or abs(self._excess(recent[-1])) <= abs(self._excess(recent[0])) / 4:
            root = self._root(recent[-2], recent[-1], floor, ceiling)
            return root or (low and high and self._root(low, high, floor, ceiling)) or middle
        may_jump = self._term.a.any() and widths[-1] <= widths[-3] / 2
        tie = tangents_meet(low, high) if low and high and may_jump else middle
        return min(max(tie, floor), ceiling) if tie > 0 else middle

    def _root(self, first: Sample, second: Sample, low: float, high: float) -> float | None:
        model = SecularModel(first, second, not self._qps.operators.has_H)
        root = self._root_of(model, low, high)
        return root if low <= root <= high else None

    def _blend(self) -> Verdict | None:
        """Offer the point between the bracket's ends that has no excess, if it may be optimal.

        With a linear objective, the optimality conditions on one face are linear in x, 1/λ and
        the multipliers over λ. With any other, the error is of the second order in the width.
        """
        if not (self._low and self._high):
            return None
        qps, low, high = self._qps, self._low.point, self._high.point
        left, right, is_one_face = low.multiplier, high.multiplier, low.shares_face_with(high)
        width = 1 - left / right
        if not (is_one_face or width <= _BLEND_WIDTH):
            return None
        dx, du = high.x - low.x, high.u - low.u
        curvature = self._curvature(qps.operators.squares(dx, du), 1 / right - 1 / left)
        t = _zero_of_parabola(self._excess(self._low), self._excess(self._high), curvature)
        if qps.operators.has_H and t * (1 - t) * width * width > ROOT_TOL:
            return None
        multiplier = 1 / ((1 - t) / left + t / right)
        share = t * multiplier / right
        dual, v = low.dual + share * (high.dual - low.dual), low.v + share * (high.v - low.v)
        point = Iterate(low.x + t * dx, low.u + t * du, dual, low.basis_status, v, multiplier)
        return self._offer(point if is_one_face else qps.on_face(point))

    def _offer(self, point: Iterate) -> Verdict | None:
        return self.verifier.offer(self._stated(point))

    def _offer_limit(self, point: Iterate) -> Verdict | None:
        """If it passes, the next search tries this limit first."""
        if verdict := self._offer(point):
            self._qps.forget(at_limit=True)
        return verdict

    def _conclude(self, last: Iterate) -> Verdict:
        return self.verifier.conclude(self._stated(last))

    def _from_sample(self, sample: Sample) -> Verdict | None:
        """Offer a solution that is no root of the excess, if this sample points to one."""
        return None

    def _stated(self, point: Iterate) -> Iterate:
        """With the multiplier that the term has, in the place of λ."""
        return point

    @abstractmethod
    def _excess(self, sample: Sample) -> float:
        """Positive if the multiplier is too small."""

    @abstractmethod
    def _size(self, sample: Sample) -> float:
        """That of the terms of the excess."""

    @abstractmethod
    def _curvature(self, squares: float, inverse_change: float) -> float:
        """That of the excess along a step, from its ½x'Qx + ½‖u‖² and the change in 1/λ."""

    @abstractmethod
    def _root_of(self, model: SecularModel, low: float, high: float) -> float:
        """Where the model has no excess. Only a root between `low` and `high` will be used."""

    @abstractmethod
    def _first_guess(self) -> float:
        """A multiplier from the sizes of the data."""

    @abstractmethod
    def _first_ratio(self, sample: Sample) -> float:
        """The factor by which to change the multiplier, on the evidence of one sample."""

    @abstractmethod
    def _after_ray(self, found: Verdict) -> Step:
        """What to do when the Lagrangian is unbounded."""

    @abstractmethod
    def _at_zero(self) -> Verdict | None:
        """Look at the limit of small multipliers."""

    @abstractmethod
    def _at_infinity(self) -> Verdict | None:
        """Look at the limit of large multipliers."""

    @abstractmethod
    def _at_solvable_limit(self) -> Verdict | None:
        """Look at the one of those two that can be the solution."""


def _zero_of_parabola(start: float, end: float, curvature: float) -> float:
    """In [0, 1], over which it falls from a positive `start` to `end`."""
    slope = end - start - curvature
    divisor = math.sqrt(max(slope * slope - 4 * curvature * start, 0.0)) - slope
    return min(2 * start / divisor, 1.0) if divisor > 0 else 1.0
