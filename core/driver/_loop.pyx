"""The one loop: it runs a plan's phases, has each candidate verified, and keeps the record."""

from cpython.ref cimport Py_DECREF, PyObject

from ..base._monitor cimport Monitor
from ..verify._verifier cimport Candidate, Verifier

from ..base.status import LimitReached, Status
from . import log
from .outcome import END, Outcome


cdef extern from "Python.h":
    # As `next`, but a generator's end raises no StopIteration, which costs more than some phases.
    int PyIter_Send(object generator, object sent, PyObject** given) except -1
    enum: PYGEN_RETURN

cdef dict OUTCOMES = {
    Status.OPTIMAL: Outcome.OPTIMAL,
    Status.INFEASIBLE: Outcome.INFEASIBLE,
    Status.UNBOUNDED: Outcome.UNBOUNDED,
    Status.ITERATION_LIMIT: Outcome.ITERATION_LIMIT,
    Status.TIME_LIMIT: Outcome.TIME_LIMIT,
}
cdef object OPTIMAL = Status.OPTIMAL, UNPROVED = Status.ILL_CONDITIONED


def drive(state, plan, review=None):
    """Carry out the plan, and return the status. After Ctrl-C, the next solve starts cold.

    `review` makes a second plan, for an answer that is optimal but may not be the one meant.
    """
    cdef Verifier verifier = state.verifier
    verifier.restart()
    state.phases, unproved, solution = [], UNPROVED, None
    state.solves += 1
    try:
        try:
            follow(state, verifier, plan)
            if review is not None and verifier.reopen_if_doubtful():
                follow(state, verifier, review(state))
        except LimitReached as reached:
            unproved = reached.status
        except (FloatingPointError, OverflowError):
            pass
        verifier.measure_answer()
        if verifier.status is OPTIMAL:
            solution = verifier.solution()
    finally:
        state.last, state.start, state.ray = solution, None, None
        state.stage = state.approach = state.iterate = state.latest = None  # to free their memory
    state.status = status = unproved if verifier.status is None else verifier.status
    return status


cdef int follow(state, Verifier verifier, plan) except -1:
    cdef Monitor monitor = state.monitor
    for phase in plan:
        if phase is END:
            break
        state.outcome = run(state, verifier, monitor, phase)
        if verifier.is_finished:
            break
    return 0


cdef object run(state, Verifier verifier, Monitor monitor, phase):
    """Run a phase until it ends, or a final claim of it is proved. Return its outcome."""
    cdef Candidate candidate
    cdef PyObject* given
    cdef str name = phase.__name__
    cdef long long iterations = monitor.total
    cdef double began = monitor.elapsed()
    if monitor.print_level:
        log.phase_begins(state, name)
    outcome = None
    try:
        while not verifier.is_finished:
            if PyIter_Send(phase, None, &given) == PYGEN_RETURN:
                outcome = taken(given) or outcome
                break
            candidate = taken(given)
            candidate.method = name
            outcome = verdict(verifier, candidate) or outcome
            if candidate.point is not None:
                state.latest = candidate
    except LimitReached as reached:
        outcome = OUTCOMES[reached.status]
        raise
    except (FloatingPointError, OverflowError):
        outcome = Outcome.OVERFLOW
        raise
    finally:
        phase.close()
        record = name, monitor.total - iterations, monitor.elapsed() - began, outcome
        state.phases.append(record)
        if monitor.print_level and outcome:
            log.phase_ends(state, *record)
    return outcome


cdef inline object taken(PyObject* owned):
    """The object, whose reference passes to the caller."""
    result = <object> owned
    Py_DECREF(result)
    return result


cdef object verdict(Verifier verifier, Candidate candidate):
    """None if it claims nothing."""
    if verifier.offer(candidate):
        return OUTCOMES[candidate.claim]
    if candidate.evidence is not None:
        return Outcome.UNPROVED
    if candidate.claim is not None:
        return Outcome.ROUNDING_LIMIT if verifier.is_at_rounding_limit else Outcome.REJECTED
