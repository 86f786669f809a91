"""Working bounds that the rows imply, for the dual method's cold start (Koberstein, 2005).

A boxed variable is made dual feasible by a flip instead of by a first phase, and the ratio test can
pass it. Each bound is set a little wider than its row implies, so that no feasible point lies on
it, and the optimal basis is one of the problem as it was given.
"""

from libc.math cimport INFINITY, fabs

# All are empirical, for the scaled problem.
cdef double RELATIVE_MARGIN = 0.01  # by which a box is widened,
cdef double ABSOLUTE_MARGIN = 1e-3  # and this as well
cdef double MAX_WIDTH = 1e6  # a flip across a wider box would swamp the basic values


cdef bint imply_bounds(Basis basis) noexcept nogil:
    """Tighten the variables' working bounds in one pass over the rows, and snap to them.

    Returns whether any bound moved.
    """
    cdef bint has_moved = False
    cdef int row
    for row in range(basis.n, basis.size):
        has_moved |= imply_from_side(basis, row, 1, basis.upper[row])
        has_moved |= imply_from_side(basis, row, -1, -basis.lower[row])
    basis.snap_nonbasic()
    basis.work += 2 * basis.columns.start[basis.size]
    return has_moved


cdef bint imply_from_side(Basis basis, int row, double sign, double room) noexcept nogil:
    """For `sign` times the row ≤ `room`: no term can rise by more than the least sum leaves."""
    cdef const int* index = basis.rows.index
    cdef const double* value = basis.rows.value
    cdef double* lower = basis.lower
    cdef double* upper = basis.upper
    cdef double a, width
    cdef bint has_moved = False
    cdef int j, p, first = basis.rows.start[row], stop = basis.rows.start[row + 1]
    for p in range(first, stop):
        if room == INFINITY:
            return False
        j, a = index[p], sign * value[p]
        room -= a * (lower[j] if a > 0 else upper[j])
    for p in range(first, stop if room >= 0 else first):
        j, a = index[p], sign * value[p]
        width = (1 + RELATIVE_MARGIN) * room / fabs(a) + ABSOLUTE_MARGIN
        if width < min(upper[j] - lower[j], MAX_WIDTH):
            has_moved = True
            if a > 0:
                upper[j] = lower[j] + width
            else:
                lower[j] = upper[j] - width
    return has_moved
