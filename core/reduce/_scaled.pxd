from ..base._memory cimport Arena
from ..linalg._symmetric cimport KKTMatrix
from ..problem._point cimport Point
from ._transformation cimport Transformation


cdef class ScaledProblem(Arena):
    # What the methods work on, with constraints numbered as in a Point. The user's value is
    # `scale` times ours, and our multiplier is `cost * scale` times the user's.
    cdef readonly KKTMatrix matrix
    cdef readonly int n, size
    cdef readonly bint is_linear, has_soft
    cdef double f, cost
    cdef double* scale
    cdef double* g
    cdef double* lower
    cdef double* upper
    cdef double* weight
    cdef int* label  # each constraint's number in the user's problem

    cdef double objective(self, Point point) noexcept nogil


cdef class Scaling(Transformation):
    cdef ScaledProblem qp


cdef inline double without_penalty(double z, double pull) noexcept nogil:
    """The size of a variable's multiplier, as a guide to the others'. `pull` is of Hx and A'y.

    A penalty that holds a slack at zero makes its multiplier huge, and moves nothing else.
    """
    return min(z if z > 0 else -z, 30 * pull)
