"""The one loop: it runs a plan's phases, has each candidate verified, and keeps the record."""

from ..base._monitor cimport Monitor
from ..verify._verifier cimport Candidate, Verifier

from ..base.status import LimitReached, Status
from . import log
from .outcome import END, Outcome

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
            follow(state, plan)
            if review is not None and verifier.reopen_if_doubtful():
                follow(state, review(state))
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


cdef int follow(state, plan) except -1:
    cdef Verifier verifier = state.verifier
    for phase in plan:
        if phase is END:
            break
        state.outcome = run(state, phase)
        if verifier.is_finished:
            break
    return 0


cdef object run(state, phase):
    """Run a phase until it ends, or a final claim of it is proved. Return its outcome."""
    cdef Verifier verifier = state.verifier
    cdef Monitor monitor = state.monitor
    cdef Candidate candidate
    cdef str name = phase.__name__
    cdef long long iterations = monitor.total
    cdef double began = monitor.elapsed()
    if monitor.print_level:
        log.phase_begins(state, name)
    outcome = None
    try:
        while not verifier.is_finished:
            candidate = next(phase)
            candidate.method = name
            outcome = verdict(verifier, candidate) or outcome
            if candidate.point is not None:
                state.latest = candidate
    except StopIteration as ending:
        outcome = ending.value or outcome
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


cdef object verdict(Verifier verifier, Candidate candidate):
    """None if it claims nothing."""
    if verifier.offer(candidate):
        return OUTCOMES[candidate.claim]
    if candidate.evidence is not None:
        return Outcome.UNPROVED
    if candidate.claim is not None:
        return Outcome.ROUNDING_LIMIT if verifier.is_at_rounding_limit else Outcome.REJECTED
