from ._memory cimport Arena
from ._original cimport Original
from ._point cimport Point
from ._presolve cimport RowMerger
from .linalg._symmetric cimport Symmetric


cdef class Model(Arena):
    # The reduced and scaled problem, with constraints numbered as in a Point. An original value
    # is `unit` times ours, and our multiplier is `cost * unit` times the original.
    cdef readonly Original original
    cdef RowMerger merger
    cdef readonly Symmetric matrix
    cdef readonly int n, size
    cdef readonly bint is_linear, has_soft
    cdef public double identical_bounds_tol
    cdef double tol, cost
    cdef double* unit
    cdef double* g
    cdef double* lower
    cdef double* upper
    cdef double* weight
    cdef int conflict

    cpdef bint load(self) noexcept
    cpdef void expand(self, Point reduced, Point full) noexcept
    cdef double objective(self, Point point) noexcept nogil
