"""Variables that can go: dominated ones, free ones, slacks, and one of a doubleton equation.

Those with curvature are treated as by Gould and Toint (2004), but only where H gains no entry.
"""

from libc.math cimport INFINITY, fabs

from ...base._tolerances cimport SUM_ERROR_TOL
from ...problem._point cimport INSIDE, LOWER, UPPER
from ._graph cimport Link, length_of, links_of
from ._remainder cimport Summary, is_equality, is_linear
from ._rows cimport summarise

cdef int SHORT = 12  # entries of a row that is summarised whenever that is wanted
cdef int MOST_ROWS = 24  # of a variable that is worth trying to eliminate


cdef struct Interval:
    double low, high


cdef bint fix_if_dominated(Remainder left, int j) except -1 nogil:
    """It goes to a bound if its multiplier has that bound's sign for all feasible y."""
    cdef Link* links = links_of(left.graph, j)
    cdef double a, lower = left.tape.lower[j], upper = left.tape.upper[j]
    cdef double g = left.tape.g[j], h = left.tape.curvature[j]
    cdef Interval y, z = Interval(g, g)
    cdef int q
    if left.couplings[j]:
        return False
    if length_of(left.graph, j) == 0 and (h > 0 or (g == 0 and min(-lower, upper) == INFINITY)):
        left.fix(j, INSIDE)
        return True
    if h > 0:
        z = Interval(g + h * lower, g + h * upper)
    z.low, z.high = z.low if lower > -INFINITY else lower, z.high if upper < INFINITY else upper
    for q in range(length_of(left.graph, j)):
        a, y = links[q].value, multiplier_range(left, links[q].node, j)
        z.low -= a * (y.high if a > 0 else y.low)
        z.high -= a * (y.low if a > 0 else y.high)
        if z.low == -INFINITY and z.high == INFINITY:
            return False
    cdef bint may_fall = z.low >= 0, may_rise = z.high <= 0
    if may_fall or may_rise:
        left.fix(j, UPPER if may_rise and not (may_fall and fabs(lower) <= fabs(upper)) else LOWER)
    return may_fall or may_rise


cdef int drop_idle_bound(Remainder left, int j) except -1 nogil:
    """A bound goes if its variable's own curvature keeps it clear, and no row pushes that way.

    That is so for t ≥ 0 in the square of a positive part. Wherever t is zero, the bound is active
    with no multiplier, and would slow the interior point down.
    """
    cdef Link* links = links_of(left.graph, j)
    cdef double g = left.tape.g[j], h = left.tape.curvature[j], a
    cdef double lower = left.tape.lower[j], upper = left.tape.upper[j]
    if h <= 0 or left.couplings[j]:
        return 0
    cdef bint is_lower_idle = lower > -INFINITY and g + h * lower <= 0
    cdef bint is_upper_idle = upper < INFINITY and g + h * upper >= 0
    cdef bint holds_up, holds_down
    cdef int q
    for q in range(length_of(left.graph, j) if is_lower_idle or is_upper_idle else 0):
        a = links[q].value
        holds_up = left.tape.lower[links[q].node] > -INFINITY
        holds_down = left.tape.upper[links[q].node] < INFINITY
        is_lower_idle &= not (holds_down if a > 0 else holds_up)
        is_upper_idle &= not (holds_up if a > 0 else holds_down)
    if is_lower_idle or is_upper_idle:
        left.relax(j, LOWER if is_lower_idle else UPPER)
        left.idle_bounds += 1
    return 0


cdef bint eliminate_doubleton(Elimination elimination, int row) except -1 nogil:
    """The variable in fewer rows goes, if it can. What is left of the row bounds the other."""
    cdef Link* links = links_of(elimination.left.graph, row)
    cdef int q, first = length_of(elimination.left.graph, links[1].node) <= length_of(
        elimination.left.graph, links[0].node
    )
    for q in range(2):
        q ^= first
        if elimination.left.couplings[links[q].node] == 0 and elimination.attempt(
            links[q].twin, False
        ):
            return True
    return False


