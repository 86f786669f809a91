from libc.math cimport fabs

from ...base._memory cimport Arena


# A quantity that a step moves towards its bound.
cdef struct Blocker:
    int k
    double rate
    double length  # of the step that takes it there, which is negative if it is beyond already
    double reach  # of the step that uses up its tolerance too
    double toll  # what passing it takes off the step's slope


cdef class RatioTest(Arena):
    # `begin`, `consider` each blocker, and `choose`. The first `passed` are then behind the step.
    cdef Blocker* blockers
    cdef int count, passed
    cdef double slope, reach

    cdef Blocker choose(self) noexcept nogil
    cdef int pass_cheap_ones(self) noexcept nogil
    cdef double paid(self) noexcept nogil
    cdef int partition(self, int first, int stop, double length, bint with_ties) noexcept nogil


cdef inline void begin(RatioTest test, double slope, double longest) noexcept nogil:
    test.count, test.passed, test.slope, test.reach = 0, 0, slope, longest


cdef inline double consider(
    RatioTest test, int k, double rate, double room, double slack, double width
) noexcept nogil:
    """To pass it costs `width` times its rate. Returns the step beyond which no other matters."""
    cdef double speed = fabs(rate), reach = max(room + slack, 0.01 * slack) / speed
    test.blockers[test.count] = Blocker(k, rate, room / speed, reach, speed * width)
    test.count += 1
    if speed * width >= test.slope:
        test.reach = min(test.reach, reach)
    return test.reach
