from ..base._memory cimport Arena, flag

# Where a constraint's value lies. Only a soft constraint stays below or above its bounds.
cdef enum:
    BELOW = -2
    LOWER = -1
    INSIDE = 0
    UPPER = 1
    ABOVE = 2


cdef class Point(Arena):
    # Bounds and rows are one kind of thing: constraint k < n is the bound on variable k, and
    # constraint n + i is row i.
    cdef readonly int n, size
    cdef double* value  # (x, Ax)
    cdef double* multiplier  # (z, y)
    cdef flag* basis_status

    cpdef void assign(self, Point other) noexcept


cdef inline bint on_bound(flag basis_status) noexcept nogil:
    return basis_status == LOWER or basis_status == UPPER


cdef inline double land_on_bound(double x, double lower, double upper, double size) noexcept nogil:
    """A value outside its bounds, or within the rounding of `size` of one, goes onto it."""
    cdef double noise = 2e-15 * min(size, 1 + (x if x > 0 else -x))
    return lower if x <= lower + noise else upper if x >= upper - noise else x
