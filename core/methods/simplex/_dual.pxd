from ...base._memory cimport Arena
from ._basis cimport Basis
from ._ranking cimport Ranking
from ._ratio_test cimport Blocker
from ._rounded cimport RoundedData


cdef class DualSimplex(Arena):
    cdef Basis basis
    cdef RoundedData rounded
    cdef Ranking ranking
    cdef double* weight  # by basic constraint: the squared length of its row of B⁻¹, or a guess
    cdef bint is_boxed  # the bounds are the artificial ones of the first phase
    cdef int leaving, stalled

    cdef void forget_weights(self) noexcept nogil
    cdef void box(self) noexcept nogil
    cdef void begin(self, double perturbation) noexcept nogil
    cdef int run(self) except -1 nogil
    cdef void make_feasible(self) noexcept nogil
    cdef void perturb(self, double amount) noexcept nogil
    cdef void rank_all(self) noexcept nogil
    cdef int refresh(self) except -1 nogil
    cdef bint confirm_weight(self) noexcept nogil
    cdef int choose_and_pivot(self) except -1 nogil
    cdef bint absorb(self, double gap) noexcept nogil
    cdef int pivot(self, Blocker entering, double sign) except -1 nogil
    cdef void flip_passed(self) noexcept nogil
    cdef void update_weights(self, int entering, double pivot) noexcept nogil
