"""First bases: from nothing, and from a point with a guess at its active set."""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clear, clip, largest
from ...problem._point cimport on_bound
from ._basis cimport BASIC, LOOSE, descent

cdef double INDEPENDENT = 1e-7  # the least pivot in a basis that is given,
cdef double WELL_CHOSEN = 1e-3  # and in one that is to be chosen
cdef double HOPELESS = 1e13, TOO_MUCH_GROWTH = 1e6  # of a solve, in the same two cases
cdef int ROUNDS = 4
cdef double LARGE = 0.5  # of its column's largest entry, for a pivot of the triangle


cdef int crash_cold(Basis basis) except -1 nogil:
    """The rows, with a triangle of variables in the place of equalities (Bixby, 1992).

    Only those are taken that are free or cost nothing, as the dual method has no quarrel with them.
    """
    cdef int j, k, sides
    for k in range(basis.size):
        basis.role[k] = LOOSE if k < basis.n else BASIC
        basis.value[k] = basis.multiplier[k] = 0
    for sides in range(3):
        for j in range(basis.n):
            if (basis.qp.lower[j] > -INFINITY) + (basis.qp.upper[j] < INFINITY) == sides:
                if sides == 0 or (basis.qp.g[j] == 0 and basis.qp.lower[j] < basis.qp.upper[j]):
                    extend_triangle(basis, j, basis.scratch)
    clear(basis.scratch, basis.size - basis.n)
    choose(basis)
    basis.seat()
    return 0


cdef void extend_triangle(Basis basis, int j, double* is_touched) noexcept nogil:
    """If variable j is large in an equality that none of those taken before is in."""
    cdef int i, p, first = basis.columns.start[j], stop = basis.columns.start[j + 1], row = -1
    cdef double least = LARGE * largest(basis.columns.value + first, stop - first)
    for p in range(first, stop):
        i = basis.columns.index[p]
        if not is_touched[i] and basis.qp.lower[basis.n + i] == basis.qp.upper[basis.n + i]:
            if fabs(basis.columns.value[p]) >= least:
                row, least = i, fabs(basis.columns.value[p])
    if row >= 0:
        basis.role[j], basis.role[basis.n + row] = BASIC, LOOSE
        for p in range(first, stop):
            is_touched[basis.columns.index[p]] = True


cdef bint crash_near(Basis basis, Point start) except -1 nogil:
    """As many of the inactive constraints as are independent, filled up with rows.

    Returns whether they are the basis in hand, whose factors then serve.
    """
    cdef bint is_same = basis.is_factorized
    cdef int k, count = 0, m = basis.size - basis.n
    for k in range(basis.size):
        is_same &= (basis.role[k] == BASIC) != on_bound(start.place[k])
        count += not on_bound(start.place[k])
    take(basis, start)
    if not is_same and (count != m or basis.factorize(INDEPENDENT) or cut_chains(basis, HOPELESS)):
        take(basis, start)
        choose(basis)
    basis.measure()
    return is_same


cdef int choose(Basis basis) except -1 nogil:
    """Factorize a well-conditioned choice among the constraints marked BASIC."""
    cdef int _round
    basis.factorize(WELL_CHOSEN)
    for _round in range(ROUNDS):
        if not cut_chains(basis, TOO_MUCH_GROWTH):
            break
        basis.factorize(WELL_CHOSEN)
    return 0


cdef bint cut_chains(Basis basis, double limit) noexcept nogil:
    """Where a solve grows too much, a row takes the variable's place. Returns whether any did."""
    cdef int* slots = basis.members
    cdef int p, count = basis.lu.find_growth(limit, slots)
    for p in range(count):
        basis.role[basis.lu.order.column_at[slots[p]]] = LOOSE
        basis.role[basis.n + basis.lu.order.row_at[slots[p]]] = BASIC
    return count > 0


cdef void take(Basis basis, Point start) noexcept nogil:
    cdef int k
    for k in range(basis.size):
        basis.role[k], basis.multiplier[k] = BASIC, 0
        basis.value[k] = clip(start.value[k], basis.lower[k], basis.upper[k])
        if on_bound(start.place[k]):
            basis.rest(k, start.place[k] > 0)
            basis.multiplier[k] = start.multiplier[k]
            if descent(basis, k) > 0:
                basis.multiplier[k] = 0
