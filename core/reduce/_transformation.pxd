from ..base._memory cimport Arena
from ..problem._data cimport ProblemData
from ..problem._point cimport Point


cdef class Transformation(Arena):
    # One step from `source` to another problem. What it does to the matrices is fixed when it is
    # made, and what it does to the vectors at each `load`. Neither direction need fill in Ax, and
    # either may return the very point that it was given.
    cdef readonly ProblemData source
    cdef readonly ProblemData reduced  # None for the scaling, which leaves a ScaledProblem

    cpdef Point load(self)
    cpdef Point apply(self, Point point)
    cpdef Point undo(self, Point reduced)
    cpdef Point undo_certificate(self, Point reduced)
