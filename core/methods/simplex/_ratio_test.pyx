"""The one ratio test of both simplex methods and both pushes.

A step passes breakpoints for as long as its slope stays positive (Fourer, 1994). Of those that it
then reaches within their tolerances, the one with the largest rate is the pivot (Harris, 1973).
"""

from libc.math cimport INFINITY, fabs

# The step is shortened if its pivot is below this fraction of the largest passed; empirical.
cdef double MIN_PIVOT_FRACTION = 0.03


cdef class RatioTest(Arena):
    def __init__(self, int size):
        self.blockers = <Blocker*> self.allocate(size, sizeof(Blocker))

    cdef Blocker choose(self) noexcept nogil:
        """The pivot. Its k is -1 if nothing stops the step."""
        cdef Blocker* blockers = self.blockers
        cdef Blocker best = Blocker(-1, 0, INFINITY, INFINITY, 0)
        cdef double reach = self.reach, min_pivot = 0
        cdef int p
        self.count = self.partition(0, self.count, reach, True)
        self.passed = self.pass_breakpoints() if self.slope > 0 else 0
        for p in range(self.passed, self.count):
            reach = min(reach, blockers[p].reach)
        for p in range(self.passed, self.count):
            if blockers[p].length <= reach and fabs(blockers[p].rate) > fabs(best.rate):
                best = blockers[p]
        if best.k < 0:
            return best
        for p in range(self.passed):
            min_pivot = max(min_pivot, MIN_PIVOT_FRACTION * min(fabs(blockers[p].rate), 1.0))
        if fabs(best.rate) < min_pivot:
            best.length = -INFINITY
            for p in range(self.passed):
                if fabs(blockers[p].rate) >= min_pivot and blockers[p].length > best.length:
                    best = blockers[p]
            self.passed = self.partition(0, self.passed, best.length, False)
        return best

    cdef int pass_breakpoints(self) noexcept nogil:
        """Move to the front the breakpoints that the step can pass, by quickselect."""
        cdef Blocker* blockers = self.blockers
        cdef double length, slope_change, slope = self.slope
        cdef int p, middle, first = 0, stop = self.count
        cdef bint are_ties
        while first < stop:
            length = blockers[(first + stop) // 2].length
            middle = self.partition(first, stop, length, False)
            are_ties = middle == first
            if are_ties:
                middle = self.partition(first, stop, length, True)
            slope_change = 0
            for p in range(first, middle):
                slope_change += blockers[p].slope_change
            if slope_change < slope:
                first, slope = middle, slope - slope_change
            elif are_ties:  # one of them is the pivot
                break
            else:
                stop = middle
        return first

    cdef double slope_used(self) noexcept nogil:
        """The total change of slope at the breakpoints passed."""
        cdef double total = 0
        cdef int p
        for p in range(self.passed):
            total += self.blockers[p].slope_change
        return total

    cdef int partition(self, int first, int stop, double length, bint with_ties) noexcept nogil:
        """Bring the blockers nearer than `length` forward, and return where they end."""
        cdef Blocker* blockers = self.blockers
        cdef int p
        for p in range(first, stop):
            if blockers[p].length < length or (with_ties and blockers[p].length == length):
                blockers[first], blockers[p] = blockers[p], blockers[first]
                first += 1
        return first
