from ...base._memory cimport Arena, flag
from ...problem._point cimport Point
from ._graph cimport Graph
from ._tape cimport Tape


cdef struct Summary:
    # Of a row. The extremes of its value leave out the variables that are unbounded that way.
    double least, most, least_terms, most_terms
    int least_open, most_open
    double low, high  # of its multiplier, as the columns that lie in this row alone confine it
    int low_source, high_source


cdef class Remainder(Arena):
    # What is left of the problem, and the removals that the rules may ask for. Those take their
    # caller's word that they are valid.
    cdef Graph graph
    cdef Tape tape
    cdef int n, size, alive, idle_bounds
    cdef flag* is_gone
    cdef int* couplings  # by variable: its entries of H with others that are left
    cdef Point conflict  # Farkas multipliers. Once there are any, nothing more is removed

    cdef Summary* summaries  # by row, counted from zero
    cdef flag* is_due  # a row's summary is out of date, or a variable deserves another look
    cdef int* pending  # a stack of the constraints that have changed
    cdef flag* is_pending
    cdef int pending_count

    cdef void touch(self, int k) noexcept nogil
    cdef void touch_neighbours(self, int k) noexcept nogil
    cdef int next_pending(self) noexcept nogil
    cdef void strip(self, int k) noexcept nogil
    cdef void drop(self, int k) noexcept nogil
    cdef void record_line(self, int k, int without) noexcept nogil
    cdef int fix(self, int j, flag side) except -1 nogil
    cdef int relax(self, int k, flag side) except -1 nogil
    cdef int force(self, int row, flag side) except -1 nogil
    cdef int fold(self, int row, int kept, double ratio) except -1 nogil
    cdef int merge(self, int j, int kept, double ratio) except -1 nogil
    cdef int refute(self, int k, double multiplier) except -1 nogil


cdef inline bint is_linear(Remainder left, int j) noexcept nogil:
    return left.tape.curvature[j] == 0 and left.couplings[j] == 0


cdef inline bint is_equality(Remainder left, int k) noexcept nogil:
    return left.tape.lower[k] == left.tape.upper[k]
