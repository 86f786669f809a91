# Triangular solves. `scale` is the inverse of the diagonal, or NULL if that is one. Each returns
# its work, and packs the entries above `tiny` in the order in which it found them.
#
# A solve starts hypersparse, and visits only the marked entries. It switches to a plain scan once
# marking has cost as much as scanning the remaining slots would.

from libc.math cimport fabs
from libc.string cimport memset

from ._lines cimport Line, Lines
from ._vectors cimport (
    WORDS_PER_GROUP, Packed, Scattered, Word, accumulate_line, add_line, highest_one, lowest_one,
    mark, pack,
)

cdef enum:
    SLOT_COST = 8  # the cost of visiting a slot, in entries; empirical
    MARK_COST = 4  # the cost of marking an entry, in slots scanned; empirical


cdef struct Triangle:
    const Line* line
    const int* index
    const double* value
    const double* scale
    Py_ssize_t slots
    Py_ssize_t empty_slots  # the first so many have no entry off the diagonal


cdef inline Triangle triangle(Lines lines, const double* scale, int slots) noexcept nogil:
    return Triangle(lines.line, lines.index, lines.value, scale, slots, lines.first_used)


cdef inline int subtract_line(Triangle T, Py_ssize_t slot, double x, double* v) noexcept nogil:
    """Subtract x times a line from v, without marking. Returns the line's length."""
    cdef Line line = T.line[slot]
    add_line(v, T.index + line.start, T.value + line.start, line.count, -x)
    return line.count


cdef inline Py_ssize_t forward_sparse(
    Triangle T, Scattered v, Packed* result, double tiny
) noexcept nogil:
    """Forward substitution with a lower triangle. The solution also stays in `v`."""
    cdef Packed found = Packed(result.index, result.value, 0)
    cdef Py_ssize_t group, word, slot, work = 0
    cdef Word ahead
    cdef Line line
    cdef double x
    for group in range(v.groups):
        for word in range(
            WORDS_PER_GROUP * group, WORDS_PER_GROUP * (group + 1) if v.is_used[group] else 0
        ):
            ahead = v.bits[word]
            while ahead:
                slot = 64 * word + lowest_one(ahead)
                line = T.line[slot]
                if MARK_COST * (work + line.count) > T.slots - slot:
                    result.count = found.count
                    return work + forward_scan(T, v, slot, result, tiny)
                x = v.value[slot] * T.scale[slot] if T.scale else v.value[slot]
                ahead &= ahead - 1
                if not fabs(x) > tiny:
                    v.value[slot] = 0
                    v.bits[word] ^= (<Word> 1) << (slot & 63)
                    continue
                v.value[slot] = x
                pack(&found, <int> slot, x)
                if line.count:
                    accumulate_line(v, T.index + line.start, T.value + line.start, line.count, -x)
                    work += line.count
                    ahead = v.bits[word] & (~(<Word> 1) << (slot & 63))
    result.count = found.count
    return 2 * work + SLOT_COST * found.count


cdef inline Py_ssize_t backward_sparse(
    Triangle T, Scattered v, Packed* result, double tiny
) noexcept nogil:
    """Backward substitution with an upper triangle. It leaves `v` empty."""
    cdef Packed found = Packed(result.index, result.value, 0)
    cdef Py_ssize_t group, word, slot, work = 0
    cdef Word ahead, below
    cdef Line line
    cdef double x
    for group in range(v.groups - 1, -1, -1):
        if not v.is_used[group]:
            continue
        for word in range(WORDS_PER_GROUP * (group + 1) - 1, WORDS_PER_GROUP * group - 1, -1):
            ahead = v.bits[word]
            while ahead:
                slot = 64 * word + highest_one(ahead)
                line, below = T.line[slot], ((<Word> 1) << (slot & 63)) - 1
                if MARK_COST * (work + line.count) > slot:
                    result.count = found.count
                    return work + backward_scan(T, v, slot, result, tiny)
                x = v.value[slot] * T.scale[slot] if T.scale else v.value[slot]
                v.value[slot] = 0
                ahead &= below
                if not fabs(x) > tiny:
                    continue
                pack(&found, <int> slot, x)
                if line.count:
                    accumulate_line(v, T.index + line.start, T.value + line.start, line.count, -x)
                    work += line.count
                    ahead = v.bits[word] & below
            v.bits[word] = 0
        v.is_used[group] = False
    result.count = found.count
    return 2 * work + SLOT_COST * found.count


cdef inline Py_ssize_t forward_scan(
    Triangle T, Scattered v, Py_ssize_t first, Packed* result, double tiny
) noexcept nogil:
    cdef Packed found = result[0]
    cdef Py_ssize_t slot, work = (T.slots - first) // 2
    cdef double x
    memset(v.bits + first // 64 + 1, 0, (T.slots // 64 - first // 64) * sizeof(Word))
    v.bits[first // 64] &= ((<Word> 1) << (first & 63)) - 1
    for slot in range(first, T.slots):
        if v.value[slot] == 0:
            continue
        x = v.value[slot] * T.scale[slot] if T.scale else v.value[slot]
        if not fabs(x) > tiny:
            v.value[slot] = 0
            continue
        v.value[slot] = x
        mark(v, slot)
        pack(&found, <int> slot, x)
        work += subtract_line(T, slot, x, v.value)
    result.count = found.count
    return work + SLOT_COST * found.count


cdef inline Py_ssize_t backward_scan(
    Triangle T, Scattered v, Py_ssize_t first, Packed* result, double tiny
) noexcept nogil:
    cdef Packed found = result[0]
    cdef Py_ssize_t slot, work = first // 2
    cdef double x
    cdef Py_ssize_t empty_slots = min(T.empty_slots, first + 1)
    for slot in range(first, empty_slots - 1, -1):
        x = v.value[slot] * T.scale[slot] if T.scale else v.value[slot]
        v.value[slot] = 0
        if fabs(x) > tiny:
            pack(&found, <int> slot, x)
            work += subtract_line(T, slot, x, v.value)
    for slot in range(empty_slots - 1, -1, -1):  # mostly slacks, which need no branch
        x = v.value[slot] * T.scale[slot] if T.scale else v.value[slot]
        v.value[slot], found.index[found.count], found.value[found.count] = 0, <int> slot, x
        found.count += fabs(x) > tiny
    memset(v.bits, 0, (first // 64 + 1) * sizeof(Word))
    memset(v.is_used, 0, v.groups)
    result.count = found.count
    return work + SLOT_COST * found.count
