"""A cost model that compares dense pivots with a sparse solve.

The times are nanoseconds on one machine, as the benchmark `dense choice` checks them. Only their
ratios matter. The sparse estimate ignores fill, so a close case goes to the sparse solve.
"""

cdef double SPARSE_FIXED_NS = 300e3
cdef double SPARSE_CONSTRAINT_NS = 4e3
cdef double SPARSE_ENTRY_NS = 250
cdef double SPARSE_FLOP_NS = 0.8
cdef double DENSE_ENTRY_NS = 5
cdef double DENSE_FLOP_NS = 0.07
cdef double PIVOT_FIXED_NS = 500
cdef double PIVOT_CONSTRAINT_NS = 2
cdef double PIVOT_ENTRY_NS = 0.12
# The share of pivots at which every row is computed, and not just the candidates; empirical.
cdef double FULL_PRICING_SHARE = 0.25
# The cost of a warm sparse solve, relative to a cold one; empirical.
cdef double WARM_COST_FRACTION = 0.2
# The cost, in pivots, of each row in the first working set; empirical.
cdef double START_ROW_PIVOTS = 2.5
# A pivot that reads many more entries runs at half the rate; empirical.
cdef double CACHE_ENTRIES = 130e3
# The factors may prove useless, so they may cost only this fraction of a sparse solve; empirical.
cdef double MAX_SETUP_FRACTION = 0.4
# The factorization cannot be interrupted: a second at 10 Gflop/s.
cdef double MAX_SETUP_FLOPS = 1e10


cdef double affordable_pivots(ProblemData data, Point last) noexcept:
    """How many pivots, with their set-up, cost as much as a sparse solve.

    Zero if H must be singular.

    Both would start from the `last` solution, unless that is None.
    """
    cdef double n = data.n, m = data.size - data.n, flops = 2 * n**3 / 3
    cdef double setup = DENSE_FLOP_NS * flops + DENSE_ENTRY_NS * n * (m + 3 * n)
    cdef double sparse = sparse_cost(data)
    if setup > MAX_SETUP_FRACTION * sparse or flops > MAX_SETUP_FLOPS:
        return 0.0
    cdef int k, equalities = 0, active = 0, flat = 0
    for k in range(data.n, data.size):
        equalities += data.lower[k] == data.upper[k]
        active += last.basis_status[k] != 0 if last is not None else data.lower[k] == data.upper[k]
    for k in range(data.n):
        flat += data.H.start[k] == data.H.start[k + 1]
    if flat > equalities or flat == data.n:
        return 0.0
    sparse *= 1 if last is None else WARM_COST_FRACTION
    return max((sparse - setup) / pivot_cost(n, m) - START_ROW_PIVOTS * active, 0.0)


cdef double sparse_cost(ProblemData data) noexcept:
    """The flops are those of forming and factorizing the smaller Schur complement."""
    cdef double in_H = data.H.start[data.n], in_A = data.A.start[data.n]
    cdef double length = in_A / max(data.n, data.size - data.n)
    cdef double flops = in_A * length + max(in_H * in_H / data.n, length**3) / 3
    return (
        SPARSE_FIXED_NS + SPARSE_CONSTRAINT_NS * data.size + SPARSE_ENTRY_NS * (in_H + 2 * in_A)
        + SPARSE_FLOP_NS * flops
    )


cdef double pivot_cost(double n, double m) noexcept:
    cdef double entries = n * (FULL_PRICING_SHARE * m + 2 * n)
    cdef double slowdown = 1 + entries / (entries + CACHE_ENTRIES)
    return PIVOT_FIXED_NS + PIVOT_CONSTRAINT_NS * (n + m) + PIVOT_ENTRY_NS * entries * slowdown
