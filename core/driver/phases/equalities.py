"""The phases of EQP and RQS, which take only equalities and work on the user's own problem."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ...base._matrix import Matrix
from ...base.status import LimitReached, Status
from ...base.types import Vector
from ...methods.null_space.method import Minimum, NullSpaceMethod
from ...methods.secular.equation import SecularEquation
from ...methods.secular.pencil import Pencil
from ...methods.secular.target import Target
from ...problem._point import Point
from ...reduce._stack import Stack
from ...verify._measurement import Measurement
from ...verify._verifier import Candidate
from ..outcome import Outcome, Phase, interruptible
from ..state import State

_REFINEMENTS = 3  # Newton steps on RQS's answer, at the most; empirical


class Regularisation(NamedTuple):
    """RQS's term (σ/p)(x'Mx)^(p/2). None stands for the identity."""

    sigma: float
    p: float
    M: Matrix | None

    def target(self) -> Target:
        return Target(self.sigma, 1 / (self.p - 2))

    def at(self, x: Vector) -> tuple[float, float, Vector]:
        """The norm of x, the multiplier λ that goes with it, and the term's gradient λMx."""
        Mx = x if self.M is None else self.M.to_scipy() @ x
        with np.errstate(over="ignore", invalid="ignore"):
            norm = math.sqrt(max(float(x @ Mx), 0.0))
            multiplier = self.target().multiplier(norm)
            return norm, multiplier, multiplier * Mx


def projected_cg(s: State) -> Phase:
    """The method of EQP's manual: a feasible point, then a minimisation in the null space of A."""
    problem, stack, found = s.problem, Stack(s.data), Measurement(s.data)
    method = s.kept.get(NullSpaceMethod) or NullSpaceMethod(problem, s.controls, s.monitor)
    s.kept[NullSpaceMethod], (g, lower, _, _) = method, s.data.vectors()
    b, none = lower[problem.n :], np.zeros(problem.m)
    x = method.nearest_feasible(s.start.point.fields()[0] if s.start else np.zeros(problem.n), b)
    found.take(feasible := _point(x, none, method.independent))
    s.monitor.say(f"Feasibility phase: relative residual {found.primal:.1e}")
    yield Candidate(stack, feasible, is_best=True)
    if not found.is_feasible(s.tol, s.options.tolerances[3] if s.options.tolerances else 0):
        yield Candidate(stack, None, Status.INFEASIBLE, _point(x, method.conflict(x, b)))
        return None
    minimum = s.kept[Minimum] = method.minimise(problem.H @ x + g)
    s.monitor.say(f"Optimality phase: {s.monitor.cg_iterations} CG iterations")
    if minimum.ray is not None:
        s.ray = Candidate(stack, _point(minimum.ray, none))
        yield Candidate(stack, feasible, Status.UNBOUNDED, s.ray.point)
        return None
    x, force = x + minimum.s, minimum.multiplier * minimum.s
    point = _point(x, method.multipliers(problem.H @ x + g + force), method.independent)
    yield Candidate(stack, point, Status.OPTIMAL, is_best=True, force=force)
    if minimum.out_of_steps and s.controls.cg_maxit >= 0:
        raise LimitReached(Status.ITERATION_LIMIT)
    return None


def secular_equation(s: State, term: Regularisation) -> Phase:
    """The method of RQS's manual, which finds the multiplier λ by factorizations of H + λM."""
    controls, stack, pencil = s.controls, Stack(s.data), _pencil(s, term)
    if controls.initialize_approx_eigenvector:
        pencil.eigenvector = None
    equation = SecularEquation(pencil, s.data.vectors()[0], term.target(), controls)
    s.kept[SecularEquation] = equation

    def candidate(may_claim: bool) -> Candidate:
        """H + λM was found definite at the equation's λ, so x's own must not be far below that."""
        _, own, force = term.at(equation.x)
        slack = s.tol * max(own, pencil.grain, 1e-90)
        is_global = own >= -pencil.least or equation.multiplier - own <= slack
        claim = Status.OPTIMAL if may_claim and is_global else None
        return Candidate(stack, _point(equation.x, equation.y), claim, is_best=True, force=force)

    s.monitor.say("  iter            lower bound            upper bound         |x|_M")
    first = controls.initial_multiplier if controls.use_initial_multiplier else pencil.shift
    for attempt in range(1 + _REFINEMENTS):
        action = equation.refine if attempt else partial(equation.solve, first)
        yield from interruptible(action, partial(candidate, may_claim=False))
        yield candidate(may_claim=True)
    return Outcome.REJECTED


def _pencil(s: State, term: Regularisation) -> Pencil:
    """That of earlier matrices lends its analysis and its approximate eigenvector."""
    if Pencil not in s.kept:
        problem, earlier, dense = s.problem, s.lasting.get(Pencil), s.controls.dense_factorization
        M = sp.eye_array(problem.n, format="csc") if term.M is None else term.M.to_scipy()
        pencil = Pencil(problem.H, M, problem.A, s.monitor, dense, earlier)
        pencil.system.refinements = s.controls.itref_max
        if earlier and earlier.M.shape == M.shape:
            pencil.eigenvector = earlier.eigenvector
        s.kept[Pencil] = s.lasting[Pencil] = pencil
    return s.kept[Pencil]


def _point(x: Vector, y: Vector, in_use: Any = True) -> Point:
    """`in_use` marks the rows that were not removed as dependent."""
    point = Point(x.size, x.size + y.size)
    none = np.zeros(x.size)
    point.write(
        np.concatenate([x, y]),
        np.concatenate([none, y]),
        np.concatenate([none, np.where(y < 0, 1, -1) * in_use]),
    )
    return point
