"""What dense pivots cost, beside a cold solve by the sparse routes.

The figures are nanoseconds on one machine, as `benchmarks/dense.py choice` checks them. Only their
ratios matter. Fill is left out of the sparse estimate, so a doubtful case goes that way.
"""

cdef double SPARSE_SOLVE = 300e3, SPARSE_CONSTRAINT = 4e3, SPARSE_ENTRY = 250, SPARSE_FLOP = 0.8
cdef double DENSE_ENTRY = 5, DENSE_FLOP = 0.07
cdef double PIVOT = 500, PIVOT_CONSTRAINT = 4, PIVOT_ENTRY = 0.3
cdef double WARM = 0.2  # the share of its cost that a sparse solve has from a nearby solution
cdef double HOLDING = 0.7  # the share of a pivot that it takes to start with a row in the set
cdef double CACHE = 130e3  # entries; a pivot that reads many more than this runs at half the rate
cdef double MOST_RISKED = 0.4  # of the sparse cost, on factors that may turn out to be of no use
cdef double LONGEST_CALL = 1e10  # flops, within which Ctrl-C and the limits go unnoticed


cdef double affordable_pivots(ProblemData data, Point last) noexcept:
    """How many cost as much as a sparse solve, after the factors. Zero if H must be singular.

    Both would start from the `last` solution, unless that is None.
    """
    cdef double n = data.n, m = data.size - data.n, flops = 2 * n**3 / 3
    cdef double setup = DENSE_FLOP * flops + DENSE_ENTRY * n * (m + 3 * n)
    cdef double sparse = sparse_cost(data)
    if setup > MOST_RISKED * sparse or flops > LONGEST_CALL:
        return 0.0
    cdef int k, equalities = 0, held = 0, flat = 0
    for k in range(data.n, data.size):
        equalities += data.lower[k] == data.upper[k]
        held += last.place[k] != 0 if last is not None else data.lower[k] == data.upper[k]
    for k in range(data.n):
        flat += data.H.start[k] == data.H.start[k + 1]
    if flat > equalities or flat == data.n:
        return 0.0
    sparse *= 1 if last is None else WARM
    return max((sparse - setup) / pivot_cost(n, m) - HOLDING * held, 0.0)


cdef double sparse_cost(ProblemData data) noexcept:
    """The flops are those of forming and factorizing the smaller Schur complement."""
    cdef double in_H = data.H.start[data.n], in_A = data.A.start[data.n]
    cdef double length = in_A / max(data.n, data.size - data.n)
    cdef double flops = in_A * length + max(in_H * in_H / data.n, length**3) / 3
    return (
        SPARSE_SOLVE + SPARSE_CONSTRAINT * data.size + SPARSE_ENTRY * (in_H + 2 * in_A)
        + SPARSE_FLOP * flops
    )


cdef double pivot_cost(double n, double m) noexcept:
    cdef double entries = n * (m + 2 * n)
    cdef double slowdown = 1 + entries / (entries + CACHE)
    return PIVOT + PIVOT_CONSTRAINT * (n + m) + PIVOT_ENTRY * entries * slowdown
