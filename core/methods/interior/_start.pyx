"""Starting points for the interior-point method."""

from libc.math cimport INFINITY, exp, fabs, log

from ...base._memory cimport add_multiple, clear, clip, copy, largest

cdef double FAR = 100  # slacks this far above the values are left out of the centring; empirical
cdef double LEAST_SHARE = 0.01  # of the problem's scale, by which slacks and duals are raised


cdef int start_by_least_squares(
    Iterate it, RegularisedSystem system, const double* convexifier, Direction scratch
) except -1 nogil:
    """Mehrotra's start: least-squares estimates of x and of the multipliers, made positive.

    `convexifier` is NULL, or a diagonal that makes H positive semidefinite.
    """
    cdef double* u = scratch.u
    cdef double* rhs = scratch.rhs
    cdef const double* lower = it.qp.lower
    cdef const double* upper = it.qp.upper
    cdef double* value = it.point.value
    cdef bint has_sides
    cdef int j, k, n = it.n
    for k in range(it.size):  # each inequality is drawn towards a target within its bounds
        value[k] = clip(0, lower[k], upper[k])
        if is_narrow(lower[k], upper[k]):
            value[k] = 0.5 * (lower[k] + upper[k])
        has_sides = lower[k] < upper[k] and (lower[k] > -INFINITY or upper[k] < INFINITY)
        system.barrier[k] = has_sides if system.included[k] else INFINITY
        system.regularisation[k] = 1e-10
        u[k] = value[k] if k < n and not system.included[k] else 0
        rhs[k] = value[k] * has_sides if k < n else value[k]
    if convexifier != NULL:
        add_multiple(1, convexifier, system.barrier, n)
    system.factorize_safely(1)
    system.step(rhs, u)
    copy(u, value, n)
    it.qp.matrix.fill_rows(value)

    clear(rhs, it.size)
    it.qp.matrix.add_columns(0, n, value, rhs)
    for k in range(it.size):
        rhs[k] = -rhs[k] - it.qp.g[k] if k < n else 0
    system.factor.solve(rhs, u)
    for k in range(n, it.size):
        it.point.multiplier[k] = -u[k]
    for j in range(it.side_count):
        k = it.sides[j].k
        it.slack[j] = it.sides[j].sign * (value[k] - it.bound[j])
        it.dual[j] = -it.sides[j].sign * u[k]
        if upper[k] - lower[k] < INFINITY:
            it.dual[j] = max(it.dual[j], 0.0)
    make_positive(it, primal_scale(it), largest(rhs, n) or 1)
    return 0


cdef double primal_scale(Iterate it) noexcept nogil:
    """The bounds count too, as x may start at zero however large they are."""
    cdef double logs = 0, scale = largest(it.point.value, it.size)
    cdef int j, count = 0
    for j in range(it.side_count):
        if it.slack[j] > 0 and fabs(it.bound[j]) > 1e-10:
            logs, count = logs + log(fabs(it.bound[j])), count + 1
    if count:
        scale = max(scale, min(exp(logs / count), 1e4))
    return scale or 1


cdef void make_positive(Iterate it, double primal_scale, double dual_scale) noexcept nogil:
    """Shift past the most negative, and then again so that no product is far below the mean."""
    cdef double slack_shift = LEAST_SHARE * primal_scale, dual_shift = LEAST_SHARE * dual_scale
    cdef double product = 0, slacks = 0, duals = 0, far = FAR * primal_scale
    cdef int j
    for j in range(it.side_count):
        slack_shift = max(slack_shift, -1.5 * it.slack[j])
        dual_shift = max(dual_shift, -1.5 * it.dual[j])
    for j in range(it.side_count):
        it.slack[j] += slack_shift
        it.dual[j] += dual_shift
        if it.slack[j] < far:
            product += it.slack[j] * it.dual[j]
            slacks, duals = slacks + it.slack[j], duals + it.dual[j]
    for j in range(it.side_count):
        if product > 0:
            it.slack[j] += 0.5 * product / duals
            it.dual[j] += 0.5 * product / slacks
        it.dual[j] *= min(1.0, far / it.slack[j])


cdef void start_near(Iterate it, Point given, double least_slack, double least_dual) noexcept nogil:
    cdef int j, k
    for k in range(it.size):
        it.point.value[k] = given.value[k]
        it.point.multiplier[k] = given.multiplier[k] if it.equality_status[k] else 0
        if k < it.n and it.equality_status[k]:
            it.point.value[k] = it.qp.lower[k]
    for j in range(it.side_count):
        k = it.sides[j].k
        it.slack[j] = max(it.sides[j].sign * (given.value[k] - it.bound[j]), least_slack)
        it.dual[j] = max(it.sides[j].sign * given.multiplier[k], least_dual)


cdef void start_warm(Iterate it, Point given) noexcept nogil:
    """Centre near `given`, with products so small that it is seldom pushed to another valley."""
    cdef int j
    start_near(it, given, 0, 0)
    cdef double least_slack = LEAST_SHARE * primal_scale(it)
    for j in range(it.side_count):
        it.slack[j], it.dual[j] = max(it.slack[j], least_slack), 0
    it.evaluate()
    for j in range(it.side_count):
        it.dual[j] = LEAST_SHARE * it.dual_size * least_slack / it.slack[j]
