"""Parallel rows, and parallel columns, which a hash of their directions brings together."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ...base._memory cimport Arena
from ...problem._point cimport LOWER, UPPER
from ._graph cimport Graph, Link, length_of, links_of
from ._remainder cimport is_equality, is_linear
from ._tape cimport difference

cdef double SAME_ENTRY = 4e-15  # relative difference that rounding alone explains
cdef double RATIO_RANGE = 1e6
cdef int MOST_PROBES = 8


cdef struct Slot:
    int node  # plus one, so that zero is empty
    unsigned int key


cdef int remove_twins(Remainder left, int first, int stop) except -1:
    """Among these constraints, which are all variables or all rows."""
    cdef Arena scratch = Arena()
    cdef size_t slots = 2 * (stop - first) + 1
    cdef Slot* table = <Slot*> scratch.allocate(slots, sizeof(Slot))
    cdef double* spread = scratch.doubles(left.size)
    cdef int k
    with nogil:
        for k in range(first, stop):
            if left.conflict is None and length_of(left.graph, k) > 0 and (
                k >= left.n or (is_linear(left, k) and not is_equality(left, k))
            ):
                match_or_enter(left, k, table, slots, spread)
    return 0


cdef int match_or_enter(
    Remainder left, int k, Slot* table, size_t slots, double* spread
) except -1 nogil:
    cdef unsigned int key = direction_hash(left.graph, k)
    cdef Slot* slot
    cdef double ratio
    cdef int probe, twin
    for probe in range(MOST_PROBES):
        slot = &table[(<size_t> key + probe) % slots]
        twin = slot.node - 1
        if twin >= 0 and slot.key == key and (ratio := ratio_of(left.graph, k, twin, spread)):
            if k >= left.n:
                left.fold(k, twin, ratio)
            else:
                settle_columns(left, k, twin, ratio)
        if left.is_gone[k] or left.conflict is not None:
            break
        if twin < 0 or left.is_gone[twin]:
            slot[0] = Slot(k + 1, key)
            break
    return 0


cdef int settle_columns(Remainder left, int j, int twin, double ratio) except -1 nogil:
    """Two of one price become one. Otherwise the dearer goes, if the other can take its place."""
    cdef double extra = difference(left.tape.g[j], ratio * left.tape.g[twin])
    if extra == 0:
        return left.merge(j, twin, ratio)
    return fix_if_dearer(left, j, twin, ratio, extra) or fix_if_dearer(
        left, twin, j, ratio, -extra / ratio
    )


cdef bint fix_if_dearer(
    Remainder left, int j, int twin, double ratio, double extra
) except -1 nogil:
    """Its multiplier is `extra` and a multiple of the twin's, with the sign of `ratio`."""
    cdef double bound = left.tape.lower[j] if extra > 0 else left.tape.upper[j]
    cdef double limit = left.tape.upper[twin] if extra * ratio > 0 else left.tape.lower[twin]
    if fabs(bound) == INFINITY or fabs(limit) < INFINITY:
        return False
    left.fix(j, LOWER if extra > 0 else UPPER)
    return True


cdef unsigned int direction_hash(Graph graph, int k) noexcept nogil:
    """Entries are taken relative to the first, in single precision so that rounding is hidden."""
    cdef Link* links = links_of(graph, k)
    cdef unsigned long long mixed, total = 0
    cdef unsigned int bits = 0
    cdef int q, lead = 0
    cdef float entry
    for q in range(length_of(graph, k)):
        lead = q if links[q].node < links[lead].node else lead
    cdef double scale = 1 / links[lead].value
    for q in range(length_of(graph, k)):
        entry = <float> (links[q].value * scale)
        memcpy(&bits, &entry, sizeof(float))
        mixed = (bits + (<unsigned long long> links[q].node << 32)) * 0x9E3779B97F4A7C15ULL
        total += (mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9ULL
    return <unsigned int> (total >> 32)


cdef double ratio_of(Graph graph, int k, int twin, double* spread) noexcept nogil:
    """The multiple of its twin that line k is, or zero. `spread` holds zeros before and after."""
    cdef Link* own = links_of(graph, k)
    cdef Link* other = links_of(graph, twin)
    cdef int q, length = length_of(graph, k)
    if length_of(graph, twin) != length:
        return 0
    for q in range(length):
        spread[other[q].node] = other[q].value
    cdef double ratio = own.value / spread[own.node] if spread[own.node] != 0 else 0
    for q in range(length):
        if fabs(own[q].value - ratio * spread[own[q].node]) > SAME_ENTRY * fabs(own[q].value):
            ratio = 0
    for q in range(length):
        spread[other[q].node] = 0
    return ratio if 1 / RATIO_RANGE < fabs(ratio) < RATIO_RANGE else 0
