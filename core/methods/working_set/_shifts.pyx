"""Shifts bounds and costs within `tol`, in place of pivots on errors in the data.

A row that was restated and rounded conflicts slightly with the original, and a rounded Hessian
gives a slight slope along its null space. A pivot on such a difference would lead to huge
multipliers or a false certificate. Instead the infeasibility is tolerated in the constraint that
shows it, up to its tolerance, and the rest is removed by shifting the other constraints involved.
"""

from libc.math cimport INFINITY, copysign, fabs

from ...base._matrix cimport column_terms
from ...base._memory cimport copy, dot
from ...base._tolerances cimport EXACT_DATA_SHIFT_FRACTION, MAX_SHIFT_FRACTION, SUM_ERROR_TOL
from ._state cimport is_hard, multiplier_excess, shift_bound

DATA_ERROR_TOL = 1e-7  # empirical
cdef double MAX_GAP_FRACTION = 0.5  # of `tol`; the rest is left for later moves of x; empirical


cdef class DataShifts(Arena):
    def __init__(self, WorkingSet ws, double tol):
        self.ws, self.tol = ws, tol
        self.allow(0)

    cdef void allow(self, double agreement) noexcept nogil:
        self.agreement = max(agreement, min(self.tol, DATA_ERROR_TOL))

    cdef bint is_flat(self, double curvature) noexcept nogil:
        return fabs(curvature) <= self.agreement * self.ws.direction.magnitude

    cdef bint is_rate_negligible(self, int k) noexcept nogil:
        """Whether a row's rate is no more than the rounding of its entries could explain."""
        cdef const double* rates = self.ws.direction.value_rate
        cdef double rate = fabs(rates[k])
        return k >= self.ws.n and rate < DATA_ERROR_TOL * self.ws.direction.fastest_value and (
            rate <= self.agreement * column_terms(self.ws.qp.matrix.off, k, rates)
        )

    cdef double mismatch(self, int k) noexcept nogil:
        """How far row k is from a combination of the rows whose multipliers move along its edge.

        That is the largest relative change that any entry needs, after the best scaling of the
        combination. It is divided by the number of those rows, since each has errors of its own.
        """
        cdef const double* rate = self.ws.direction.multiplier_rate
        cdef const int* start = self.ws.qp.matrix.off.start
        cdef const int* index = self.ws.qp.matrix.off.index
        cdef double small = DATA_ERROR_TOL * self.ws.direction.fastest_multiplier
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
            if fabs(own) > 0.25 * terms and fabs(total) < DATA_ERROR_TOL * terms:
                low, high = min(low, total / own), max(high, total / own)
            elif terms > 0:
                worst = max(worst, 2 * fabs(total) / terms)
        return max(worst, 0.5 * (high - low)) / max(others, 1)

    cdef bint absorb_violation(self, int k, double gap, bint is_exact) noexcept nogil:
        """Try to tolerate, or shift away, a violation `gap` of k, which depends on the working set.
        """
        cdef const double* rate = self.ws.direction.multiplier_rate
        cdef double* bound_shift = self.ws.bound_shift
        cdef double shift, largest = 0, room = 0
        cdef int i
        for i in range(self.ws.size):
            largest = max(largest, fabs(self.ws.value[i] * self.ws.qp.scale[i]))
        cdef double rest = gap - self.max_bound_shift(k, largest, is_exact)
        for i in range(self.ws.n, self.ws.size if rest > 0 else 0):
            if i != k and rate[i] != 0:
                room += fabs(rate[i]) * self.max_bound_shift(i, largest, is_exact)
        if rest > room:
            return False
        for i in range(self.ws.n, self.ws.size if rest > 0 else 0):
            if i != k and rate[i] != 0:
                shift = -copysign(self.max_bound_shift(i, largest, is_exact) * rest / room, rate[i])
                bound_shift[i] += shift
                shift_bound(self.ws, i, shift)
        self.ws.overlooked_value[k], self.ws.has_overlooked = gap, True
        return True

    cdef double max_bound_shift(self, int k, double largest, bint is_exact) noexcept nogil:
        """The shift of row k that the verifier allows, given the largest of the user's values.

        If the rows are exactly dependent, only their bounds can be in error, however large x is.
        Tiny bounds that conflict are then infeasible, unless they are small enough to be rounded
        zeros.
        """
        if k < self.ws.n or not is_hard(self.ws, k):
            return 0
        cdef double one = 1 / self.ws.qp.scale[k]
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
        """Try to tolerate, or shift away, this slope along k's edge, which has zero curvature."""
        cdef const double* rate = self.ws.direction.value_rate
        cdef double* g = self.ws.g
        cdef double* shifted = self.ws.scratch
        cdef double* multiplier = self.ws.multiplier
        cdef double largest = 0, room = 0
        cdef int j
        for j in range(self.ws.n):
            largest = max(largest, fabs(g[j]) / self.ws.qp.scale[j])
        self.ws.overlooked_multiplier[k] = 0  # the slope includes it
        cdef double rest = slope - (self.max_cost_shift(k, largest) if k < self.ws.n else 0)
        for j in range(self.ws.n if rest > 0 else 0):
            if j != k and rate[j] != 0:
                room += fabs(rate[j]) * self.max_cost_shift(j, largest)
        if rest > room:
            return False
        for j in range(self.ws.n):
            shifted[j] = g[j]
            if rest > 0 and j != k and rate[j] != 0:
                shifted[j] += copysign(self.max_cost_shift(j, largest) * rest / room, rate[j])
        if not self.keeps_gap(shifted):
            return False
        copy(shifted, g, self.ws.n)
        rest = max(rest, 0.0)
        multiplier[k] -= copysign(rest, multiplier_excess(self.ws, k))
        self.ws.overlooked_multiplier[k], self.ws.has_overlooked = slope - rest, True
        return True

    cdef bint keeps_gap(self, const double* shifted) noexcept nogil:
        """Whether these costs leave the duality gap, in which shifts add up, within tolerance."""
        cdef const double* x = self.ws.value
        cdef double magnitude = 0, linear = dot(self.ws.qp.g, x, self.ws.n)
        cdef double size = max(fabs(linear), fabs(self.ws.qp.matrix.curvature(x, &magnitude)))
        return fabs(dot(shifted, x, self.ws.n) - linear) <= (
            MAX_GAP_FRACTION * self.tol * (self.ws.qp.cost + size)
        )

    cdef double max_cost_shift(self, int j, double largest) noexcept nogil:
        """The shift of j's cost that is allowed. It is purely relative, as costs have any scale."""
        cdef double terms = self.ws.sizes.terms(self.ws.point, j)
        cdef double size = min(terms, (self.ws.qp.cost + largest) * self.ws.qp.scale[j])
        cdef double spent = fabs(self.ws.g[j] - self.ws.qp.g[j]) + self.ws.overlooked_multiplier[j]
        return max(MAX_SHIFT_FRACTION * self.tol * size - spent, 0.0)
