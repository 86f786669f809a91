"""Ranging of an LP, in one pass over the rows or the columns of its simplex tableau.

An entry is both the rate of a basic value by a nonbasic one, and the rate of the nonbasic's reduced
cost by the basic's cost. So each entry serves the ranges of a bound and of a cost at once.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport Arena, largest
from ...base._tolerances cimport DROP_TOL
from ...linalg.lu._lu cimport add_to_column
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
    cdef bint by_rows = ws.size - ws.n < ws.n  # whichever takes fewer solves
    cdef int k
    with nogil:
        for k in range(ws.size):
            basis.status[k] = SUPERBASIC if ws.working[k] else BASIC
            limit[k] = reciprocal(room[k])
        if basis.refactorize():
            return False
        for k in range(ws.size):
            if ws.working[k] == by_rows:
                continue
            ws.monitor.poll()
            if by_rows:
                add_to_column(basis.lu, k, -1)
                basis.lu.solve_transposed(&basis.inverse_row, DROP_TOL)
                basis.price()
            else:
                basis.lu.add_column(k, -1)
                basis.lu.solve(&basis.column, DROP_TOL)
            scan_line(k, basis.row if by_rows else basis.column, zero_tol, limit, step)
        for k in range(ws.size):
            if k < ws.n and not ws.working[k]:
                cost[k] = reciprocal(step[k])
            elif on_bound(ws.basis_status[k]):
                bound[k] = reciprocal(step[k])
    return True


cdef void scan_line(
    int k, Packed line, double zero_tol, const Interval* limit, Interval* step
) noexcept nogil:
    """Narrow the step of k by the limits of the constraints in its line, and theirs by its own."""
    cdef double rate, least = zero_tol * max(largest(line.value, line.count), 1.0)
    cdef Interval own_limit = limit[k], own_step = step[k]
    cdef int p, i
    for p in range(line.count):
        i, rate = line.index[p], line.value[p]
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
