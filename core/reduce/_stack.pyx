"""The transformations that lead from the user's problem to the one that a method works on."""

from ..base._memory cimport copy
from ..base._monitor cimport PREPROCESS, Instant, Monitor
from ..base._polling cimport poll_if_large
from ..problem._data cimport ProblemData
from ._close_bounds cimport CloseBounds
from ._merge cimport MergeRows
from ._scaled cimport Scaling

cdef double MERGE_SHARE = 0.9  # of `tol`, by which merged bounds may cross; rounding gets the rest


cdef class Stack:
    """A transformation has `apply`, `undo` and `undo_certificate`, as in `Transformation`.

    Where a method takes `first`, it leaves out the transformations before that one.
    """

    def __cinit__(self, problem, tuple steps=()):
        self.problem, self.steps = problem, steps

    cpdef Stack push(self, step, problem):
        """A longer stack, whose last step leaves this problem."""
        return Stack.__new__(Stack, problem, self.steps + (step,))

    cpdef Stack merged(self, double tol):
        """With empty, singleton and parallel rows merged away."""
        cdef MergeRows merge = MergeRows(self.problem, MERGE_SHARE * tol)
        return self.push(merge, merge.reduced)

    def scaled(self, Monitor monitor, double tol, double identical_bounds_tol=0):
        """Merged and then equilibrated, as the sparse methods need it."""
        cdef Instant began = monitor.now()
        cdef Stack stack = self.merged(tol)
        cdef MergeRows merge = stack.steps[len(self.steps)]
        cdef CloseBounds close
        cdef int k
        if identical_bounds_tol > 0:
            close = CloseBounds(stack.problem, identical_bounds_tol)
            stack = stack.push(close, close.reduced)
        cdef ProblemData data = stack.problem
        if data is not merge.source:
            copy(merge.source.g, data.g, data.n)  # the scale factors depend on it
        poll_if_large(monitor, data.A.nnz)
        cdef Scaling scaling = Scaling(data, monitor)
        for k in range(data.size):
            scaling.qp.label[k] = merge.owner[k]
        monitor.charge(PREPROCESS, began)
        return stack.push(scaling, scaling.qp)

    cpdef Point load(self, int first=0):
        """Carry the present vectors down. Return Farkas multipliers if merged bounds conflict.

        They are of the problem above step `first`, which must be a merge.
        """
        cdef Point conflict = self.steps[first].load()
        cdef int i
        for i in range(first + 1, len(self.steps)):
            self.steps[i].load()
        return conflict

    cpdef Point apply(self, Point point, int first=0):
        """The user's point as one of the last problem."""
        for step in self.steps[first:]:
            point = step.apply(point)
        return point

    cpdef Point undo(self, Point point, int first=0):
        """A point of the last problem as the user's, without its Ax."""
        cdef int i
        for i in range(len(self.steps) - 1, first - 1, -1):
            point = self.steps[i].undo(point)
        return point

    cpdef Point undo_certificate(self, Point point):
        """The same for a ray in the values, and for Farkas multipliers."""
        for step in reversed(self.steps):
            point = step.undo_certificate(point)
        return point

    def carry(self, Point point, Stack source):
        """A point of another stack's last problem as one of this one's."""
        cdef int shared = 0
        for own, other in zip(self.steps, source.steps):
            if own is not other:
                break
            shared += 1
        return self.apply(source.undo(point, shared), shared)
