"""Column rules: dominated, costless and free columns, slack singletons and doubleton equations.

Those with curvature are treated as by Gould and Toint (2004), but only where H gains no entry.
"""

from libc.math cimport INFINITY, fabs

from ...base._tolerances cimport SUM_ERROR_TOL
from ...problem._point cimport INSIDE, LOWER, UPPER
from ._dynamic_matrix cimport Link, length_of, links_of
from ._reduced_problem cimport Activity, is_equality, is_linear
from ._rows cimport compute_activity

cdef int MAX_SHORT_ROW = 12  # entries of a row whose activity is recomputed on demand; empirical
# A free variable with a longer column is not substituted; empirical.
cdef int MAX_SUBSTITUTED_ENTRIES = 24
cdef double MIN_SLACK_ENTRY = 1e-3  # postsolve divides by a costless variable's entry; empirical


cdef struct Interval:
    double low, high


cdef bint fix_if_dominated(ReducedProblem problem, int j) except -1 nogil:
    """Fix j at a bound if its reduced cost has that bound's sign for all dual feasible y."""
    cdef Link* links = links_of(problem.A, j)
    cdef double a, lower = problem.stack.lower[j], upper = problem.stack.upper[j]
    cdef double g = problem.stack.g[j], h = problem.stack.curvature[j]
    cdef Interval y, z = Interval(g, g)
    cdef int q
    if problem.couplings[j]:
        return False
    if length_of(problem.A, j) == 0 and (h > 0 or (g == 0 and min(-lower, upper) == INFINITY)):
        problem.fix(j, INSIDE)
        return True
    if h > 0:
        z = Interval(g + h * lower, g + h * upper)
    z.low, z.high = z.low if lower > -INFINITY else lower, z.high if upper < INFINITY else upper
    for q in range(length_of(problem.A, j)):
        a, y = links[q].value, multiplier_range(problem, links[q].node, j)
        z.low -= a * (y.high if a > 0 else y.low)
        z.high -= a * (y.low if a > 0 else y.high)
        if z.low == -INFINITY and z.high == INFINITY:
            return False
    cdef bint may_fall = z.low >= 0, may_rise = z.high <= 0
    if may_fall or may_rise:
        problem.fix(
            j, UPPER if may_rise and not (may_fall and fabs(lower) <= fabs(upper)) else LOWER
        )
    return may_fall or may_rise


cdef bint cover_if_costless(ReducedProblem problem, int j) except -1 nogil:
    """Remove j's rows if it has no cost, and can move for ever in a direction that helps them all.

    This is the dual of a forcing row. Its one bound is kept, so that postsolve ends on a vertex.
    """
    cdef Link* links = links_of(problem.A, j)
    cdef const double* lower = problem.stack.lower
    cdef const double* upper = problem.stack.upper
    if problem.stack.g[j] != 0 or not is_linear(problem, j):
        return False
    cdef bint may_rise = upper[j] == INFINITY and lower[j] > -INFINITY
    cdef bint may_fall = lower[j] == -INFINITY and upper[j] < INFINITY
    cdef int q, row
    for q in range(length_of(problem.A, j) if may_rise or may_fall else 0):
        row = links[q].node
        if (upper[row] if (links[q].value > 0) == may_rise else -lower[row]) < INFINITY:
            return False
        if fabs(links[q].value) < MIN_SLACK_ENTRY:
            return False
    if may_rise or may_fall:
        problem.cover(j, LOWER if may_rise else UPPER)
    return may_rise or may_fall


cdef int drop_redundant_bound(ReducedProblem problem, int j) except -1 nogil:
    """Remove a bound if the variable's own curvature and its rows all push it away from there.

    That is so for t ≥ 0 in the square of a positive part. Wherever t is zero, the bound is active
    with no multiplier, and would slow the interior point down.
    """
    cdef Link* links = links_of(problem.A, j)
    cdef double g = problem.stack.g[j], h = problem.stack.curvature[j], a
    cdef double lower = problem.stack.lower[j], upper = problem.stack.upper[j]
    if h <= 0 or problem.couplings[j]:
        return 0
    cdef bint is_lower_redundant = lower > -INFINITY and g + h * lower <= 0
    cdef bint is_upper_redundant = upper < INFINITY and g + h * upper >= 0
    cdef bint has_lower, has_upper
    cdef int q
    for q in range(length_of(problem.A, j) if is_lower_redundant or is_upper_redundant else 0):
        a = links[q].value
        has_lower = problem.stack.lower[links[q].node] > -INFINITY
        has_upper = problem.stack.upper[links[q].node] < INFINITY
        is_lower_redundant &= not (has_upper if a > 0 else has_lower)
        is_upper_redundant &= not (has_lower if a > 0 else has_upper)
    if is_lower_redundant or is_upper_redundant:
        problem.relax(j, LOWER if is_lower_redundant else UPPER)
        problem.redundant_bounds += 1
    return 0


