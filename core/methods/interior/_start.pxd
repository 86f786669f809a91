from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._point cimport Point
from ._iterate cimport Iterate


cdef int start_by_least_squares(
    Iterate it, RegularisedSystem system, double* u, double* rhs
) except -1 nogil
cdef void start_near(Iterate it, Point given, double least_slack, double least_dual) noexcept nogil


cdef inline bint is_narrow(double lower, double upper) noexcept nogil:
    """The middle of a wider range says nothing of where its solution is."""
    return upper - lower < 1e7
