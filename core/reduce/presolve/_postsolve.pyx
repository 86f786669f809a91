"""Postsolve, and the forward map of a start. Points keep the original numbering throughout.

Restoring a step keeps Hx + g = A'y + z, and brings back one active constraint with each variable.
So a vertex comes back as a vertex, and an independent working set as one.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport flag
from ...problem._point cimport INSIDE, LOWER, UPPER
from ._postsolve_stack cimport COVER, EXCHANGE, FIX, FORCE, MERGE, SUBSTITUTE, TRANSFER, Step

# A value this near a bound, relative to its terms, is put on it; empirical.
cdef double BOUND_SNAP_TOL = 1e-15


cdef struct Sums:
    double primal, terms  # over a step's entries in columns: times x, and the size of that
    double dual  # over those in rows, times y


cdef void postsolve(PostsolveStack stack, Point point, double data_scale) noexcept nogil:
    """Undo the steps in reverse order.

    `data_scale` is one for a solution, and zero for a certificate.

    A certificate is a solution of the problem whose objective and finite bounds are all zero.
    """
    cdef Step* step
    cdef int s
    for s in range(stack.count - 1, -1, -1):
        step = &stack.steps[s]
        if step.kind == FIX:
            undo_fix(stack, step, point, data_scale)
        elif step.kind == TRANSFER:
            undo_transfer(step, point)
        elif step.kind == SUBSTITUTE:
            undo_substitute(stack, step, point, data_scale)
        elif step.kind == EXCHANGE:
            undo_exchange(stack, step, point, data_scale)
        elif step.kind == MERGE:
            undo_merge(stack, step, point, data_scale)
        elif step.kind == FORCE:
            undo_force(stack, step, point)
        elif step.kind == COVER:
            undo_cover(stack, step, point, data_scale)


cdef void undo_fix(PostsolveStack stack, Step* step, Point point, double data_scale) noexcept nogil:
    cdef int j = step.removed
    cdef Sums sums = sum_entries(stack, step, point)
    cdef double x = step.ratio
    cdef double z = data_scale * (stack.g[j] + stack.curvature[j] * x + sums.primal) - sums.dual
    cdef flag status = step.side
    if stack.lower[j] == stack.upper[j]:
        status = LOWER if z >= 0 else UPPER
    elif status == INSIDE:
        status = LOWER if x == stack.lower[j] else UPPER if x == stack.upper[j] else INSIDE
    point.value[j], point.multiplier[j] = data_scale * x, z if status else 0
    point.basis_status[j] = status


cdef void undo_force(PostsolveStack stack, Step* step, Point point) noexcept nogil:
    """The row takes the least multiplier that gives its variables' multipliers their signs."""
    cdef const int* index = stack.entries.index
    cdef const double* value = stack.entries.value
    cdef double* multiplier = point.multiplier
    cdef double y = 0
    cdef int p, freed = -1
    for p in range(step.first, step[1].first):
        if step.side * multiplier[index[p]] / value[p] < step.side * y:
            y, freed = multiplier[index[p]] / value[p], index[p]
    if freed < 0:
        return
    for p in range(step.first, step[1].first):
        multiplier[index[p]] -= value[p] * y
    multiplier[step.removed], point.basis_status[step.removed] = y, step.side
    multiplier[freed], point.basis_status[freed] = 0, INSIDE


cdef void undo_cover(
    PostsolveStack stack, Step* step, Point point, double data_scale
) noexcept nogil:
    """If the row is violated, the variable moves to meet it, and leaves what was active before."""
    cdef int row = step.removed, j = step.kept
    cdef double bound = (stack.lower if step.side == LOWER else stack.upper)[row]
    cdef double x = (scaled_bound(bound, data_scale) - sum_entries(stack, step, point).primal)
    cdef Step* other = step + 1
    x /= step.ratio
    if not step.side * step.ratio * (point.value[j] - x) > 0:
        return
    while other < stack.steps + stack.count and other.kind == COVER and other.kept == j:
        point.basis_status[other.removed], other = INSIDE, other + 1
    point.value[j], point.basis_status[j], point.basis_status[row] = x, INSIDE, step.side


cdef void undo_transfer(Step* step, Point point) noexcept nogil:
    """Give the multiplier and the status to the constraint that supplied the active bound."""
    cdef int k = step.removed, kept = step.kept
    cdef flag status = point.basis_status[kept]
    cdef double multiplier = point.multiplier[kept]
    cdef double sign = -status if status != INSIDE else multiplier
    if not ((sign > 0 and step.gave_lower) or (sign < 0 and step.gave_upper)):
        return
    point.multiplier[k] = multiplier / step.ratio
    point.basis_status[k] = signed_status(status, step.ratio)
    point.multiplier[kept], point.basis_status[kept] = 0, INSIDE


cdef void undo_substitute(
    PostsolveStack stack, Step* step, Point point, double data_scale
) noexcept nogil:
    cdef int j = step.removed, row = step.kept
    cdef Sums sums = sum_entries(stack, step, point)
    cdef double pivot = step.ratio, b = data_scale * step.lower, z = -pivot * point.multiplier[row]
    cdef flag status = signed_status(point.basis_status[row], -pivot)
    cdef double x = snapped(
        (b - sums.primal) / pivot, (fabs(b) + sums.terms) / fabs(pivot), status,
        scaled_bound(stack.lower[j], data_scale), scaled_bound(stack.upper[j], data_scale),
    )
    cdef double y = (data_scale * (stack.g[j] + stack.curvature[j] * x) - sums.dual - z) / pivot
    point.value[j], point.multiplier[j], point.basis_status[j] = x, z, status
    point.multiplier[row], point.basis_status[row] = y, LOWER if y >= 0 else UPPER


