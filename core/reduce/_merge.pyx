"""Removes empty rows, and folds singleton and duplicate rows into the bounds of others.

What is merged depends on A alone, so it outlasts any change of bounds. Fixed variables and free
rows depend on the bounds, and are left out of each factorization instead.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ..base._matrix cimport empty_matrix
from ..base._memory cimport Arena, copy, flag
from ..problem._data cimport ProblemData
from ..problem._point cimport INSIDE, on_bound

cdef double EXACT_ENTRY_TOL = 1e-15  # the relative difference that rounding alone explains
# With a `tol` beyond this, entries that agree to this share of it count as equal. At the default,
# rows are merged only where that changes nothing, and the pivoting methods deal with the rest.
cdef double LOOSE_TOL = 2e-9
cdef double LOOSE_ENTRY_SHARE = 0.3
cdef double MAX_RATIO = 1e12  # a row further out of scale is not merged, lest its bounds overflow
cdef int MAX_PROBES = 32  # of the hash table for one row, which keeps the worst case linear


cdef class MergeRows(Transformation):
    """Bounds that cross by less than `tol` are made equal, in favour of the earlier one."""

    def __init__(self, ProblemData source, double tol):
        cdef int k, size = source.size
        self.source, self.reduced, self.tol = source, source, tol
        self.target, self.ratio, self.owner = self.ints(size), self.doubles(size), self.ints(size)
        for k in range(size):
            self.target[k], self.ratio[k], self.owner[k] = k, 1, k
        if tol <= LOOSE_TOL and rows_begin_differently(source.A):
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
        cdef int i, k, first, length, match, n = self.source.n
        cdef double entry_tol = LOOSE_ENTRY_SHARE * self.tol if self.tol > LOOSE_TOL else 0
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
            elif hard and (match := find_or_enter(rows, i, table, slots, entry_tol)) >= 0:
                self.target[k] = self.target[n + match]
                self.ratio[k] = rows.value[first] / rows.value[rows.start[match]]
            else:
                self.target[k], self.owner[n + kept.cols] = n + kept.cols, k
                memcpy(kept.index + kept.start[kept.cols], rows.index + first, length * sizeof(int))
                memcpy(
                    kept.value + kept.start[kept.cols], rows.value + first, length * sizeof(double)
                )
                kept.start[kept.cols + 1] = kept.start[kept.cols] + length
                kept.cols += 1
        return kept

    cpdef Point load(self):
        if self.reduced is self.source:
            return None
        self.reduced.f = self.source.f
        copy(self.source.g, self.reduced.g, self.source.n)
        return self.merge_bounds()

    cdef Point merge_bounds(self):
        """Find the tightest bounds, and make equal any that cross. Return the first conflict."""
        cdef double* lower = self.reduced.lower
        cdef double* upper = self.reduced.upper
        cdef Point conflict = None
        cdef int k, t
        cdef double low, high, ratio, excess
        for k in range(self.source.size):
            t, ratio = self.target[k], self.ratio[k]
            if t < 0:
                if self.source.lower[k] > self.tol or self.source.upper[k] < -self.tol:
                    conflict = conflict or self.explain_conflict(k)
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
                conflict = conflict or self.explain_conflict(k)
        return conflict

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

    cpdef Point apply(self, Point point):
        if self.reduced is self.source:
            return point
        cdef Point reduced = Point(self.reduced.n, self.reduced.size)
        cdef int k, t
        cdef flag basis_status
        copy(point.value, reduced.value, point.n)
        for k in range(point.size):
            if (t := self.target[k]) < 0:
                continue
            reduced.multiplier[t] += point.multiplier[k] * self.ratio[k]
            basis_status = point.basis_status[k] if self.ratio[k] > 0 else -point.basis_status[k]
            if basis_status != INSIDE and fabs(
                self.reduced.lower[t] if basis_status < 0 else self.reduced.upper[t]
            ) < INFINITY:
                reduced.basis_status[t] = basis_status
        return reduced

    cpdef Point undo(self, Point reduced):
        """Each multiplier and basis status goes to the constraint with the tightest bound."""
        if self.reduced is self.source:
            return reduced
        cdef Point point = Point(self.source.n, self.source.size)
        cdef double multiplier
        cdef flag basis_status
        cdef int k, t
        copy(reduced.value, point.value, point.n)
        for t in range(reduced.size):
            multiplier, basis_status = reduced.multiplier[t], reduced.basis_status[t]
            if multiplier != 0 and (basis_status == INSIDE or on_bound(basis_status)):
                k = (self.lower_source if multiplier > 0 else self.upper_source)[t]
            elif basis_status != INSIDE:
                k = (self.lower_source if basis_status < 0 else self.upper_source)[t]
            else:
                continue
            point.multiplier[k] = multiplier / self.ratio[k]
            point.basis_status[k] = basis_status if self.ratio[k] > 0 else -basis_status
        return point


cdef inline bint is_in_range(double ratio) noexcept nogil:
    return 1 / MAX_RATIO <= fabs(ratio) <= MAX_RATIO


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


cdef int find_or_enter(Matrix rows, int i, int* table, size_t slots, double tol) noexcept nogil:
    """An earlier row parallel to row i, from a hash table. If there is none, i goes in."""
    cdef size_t slot = (coarse_hash(rows, i) if tol else direction_hash(rows, i)) % slots
    cdef int _probe
    for _probe in range(MAX_PROBES):
        if table[slot] < 0:
            table[slot] = i
            break
        if are_parallel(rows, i, table[slot], tol or EXACT_ENTRY_TOL):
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


cdef unsigned long long coarse_hash(Matrix rows, int i) noexcept nogil:
    """Of the pattern, the signs, and ten bits of one ratio, which a small change rarely alters."""
    cdef unsigned long long state = 0
    cdef unsigned int bits = 0
    cdef double scale = 1 / rows.value[rows.start[i]], total = 0
    cdef int p
    for p in range(rows.start[i], rows.start[i + 1]):
        total += fabs(rows.value[p] * scale)
        state = (state + 2 * rows.index[p] + (rows.value[p] * scale > 0)) * 0x9E3779B97F4A7C15ULL
    cdef float ratio = <float> (1.2345 * total)  # keeps round numbers off the edges of the bins
    memcpy(&bits, &ratio, sizeof(float))
    state = (state + (bits >> 13)) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)


cdef bint are_parallel(Matrix rows, int i, int other, double tol) noexcept nogil:
    cdef int p, first = rows.start[i], shift = rows.start[other] - rows.start[i]
    cdef double ratio = rows.value[first] / rows.value[first + shift]
    if rows.start[other + 1] != rows.start[i + 1] + shift or not is_in_range(ratio):
        return False
    for p in range(first, rows.start[i + 1]):
        if rows.index[p] != rows.index[p + shift] or (
            fabs(rows.value[p] - ratio * rows.value[p + shift]) > tol * fabs(rows.value[p])
        ):
            return False
    return True
