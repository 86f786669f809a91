from ...base._memory cimport Arena, flag
from ...problem._point cimport Point
from ._state cimport DenseSet

cdef enum Ending:
    SOLVED
    CONFLICT  # `evidence` has the Farkas multipliers
    UNDECIDED  # errors in the data or in the factors could explain the remaining violation
    TOO_LONG
    NOT_DEFINITE


cdef struct Blocker:
    double length
    int position  # in the working set, or -1 if nothing blocks


cdef class DenseDual(Arena):
    cdef DenseSet ws
    cdef double tol
    cdef double local_tol  # relative to a constraint's own terms
    cdef double last_iteration  # at which the work limit is reached
    cdef double* tolerated  # by constraint: a violation that is attributed to rounding
    cdef Point evidence

    # Partial pricing: the constraints violated by over `threshold` when all rows were last
    # computed.
    cdef int* candidates
    cdef int candidate_count
    cdef double threshold

    cdef int begin(self) except -1 nogil
    cdef int add_rows(self, bint equalities) except -1 nogil
    cdef void drop_infinite_bounds(self) noexcept nogil
    cdef int solve(self, double affordable) except -1 nogil
    cdef bint is_nearly_optimal(self) noexcept nogil
    cdef int count_violated(self) noexcept nogil
    cdef int drop_wrong_signs(self) except -1 nogil
    cdef int worst_multiplier(self) noexcept nogil
    cdef bint is_negligible(self, int k) noexcept nogil
    cdef int restore_feasibility(self) except -1 nogil
    cdef int worst_candidate(self) noexcept nogil
    cdef int most_violated(self) noexcept nogil
    cdef int satisfy(self, int k) except -1 nogil
    cdef Blocker ratio_test(self, int k, double sign) noexcept nogil
    cdef int check_infeasibility(self, int k, double sign, double gap) except -1 nogil
    cdef void report(self, Point point) noexcept nogil
