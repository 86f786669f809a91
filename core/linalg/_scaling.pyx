"""Scaling of [H A'; A 0]. Every factor is a power of two, so scaling itself rounds nothing."""

from libc.math cimport INFINITY, exp2, fabs, sqrt
from libc.string cimport memcpy

from ..base._matrix cimport sparse_dot
from ..base._memory cimport Arena, clip
from ..base._polling cimport poll_if_large

cdef int MAX_SINKHORN_PASSES = 5  # empirical
cdef int MAX_RUIZ_PASSES = 10  # empirical
# A smaller relative change is lost in rounding to a power of two; empirical.
cdef double SINKHORN_TOL = 0.02
# A scaled entry with a smaller square root counts as tiny; empirical.
cdef double TINY_ENTRY_ROOT = 1e-3
# With more tiny entries, Sinkhorn's scaling is dropped; empirical.
cdef double MAX_TINY_FRACTION = 0.1
# A ridge below this, relative to a typical entry of H or g, is ignored; empirical.
cdef double MAX_RIDGE = 1e-7
cdef double MAX_SCALE = 2.0**60  # bounds each scale factor and its reciprocal; empirical


cdef double equilibrate(
    KKTMatrix matrix, const double* g, double* scale, Monitor monitor=None
) except -1:
    """Replace the matrix by S [σH A'; A 0] S. Fill `scale` with S and return σ.

    Balancing A's mean entries undoes the units of the rows and columns. Ruiz's (2001) iteration
    then brings the largest entry of each near to one.
    """
    cdef Arena scratch = Arena()
    cdef double* norm = scratch.doubles(matrix.size)
    cdef double cost, ridge
    cdef int k, _pass
    with nogil:
        sinkhorn(matrix, scale, scratch, monitor)
        ridge = tiny_ridge(matrix, g)
        cost = cost_scale(matrix, g, scale, ridge)
        for _pass in range(MAX_RUIZ_PASSES):
            poll_if_large(monitor, matrix.off.start[matrix.size])
            if column_norms(matrix, scale, cost, norm) < 2:
                break
            for k in range(matrix.size):
                scale[k] = clip(scale[k] / sqrt(norm[k]), 1 / MAX_SCALE, MAX_SCALE)
        for k in range(matrix.size):
            scale[k] = nearest_power_of_two(scale[k])
        cost = nearest_power_of_two(cost_scale(matrix, g, scale, ridge))
        apply(matrix, scale, cost)
    return cost


cdef int sinkhorn(
    KKTMatrix matrix, double* scale, Arena scratch, Monitor monitor
) except -1 nogil:
    """Sinkhorn's iteration on the square roots of |A|, so that a few tiny entries matter little.

    If many entries stay tiny, as in the tails of a kernel matrix, bad units are not the cause. The
    iteration then only drives the row and column factors apart, so its result is dropped.
    """
    cdef const int* start = matrix.off.start
    cdef const int* index = matrix.off.index
    cdef double* root = scratch.doubles(start[matrix.size])
    cdef int* first = scratch.ints(matrix.size)  # where each column's entries of A begin
    cdef double total, change
    cdef int k, count, _pass
    for k in range(matrix.size):
        first[k], scale[k] = start[k + 1], 1
        while first[k] > start[k] and max(k, index[first[k] - 1]) >= matrix.n:
            first[k] -= 1
            root[first[k]] = sqrt(fabs(matrix.off.value[first[k]]))
    for _pass in range(MAX_SINKHORN_PASSES):
        poll_if_large(monitor, start[matrix.size])
        change = 0
        for k in range(matrix.size - 1, -1, -1):
            count = start[k + 1] - first[k]
            total = sparse_dot(index + first[k], root + first[k], count, scale)
            if total > 0:
                change, scale[k] = max(change, fabs(scale[k] * total / count - 1)), count / total
        if change < SINKHORN_TOL:
            break
    cdef bint has_units = tiny_fraction(matrix, first, root, scale) < MAX_TINY_FRACTION
    for k in range(matrix.size):
        scale[k] = clip(scale[k] * scale[k], 1 / MAX_SCALE, MAX_SCALE) if has_units else 1
    return 0


