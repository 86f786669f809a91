"""The short way down, for a method that scaling would not change: rows are merged, and no more."""

from ..problem._point cimport Point


cdef class Unscaled:
    """Stands in for `Reductions`, whose methods these are. Here `qp` is in the user's units."""

    def __init__(self, ProblemData data, double tol):
        self.step = MergeRows(data, 0.9 * tol)
        self.qp, self.is_same = self.step.reduced, self.step.reduced is data

    def load(self):
        return None if self.is_same else self.step.load()

    def apply(self, Point point):
        if self.is_same:
            return point
        cdef Point reduced = Point(self.qp.n, self.qp.size)
        self.step.apply(point, reduced)
        return reduced

    def undo(self, Point reduced, Point into=None):
        if into is None:
            into = Point(self.qp.n, self.step.source.size)
        if self.is_same:
            into.assign(reduced)
        else:
            self.step.undo(reduced, into)
        return into
