"""How a solve ends."""

from enum import IntEnum


class Status(IntEnum):
    """How a solve ended, with the values of GALAHAD's exit codes.

    A result is OPTIMAL, INFEASIBLE or UNBOUNDED only if that was verified on the original data.
    ILL_CONDITIONED, TINY_STEP, ITERATION_LIMIT and TIME_LIMIT come with the best point found.

    Examples
    --------
    >>> gp.qpa(gp.Problem(A=[[1]], c_l=2, x_u=1)).status
    <Status.INFEASIBLE: -5>
    """

    OPTIMAL = 0
    BAD_INPUT = -3
    INCONSISTENT_BOUNDS = -4
    INFEASIBLE = -5
    UNBOUNDED = -7
    ANALYSIS_FAILED = -9
    FACTORIZATION_FAILED = -10
    SOLVE_FAILED = -11
    UNSYMMETRIC_FACTORIZATION_FAILED = -12
    UNSYMMETRIC_SOLVE_FAILED = -13
    PRECONDITIONER_FAILED = -14
    NOT_DEFINITE = -15
    ILL_CONDITIONED = -16
    TINY_STEP = -17
    ITERATION_LIMIT = -18
    TIME_LIMIT = -19
    UPPER_TRIANGLE_ENTRY = -23
    CALL_ORDER = -25


MESSAGES = {
    Status.OPTIMAL: "optimal",
    Status.INFEASIBLE: "infeasible: the certificate shows that the constraints conflict",
    Status.UNBOUNDED: "unbounded: the objective falls for ever along the certificate's direction",
    Status.ILL_CONDITIONED: "too ill-conditioned for the tolerance; this is the best point found",
    Status.TINY_STEP: "the steps became too small to progress; this is the best point found",
    Status.ITERATION_LIMIT: "the iteration limit was reached; this is the best point found",
    Status.TIME_LIMIT: "the time limit was reached; this is the best point found",
}


class InputError(ValueError):
    """The ValueError for data, a control or a call that cannot be used.

    Parameters
    ----------
    message : str
        What is wrong.
    status : Status, default Status.BAD_INPUT
        GALAHAD's code for the fault, which is kept in the attribute `status`.

    Examples
    --------
    >>> try:
    ...     gp.QPA().resolve(g=[1])
    ... except gp.InputError as error:
    ...     print(error.status.name, error)
    CALL_ORDER resolve needs a problem: call solve first
    """

    def __init__(self, message: str, status: Status = Status.BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status


class LimitReached(Exception):
    """Unwinds a solve that has run out of time or iterations. Users see a status instead."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status
