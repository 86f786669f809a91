"""How a phase ends, and the types that plans and phases have."""

from collections.abc import Callable, Generator, Iterator
from enum import StrEnum
from typing import TypeVar

from ..base.status import LimitReached
from ..verify._verifier import Candidate

T = TypeVar("T")


class Outcome(StrEnum):
    """The values are public: they stand in `inform.phases` and in the log."""

    # The verifier's verdict on what the phase claimed.
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    REJECTED = "rejected"
    UNPROVED = "unproved"  # its certificate was rejected
    ROUNDING_LIMIT = "rounding limit"  # rejected only because its sums round by over 1e-6

    # The phase's own account.
    DONE = "done"
    NOT_USED = "not used"
    NEAR_SOLUTION = "near a solution"  # the interior point pauses, and can go on
    CONVERGED = "converged"
    DIVERGED = "diverged"
    STALLED = "stalled"
    FAR_FROM_ORIGIN = "far from the origin"
    WRONG_ACTIVE_SET = "wrong active set"
    INEXACT = "inexact"
    NOT_DEFINITE = "not definite"
    FEASIBLE = "feasible"
    NO_RAY = "no ray"
    WORK_LIMIT = "work limit"

    # These end the solve.
    ITERATION_LIMIT = "iteration limit"
    TIME_LIMIT = "time limit"
    OVERFLOW = "overflow"


#: The method has solved its own problem, whatever the verifier has made of that.
SOLVED = Outcome.OPTIMAL, Outcome.REJECTED, Outcome.ROUNDING_LIMIT

#: A method or a transformation at work. It yields candidates, and returns its outcome, or None if
#: that is the verdict on its last claim. The name of its function is its name in the record.
Phase = Generator[Candidate, None, Outcome | None]

#: A plan yields phases that have not begun. It is dropped as soon as a final claim is proved, or
#: when it yields END.
Plan = Iterator[Phase | None]
END = None


def interruptible(
    action: Callable[[], T], progress: Callable[[], Candidate]
) -> Generator[Candidate, None, T]:
    """Do the action. If one of the user's limits cuts it short, first yield how far it got."""
    try:
        return action()
    except LimitReached:
        yield progress()
        raise
