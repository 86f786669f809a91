from ...base._memory cimport Arena
from ._basis cimport Basis
from ...linalg._score_tree cimport ScoreTree
from ._ratio_test cimport Blocker
from ._shifts cimport DataShifts


cdef class DualSimplex(Arena):
    cdef Basis basis
    cdef DataShifts shifts
    cdef ScoreTree scores
    cdef double* weight  # by basic constraint: the squared length of its row of B⁻¹, or a guess
    cdef bint is_phase1  # the bounds are the artificial ones of the first phase
    cdef int leaving, stalled

    cdef void reset_weights(self) noexcept nogil
    cdef void set_phase1_bounds(self) noexcept nogil
    cdef void begin(self, double perturbation) noexcept nogil
    cdef int run(self) except -1 nogil
    cdef void make_feasible(self) noexcept nogil
    cdef void perturb(self, double amount) noexcept nogil
    cdef void update_scores(self) noexcept nogil
    cdef int rebuild(self) except -1 nogil
    cdef bint confirm_weight(self) noexcept nogil
    cdef int choose_and_pivot(self) except -1 nogil
    cdef bint shift_data(self, double gap) noexcept nogil
    cdef int pivot(self, Blocker entering, double sign) except -1 nogil
    cdef void flip_passed(self) noexcept nogil
    cdef void update_weights(self, int entering, double pivot) noexcept nogil