cdef bint eliminate_doubleton(Elimination elimination, int row) except -1 nogil:
    """Substitute one variable of a doubleton equation, trying the shorter column first."""
    cdef Link* links = links_of(elimination.problem.A, row)
    cdef int q, first = length_of(elimination.problem.A, links[1].node) <= length_of(
        elimination.problem.A, links[0].node
    )
    for q in range(2):
        q ^= first
        if elimination.problem.couplings[links[q].node] == 0 and elimination.attempt(
            links[q].mirror, False
        ):
            return True
    return False


cdef bint eliminate_if_free(Elimination elimination, int j) except -1 nogil:
    """Substitute an implied free variable through its shortest row, preferring an equality."""
    cdef Link* links = links_of(elimination.problem.A, j)
    cdef int q, length = length_of(elimination.problem.A, j), best = -1
    cdef double cost, least = INFINITY
    if (
        length > MAX_SUBSTITUTED_ENTRIES or not is_linear(elimination.problem, j)
        or not is_free(elimination.problem, j)
    ):
        return False
    for q in range(length):
        cost = length_of(elimination.problem.A, links[q].node)
        cost += 0 if is_equality(elimination.problem, links[q].node) else elimination.problem.size
        if cost < least:
            least, best = cost, elimination.problem.A.lines[j].first + q
    return best >= 0 and elimination.attempt(best, True)


cdef bint absorb_slack(Elimination elimination, int j) except -1 nogil:
    """Remove a column singleton with zero cost, by widening the bounds of its row."""
    cdef Link* link = links_of(elimination.problem.A, j)
    if (
        length_of(elimination.problem.A, j) != 1 or not is_linear(elimination.problem, j)
        or elimination.problem.stack.g[j] != 0 or fabs(link.value) < MIN_SLACK_ENTRY
    ):
        return False
    if is_equality(elimination.problem, link.node):
        return elimination.attempt(elimination.problem.A.lines[j].first, False)
    elimination.work_left -= length_of(elimination.problem.A, link.node)
    if elimination.work_left > 0:
        elimination.problem.merge(j, link.node, -link.value)
    return elimination.work_left > 0


cdef bint is_free(ReducedProblem problem, int j) noexcept nogil:
    cdef Link* links = links_of(problem.A, j)
    cdef double lower = problem.stack.lower[j], upper = problem.stack.upper[j]
    cdef bint needs_lower = lower > -INFINITY, needs_upper = upper < INFINITY, below, above
    cdef double a, low, high
    cdef Activity* s
    cdef int q, row
    for q in range(length_of(problem.A, j) if needs_lower or needs_upper else 0):
        row, a = links[q].node, links[q].value
        if (s := activity_of(problem, row)) == NULL:
            continue
        low, high = a * (lower if a > 0 else upper), a * (upper if a > 0 else lower)
        below = is_implied(
            problem.stack.lower[row], s.most, s.most_infinite, s.most_terms, high, low
        )
        above = is_implied(
            -problem.stack.upper[row], -s.least, s.least_infinite, s.least_terms, -low, -high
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


cdef inline Interval multiplier_range(ReducedProblem problem, int row, int j) noexcept nogil:
    """Bounds on a row's multiplier, from its sides and from its column singletons other than j."""
    cdef Activity* s = activity_of(problem, row)
    cdef Interval y = Interval(
        0 if problem.stack.upper[row] == INFINITY else -INFINITY,
        0 if problem.stack.lower[row] == -INFINITY else INFINITY,
    )
    if s != NULL and s.low_source != j:
        y.low = max(y.low, s.low)
    if s != NULL and s.high_source != j:
        y.high = min(y.high, s.high)
    return y


cdef inline Activity* activity_of(ReducedProblem problem, int row) noexcept nogil:
    """The row's activity, or NULL for a long row that has changed in this round."""
    if not problem.is_stale[row]:
        return &problem.activities[row - problem.n]
    return compute_activity(problem, row) if length_of(problem.A, row) <= MAX_SHORT_ROW else NULL
