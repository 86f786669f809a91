"""All that a plan and its phases can see. A solver object has one, which outlasts its solves."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..base._monitor import Monitor
from ..base.status import Status
from ..linalg.systems._regularised import RegularisedSystem
from ..methods.interior.method import Approach
from ..problem import Problem
from ..problem._data import ProblemData
from ..verify._verifier import Candidate, Verifier
from .outcome import Outcome, Plan
from .stage import Options, Stage

_NONE: Any = None  # for a field that a phase sets before any other reads it


class State:
    """`controls` are those of the solver. A subproblem has none, and a `depth` above zero."""

    # These last for the solver's life.
    last: Candidate | None = None  # the last solve's solution, unless that was not optimal
    lender: RegularisedSystem | None = None  # the symbolic analysis of earlier matrices
    solves = 0  # so that whoever borrows the factors can tell when they have changed

    # These last for as long as the matrices do.
    data: ProblemData
    whole: Stage | None = None  # the user's problem, only merged and scaled
    presolved: Stage | None = None  # the last that was made
    cold_simplex_work: float  # infinite if that gave way to the interior point, and zero if unknown
    is_convex: bool | None  # None until that has been tested

    # These belong to one solve.
    start: Candidate | None = None  # the user's
    outcome: Outcome  # of the last phase
    stage: Stage = _NONE  # the one that the sparse methods are working on
    approach: Approach  # the interior point's run
    iterate: Candidate = _NONE  # its best iterate
    ray: Candidate | None = None  # a direction that looked unbounded, as the values of a point
    latest: Candidate  # the last point that any phase has yielded
    phases: list[tuple[str, int, float, str]]  # the record
    status = Status.ILL_CONDITIONED  # once the solve has ended

    def __init__(self, monitor: Monitor, controls: Any = None, depth: int = 0) -> None:
        self.monitor, self.controls, self.depth = monitor, controls, depth
        self.lasting: dict[type, Any] = {}  # methods that go on from one matrix to the next

    def load(self, problem: Problem, data: ProblemData, options: Options) -> None:
        """Take a problem with new matrices. The vectors in `data` may change between solves."""
        if self.last and self.data.H.nnz and not data.H.nnz:
            self.last = None  # a QP's solution is far from any basis of an LP
        self.problem, self.data, self.options, self.tol = (
            problem,
            data,
            options,
            options.pivoting.tol,
        )
        self.verifier = Verifier(data, self.tol, options.tolerances, options.wants_vertex)
        self.kept: dict[type, Any] = {}  # methods that need no stage, with their factors
        if self.whole:
            self.lender = self.whole.interior.system
        self.whole = self.presolved = self.is_convex = None
        self.cold_simplex_work = 0.0
        point = self.last.point if self.last else None
        fits = point and (point.n, point.size) == (data.n, data.size)
        self.last = Candidate(None, point) if fits else None

    @property
    def is_optimal(self) -> bool:
        """Whether the verifier has accepted a point, even if the plan still looks for a better."""
        return self.verifier.status is Status.OPTIMAL


Planner = Callable[[State], Plan]
