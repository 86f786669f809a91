"""What the steps of a presolve do to a point, which has a slot for every constraint throughout.

Restoring a step keeps Hx + g = A'y + z, and brings back one active constraint with each variable.
So a vertex comes back as a vertex, and an independent working set as one.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport flag
from ...problem._point cimport INSIDE, LOWER, UPPER
from ._tape cimport EXCHANGE, FIX, FOLD, FORCE, MERGE, SUBSTITUTE, Step

# A value this near a bound, relative to its terms, is put on it; empirical.
cdef double BOUND_SNAP_TOL = 1e-15


cdef struct Sums:
    double primal, terms  # over a step's entries in columns: times x, and the size of that
    double dual  # over those in rows, times y


cdef void restore(Tape tape, Point point, double level) noexcept nogil:
    """Play the tape backwards. `level` is one for a solution, and zero for a certificate.

    That is a solution of the problem whose objective and finite bounds are all zero.
    """
    cdef Step* step
    cdef int s
    for s in range(tape.count - 1, -1, -1):
        step = &tape.steps[s]
        if step.kind == FIX:
            unfix(tape, step, point, level)
        elif step.kind == FOLD:
            unfold(step, point)
        elif step.kind == SUBSTITUTE:
            unsubstitute(tape, step, point, level)
        elif step.kind == EXCHANGE:
            unexchange(tape, step, point, level)
        elif step.kind == MERGE:
            split(tape, step, point, level)
        elif step.kind == FORCE:
            unforce(tape, step, point)


cdef void unfix(Tape tape, Step* step, Point point, double level) noexcept nogil:
    cdef int j = step.gone
    cdef Sums sums = sum_entries(tape, step, point)
    cdef double x = step.ratio
    cdef double z = level * (tape.g[j] + tape.curvature[j] * x + sums.primal) - sums.dual
    cdef flag place = step.side
    if tape.lower[j] == tape.upper[j]:
        place = LOWER if z >= 0 else UPPER
    elif place == INSIDE:
        place = LOWER if x == tape.lower[j] else UPPER if x == tape.upper[j] else INSIDE
    point.value[j], point.multiplier[j], point.place[j] = level * x, z if place else 0, place


cdef void unforce(Tape tape, Step* step, Point point) noexcept nogil:
    """The row takes the least multiplier that gives its variables' multipliers their signs."""
    cdef const int* index = tape.entries.index
    cdef const double* value = tape.entries.value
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
    multiplier[step.gone], point.place[step.gone] = y, step.side
    multiplier[freed], point.place[freed] = 0, INSIDE


cdef void unfold(Step* step, Point point) noexcept nogil:
    """The multiplier and the place go to the constraint whose bound it is."""
    cdef int k = step.gone, kept = step.kept
    cdef flag place = point.place[kept]
    cdef double multiplier = point.multiplier[kept]
    cdef double lean = -place if place != INSIDE else multiplier
    if not ((lean > 0 and step.gave_lower) or (lean < 0 and step.gave_upper)):
        return
    point.multiplier[k], point.place[k] = multiplier / step.ratio, turned(place, step.ratio)
    point.multiplier[kept], point.place[kept] = 0, INSIDE


cdef void unsubstitute(Tape tape, Step* step, Point point, double level) noexcept nogil:
    cdef int j = step.gone, row = step.kept
    cdef Sums sums = sum_entries(tape, step, point)
    cdef double pivot = step.ratio, b = level * step.lower, z = -pivot * point.multiplier[row]
    cdef flag place = turned(point.place[row], -pivot)
    cdef double x = settled(
        (b - sums.primal) / pivot, (fabs(b) + sums.terms) / fabs(pivot), place,
        at_level(tape.lower[j], level), at_level(tape.upper[j], level),
    )
    cdef double y = (level * (tape.g[j] + tape.curvature[j] * x) - sums.dual - z) / pivot
    point.value[j], point.multiplier[j], point.place[j] = x, z, place
    point.multiplier[row], point.place[row] = y, LOWER if y >= 0 else UPPER


