from ...base._memory cimport Arena
from ...linalg.systems._regularised cimport RegularisedSystem


cdef class InertiaCorrection(Arena):
    cdef RegularisedSystem system
    cdef double* convexifier  # a diagonal that makes H positive semidefinite
    cdef double* barrier  # the variables' barrier terms, without the correction
    cdef double multiple  # of `convexifier` in the present factor
    cdef double last_multiple  # the last that was not zero
    cdef double regularisation_factor
    cdef int wait  # iterations before a smaller multiple is tried

    cdef int spare_positive_diagonals(self) except -1 nogil
    cdef int factorize(self, double last_step, bint is_quiet) except -1 nogil
    cdef bint has_right_inertia(self, double multiple) except -1 nogil
