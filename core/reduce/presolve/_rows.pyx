"""Rows that are empty, singletons, redundant or forcing (Andersen and Andersen, 1995)."""

from libc.math cimport INFINITY, fabs

from ...base._tolerances cimport SUM_ERROR_TOL
from ...problem._point cimport LOWER, UPPER
from ._dynamic_matrix cimport Link, length_of, links_of
from ._reduced_problem cimport is_equality, is_linear

# A singleton row further from one stays, as its bounds could overflow; empirical.
cdef double MAX_SINGLETON_RATIO = 1e12


cdef int examine_row(ReducedProblem problem, int row) except -1 nogil:
    cdef Link* links = links_of(problem.A, row)
    if (
        length_of(problem.A, row) == 1
        and 1 / MAX_SINGLETON_RATIO < fabs(links.value) < MAX_SINGLETON_RATIO
    ):
        return problem.transfer_bounds(row, links.node, links.value)
    cdef Activity* s = compute_activity(problem, row)
    cdef double lower = problem.stack.lower[row], upper = problem.stack.upper[row]
    cdef double least = -INFINITY if s.least_infinite else s.least
    cdef double most = INFINITY if s.most_infinite else s.most
    cdef double below = s.least_terms + problem.stack.terms[row]
    cdef double above = s.most_terms + problem.stack.terms[row]
    s.is_examined = True
    if least - upper > problem.stack.tol * below:
        return certify_infeasible(problem, row, -1)
    if lower - most > problem.stack.tol * above:
        return certify_infeasible(problem, row, 1)
    cdef bint meets_lower = least >= lower - SUM_ERROR_TOL * below
    cdef bint meets_upper = most <= upper + SUM_ERROR_TOL * above
    if meets_lower and meets_upper:
        problem.drop(row)
    elif least >= upper - SUM_ERROR_TOL * s.least_terms:
        problem.force(row, UPPER)
    elif most <= lower + SUM_ERROR_TOL * s.most_terms:
        problem.force(row, LOWER)
    elif is_equality(problem, row):
        pass
    elif meets_lower and lower > -INFINITY:
        problem.relax(row, LOWER)
    elif meets_upper and upper < INFINITY:
        problem.relax(row, UPPER)
    return 0


cdef Activity* compute_activity(ReducedProblem problem, int row) noexcept nogil:
    """Recompute a row's activity, and mark its columns to be examined again."""
    cdef const double* lower = problem.stack.lower
    cdef const double* upper = problem.stack.upper
    cdef Link* links = links_of(problem.A, row)
    cdef Activity s = Activity(0, 0, 0, 0, 0, 0, -INFINITY, INFINITY, -1, -1, False)
    cdef double a, low, high
    cdef int j, q
    for q in range(length_of(problem.A, row)):
        j, a = links[q].node, links[q].value
        low, high = a * (lower[j] if a > 0 else upper[j]), a * (upper[j] if a > 0 else lower[j])
        if low > -INFINITY:
            s.least, s.least_terms = s.least + low, s.least_terms + fabs(low)
        else:
            s.least_infinite += 1
        if high < INFINITY:
            s.most, s.most_terms = s.most + high, s.most_terms + fabs(high)
        else:
            s.most_infinite += 1
        if high - low == INFINITY and length_of(problem.A, j) == 1 and is_linear(problem, j):
            bound_multiplier(&s, j, problem.stack.g[j] / a, low == -INFINITY, high == INFINITY)
        problem.is_stale[j] = True
    problem.activities[row - problem.n], problem.is_stale[row] = s, False
    return &problem.activities[row - problem.n]


cdef inline void bound_multiplier(
    Activity* s, int j, double price, bint may_fall, bint may_rise
) noexcept nogil:
    """Bound the row's multiplier by the dual constraint of an unbounded column singleton."""
    if may_fall and price > s.low:
        s.low, s.low_source = price, j
    if may_rise and price < s.high:
        s.high, s.high_source = price, j


cdef int certify_infeasible(ReducedProblem problem, int row, double y) except -1 nogil:
    cdef Link* links = links_of(problem.A, row)
    cdef int q
    for q in range(length_of(problem.A, row)):
        problem.add_to_certificate(links[q].node, -y * links[q].value)
    return problem.add_to_certificate(row, y)
