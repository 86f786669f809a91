from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._point cimport Point
from ._iterate cimport Iterate
from ._path_following cimport Direction


cdef int start_by_least_squares(
    Iterate it, RegularisedSystem system, const double* convexifier, Direction scratch
) except -1 nogil
cdef void start_warm(Iterate it, Point given) noexcept nogil
cdef void start_near(Iterate it, Point given, double least_slack, double least_dual) noexcept nogil


cdef inline bint is_narrow(double lower, double upper) noexcept nogil:
    """The middle of a wider range says nothing of where its solution is."""
    return upper - lower < 1e7
