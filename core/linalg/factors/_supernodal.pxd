from ...base._matrix cimport Matrix
from ...base._team cimport Team
from ..ordering._analysis cimport Analysis
from ._elimination cimport Scratch
from ._factor cimport Factor
from ._panels cimport Panels
from ._schedule cimport Schedule


cdef struct Lane:
    # One thread's vectors in a solve. Its subtrees accumulate their updates of the top in `w`.
    double* w
    double* spare


cdef class SupernodalFactor(Factor):
    cdef Analysis analysis
    cdef Matrix lower  # its row indices are replaced by offsets in the panels
    cdef Panels panels
    cdef Schedule factorizing, solving  # None where one thread does it all
    cdef Team team
    cdef Scratch* scratches  # by member of the team
    cdef Lane* lanes
    # The arguments of the current call, for the other threads.
    cdef const double* diagonal
    cdef const double* b
    cdef double* u

    cdef int factorize_run(self, int begin, int end, bint is_top, int member) except -1 nogil
    cdef int update_in_turn(self, int target, int begin, int member) except -1 nogil
    cdef void solve_top(self) noexcept nogil
