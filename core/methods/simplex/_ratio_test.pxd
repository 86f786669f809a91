from libc.math cimport fabs

from ...base._memory cimport Arena


# A quantity that a step moves towards its bound.
cdef struct Blocker:
    int k
    double rate
    double length  # the step to its bound, which is negative if it is beyond that already
    double reach  # the step to its bound relaxed by the tolerance, for Harris's first pass
    double slope_change  # the amount by which passing it reduces the slope


cdef class RatioTest(Arena):
    # Call `begin`, `consider` for each blocker, and `choose`. The step passes the first `passed`.
    cdef Blocker* blockers
    cdef int count, passed
    cdef double slope, reach

    cdef Blocker choose(self) noexcept nogil
    cdef int pass_breakpoints(self) noexcept nogil
    cdef double slope_used(self) noexcept nogil
    cdef int partition(self, int first, int stop, double length, bint with_ties) noexcept nogil


cdef inline void begin(RatioTest test, double slope, double longest) noexcept nogil:
    test.count, test.passed, test.slope, test.reach = 0, 0, slope, longest


cdef inline double consider(
    RatioTest test, int k, double rate, double room, double slack, double width
) noexcept nogil:
    """Add a blocker whose bounds are `width` apart. Returns the longest step still possible."""
    cdef double speed = fabs(rate), reach = max(room + slack, 0.01 * slack) / speed
    test.blockers[test.count] = Blocker(k, rate, room / speed, reach, speed * width)
    test.count += 1
    if speed * width >= test.slope:
        test.reach = min(test.reach, reach)
    return test.reach
