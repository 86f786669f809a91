"""The route for a convex QP whose matrices have changed since its last solution.

New values spoil every factor, and a pivoted one is dear to make again. So the last active set is
tried with a fixed-order factorization, whose analysis lasts, and all its offenders change sides at
once. That takes a few rounds if the change was small. If they do not settle, pivots take over.
"""

from ..base._matrix cimport Matrix
from ..base._monitor cimport PREPROCESS, Instant, Monitor
from ..linalg.systems._regularised cimport RegularisedSystem
from ..problem._data cimport ProblemData
from ..problem._point cimport Point
from ..reduce._lasting cimport LastingPattern

from ..base.status import LimitReached
from ..methods.crossover._polish import follow, is_independent, polish
from ..methods.interior._predictor_corrector import analysed_system
from ..methods.interior.settings import InteriorSettings
from ..verify._curvature import ConvexityTest
from ..verify._verifier import Verifier
from .workspace import INDEPENDENT

cdef int ROUGH_ROUNDS = 12, EXACT_ROUNDS = 6
cdef double SOLVED = 1e-13  # the relative residual of equations that count as solved


cdef class ChangedRoute:
    """Lasts for as long as its solver, and needs no Workspace."""

    cdef object verifier
    cdef Monitor monitor
    cdef double tol
    cdef LastingPattern reductions
    cdef RegularisedSystem system
    cdef object convexity
    cdef Matrix H
    cdef Matrix convex_H  # the last to have passed that test

    def __init__(self, Monitor monitor, double tol):
        self.monitor, self.tol, self.reductions = monitor, tol, LastingPattern()

    def take(self, ProblemData data):
        """Move on to a new problem. Returns the verifier that will have its answer."""
        cdef Instant began = self.monitor.now()
        self.H, self.verifier = data.H, Verifier(data, self.reductions, self.tol)
        self.reductions.take(data, self.tol)
        self.monitor.charge(PREPROCESS, began)
        return self.verifier

    def solve(self, Point last):
        """A verdict or None, from the active set of a point of the user's problem."""
        if self.reductions.load() is not None or not self.is_convex(self.H):
            return None
        qp, point = self.reductions.qp, self.reductions.apply(last)
        self.analyse()
        try:
            if not follow(qp, self.system, point, ROUGH_ROUNDS):
                return None
            exact, residual = polish(qp, self.system, point, EXACT_ROUNDS)
        except LimitReached:
            self.verifier.offer(point, is_final=False)
            raise
        if exact is None or not residual <= SOLVED or not is_independent(qp, self.system, exact):
            return None
        return INDEPENDENT if self.verifier.offer(exact) else None

    cdef bint is_convex(self, Matrix H) except -1:
        if self.convex_H is not None and H.same_as(self.convex_H):
            return True
        if self.convexity is None or self.convexity.qp is not self.reductions.qp:
            self.convexity = ConvexityTest(self.reductions.qp, self.monitor, self.tol)
        self.convex_H = H if self.convexity.passes() else None
        return self.convex_H is not None

    cdef int analyse(self) except -1:
        """The analysis is made anew only if the pattern, or the kinds of the bounds, differ."""
        cdef RegularisedSystem earlier = self.system
        form, max_col = InteriorSettings.factor, InteriorSettings.max_col
        self.system = analysed_system(self.reductions.qp, self.monitor, earlier, form, max_col, ())
        if self.system is earlier:
            self.system.is_factorized = False
            self.system.factor.reload(self.system.matrix)
        return 0