cdef bint eliminate_if_free(Elimination elimination, int j) except -1 nogil:
    """Through its shortest row, and an equality for choice, if its rows imply its bounds."""
    cdef Link* links = links_of(elimination.left.graph, j)
    cdef int q, length = length_of(elimination.left.graph, j), best = -1
    cdef double cost, least = INFINITY
    if length > MOST_ROWS or not is_linear(elimination.left, j) or not is_free(elimination.left, j):
        return False
    for q in range(length):
        cost = length_of(elimination.left.graph, links[q].node)
        cost += 0 if is_equality(elimination.left, links[q].node) else elimination.left.size
        if cost < least:
            least, best = cost, elimination.left.graph.lines[j].first + q
    return best >= 0 and elimination.attempt(best, True)


cdef bint absorb_slack(Elimination elimination, int j) except -1 nogil:
    """A variable that costs nothing, and lies in one row, only widens that row's bounds."""
    cdef Link* link = links_of(elimination.left.graph, j)
    if (
        length_of(elimination.left.graph, j) != 1 or not is_linear(elimination.left, j)
        or elimination.left.tape.g[j] != 0 or fabs(link.value) < 1e-3
    ):
        return False
    if is_equality(elimination.left, link.node):
        return elimination.attempt(elimination.left.graph.lines[j].first, False)
    elimination.effort_left -= length_of(elimination.left.graph, link.node)
    if elimination.effort_left > 0:
        elimination.left.merge(j, link.node, -link.value)
    return elimination.effort_left > 0


cdef bint is_free(Remainder left, int j) noexcept nogil:
    cdef Link* links = links_of(left.graph, j)
    cdef double lower = left.tape.lower[j], upper = left.tape.upper[j]
    cdef bint needs_lower = lower > -INFINITY, needs_upper = upper < INFINITY, below, above
    cdef double a, low, high
    cdef Summary* s
    cdef int q, row
    for q in range(length_of(left.graph, j) if needs_lower or needs_upper else 0):
        row, a = links[q].node, links[q].value
        if (s := summary_of(left, row)) == NULL:
            continue
        low, high = a * (lower if a > 0 else upper), a * (upper if a > 0 else lower)
        below = is_implied(left.tape.lower[row], s.most, s.most_open, s.most_terms, high, low)
        above = is_implied(
            -left.tape.upper[row], -s.least, s.least_open, s.least_terms, -low, -high
        )
        needs_lower &= not (below if a > 0 else above)
        needs_upper &= not (above if a > 0 else below)
    return not (needs_lower or needs_upper)


cdef inline bint is_implied(
    double bound, double most, int unbounded, double terms, double high, double low
) noexcept nogil:
    """Whether a term must be at least `low`, for a sum that is at most `most` to reach `bound`."""
    if unbounded > (high == INFINITY):
        return False
    if high < INFINITY:
        most, terms = most - high, terms - fabs(high)
    return bound - most >= low - SUM_ERROR_TOL * terms


cdef inline Interval multiplier_range(Remainder left, int row, int j) noexcept nogil:
    """From the row's sides, and from the variables other than j that lie in this row alone."""
    cdef Summary* s = summary_of(left, row)
    cdef Interval y = Interval(
        0 if left.tape.upper[row] == INFINITY else -INFINITY,
        0 if left.tape.lower[row] == -INFINITY else INFINITY,
    )
    if s != NULL and s.low_source != j:
        y.low = max(y.low, s.low)
    if s != NULL and s.high_source != j:
        y.high = min(y.high, s.high)
    return y


cdef inline Summary* summary_of(Remainder left, int row) noexcept nogil:
    """A long row that has changed must wait for the next round."""
    if not left.is_due[row]:
        return &left.summaries[row - left.n]
    return summarise(left, row) if length_of(left.graph, row) <= SHORT else NULL
