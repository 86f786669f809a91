from ..base._matrix cimport Matrix
from ._scaled cimport ScaledProblem, Scaling
from ._stack cimport Stack


cdef class LastingPattern:
    # Unlike any other, this `qp` has zeros among its entries, so it suits only products and a
    # fixed-order factorization.
    cdef ScaledProblem qp
    cdef Matrix H, A  # merged and padded, but not scaled
    cdef Scaling scaling

    cdef Stack scaled(self, Stack merged)
    cdef bint refill(self) except -1
