"""The preprocessed problem on which the algorithms work, and the way back from it."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from ._arrays cimport double_array
from ._memory cimport clear, clip, dot, flag
from ._monitor cimport PREPROCESS, Instant, Monitor
from ._point cimport INSIDE, LOWER, UPPER, on_bound
from .linalg._scaling cimport equilibrate

cnp.import_array()


cdef class Model(Arena):
    """Merges and scales once. `load` then follows the original's vectors as they change."""

    def __init__(self, Original original, double tol, Monitor monitor):
        cdef Instant began = monitor.now()
        cdef int k
        self.original, self.merger, self.tol = original, RowMerger(original), tol
        self.n, self.size = original.n, self.merger.size
        self.is_linear = original.H.start[self.n] == 0
        self.matrix = Symmetric(original.H, self.merger.rows)
        self.merger.rows = None
        self.unit, self.weight = self.doubles(self.size), self.doubles(self.size)
        self.lower, self.upper = self.doubles(self.size), self.doubles(self.size)
        self.g = self.doubles(self.n)
        self.cost = equilibrate(self.matrix, original.g, self.unit)
        for k in range(self.n, self.size):
            self.unit[k] = 1 / self.unit[k]
        for k in range(self.size):
            self.weight[k] = self.cost * self.unit[k] * original.weight[self.merger.owner[k]]
            self.has_soft |= self.weight[k] < INFINITY
        monitor.charge(PREPROCESS, began)

    cpdef bint load(self) noexcept:
        """Take in the original's vectors. False if merged bounds clash: see `explain_conflict`."""
        cdef int k
        self.conflict = self.merger.merge_bounds(
            self.original, 0.1 * self.tol, self.lower, self.upper
        )
        for k in range(self.size):
            if self.upper[k] - self.lower[k] < self.identical_bounds_tol:
                self.lower[k] = self.upper[k] = 0.5 * (self.lower[k] + self.upper[k])
            self.lower[k] /= self.unit[k]
            self.upper[k] /= self.unit[k]
        for k in range(self.n):
            self.g[k] = self.cost * self.unit[k] * self.original.g[k]
        return self.conflict < 0

    def explain_conflict(self):
        """A point of the original whose multipliers prove the conflict that `load` found."""
        cdef Point proof = Point(self.n, self.original.size)
        cdef int k = self.conflict, t = self.merger.target[self.conflict], low, high
        if t < 0:
            proof.multiplier[k] = 1 if self.original.lower[k] > 0 else -1
        else:
            low, high = self.merger.lower_source[t], self.merger.upper_source[t]
            proof.multiplier[low] = 1 / self.merger.ratio[low]
            proof.multiplier[high] = -1 / self.merger.ratio[high]
        return proof

    def data(self):
        """H, A, g and the constraints' two bounds, as SciPy and NumPy arrays."""
        whole, n = self.matrix.to_scipy(), self.n
        vectors = (
            double_array(self.g, n),
            double_array(self.lower, self.size),
            double_array(self.upper, self.size),
        )
        return whole[:n, :n].tocsc(), whole[n:, :n].tocsr(), *vectors

    def origin(self):
        """The x within its bounds that is nearest to zero, with the equalities active."""
        cdef Point point = Point(self.n, self.size)
        cdef int k
        for k in range(self.size):
            point.value[k] = clip(0, self.lower[k], self.upper[k])
            point.place[k] = LOWER if self.lower[k] == self.upper[k] else INSIDE
        self.matrix.fill_rows(point.value)
        return point

    def has_sides(self):
        """Whether any inequality has a finite bound."""
        cdef int k
        for k in range(self.size):
            if self.lower[k] < self.upper[k] and min(-self.lower[k], self.upper[k]) < INFINITY:
                return True
        return False

    def new_point(self):
        return Point(self.n, self.size)

    cpdef void expand(self, Point reduced, Point full) noexcept:
        """Restore x, the multipliers and the places, each to the constraint that earned it."""
        cdef double multiplier
        cdef flag place
        cdef int k, t
        clear(full.multiplier, full.size)
        memset(full.place, INSIDE, full.size)
        for k in range(self.n):
            full.value[k] = self.unit[k] * reduced.value[k]
        for t in range(self.size):
            multiplier, place = reduced.multiplier[t], reduced.place[t]
            if multiplier != 0 and (place == INSIDE or on_bound(place)):
                k = (self.merger.lower_source if multiplier > 0 else self.merger.upper_source)[t]
                if place != INSIDE and self.lower[t] == self.upper[t]:
                    place = LOWER if multiplier > 0 else UPPER
            elif place != INSIDE:
                k = (self.merger.lower_source if place < 0 else self.merger.upper_source)[t]
            else:
                continue
            full.multiplier[k] = multiplier / (self.cost * self.unit[t] * self.merger.ratio[k])
            full.place[k] = place if self.merger.ratio[k] > 0 else -place

    def expanded(self, Point reduced):
        """As `expand`, into a new point. Being linear, it serves for rays as well."""
        cdef Point full = Point(self.n, self.original.size)
        self.expand(reduced, full)
        return full

    def contract(self, Point full):
        """A point of the original as one of ours. Places on missing bounds are dropped."""
        cdef Point reduced = Point(self.n, self.size)
        cdef int k, t
        cdef flag place
        for k in range(self.n):
            reduced.value[k] = full.value[k] / self.unit[k]
        self.matrix.fill_rows(reduced.value)
        for k in range(full.size):
            t = self.merger.target[k]
            if t < 0:
                continue
            reduced.multiplier[t] += (
                full.multiplier[k] * self.cost * self.unit[t] * self.merger.ratio[k]
            )
            place = full.place[k] if self.merger.ratio[k] > 0 else -full.place[k]
            if place != INSIDE and fabs(self.lower[t] if place < 0 else self.upper[t]) < INFINITY:
                reduced.place[t] = place
        return reduced

    cdef double objective(self, Point point) noexcept nogil:
        """The original objective, for the log."""
        cdef double magnitude, curvature = self.matrix.curvature(point.value, &magnitude)
        return (0.5 * curvature + dot(self.g, point.value, self.n)) / self.cost + self.original.f
