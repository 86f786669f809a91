"""Ranging of an LP, in one pass over the columns of its simplex tableau.

An entry is both the rate of a basic value by a nonbasic one, and the rate of the nonbasic's reduced
cost by the basic's cost. So one hypersparse solve serves a bound's range and a part of each cost's.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport Arena, largest
from ...base._tolerances cimport DROP_TOL
from ...linalg.lu._vectors cimport Packed
from ...problem._point cimport on_bound
from ..simplex._basis cimport BASIC, SUPERBASIC, Basis


cdef bint range_by_tableau(
    WorkingSet ws, const Interval* room, double zero_tol, Interval* cost, Interval* bound
) except -1:
    cdef Arena scratch = Arena()
    cdef Basis basis = Basis(ws.qp, ws.monitor, 0)
    # Intervals are held by the reciprocals of their ends, which saves a division for each entry.
    cdef Interval* limit = <Interval*> scratch.allocate(ws.size, sizeof(Interval))
    cdef Interval* step = <Interval*> scratch.allocate(ws.size, sizeof(Interval))
    cdef int k
    with nogil:
        for k in range(ws.size):
            basis.status[k] = SUPERBASIC if ws.working[k] else BASIC
            limit[k] = reciprocal(room[k])
        if basis.refactorize():
            return False
        for k in range(ws.size):
            if ws.working[k]:
                ws.monitor.poll()
                basis.lu.add_column(k, -1)
                basis.lu.solve(&basis.column, DROP_TOL)
                scan_column(k, basis.column, zero_tol, limit, step)
        for k in range(ws.size):
            if k < ws.n and not ws.working[k]:
                cost[k] = reciprocal(step[k])
            elif on_bound(ws.basis_status[k]):
                bound[k] = reciprocal(step[k])
    return True


cdef void scan_column(
    int k, Packed column, double zero_tol, const Interval* limit, Interval* step
) noexcept nogil:
    """Narrow the step of nonbasic k's bound, and that of the cost of each basic that it moves."""
    cdef double rate, least = zero_tol * max(largest(column.value, column.count), 1.0)
    cdef Interval own_limit = limit[k], own_step = step[k]
    cdef int p, i
    for p in range(column.count):
        i, rate = column.index[p], column.value[p]
        if fabs(rate) > least:
            own_step = narrowed(own_step, limit[i], rate)
            step[i] = narrowed(step[i], own_limit, rate)
    step[k] = own_step


cdef inline Interval narrowed(Interval step, Interval limit, double rate) noexcept nogil:
    cdef double first = rate * limit.low, second = rate * limit.high
    return Interval(min(step.low, min(first, second)), max(step.high, max(first, second)))


cdef inline Interval reciprocal(Interval ends) noexcept nogil:
    """Of each end of an interval around zero."""
    return Interval(
        1 / ends.low if ends.low < 0 else -INFINITY, 1 / ends.high if ends.high > 0 else INFINITY
    )