cdef void unexchange(Tape tape, Step* step, Point point, double level) noexcept nogil:
    cdef int row = step.gone, j = step.kept
    cdef Sums sums = sum_entries(tape, step, point)
    cdef double pivot = step.ratio
    point.multiplier[row], point.place[row] = point.multiplier[j] / pivot, turned(
        point.place[j], pivot
    )
    point.value[j] = settled(
        point.value[j] - sums.primal / pivot, sums.terms / fabs(pivot), INSIDE,
        at_level(step.lower, level), at_level(step.upper, level),
    )
    point.multiplier[j], point.place[j] = 0, INSIDE


cdef void split(Tape tape, Step* step, Point point, double level) noexcept nogil:
    """Share a total out as u + ratio × v, with at least one of the two on a bound if it has one."""
    cdef int j = step.gone, kept = step.kept
    cdef double ratio = step.ratio, rest = sum_entries(tape, step, point).primal
    cdef double total = point.value[kept] if kept < point.n else rest
    cdef double lower = at_level(step.lower, level), upper = at_level(step.upper, level)
    cdef double low = at_level(tape.lower[j], level), high = at_level(tape.upper[j], level)
    cdef flag of_u = point.place[kept], of_v = turned(of_u, ratio)
    if of_u == INSIDE:
        of_v = nearer_side(low, high)
    cdef double v = settled(0, 0, of_v, low, high), u = total - ratio * v
    if of_u == INSIDE and (of_v == INSIDE or not lower <= u <= upper):
        of_u = LOWER if u < lower else UPPER if u > upper else nearer_side(lower, upper)
        u, of_v = settled(u, 0, of_u, lower, upper), INSIDE
        v = settled((total - u) / ratio, fabs(u / ratio), INSIDE, low, high)
    point.value[kept], point.place[kept] = settled(u, fabs(ratio * v), of_u, lower, upper), of_u
    point.value[j], point.multiplier[j], point.place[j] = v, ratio * point.multiplier[kept], of_v


cdef void carry_down(Tape tape, Point point) noexcept nogil:
    """Play the tape forwards on a start. What has gone is left with no meaning."""
    cdef double* multiplier = point.multiplier
    cdef flag* place = point.place
    cdef flag given
    cdef Step* step
    cdef int s, gone, kept
    for s in range(tape.count):
        step = &tape.steps[s]
        gone, kept, given = step.gone, step.kept, turned(place[step.gone], step.ratio)
        if step.kind == FOLD:
            multiplier[kept] += step.ratio * multiplier[gone]
            place[kept] = given or place[kept]
        elif step.kind == SUBSTITUTE:
            multiplier[kept], place[kept] = -multiplier[gone] / step.ratio, -given
        elif step.kind == EXCHANGE:
            point.value[kept] += sum_entries(tape, step, point).primal / step.ratio
            multiplier[kept], place[kept] = step.ratio * multiplier[gone], given
        elif step.kind == MERGE:
            point.value[kept] += step.ratio * point.value[gone]
            place[kept] = given if given == place[kept] else INSIDE


cdef inline Sums sum_entries(Tape tape, Step* step, Point point) noexcept nogil:
    cdef const int* index = tape.entries.index
    cdef const double* value = tape.entries.value
    cdef Sums sums = Sums(0, 0, 0)
    cdef int p
    for p in range(step.first, step[1].first):
        if index[p] < point.n:
            sums.primal += value[p] * point.value[index[p]]
            sums.terms += fabs(value[p] * point.value[index[p]])
        else:
            sums.dual += value[p] * point.multiplier[index[p]]
    return sums


cdef inline double settled(
    double x, double terms, flag place, double lower, double upper
) noexcept nogil:
    """On the bound of its place, or on one that it misses by the rounding of `terms` alone."""
    if place == LOWER or (place == INSIDE and fabs(x - lower) <= BOUND_SNAP_TOL * terms):
        return lower
    return upper if place == UPPER or fabs(x - upper) <= BOUND_SNAP_TOL * terms else x


cdef inline double at_level(double bound, double level) noexcept nogil:
    return bound if fabs(bound) == INFINITY else level * bound


cdef inline flag nearer_side(double lower, double upper) noexcept nogil:
    """The side whose bound is the nearer to zero, if there is a bound."""
    if min(fabs(lower), fabs(upper)) == INFINITY:
        return INSIDE
    return LOWER if fabs(lower) <= fabs(upper) else UPPER


cdef inline flag turned(flag place, double ratio) noexcept nogil:
    return place if ratio > 0 else -place
