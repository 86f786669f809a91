from ...base._memory cimport Arena, flag
from ...problem._point cimport Point
from ._dynamic_matrix cimport DynamicMatrix
from ._postsolve_stack cimport PostsolveStack


cdef struct Activity:
    # A row's least and greatest activity. Infinite terms are counted, and left out of the sums.
    double least, most, least_terms, most_terms
    int least_infinite, most_infinite
    double low, high  # bounds on its multiplier, from its column singletons
    int low_source, high_source
    bint is_examined  # by the row rules, which a column rule that needs the activity does not try


cdef class ReducedProblem(Arena):
    # The reduced problem, and the operations that rules apply to it. These do not check their
    # validity.
    cdef DynamicMatrix A
    cdef PostsolveStack stack
    cdef int n, size, remaining, redundant_bounds
    cdef flag* is_removed
    cdef int* couplings  # by variable: its entries of H with others that are left
    cdef Point conflict  # Farkas multipliers, or None. Once they are set, nothing more is removed

    cdef Activity* activities  # by row, counted from zero
    cdef flag* is_stale  # a row's activity is out of date, or a column should be examined again
    cdef int* pending  # a stack of the constraints that have changed
    cdef flag* is_pending
    cdef int pending_count

    cdef void mark_changed(self, int k) noexcept nogil
    cdef void mark_neighbours(self, int k) noexcept nogil
    cdef int next_pending(self) noexcept nogil
    cdef void clear_line(self, int k) noexcept nogil
    cdef void drop(self, int k) noexcept nogil
    cdef void record_line(self, int k, int without) noexcept nogil
    cdef int fix(self, int j, flag side) except -1 nogil
    cdef int relax(self, int k, flag side) except -1 nogil
    cdef int force(self, int row, flag side) except -1 nogil
    cdef int cover(self, int j, flag side) except -1 nogil
    cdef int transfer_bounds(self, int row, int kept, double ratio) except -1 nogil
    cdef int merge(self, int j, int kept, double ratio) except -1 nogil
    cdef int add_to_certificate(self, int k, double multiplier) except -1 nogil


cdef inline bint is_linear(ReducedProblem problem, int j) noexcept nogil:
    return problem.stack.curvature[j] == 0 and problem.couplings[j] == 0


cdef inline bint is_equality(ReducedProblem problem, int k) noexcept nogil:
    return problem.stack.lower[k] == problem.stack.upper[k]
