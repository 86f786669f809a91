from ._iterate cimport Iterate
from ._path_following cimport Suspicion


cdef class Divergence:
    cdef double infeasibility, primal_size, dual_size  # the levels that raise the next suspicion
    cdef double residual  # the primal one, when it last fell
    cdef int stagnant_steps  # since then

    cdef Suspicion watch(self, Iterate it) noexcept nogil
