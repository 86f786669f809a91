cimport cython

from ...base._memory cimport Arena
from ..working_set._state cimport Interval, WorkingSet


cdef enum Kind:  # of solved quantity
    VALUES = 1
    MULTIPLIERS = 2


cdef enum:
    OVERTAKEN = 2  # plus or minus, as a limit's sign: a moving bound reaches a temporary's value


cdef struct Limit:
    # One end of the interval in which constraint k's solved quantity must stay.
    int k
    int sign  # 1 at the high end, and -1 at the low one
    double room  # exactly zero within the tolerance
    double speed  # at which the room shrinks


cdef struct Rates:
    double* value
    double* multiplier
    double fastest_value, fastest_multiplier  # of late, which is what their rounding follows


@cython.final
cdef class Limits(Arena):
    # A working constraint's solved quantity is its multiplier, and any other's is its value.
    cdef WorkingSet ws
    cdef double* g_rate  # how the vectors drift; zero beyond the variables
    cdef double* lower_rate
    cdef double* upper_rate
    cdef double spread  # a typical one of those beside the largest, which must not hide it
    cdef Rates drift  # of the solution, with them
    cdef bint neglects_curvature  # some edge has been taken for flat that was not exactly so
    cdef Limit* found
    cdef int count

    cdef int find_drift(self) except -1 nogil
    cdef bint bend_drift(self, int k) noexcept nogil
    cdef double held_rate(self, int k) noexcept nogil
    cdef void gather_on_drift(self) noexcept nogil
    cdef void gather_on_edge(self, int kinds) noexcept nogil
    cdef inline void add_multiplier(self, int k, double rate, double floor) noexcept nogil
    cdef inline void add_value(self, int k, double rise, double fall, double floor) noexcept nogil
    cdef inline void add(self, int k, int sign, double room, double speed) noexcept nogil
    cdef Interval reach(self) noexcept nogil
    cdef bint allows(self, double step) noexcept nogil
    cdef inline bint is_equality(self, int k) noexcept nogil
    cdef inline Interval value_limits(self, int k) noexcept nogil
    cdef inline Interval multiplier_limits(self, int k) noexcept nogil


cdef int read_into(double* target, given, int count) except -1
