cimport cython

from ...base._memory cimport Arena
from ..working_set._state cimport Interval, WorkingSet


# A pivot that shrinks by this much is zero, in a working set that is known to be independent.
cdef extern from * nogil:
    const double ZERO_PIVOT_TOL "1e-15"


cdef enum Kind:  # of solved quantity
    VALUES = 1
    MULTIPLIERS = 2


cdef enum:
    # With either sign, as that of a Limit: a moving bound reaches a temporary constraint's value.
    MEETS_BOUND = 2


cdef struct Limit:
    # One end of the interval in which constraint k's solved quantity must stay.
    int k
    int sign  # 1 at the high end, and -1 at the low one
    double distance  # to the limit, and exactly zero if within the tolerance
    double speed  # at which the distance shrinks


cdef struct Rates:
    double* value
    double* multiplier
    double fastest_value, fastest_multiplier  # since the last solve: the scale of their errors


@cython.final
cdef class Limits(Arena):
    # A working constraint's solved quantity is its multiplier, and any other's is its value.
    cdef WorkingSet ws
    cdef double* g_rate  # the rates of the vectors; zero beyond the variables
    cdef double* lower_rate
    cdef double* upper_rate
    cdef double spread  # a typical one of those rates over the largest, so that it is not ignored
    cdef Rates tangent  # the derivative of the solution by t
    cdef bint neglects_curvature  # some edge has been taken for flat that was not exactly so
    cdef int restarts  # since t last grew by a piece; each raises what is neglected tenfold
    cdef Limit* found
    cdef int count

    cdef int find_tangent(self) except -1 nogil
    cdef bint update_tangent(self, int k) noexcept nogil
    cdef double prescribed_rate(self, int k) noexcept nogil
    cdef void list_on_tangent(self) noexcept nogil
    cdef void list_on_edge(self, int kinds) noexcept nogil
    cdef inline void add_multiplier(self, int k, double rate, double zero_tol) noexcept nogil
    cdef inline void add_value(
        self, int k, double rise, double fall, double zero_tol
    ) noexcept nogil
    cdef inline void add(self, int k, int sign, double distance, double speed) noexcept nogil
    cdef Interval step_range(self) noexcept nogil
    cdef bint allows(self, double step) noexcept nogil
    cdef inline bint is_equality(self, int k) noexcept nogil
    cdef inline Interval value_limits(self, int k) noexcept nogil
    cdef inline Interval multiplier_limits(self, int k) noexcept nogil


cdef int read_into(double* target, given, int count) except -1
