"""Removes empty rows, and folds singleton and duplicate rows into the bounds of others.

What is merged depends on A alone, so it outlasts any change of bounds. Fixed variables and free
rows depend on the bounds, and are left out of each factorization instead.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from ..base._matrix cimport empty_matrix
from ..base._memory cimport Arena, clear, copy, flag
from ..problem._data cimport ProblemData
from ..problem._point cimport INSIDE, on_bound

cdef double SAME_ENTRY = 1e-15  # relative difference that rounding alone explains
cdef double RATIO_RANGE = 1e12  # a row further out of scale is not folded, lest its bounds overflow
cdef int MOST_PROBES = 32


cdef class MergeRows(Reduction):
    """Bounds that cross by less than `tol` are made equal, in favour of the earlier one."""

    def __init__(self, ProblemData source, double tol):
        cdef int k, size = source.size
        self.source, self.reduced, self.tol = source, source, tol
        self.target, self.ratio, self.owner = self.ints(size), self.doubles(size), self.ints(size)
        for k in range(size):
            self.target[k], self.ratio[k], self.owner[k] = k, 1, k
        if rows_begin_differently(source.A):
            return
        cdef Matrix kept = self.merge(source.A.transposed())
        if kept.cols < source.A.rows:
            self.reduced = ProblemData(source.H, kept.transposed())
            self.lower_source, self.upper_source = self.ints(size), self.ints(size)
            for k in range(self.reduced.size):
                self.reduced.weight[k] = source.weight[self.owner[k]]

    cdef Matrix merge(self, Matrix rows):
        """Only hard constraints are merged: each soft one has a penalty of its own."""
        cdef Matrix kept = empty_matrix(rows.rows, rows.cols, rows.start[rows.cols])
        cdef Arena scratch = Arena()
        cdef size_t slots = 2 * rows.cols + 1
        cdef int* table = scratch.ints(slots, -1)
        cdef int i, k, first, length, twin, n = self.source.n
        cdef bint hard
        kept.cols = 0
        for i in range(rows.cols):
            k, first, length = n + i, rows.start[i], rows.start[i + 1] - rows.start[i]
            hard = self.source.weight[k] == INFINITY
            if hard and length == 0:
                self.target[k] = -1
            elif (
                hard and length == 1 and self.source.weight[rows.index[first]] == INFINITY
                and is_in_range(rows.value[first])
            ):
                self.target[k], self.ratio[k] = rows.index[first], rows.value[first]
            elif hard and (twin := find_or_enter(rows, i, table, slots)) >= 0:
                self.target[k] = self.target[n + twin]
                self.ratio[k] = rows.value[first] / rows.value[rows.start[twin]]
            else:
                self.target[k], self.owner[n + kept.cols] = n + kept.cols, k
                memcpy(kept.index + kept.start[kept.cols], rows.index + first, length * sizeof(int))
                memcpy(
                    kept.value + kept.start[kept.cols], rows.value + first, length * sizeof(double)
                )
                kept.start[kept.cols + 1] = kept.start[kept.cols] + length
                kept.cols += 1
        return kept

    cdef Point load(self):
        cdef int conflict = self.merge_bounds()
        self.reduced.f = self.source.f
        copy(self.source.g, self.reduced.g, self.source.n)
        return None if conflict < 0 else self.explain_conflict(conflict)

    cdef int merge_bounds(self) noexcept nogil:
        """Find the tightest bounds. Return a constraint of the source that cannot be met, or -1."""
        cdef double* lower = self.reduced.lower
        cdef double* upper = self.reduced.upper
        cdef int k, t
        cdef double low, high, ratio, excess
        for k in range(self.source.size):
            t, ratio = self.target[k], self.ratio[k]
            if t < 0:
                if self.source.lower[k] > self.tol or self.source.upper[k] < -self.tol:
                    return k
                continue
            if self.owner[t] == k:
                lower[t], upper[t] = self.source.lower[k], self.source.upper[k]
                self.lower_source[t] = self.upper_source[t] = k
                continue
            low = (self.source.lower[k] if ratio > 0 else self.source.upper[k]) / ratio
            high = (self.source.upper[k] if ratio > 0 else self.source.lower[k]) / ratio
            excess = max(low - upper[t], lower[t] - high)
            if low > lower[t]:
                lower[t], self.lower_source[t] = min(low, upper[t]), k
            if high < upper[t]:
                upper[t], self.upper_source[t] = max(high, lower[t]), k
            if excess > self.tol * (min(1.0, 1 / fabs(ratio)) + fabs(lower[t])):
                return k
        return -1

    cdef Point explain_conflict(self, int k):
        cdef Point proof = Point(self.source.n, self.source.size)
        cdef int low, high, t = self.target[k]
        if t < 0:
            proof.multiplier[k] = 1 if self.source.lower[k] > 0 else -1
        else:
            low, high = self.lower_source[t], self.upper_source[t]
            proof.multiplier[low] = 1 / self.ratio[low]
            proof.multiplier[high] = -1 / self.ratio[high]
        return proof

    cdef void apply(self, Point point, Point reduced) noexcept:
        cdef int k, t
        cdef flag place
        copy(point.value, reduced.value, point.n)
        for k in range(point.size):
            if (t := self.target[k]) < 0:
                continue
            reduced.multiplier[t] += point.multiplier[k] * self.ratio[k]
            place = point.place[k] if self.ratio[k] > 0 else -point.place[k]
            if place != INSIDE and fabs(
                self.reduced.lower[t] if place < 0 else self.reduced.upper[t]
            ) < INFINITY:
                reduced.place[t] = place

    cdef void undo(self, Point reduced, Point point) noexcept:
        """Each multiplier and place goes to the constraint that earned it."""
        cdef double multiplier
        cdef flag place
        cdef int k, t
        copy(reduced.value, point.value, point.n)
        clear(point.multiplier, point.size)
        memset(point.place, INSIDE, point.size)
        for t in range(reduced.size):
            multiplier, place = reduced.multiplier[t], reduced.place[t]
            if multiplier != 0 and (place == INSIDE or on_bound(place)):
                k = (self.lower_source if multiplier > 0 else self.upper_source)[t]
            elif place != INSIDE:
                k = (self.lower_source if place < 0 else self.upper_source)[t]
            else:
                continue
            point.multiplier[k] = multiplier / self.ratio[k]
            point.place[k] = place if self.ratio[k] > 0 else -place

    cdef int source_of(self, int k) noexcept:
        return self.owner[k]


cdef inline bint is_in_range(double ratio) noexcept nogil:
    return 1 / RATIO_RANGE <= fabs(ratio) <= RATIO_RANGE


cdef bint rows_begin_differently(Matrix A) except -1:
    """A quick proof, where the first two columns are full, that there is nothing to merge."""
    if A.rows == 0:
        return True
    if A.cols < 2 or A.start[2] < 2 * A.rows:
        return False
    cdef Arena scratch = Arena()
    cdef size_t slot, slots = 2 * A.rows + 1
    cdef double* table = scratch.doubles(slots)
    cdef unsigned int bits = 0
    cdef float ratio
    cdef int i
    for i in range(A.rows):
        ratio = <float> (A.value[A.rows + i] * (1 / A.value[i]))  # as in `direction_hash`
        memcpy(&bits, &ratio, sizeof(float))
        slot = (bits * 0x9E3779B97F4A7C15ULL >> 32) % slots
        while table[slot] != 0 and table[slot] != ratio:
            slot = slot + 1 if slot + 1 < slots else 0
        if table[slot] == ratio:
            return False
        table[slot] = ratio
    return True


cdef int find_or_enter(Matrix rows, int i, int* table, size_t slots) noexcept nogil:
    """An earlier row parallel to row i, from a hash table. If there is none, i goes in."""
    cdef size_t slot = direction_hash(rows, i) % slots
    cdef int _probe
    for _probe in range(MOST_PROBES):
        if table[slot] < 0:
            table[slot] = i
            break
        if are_parallel(rows, i, table[slot]):
            return table[slot]
        slot = (slot + 1) % slots
    return -1


cdef unsigned long long direction_hash(Matrix rows, int i) noexcept nogil:
    """Entries are taken relative to the first, in single precision so that rounding is hidden."""
    cdef unsigned long long state = 0
    cdef unsigned int bits = 0
    cdef double scale = 1 / rows.value[rows.start[i]]
    cdef float entry
    cdef int p
    for p in range(rows.start[i], rows.start[i + 1]):
        entry = <float> (rows.value[p] * scale)
        memcpy(&bits, &entry, sizeof(float))
        state = (state + bits + 40503ULL * rows.index[p]) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)


cdef bint are_parallel(Matrix rows, int i, int other) noexcept nogil:
    cdef int p, first = rows.start[i], shift = rows.start[other] - rows.start[i]
    cdef double ratio = rows.value[first] / rows.value[first + shift]
    if rows.start[other + 1] != rows.start[i + 1] + shift or not is_in_range(ratio):
        return False
    for p in range(first, rows.start[i + 1]):
        if rows.index[p] != rows.index[p + shift] or (
            fabs(rows.value[p] - ratio * rows.value[p + shift]) > SAME_ENTRY * fabs(rows.value[p])
        ):
            return False
    return True
