"""Scale factors that make a method's tolerances componentwise, like the check on its answer.

A row's value and a variable's multiplier are sums, and are judged beside their own terms. A
variable's value and a row's multiplier get clipped to their ranges, and so are judged by the sum
that this would upset the most.
"""

from libc.math cimport INFINITY, fabs

# Both are empirical.
cdef double MAX_PLAIN_SPREAD = 100  # largest value over least size, up to which sizes are unused
cdef double NEGLIGIBLE_RESIDUAL = 1e-12  # beside its own terms


cdef class LocalSizes(Arena):
    def __init__(self, ScaledProblem qp):
        cdef int k
        self.qp, self.value, self.multiplier = qp, self.doubles(qp.size), self.doubles(qp.size)
        self.least = 1
        for k in range(qp.size):
            self.least = min(self.least, least_size(qp, k))

    cdef void measure(self, Point point, double largest) noexcept nogil:
        """`largest` bounds the point's values and multipliers."""
        cdef int k
        if largest > MAX_PLAIN_SPREAD * self.least:
            self.add_terms(point)
        elif not self.is_unused:
            self.is_unused = True
            for k in range(self.qp.size):
                self.value[k] = self.multiplier[k] = INFINITY

    cdef bint hides(self, const double* residual) noexcept nogil:
        """Whether each residual of stationarity, and of a row, is negligible beside its terms."""
        cdef int k
        for k in range(0 if self.is_unused else self.qp.size):
            if (
                fabs(residual[k])
                > NEGLIGIBLE_RESIDUAL * (self.multiplier if k < self.qp.n else self.value)[k]
            ):
                return False
        return True

    cdef double terms(self, Point point, int k) noexcept nogil:
        """The sizes of those in variable k's stationarity, or in row k's value."""
        cdef const int* index = self.qp.matrix.off.index
        cdef const double* entry = self.qp.matrix.off.value
        cdef double total = 0
        cdef int i, p
        if k < point.n:
            total = fabs(self.qp.g[k]) + fabs(self.qp.matrix.diagonal[k] * point.value[k])
        for p in range(self.qp.matrix.off.start[k], self.qp.matrix.off.start[k + 1]):
            i = index[p]
            total += fabs(entry[p] * (point.value[i] if i < point.n else point.multiplier[i]))
        return total

    cdef void add_terms(self, Point point) noexcept nogil:
        cdef const int* start = self.qp.matrix.off.start
        cdef const int* index = self.qp.matrix.off.index
        cdef const double* entry = self.qp.matrix.off.value
        cdef const double* diagonal = self.qp.matrix.diagonal
        cdef double share
        cdef int i, k, p, n = point.n
        self.is_unused = False
        for k in range(point.size):  # each sum's size is kept as its inverse for now
            (self.multiplier if k < n else self.value)[k] = 1 / (
                least_size(self.qp, k) + self.terms(point, k)
            )
        for k in range(point.size):
            share = fabs(diagonal[k]) * self.multiplier[k] if k < n else 0
            for p in range(start[k], start[k + 1]):
                i = index[p]
                share = max(share, fabs(entry[p]) * (self.multiplier if i < n else self.value)[i])
            (self.value if k < n else self.multiplier)[k] = 1 / share if share > 0 else 1
        for k in range(n):
            self.multiplier[k] = 1 / self.multiplier[k]
        for k in range(n, point.size):
            self.value[k] = 1 / self.value[k]


cdef inline double least_size(ScaledProblem qp, int k) noexcept nogil:
    """One, in the user's units or in ours, for variable k's stationarity or row k's value."""
    return min(1.0, qp.cost * qp.scale[k] if k < qp.n else 1 / qp.scale[k])
