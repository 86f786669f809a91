"""The primal-dual active-set method, for a convex QP whose matrices have changed a little.

New values spoil every factor, and a pivoted one is dear to make again. So the last active set is
tried with a fixed-order factorization, whose analysis lasts, and all the primal and dual
infeasibilities change status at once. That takes a few rounds if the change was small.
"""

from ...base._matrix cimport Matrix
from ...base._monitor cimport PREPROCESS, Instant, Monitor
from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._data cimport ProblemData
from ...problem._point cimport Point
from ...reduce._lasting cimport LastingPattern
from ...reduce._stack cimport Stack

from ...verify._curvature import ConvexityTest
from ..interior._path_following import analysed_system
from ..interior.settings import InteriorSettings
from ._polish import update_active_set, is_independent, polish

cdef int ROUGH_ROUNDS = 12  # without refinement; by experiment, as is the next
cdef int EXACT_ROUNDS = 6
cdef double MAX_RESIDUAL = 1e-13  # relative, for an answer that is as exact as a pivoted one


cdef class PrimalDualActiveSet:
    """Lasts from one problem to the next. For each, call `scaled` and then `solve`."""

    cdef Monitor monitor
    cdef double tol
    cdef LastingPattern pattern
    cdef RegularisedSystem system
    cdef object convexity
    cdef Matrix convex_H  # the last to have passed that test

    def __init__(self, Monitor monitor, double tol):
        self.monitor, self.tol, self.pattern = monitor, tol, LastingPattern()

    def scaled(self, ProblemData data):
        """The stack that leads to the problem which the other methods speak of."""
        cdef Instant began = self.monitor.now()
        cdef Stack stack = self.pattern.scaled(Stack(data).merged(self.tol))
        self.monitor.charge(PREPROCESS, began)
        return stack

    def is_convex(self, Matrix H):
        """H is the user's."""
        if self.convex_H is not None and H.same_as(self.convex_H):
            return True
        if self.convexity is None or self.convexity.qp is not self.pattern.qp:
            self.convexity = ConvexityTest(self.pattern.qp, self.monitor, self.tol)
        self.convex_H = H if self.convexity.passes() else None
        return self.convex_H is not None

    def solve(self, Point point):
        """Move the point. Return the solution if that is found, with independent constraints."""
        qp = self.pattern.qp
        self.analyse()
        if not update_active_set(qp, self.system, point, ROUGH_ROUNDS):
            return None
        exact, residual = polish(qp, self.system, point, EXACT_ROUNDS)
        if exact is None or not residual <= MAX_RESIDUAL:
            return None
        return exact if is_independent(qp, self.system, exact) else None

    cdef int analyse(self) except -1:
        """The analysis is made anew only if the pattern, or the kinds of the bounds, differ."""
        cdef RegularisedSystem earlier = self.system
        form, max_col = InteriorSettings.factor, InteriorSettings.max_col
        self.system = analysed_system(self.pattern.qp, self.monitor, earlier, form, max_col, ())
        if self.system is earlier:
            self.system.is_factorized = False
            self.system.factor.reload(self.system.matrix)
        return 0
