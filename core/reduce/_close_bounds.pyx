"""Makes two bounds that are nearly the same into one, at their mean."""

from ..base._memory cimport copy
from ..problem._data cimport ProblemData
from ..problem._point cimport Point


cdef class CloseBounds(Transformation):
    def __init__(self, ProblemData source, double width):
        self.source, self.reduced, self.width = source, ProblemData(source.H, source.A), width
        copy(source.weight, self.reduced.weight, source.size)

    cpdef Point load(self):
        cdef double lower, upper
        cdef int k
        self.reduced.f = self.source.f
        copy(self.source.g, self.reduced.g, self.source.n)
        for k in range(self.source.size):
            lower, upper = self.source.lower[k], self.source.upper[k]
            if upper - lower < self.width:
                lower = upper = 0.5 * (lower + upper)
            self.reduced.lower[k], self.reduced.upper[k] = lower, upper
        return None
