from ...base._matrix cimport Matrix
from ...base._team cimport Team
from ..ordering._analysis cimport Analysis
from ._elimination cimport Bench
from ._factor cimport Factor
from ._panels cimport Panels
from ._schedule cimport Schedule


cdef struct Lane:
    # One thread's share of a solve. Its branches add their terms for the trunk to its own vector.
    double* w
    double* spare


cdef class SupernodalFactor(Factor):
    cdef Analysis analysis
    cdef Matrix lower  # with places in the panels for its row indices
    cdef Panels panels
    cdef Schedule factorizing, solving  # None where one thread does it all
    cdef Team team
    cdef Bench* benches  # by member of the team
    cdef Lane* lanes
    # The arguments of the call under way, for the team to see.
    cdef const double* diagonal
    cdef const double* b
    cdef double* u

    cdef int factorize_run(self, int begin, int end, bint is_trunk, int member) except -1 nogil
    cdef int update_in_turn(self, int target, int begin, int member) except -1 nogil
    cdef void solve_trunk(self) noexcept nogil
