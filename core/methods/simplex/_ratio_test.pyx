"""The one ratio test of both simplex methods and both pushes.

A step may pass blockers for as long as it keeps some slope (Fourer, 1994). Of those that it then
meets within their tolerances, the fastest is the pivot (Harris, 1973).
"""

from libc.math cimport INFINITY, fabs

cdef double FAIR = 0.03  # a pivot below this share of the largest passed is worth a shorter step


cdef class RatioTest(Arena):
    def __init__(self, int size):
        self.blockers = <Blocker*> self.allocate(size, sizeof(Blocker))

    cdef Blocker choose(self) noexcept nogil:
        """The pivot. Its k is -1 if nothing stops the step."""
        cdef Blocker* blockers = self.blockers
        cdef Blocker best = Blocker(-1, 0, INFINITY, INFINITY, 0)
        cdef double reach = self.reach, fair = 0
        cdef int p
        self.count = self.partition(0, self.count, reach, True)
        self.passed = self.pass_cheap_ones() if self.slope > 0 else 0
        for p in range(self.passed, self.count):
            reach = min(reach, blockers[p].reach)
        for p in range(self.passed, self.count):
            if blockers[p].length <= reach and fabs(blockers[p].rate) > fabs(best.rate):
                best = blockers[p]
        if best.k < 0:
            return best
        for p in range(self.passed):
            fair = max(fair, FAIR * min(fabs(blockers[p].rate), 1.0))
        if fabs(best.rate) < fair:
            best.length = -INFINITY
            for p in range(self.passed):
                if fabs(blockers[p].rate) >= fair and blockers[p].length > best.length:
                    best = blockers[p]
            self.passed = self.partition(0, self.passed, best.length, False)
        return best

    cdef int pass_cheap_ones(self) noexcept nogil:
        """Move to the front the nearest blockers that the slope pays for, as quickselect would."""
        cdef Blocker* blockers = self.blockers
        cdef double length, toll, slope = self.slope
        cdef int p, middle, first = 0, stop = self.count
        cdef bint are_ties
        while first < stop:
            length = blockers[(first + stop) // 2].length
            middle = self.partition(first, stop, length, False)
            are_ties = middle == first
            if are_ties:
                middle = self.partition(first, stop, length, True)
            toll = 0
            for p in range(first, middle):
                toll += blockers[p].toll
            if toll < slope:
                first, slope = middle, slope - toll
            elif are_ties:  # one of them is the pivot
                break
            else:
                stop = middle
        return first

    cdef double paid(self) noexcept nogil:
        """The tolls of the blockers passed."""
        cdef double total = 0
        cdef int p
        for p in range(self.passed):
            total += self.blockers[p].toll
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
