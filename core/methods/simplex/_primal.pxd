from ...base._memory cimport Arena, flag
from ._basis cimport Basis
from ._ranking cimport Ranking
from ._ratio_test cimport Blocker
from ._rounded cimport RoundedData


cdef class PrimalSimplex(Arena):
    cdef Basis basis
    cdef RoundedData rounded
    cdef Ranking ranking
    cdef double* weight  # outside the basis: a guess at the squared length of the edge,
    cdef flag* is_reference  # along these constraints alone
    cdef int entering, stalled, misjudged

    cdef void begin(self) noexcept nogil
    cdef int run(self) except -1 nogil
    cdef void make_feasible(self) noexcept nogil
    cdef void perturb(self, double amount) noexcept nogil
    cdef void rank_all(self) noexcept nogil
    cdef int refresh(self) except -1 nogil
    cdef int choose_and_pivot(self) except -1 nogil
    cdef int flip(self, double sign, double width) except -1 nogil
    cdef int pivot(self, Blocker leaving, double sign) except -1 nogil
    cdef void update_weights(self, int leaving, double pivot) noexcept nogil
