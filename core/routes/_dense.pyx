"""The route for a problem with a positive definite H that is small, or dense."""

from libc.math cimport INFINITY

from ..methods.dense._cost cimport affordable_pivots
from ..methods.dense._dual cimport CONFLICT, NOT_DEFINITE, SOLVED

from ..base.status import LimitReached
from ..methods.dense._method import DenseMethod
from ..reduce._unscaled import Unscaled
from ..verify._verifier import Verifier
from .workspace import INDEPENDENT, INFEASIBLE


def dense_route(data, monitor, tol, last, bint at_any_cost):
    """None where the sparse routes should be the cheaper, from the `last` solution if any."""
    cdef double affordable = INFINITY if at_any_cost else affordable_pivots(data, last)
    return DenseRoute(data, monitor, tol, affordable) if affordable > 0 else None


cdef class DenseRoute:
    """Keeps its factors for as long as the matrices stay the same, and needs no Workspace."""

    cdef readonly object verifier
    cdef object reductions
    cdef object method  # None once H has proved not to be definite
    cdef double affordable  # pivots
    cdef object solution  # the user's point that the factors stand on

    def __init__(self, data, monitor, tol, double affordable):
        self.reductions, self.affordable = Unscaled(data, tol), affordable
        self.method = DenseMethod(self.reductions, monitor, tol)
        self.verifier = Verifier(data, self.reductions, tol)

    def solve(self, start):
        """A verdict or None, from the working set of a point of the user's problem, or None."""
        cdef bint may_resume = start is not None and start is self.solution
        if self.method is None:
            return None
        self.solution = None
        self.verifier.forget()
        proof = self.reductions.load()
        if proof is not None:
            return INFEASIBLE if self.verifier.prove_infeasible(proof) else None
        try:
            if may_resume:
                return self.verdict_on(self.method.resume(self.affordable))
            start = start and self.reductions.apply(start)
            return self.verdict_on(self.method.start(start, self.affordable))
        except LimitReached:
            self.verifier.offer(self.method.report(), is_final=False)
            raise

    def factors(self):
        """The working set that stands on the last solution, and the reductions that lead to it."""
        return self.method.ws, self.reductions

    cdef verdict_on(self, int ending):
        if ending == SOLVED and self.verifier.offer(self.method.report()):
            self.solution = self.verifier.answer
            return INDEPENDENT
        if ending == CONFLICT:
            self.verifier.offer(self.method.report(), is_final=False)
            if self.verifier.prove_infeasible(self.reductions.undo(self.method.evidence())):
                return INFEASIBLE
        if ending == NOT_DEFINITE:
            self.method = None
        return None