cdef void undo_exchange(
    PostsolveStack stack, Step* step, Point point, double data_scale
) noexcept nogil:
    cdef int row = step.removed, j = step.kept
    cdef Sums sums = sum_entries(stack, step, point)
    cdef double pivot = step.ratio
    point.multiplier[row], point.basis_status[row] = point.multiplier[j] / pivot, signed_status(
        point.basis_status[j], pivot
    )
    point.value[j] = snapped(
        point.value[j] - sums.primal / pivot, sums.terms / fabs(pivot), INSIDE,
        scaled_bound(step.lower, data_scale), scaled_bound(step.upper, data_scale),
    )
    point.multiplier[j], point.basis_status[j] = 0, INSIDE


cdef void undo_merge(
    PostsolveStack stack, Step* step, Point point, double data_scale
) noexcept nogil:
    """Split a total into u + ratio × v, with at least one of the two on a bound if it has one."""
    cdef int j = step.removed, kept = step.kept
    cdef double ratio = step.ratio, rest = sum_entries(stack, step, point).primal
    cdef double total = point.value[kept] if kept < point.n else rest
    cdef double lower = scaled_bound(step.lower, data_scale)
    cdef double upper = scaled_bound(step.upper, data_scale)
    cdef double low = scaled_bound(stack.lower[j], data_scale)
    cdef double high = scaled_bound(stack.upper[j], data_scale)
    cdef flag of_u = point.basis_status[kept], of_v = signed_status(of_u, ratio)
    if of_u == INSIDE:
        of_v = nearer_side(low, high)
    cdef double v = snapped(0, 0, of_v, low, high), u = total - ratio * v
    if of_u == INSIDE and (of_v == INSIDE or not lower <= u <= upper):
        of_u = LOWER if u < lower else UPPER if u > upper else nearer_side(lower, upper)
        u, of_v = snapped(u, 0, of_u, lower, upper), INSIDE
        v = snapped((total - u) / ratio, fabs(u / ratio), INSIDE, low, high)
    point.value[kept] = snapped(u, fabs(ratio * v), of_u, lower, upper)
    point.value[j], point.multiplier[j] = v, ratio * point.multiplier[kept]
    point.basis_status[kept], point.basis_status[j] = of_u, of_v


cdef void presolve_point(PostsolveStack stack, Point point) noexcept nogil:
    """Apply the steps to a start. The entries of removed constraints become meaningless."""
    cdef double* multiplier = point.multiplier
    cdef flag* status = point.basis_status
    cdef flag given
    cdef Step* step
    cdef int s, removed, kept
    for s in range(stack.count):
        step = &stack.steps[s]
        removed, kept, given = (
            step.removed, step.kept, signed_status(status[step.removed], step.ratio)
        )
        if step.kind == TRANSFER:
            multiplier[kept] += step.ratio * multiplier[removed]
            status[kept] = given or status[kept]
        elif step.kind == SUBSTITUTE:
            multiplier[kept], status[kept] = -multiplier[removed] / step.ratio, -given
        elif step.kind == EXCHANGE:
            point.value[kept] += sum_entries(stack, step, point).primal / step.ratio
            multiplier[kept], status[kept] = step.ratio * multiplier[removed], given
        elif step.kind == MERGE:
            point.value[kept] += step.ratio * point.value[removed]
            status[kept] = given if given == status[kept] else INSIDE


cdef inline Sums sum_entries(PostsolveStack stack, Step* step, Point point) noexcept nogil:
    cdef const int* index = stack.entries.index
    cdef const double* value = stack.entries.value
    cdef Sums sums = Sums(0, 0, 0)
    cdef int p
    for p in range(step.first, step[1].first):
        if index[p] < point.n:
            sums.primal += value[p] * point.value[index[p]]
            sums.terms += fabs(value[p] * point.value[index[p]])
        else:
            sums.dual += value[p] * point.multiplier[index[p]]
    return sums


cdef inline double snapped(
    double x, double terms, flag status, double lower, double upper
) noexcept nogil:
    """x moved to its active bound, or to one that it misses only by the rounding of `terms`."""
    if status == LOWER or (status == INSIDE and fabs(x - lower) <= BOUND_SNAP_TOL * terms):
        return lower
    return upper if status == UPPER or fabs(x - upper) <= BOUND_SNAP_TOL * terms else x


cdef inline double scaled_bound(double bound, double data_scale) noexcept nogil:
    return bound if fabs(bound) == INFINITY else data_scale * bound


cdef inline flag nearer_side(double lower, double upper) noexcept nogil:
    """The side whose bound is the nearer to zero, if there is a bound."""
    if min(fabs(lower), fabs(upper)) == INFINITY:
        return INSIDE
    return LOWER if fabs(lower) <= fabs(upper) else UPPER


cdef inline flag signed_status(flag status, double ratio) noexcept nogil:
    return status if ratio > 0 else -status
