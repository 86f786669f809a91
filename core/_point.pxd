from ._memory cimport Arena, flag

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
    cdef flag* place

    cpdef void assign(self, Point other) noexcept


cdef inline bint on_bound(flag place) noexcept nogil:
    return place == LOWER or place == UPPER
