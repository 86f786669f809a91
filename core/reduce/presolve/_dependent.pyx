"""Removes linearly dependent equalities whose right-hand sides are consistent."""

from libc.math cimport fabs

from ...base._memory cimport Arena, flag
from ...linalg.lu._rank cimport Equations
from ._dynamic_matrix cimport Link, length_of, links_of
from ._reduced_problem cimport is_equality

cdef double ZERO_PIVOT_TOL = 1e-11  # in the scaled matrix; empirical
cdef double CONSISTENCY_TOL = 1e-12  # a dependent row's residual, relative to its terms; empirical
cdef double MAX_WORK_PER_ENTRY = 30  # empirical


cdef int drop_dependent(ReducedProblem problem, Monitor monitor) except -1:
    cdef Arena scratch = Arena()
    cdef int* rows = scratch.ints(problem.size - problem.n)
    cdef double* b = scratch.doubles(problem.size - problem.n)
    cdef double* x = scratch.doubles(problem.n)
    cdef int i, q, entries = 0, count = list_candidates(problem, rows)
    if count < 2:
        return 0
    for i in range(count):
        b[i], entries = problem.stack.lower[rows[i]], entries + length_of(problem.A, rows[i])
    cdef Equations equations = Equations(problem.n, count, entries, monitor)
    cdef Link* links
    for i in range(count):
        links = links_of(problem.A, rows[i])
        for q in range(length_of(problem.A, rows[i])):
            equations.add(links[q].node, links[q].value)
        equations.close()
    if not equations.factorize(ZERO_PIVOT_TOL, MAX_WORK_PER_ENTRY * entries + 1e4):
        return 0
    dependent = [rows[i] for i in range(count) if equations.is_dependent(i)]
    if dependent:
        equations.solve(b, x)
    for row in dependent:
        if is_satisfied(problem, row, x):
            problem.drop(row)
    return 0


cdef int list_candidates(ReducedProblem problem, int* rows) except -1:
    """List the equalities that may be dependent. One with a column singleton among them is not."""
    cdef Arena scratch = Arena()
    cdef int* shared_by = scratch.ints(problem.n)
    cdef int* owners = scratch.ints(problem.n)  # the exclusive or of their numbers
    cdef int* singletons = scratch.ints(problem.n)
    cdef flag* is_candidate = scratch.flags(problem.size)
    cdef int j, q, row, count = 0
    for row in range(problem.n, problem.size):
        is_candidate[row] = is_equality(problem, row) and not problem.is_removed[row]
        for q in range(length_of(problem.A, row) * is_candidate[row]):
            j = links_of(problem.A, row)[q].node
            shared_by[j], owners[j] = shared_by[j] + 1, owners[j] ^ row
    for j in range(problem.n):
        if shared_by[j] == 1:
            singletons[count], count = j, count + 1
    while count:
        count -= 1
        row = owners[singletons[count]]
        for q in range(length_of(problem.A, row) * is_candidate[row]):
            j = links_of(problem.A, row)[q].node
            shared_by[j], owners[j] = shared_by[j] - 1, owners[j] ^ row
            if shared_by[j] == 1:
                singletons[count], count = j, count + 1
        is_candidate[row] = False
    for row in range(problem.n, problem.size):
        if is_candidate[row]:
            rows[count], count = row, count + 1
    return count


cdef bint is_satisfied(ReducedProblem problem, int row, const double* x) noexcept:
    cdef Link* links = links_of(problem.A, row)
    cdef double miss = problem.stack.lower[row], terms = fabs(miss)
    cdef int q
    for q in range(length_of(problem.A, row)):
        miss -= links[q].value * x[links[q].node]
        terms += fabs(links[q].value * x[links[q].node])
    return fabs(miss) <= CONSISTENCY_TOL * terms
