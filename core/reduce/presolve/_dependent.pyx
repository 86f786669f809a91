"""Equalities that follow from the others, right-hand sides and all."""

from libc.math cimport fabs

from ...base._memory cimport Arena, flag
from ...linalg.lu._rank cimport Equations
from ._graph cimport Link, length_of, links_of
from ._remainder cimport is_equality

cdef double ZERO_PIVOT = 1e-11, CONSISTENT = 1e-12
cdef double EFFORT = 30  # for each entry


cdef int drop_dependent(Remainder left, Monitor monitor) except -1:
    cdef Arena scratch = Arena()
    cdef int* rows = scratch.ints(left.size - left.n)
    cdef double* b = scratch.doubles(left.size - left.n)
    cdef double* x = scratch.doubles(left.n)
    cdef int i, q, entries = 0, count = list_suspects(left, rows)
    if count < 2:
        return 0
    for i in range(count):
        b[i], entries = left.tape.lower[rows[i]], entries + length_of(left.graph, rows[i])
    cdef Equations equations = Equations(left.n, count, entries, monitor)
    cdef Link* links
    for i in range(count):
        links = links_of(left.graph, rows[i])
        for q in range(length_of(left.graph, rows[i])):
            equations.add(links[q].node, links[q].value)
        equations.close()
    if not equations.factorize(ZERO_PIVOT, EFFORT * entries + 1e4):
        return 0
    equations.solve(b, x)
    for i in range(count):
        if equations.is_dependent(i) and is_met(left, rows[i], x):
            left.drop(rows[i])
    return 0


cdef int list_suspects(Remainder left, int* rows) except -1:
    """An equality with a variable that no other suspect has is independent of them."""
    cdef Arena scratch = Arena()
    cdef int* shared_by = scratch.ints(left.n)
    cdef int* owners = scratch.ints(left.n)  # the exclusive or of their numbers
    cdef int* lonely = scratch.ints(left.n)
    cdef flag* is_suspect = scratch.flags(left.size)
    cdef int j, q, row, count = 0
    for row in range(left.n, left.size):
        is_suspect[row] = is_equality(left, row) and not left.is_gone[row]
        for q in range(length_of(left.graph, row) * is_suspect[row]):
            j = links_of(left.graph, row)[q].node
            shared_by[j], owners[j] = shared_by[j] + 1, owners[j] ^ row
    for j in range(left.n):
        if shared_by[j] == 1:
            lonely[count], count = j, count + 1
    while count:
        count -= 1
        row = owners[lonely[count]]
        for q in range(length_of(left.graph, row) * is_suspect[row]):
            j = links_of(left.graph, row)[q].node
            shared_by[j], owners[j] = shared_by[j] - 1, owners[j] ^ row
            if shared_by[j] == 1:
                lonely[count], count = j, count + 1
        is_suspect[row] = False
    for row in range(left.n, left.size):
        if is_suspect[row]:
            rows[count], count = row, count + 1
    return count


cdef bint is_met(Remainder left, int row, const double* x) noexcept:
    cdef Link* links = links_of(left.graph, row)
    cdef double miss = left.tape.lower[row], terms = fabs(miss)
    cdef int q
    for q in range(length_of(left.graph, row)):
        miss -= links[q].value * x[links[q].node]
        terms += fabs(links[q].value * x[links[q].node])
    return fabs(miss) <= CONSISTENT * terms
