from ..base._matrix cimport Matrix
from ..problem._data cimport ProblemData
from ..problem._point cimport Point
from ._scaled cimport ScaledProblem, Scaling
from ._unscaled cimport Unscaled


cdef class LastingPattern:
    # Unlike any other, this `qp` has zeros among its entries. Only a fixed-order factorization,
    # and products, may be let loose on it.
    cdef ScaledProblem qp
    cdef Matrix H, A  # merged and padded, but not scaled
    cdef Unscaled merged
    cdef Scaling scaling
    cdef Point between

    cdef int take(self, ProblemData data, double tol) except -1
    cdef bint refill(self) except -1
    cdef Point load(self)
    cdef Point apply(self, Point point)
