"""The dense dual method as a phase. Its problems are so small that Python's overhead would show."""

from libc.math cimport INFINITY

from ...base._monitor cimport Monitor
from ...methods.dense._cost cimport affordable_pivots
from ...methods.dense._dual cimport CONFLICT, NOT_DEFINITE, SOLVED, TOO_LONG
from ...problem._data cimport ProblemData
from ...problem._point cimport Point
from ...reduce._stack cimport Stack
from ...verify._verifier cimport Candidate, Verifier

from ...base.status import LimitReached, Status
from ...methods.dense._method import DenseMethod
from ..outcome import Outcome

cdef object OPTIMAL = Status.OPTIMAL


cdef class DenseStage:
    """The problem with merged rows, and the dense factors. Scaling would not change the pivots."""

    cdef Stack stack
    cdef readonly object method
    cdef double cold_pivots  # that cost as much as a sparse solve, or zero if none should be made

    cdef int prepare(self, ProblemData data, Monitor monitor, double tol) except -1:
        self.stack = Stack.__new__(Stack, data).merged(tol)
        self.method = DenseMethod(self.stack.steps[0], monitor, tol)
        return 0

    cdef Candidate solution(self):
        cdef Candidate found = Candidate(self.stack, self.method.report(), OPTIMAL)
        found.is_independent, found.holder = True, self  # keywords are slow to parse
        return found


def suits_dense(s):
    """Whether dense pivots should beat the sparse methods. It is decided once for the matrices."""
    return stage_of(s).cold_pivots > 0


def dense_dual(s, Candidate start, double limit):
    """Goldfarb and Idnani's method, for a positive definite H, from the start's working set."""
    cdef DenseStage stage = stage_of(s)
    cdef double pivots = limit * stage.cold_pivots
    if stage.method is None:
        stage.prepare(s.data, s.monitor, s.tol)
    if stage.stack.load() is not None:
        return Outcome.NOT_USED
    try:
        if start is not None and start.holder is stage:
            ending = stage.method.resume(pivots)
        else:
            ending = stage.method.start(start and stage.stack.apply(start.point), pivots)
    except LimitReached:
        yield Candidate(stage.stack, stage.method.report())
        raise
    if ending == SOLVED:
        s.is_convex = True
        yield stage.solution()
    elif ending == CONFLICT:
        yield Candidate(stage.stack, stage.method.report())
        yield Candidate(stage.stack, None, Status.INFEASIBLE, stage.method.evidence())
    elif ending == NOT_DEFINITE:
        stage.method, stage.cold_pivots = None, 0
        return Outcome.NOT_DEFINITE
    else:
        return Outcome.WORK_LIMIT if ending == TOO_LONG else Outcome.STALLED


def solve_tiny(ProblemData data, Monitor monitor, double tol):
    """The same from cold in one call, without a solver object, whose upkeep would cost as much.

    Returns the verifier and the record if the answer is optimal, and otherwise None.
    """
    cdef DenseStage stage = DenseStage.__new__(DenseStage)
    cdef double pivots = affordable_pivots(data, None), began = monitor.elapsed()
    if pivots <= 0:
        return None
    stage.prepare(data, monitor, tol)
    if stage.stack.load() is not None or stage.method.start(None, pivots) != SOLVED:
        return None
    cdef Verifier verifier = Verifier(data, tol)
    cdef Candidate candidate = stage.solution()
    candidate.method = "dense_dual"
    if not verifier.offer(candidate) or verifier.has_huge_multipliers():
        return None
    return verifier, [(candidate.method, monitor.total, monitor.elapsed() - began, "optimal")]


cdef DenseStage stage_of(s):
    cdef DenseStage stage = s.kept.get(DenseStage)
    cdef Point last
    if stage is None:
        stage, last = DenseStage.__new__(DenseStage), s.last and s.last.point
        is_forced = s.depth > 0 or s.controls.dense is True
        stage.cold_pivots = INFINITY if is_forced else affordable_pivots(s.data, last)
        s.kept[DenseStage] = stage
    return stage
