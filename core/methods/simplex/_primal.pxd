from ...base._memory cimport Arena, flag
from ._basis cimport Basis
from ...linalg._score_tree cimport ScoreTree
from ._ratio_test cimport Blocker
from ._shifts cimport DataShifts


cdef class PrimalSimplex(Arena):
    cdef Basis basis
    cdef DataShifts shifts
    cdef ScoreTree scores
    cdef double* weight  # by nonbasic constraint: the Devex weight
    cdef flag* is_reference  # the Devex reference framework
    cdef int entering, stalled, bad_weights

    cdef void begin(self) noexcept nogil
    cdef int run(self) except -1 nogil
    cdef void make_feasible(self) noexcept nogil
    cdef void perturb(self, double amount) noexcept nogil
    cdef void update_scores(self) noexcept nogil
    cdef int rebuild(self) except -1 nogil
    cdef int choose_and_pivot(self) except -1 nogil
    cdef int flip(self, double sign, double width) except -1 nogil
    cdef int pivot(self, Blocker leaving, double sign) except -1 nogil
    cdef void update_weights(self, int leaving, double pivot) noexcept nogil
