"""Rows that are empty, singletons, redundant or forcing (Andersen and Andersen, 1995)."""

from libc.math cimport INFINITY, fabs

from ...base._tolerances cimport SUM_ERROR_TOL
from ...problem._point cimport LOWER, UPPER
from ._graph cimport Link, length_of, links_of
from ._remainder cimport is_equality, is_linear

cdef double RATIO_RANGE = 1e12  # a singleton further out of scale stays, lest its bounds overflow


cdef int examine_row(Remainder left, int row) except -1 nogil:
    cdef Link* links = links_of(left.graph, row)
    if length_of(left.graph, row) == 1 and 1 / RATIO_RANGE < fabs(links.value) < RATIO_RANGE:
        return left.fold(row, links.node, links.value)
    cdef Summary* s = summarise(left, row)
    cdef double lower = left.tape.lower[row], upper = left.tape.upper[row]
    cdef double least = -INFINITY if s.least_open else s.least
    cdef double most = INFINITY if s.most_open else s.most
    cdef double below = s.least_terms + left.tape.terms[row]
    cdef double above = s.most_terms + left.tape.terms[row]
    if least - upper > left.tape.tol * below:
        return refute_row(left, row, -1)
    if lower - most > left.tape.tol * above:
        return refute_row(left, row, 1)
    cdef bint meets_lower = least >= lower - SUM_ERROR_TOL * below
    cdef bint meets_upper = most <= upper + SUM_ERROR_TOL * above
    if meets_lower and meets_upper:
        left.drop(row)
    elif least >= upper - SUM_ERROR_TOL * s.least_terms:
        left.force(row, UPPER)
    elif most <= lower + SUM_ERROR_TOL * s.most_terms:
        left.force(row, LOWER)
    elif is_equality(left, row):
        pass
    elif meets_lower and lower > -INFINITY:
        left.relax(row, LOWER)
    elif meets_upper and upper < INFINITY:
        left.relax(row, UPPER)
    return 0


cdef Summary* summarise(Remainder left, int row) noexcept nogil:
    """Bring it up to date, which makes the row's variables worth another look."""
    cdef const double* lower = left.tape.lower
    cdef const double* upper = left.tape.upper
    cdef Link* links = links_of(left.graph, row)
    cdef Summary s = Summary(0, 0, 0, 0, 0, 0, -INFINITY, INFINITY, -1, -1)
    cdef double a, low, high
    cdef int j, q
    for q in range(length_of(left.graph, row)):
        j, a = links[q].node, links[q].value
        low, high = a * (lower[j] if a > 0 else upper[j]), a * (upper[j] if a > 0 else lower[j])
        if low > -INFINITY:
            s.least, s.least_terms = s.least + low, s.least_terms + fabs(low)
        else:
            s.least_open += 1
        if high < INFINITY:
            s.most, s.most_terms = s.most + high, s.most_terms + fabs(high)
        else:
            s.most_open += 1
        if high - low == INFINITY and length_of(left.graph, j) == 1 and is_linear(left, j):
            confine_multiplier(&s, j, left.tape.g[j] / a, low == -INFINITY, high == INFINITY)
        left.is_due[j] = True
    left.summaries[row - left.n], left.is_due[row] = s, False
    return &left.summaries[row - left.n]


cdef inline void confine_multiplier(
    Summary* s, int j, double price, bint may_fall, bint may_rise
) noexcept nogil:
    """A variable that can move the row without end must not gain by it."""
    if may_fall and price > s.low:
        s.low, s.low_source = price, j
    if may_rise and price < s.high:
        s.high, s.high_source = price, j


cdef int refute_row(Remainder left, int row, double y) except -1 nogil:
    cdef Link* links = links_of(left.graph, row)
    cdef int q
    for q in range(length_of(left.graph, row)):
        left.refute(links[q].node, -y * links[q].value)
    return left.refute(row, y)
