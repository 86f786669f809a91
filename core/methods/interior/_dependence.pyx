"""Finds the equality rows that follow from the others."""

from libc.math cimport INFINITY

from ...base._matrix cimport Matrix
from ...base._monitor cimport Monitor
from ...linalg.lu._rank cimport Equations
from ...reduce._scaled cimport ScaledProblem

cdef double EFFORT = 100  # for each entry of A: about two interior-point steps at their cheapest


def equality_marks(ScaledProblem qp):
    """A byte for each constraint, on which alone the answer below depends."""
    cdef bytearray marks = bytearray(qp.size)
    cdef int k
    for k in range(qp.size):
        if qp.lower[k] == qp.upper[k]:
            marks[k] = 1
    return marks


def dependent_equalities(ScaledProblem qp, Monitor monitor, double zero_pivot):
    """Their numbers as constraints of the problem, and the least pivot among the rest.

    A search that costs too much finds none, which leaves them to the regularisation.
    """
    cdef Matrix off = qp.matrix.off
    cdef int j, k, p, entries = off.start[qp.size] - off.start[qp.n]
    rows = [k for k in range(qp.n, qp.size) if qp.lower[k] == qp.upper[k]]
    if not rows:
        return [], INFINITY
    cdef Equations equations = Equations(qp.n, len(rows), entries, monitor)
    for k in rows:
        for p in range(off.start[k], off.start[k + 1]):
            if qp.lower[off.index[p]] < qp.upper[off.index[p]]:
                equations.add(off.index[p], off.value[p])
        equations.close()
    if not equations.factorize(zero_pivot, EFFORT * entries + 1e6):
        return [], INFINITY
    return [rows[j] for j in range(len(rows)) if equations.is_dependent(j)], equations.least_pivot()
