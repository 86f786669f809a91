from ...base._memory cimport Arena, flag
from ...problem._point cimport Point
from ._state cimport DenseSet

cdef enum Ending:
    SOLVED
    CONFLICT  # `evidence` has the multipliers that show it
    DOUBT  # rounding, in the data or in the factors, could explain what stands in the way
    TOO_LONG
    NOT_DEFINITE


cdef struct Blocker:
    double length
    int position  # in the working set, or -1 if nothing blocks


cdef class DenseDual(Arena):
    cdef DenseSet ws
    cdef double tol
    cdef double local_tol  # relative to a constraint's own terms
    cdef double last_iteration  # of the budget
    cdef double* overlooked  # by constraint: a violation that has been put down to rounding
    cdef Point evidence

    # The constraints that were violated by over `threshold` when all the rows were last computed.
    cdef int* shortlist
    cdef int listed
    cdef double threshold

    cdef int begin(self) except -1 nogil
    cdef int hold_rows(self, bint equalities) except -1 nogil
    cdef void follow_bounds(self) noexcept nogil
    cdef int solve(self, double affordable) except -1 nogil
    cdef bint is_near(self) noexcept nogil
    cdef int count_violated(self) noexcept nogil
    cdef int shed(self) except -1 nogil
    cdef int worst_multiplier(self) noexcept nogil
    cdef bint is_negligible(self, int k) noexcept nogil
    cdef int restore_feasibility(self) except -1 nogil
    cdef int worst_listed(self) noexcept nogil
    cdef int worst_of_all(self) noexcept nogil
    cdef int satisfy(self, int k) except -1 nogil
    cdef Blocker ratio_test(self, int k, double sign) noexcept nogil
    cdef int judge_conflict(self, int k, double sign, double gap) except -1 nogil
    cdef void report(self, Point point) noexcept nogil
