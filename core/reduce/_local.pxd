from ..base._memory cimport Arena
from ..problem._point cimport Point
from ._scaled cimport ScaledProblem


cdef class LocalSizes(Arena):
    # By constraint, as of the last point measured: the size beside which the row-by-row check
    # sees an error in its value, and one in its multiplier.
    cdef ScaledProblem qp
    cdef double* value
    cdef double* multiplier
    cdef double least  # of any that there can be
    cdef bint is_unused  # the sizes have no terms in them

    cdef void measure(self, Point point, double largest) noexcept nogil
    cdef bint hides(self, const double* residual) noexcept nogil
    cdef double terms(self, Point point, int k) noexcept nogil
    cdef void add_terms(self, Point point) noexcept nogil
