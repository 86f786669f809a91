"""Data that are consistent within `tol` are consistent.

A row that was restated and rounded conflicts slightly with the original, and a rounded Hessian
slopes slightly along its null space. A pivot on such a difference would lead far away, to huge
multipliers or a false certificate. Instead it is put down to the data: to the constraint that shows
it as far as its tolerance goes, and for the rest to the others that take part, by their own.
"""

from libc.math cimport INFINITY, copysign, fabs

from ...base._matrix cimport column_terms
from ...base._tolerances cimport EXACT_DATA_SHIFT_FRACTION, MAX_SHIFT_FRACTION, SUM_ERROR_TOL
from ._state cimport is_hard, shift_bound

SMALL = 1e-7


cdef class RoundedData(Arena):
    def __init__(self, WorkingSet ws, double tol):
        self.ws, self.tol = ws, tol
        self.allow(0)

    cdef void allow(self, double agreement) noexcept nogil:
        self.agreement = max(agreement, min(self.tol, SMALL))

    cdef bint is_flat(self, double curvature) noexcept nogil:
        return fabs(curvature) <= self.agreement * self.ws.direction.magnitude

    cdef bint is_level(self, int k) noexcept nogil:
        """Whether a row's rate is no more than the rounding of its entries could explain."""
        cdef const double* rates = self.ws.direction.value_rate
        cdef double rate = fabs(rates[k])
        return k >= self.ws.n and rate < SMALL * self.ws.direction.fastest_value and (
            rate <= self.agreement * column_terms(self.ws.qp.matrix.off, k, rates)
        )

    cdef double mismatch(self, int k) noexcept nogil:
        """On constraint k's edge: how far it is from a sum of the others whose multipliers move.

        That is the largest relative change that an entry needs, once the sum has the best length.
        Each further row brings its own errors, so the change is shared among them.
        """
        cdef const double* rate = self.ws.direction.multiplier_rate
        cdef const int* start = self.ws.qp.matrix.off.start
        cdef const int* index = self.ws.qp.matrix.off.index
        cdef double small = SMALL * self.ws.direction.fastest_multiplier
        cdef double term, own, total, terms, low = INFINITY, high = -INFINITY, worst = 0
        cdef int i, j, p, others = 0
        for i in range(self.ws.n, self.ws.size):
            others += i != k and fabs(rate[i]) > small
        for j in range(self.ws.n):
            own = total = terms = 0
            for p in range(start[j], start[j + 1] if fabs(rate[j]) <= small else 0):
                i = index[p]
                if i == k or (i >= self.ws.n and fabs(rate[i]) > small):
                    term = self.ws.qp.matrix.off.value[p] * rate[i]
                    own, total, terms = term if i == k else own, total + term, terms + fabs(term)
            if fabs(own) > 0.25 * terms and fabs(total) < SMALL * terms:
                low, high = min(low, total / own), max(high, total / own)
            elif terms > 0:
                worst = max(worst, 2 * fabs(total) / terms)
        return max(worst, 0.5 * (high - low)) / max(others, 1)

    cdef bint absorb_conflict(self, int k, double gap, bint is_exact) noexcept nogil:
        """Constraint k is this far from its bound, and the working set holds it there."""
        cdef const double* rate = self.ws.direction.multiplier_rate
        cdef double* shifts = self.ws.bound_shift
        cdef double shift, largest = 0, room = 0
        cdef int i
        for i in range(self.ws.size):
            largest = max(largest, fabs(self.ws.value[i] * self.ws.qp.unit[i]))
        cdef double rest = gap - self.value_room(k, largest, is_exact)
        for i in range(self.ws.n, self.ws.size if rest > 0 else 0):
            if i != k and rate[i] != 0:
                room += fabs(rate[i]) * self.value_room(i, largest, is_exact)
        if rest > room:
            return False
        for i in range(self.ws.n, self.ws.size if rest > 0 else 0):
            if i != k and rate[i] != 0:
                shift = -copysign(self.value_room(i, largest, is_exact) * rest / room, rate[i])
                shifts[i] += shift
                shift_bound(self.ws, i, shift)
        self.ws.overlooked_value[k], self.ws.has_overlooked = gap, True
        return True

    cdef double value_room(self, int k, double largest, bint is_exact) noexcept nogil:
        """What the check allows, given the largest of the user's values. A bound has no room.

        Where rows match exactly only their own bounds can be at fault, however large x may be. A
        conflict among tiny bounds is then still a conflict, unless they look like noise on a zero.
        """
        if k < self.ws.n or not is_hard(self.ws, k):
            return 0
        cdef double one = 1 / self.ws.qp.unit[k]
        cdef double terms = column_terms(self.ws.qp.matrix.off, k, self.ws.value)
        cdef double size = one + min(terms, largest * one)
        if is_exact:
            size = min(
                size,
                EXACT_DATA_SHIFT_FRACTION * one + fabs(self.ws.value[k])
                + SUM_ERROR_TOL / self.tol * terms
            )
        return max(MAX_SHIFT_FRACTION * self.tol * size - fabs(self.ws.bound_shift[k]), 0.0)

    cdef bint absorb_slope(self, int k, double slope) noexcept nogil:
        """The objective falls at this slope along working constraint k's edge, which is flat."""
        cdef const double* rate = self.ws.direction.value_rate
        cdef double* g = self.ws.g
        cdef double largest = 0, room = 0
        cdef int j
        for j in range(self.ws.n):
            largest = max(largest, fabs(g[j]) / self.ws.qp.unit[j])
        cdef double rest = slope - (self.cost_room(k, largest) if k < self.ws.n else 0)
        for j in range(self.ws.n if rest > 0 else 0):
            if j != k and rate[j] != 0:
                room += fabs(rate[j]) * self.cost_room(j, largest)
        if rest > room:
            return False
        for j in range(self.ws.n if rest > 0 else 0):
            if j != k and rate[j] != 0:
                g[j] += copysign(self.cost_room(j, largest) * rest / room, rate[j])
        self.ws.overlooked_multiplier[k], self.ws.has_overlooked = slope, True
        return True

    cdef double cost_room(self, int j, double largest) noexcept nogil:
        """It is relative alone, since an objective's scale says nothing of its accuracy."""
        cdef double terms = self.ws.sizes.terms(self.ws.point, j)
        cdef double size = min(terms, (self.ws.qp.cost + largest) * self.ws.qp.unit[j])
        return max(MAX_SHIFT_FRACTION * self.tol * size - fabs(self.ws.g[j] - self.ws.qp.g[j]), 0.0)