cdef double tiny_fraction(
    KKTMatrix matrix, const int* first, const double* root, const double* scale
) noexcept nogil:
    """The fraction of A's entries that are tiny after scaling."""
    cdef const int* start = matrix.off.start
    cdef const int* index = matrix.off.index
    cdef int k, p, count = 0
    for k in range(matrix.n, matrix.size):
        for p in range(first[k], start[k + 1]):
            count += root[p] * scale[index[p]] * scale[k] < TINY_ENTRY_ROOT
    return count / max(start[matrix.size] - start[matrix.n], 1.0)


cdef double tiny_ridge(KKTMatrix matrix, const double* g) noexcept nogil:
    """The ε of a tiny ridge εI in H, or zero if there is none. It must not affect the scaling."""
    cdef double least = INFINITY, logs = 0, size
    cdef int j, count = 0, others = 0
    for j in range(matrix.n):
        if 0 < matrix.diagonal[j] < least:
            least, count = matrix.diagonal[j], 0
        count += matrix.diagonal[j] == least
    for j in range(matrix.n if count > 1 else 0):
        size = max(fabs(matrix.diagonal[j]), fabs(g[j]))
        if size > least:
            logs, others = logs + rough_log2(size), others + 1
    return least if others and least < MAX_RIDGE * exp2(logs / others) else 0


cdef double cost_scale(
    KKTMatrix matrix, const double* g, const double* scale, double ridge
) noexcept nogil:
    """The objective's scale factor: it makes a typical column of H one, or else an entry of g."""
    cdef double size, of_H = 0, of_g = 0
    cdef int j, p, in_H = 0, in_g = 0
    for j in range(matrix.n):
        size = fabs(matrix.diagonal[j]) * scale[j] if matrix.diagonal[j] != ridge else 0
        for p in range(matrix.off.start[j], matrix.off.start[j + 1]):
            if matrix.off.index[p] >= matrix.n:
                break
            size = max(size, fabs(matrix.off.value[p]) * scale[matrix.off.index[p]])
        if size > 0:
            of_H, in_H = of_H + rough_log2(size * scale[j]), in_H + 1
        if g[j] != 0:
            of_g, in_g = of_g + rough_log2(g[j] * scale[j]), in_g + 1
    return exp2(clip(-of_H / in_H if in_H else -of_g / max(in_g, 1), -200, 200))


cdef double column_norms(
    KKTMatrix matrix, const double* scale, double cost, double* norm
) noexcept nogil:
    """Find each scaled column's infinity norm. Return the largest norm or reciprocal of one."""
    cdef const int* index = matrix.off.index
    cdef const double* value = matrix.off.value
    cdef double size, least = 1, most = 1
    cdef int k, p, end
    for k in range(matrix.size):
        p, end, size = matrix.off.start[k], matrix.off.start[k + 1], 0
        if k < matrix.n:
            size = fabs(matrix.diagonal[k]) * scale[k]
            while p < end and index[p] < matrix.n:
                size = max(size, fabs(value[p]) * scale[index[p]])
                p += 1
            size *= cost
        for p in range(p, end):
            size = max(size, fabs(value[p]) * scale[index[p]])
        norm[k] = size * scale[k] if size > 0 else 1
        least, most = min(least, norm[k]), max(most, norm[k])
    return max(most, 1 / least)


cdef void apply(KKTMatrix matrix, const double* scale, double cost) noexcept nogil:
    cdef double* value = matrix.off.value
    cdef int i, k, p
    for k in range(matrix.size):
        matrix.diagonal[k] *= cost * scale[k] * scale[k]
        for p in range(matrix.off.start[k], matrix.off.start[k + 1]):
            i = matrix.off.index[p]
            value[p] *= scale[i] * scale[k] * (cost if max(i, k) < matrix.n else 1)


cdef inline double nearest_power_of_two(double value) noexcept nogil:
    """Of a positive, normal number: multiply by √2, and clear the IEEE 754 fraction."""
    cdef unsigned long long bits = 0
    value *= 1 / 0.7071
    memcpy(&bits, &value, sizeof(double))
    bits = bits >> 52 << 52
    memcpy(&value, &bits, sizeof(double))
    return value
