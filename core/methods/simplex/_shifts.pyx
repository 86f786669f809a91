"""Shifts bounds and costs within `tol`, in place of pivots on errors in the data.

If only a tiny pivot could remove a small primal or dual infeasibility, it would move the point far
away. The data are shifted instead: those of the infeasible constraint as far as the verifier
allows, and for the rest those of the other constraints in its row or column of the tableau.
"""

from libc.math cimport INFINITY, copysign, fabs

from ...base._matrix cimport column_terms
from ...base._memory cimport clear, largest
from ...base._tolerances cimport EXACT_DATA_SHIFT_FRACTION, MAX_SHIFT_FRACTION, SUM_ERROR_TOL
from ...linalg.lu._vectors cimport Packed
from ._basis cimport BASIC

# A row that allows this many times the shift needed would lose its part to rounding; empirical.
cdef double MAX_SHIFT_RATIO = 1e5


cdef class DataShifts:
    def __init__(self, Basis basis, double tol):
        self.basis, self.tol = basis, tol

    cdef void reset(self) noexcept nogil:
        clear(self.basis.bound_shift, self.basis.size)
        clear(self.basis.cost_shift, self.basis.size)
        self.spreads_left = 20 + self.basis.size // 100

    cdef bint may_spread(self) noexcept nogil:
        """Count a shift that is spread over other constraints, and return whether it is allowed.

        Shifts that are lost to rounding could cycle for ever. Beyond the limit, the infeasible
        constraint takes the whole shift, and the verifier judges the result.
        """
        self.spreads_left -= 1
        return self.spreads_left >= 0

    cdef bint absorb_violation(self, int k, double gap) noexcept nogil:
        """Try to shift bounds so that the leaving value k need not change by `gap`.

        Other rows' bounds move only on fresh factors. The values then have to be solved for again.
        """
        cdef const Packed* rows = &self.basis.inverse_row
        cdef bint is_exact = not has_tiny_entry(&self.basis.row, rows)
        cdef double own, rest, room = 0, max_shift = 0
        cdef double largest_value = fabs(self.basis.value[k] * self.basis.qp.scale[k])
        cdef int i, p, n = self.basis.n
        for i in range(self.basis.size if self.basis.lu.updates == 0 else 0):
            largest_value = max(largest_value, fabs(self.basis.value[i] * self.basis.qp.scale[i]))
        own = min(fabs(gap), self.max_bound_shift(k, largest_value, is_exact))
        rest = fabs(gap) - own
        if rest > 0 and self.basis.lu.updates == 0:
            max_shift = MAX_SHIFT_RATIO * rest
            if (room := self.shift_from_rows(largest_value, is_exact, max_shift)) < 100 * rest:
                max_shift = INFINITY
                room = self.shift_from_rows(largest_value, is_exact, max_shift)
        if rest > room:
            return False
        if rest > 0 and not self.may_spread():
            own, rest = fabs(gap), 0
        self.shift_bounds(k, -copysign(own, gap))
        for p in range(rows.count if rest > 0 else 0):
            i = n + rows.index[p]
            if (
                self.basis.status[i] != BASIC
                and (own := self.max_bound_shift(i, largest_value, is_exact)) <= max_shift
            ):
                self.shift_bounds(i, copysign(own * rest / room, gap * rows.value[p]))
        return True

    cdef double shift_from_rows(
        self, double largest_value, bint is_exact, double max_shift
    ) noexcept nogil:
        """How far the leaving value can be moved by row shifts of at most `max_shift` each."""
        cdef const Packed* rows = &self.basis.inverse_row
        cdef double own, room = 0
        cdef int i, p
        for p in range(rows.count):
            i = self.basis.n + rows.index[p]
            if (
                self.basis.status[i] != BASIC
                and (own := self.max_bound_shift(i, largest_value, is_exact)) <= max_shift
            ):
                room += fabs(rows.value[p]) * own
        return room

    cdef bint absorb_slope(self, int k, double slope) noexcept nogil:
        """Try to shift costs so that the entering constraint's reduced cost, `slope`, is zero."""
        cdef const Packed* column = &self.basis.column
        cdef double own, rest, room = 0, largest_value = 0
        cdef int j, p
        for j in range(self.basis.n):
            largest_value = max(largest_value, fabs(self.basis.qp.g[j]) / self.basis.qp.scale[j])
        own = min(fabs(slope), self.max_cost_shift(k, largest_value))
        rest = fabs(slope) - own
        for p in range(column.count if rest > 0 else 0):
            if column.index[p] < self.basis.n:
                room += fabs(column.value[p]) * self.max_cost_shift(column.index[p], largest_value)
        if rest > room:
            return False
        if rest > 0 and not self.may_spread():
            own, rest = fabs(slope), 0
        self.shift_cost(k, -copysign(own, slope))
        for p in range(column.count if rest > 0 else 0):
            j = column.index[p]
            if j < self.basis.n:
                own = self.max_cost_shift(j, largest_value) * rest / room
                self.shift_cost(j, copysign(own, slope * column.value[p]))
        return True

    cdef double max_bound_shift(self, int k, double largest_value, bint is_exact) noexcept nogil:
        """The shift of k's bounds that the verifier allows, given the largest of the user's values.

        If the rows are exactly dependent, only their bounds can be in error, however large x is.
        """
        if k < self.basis.n:  # a variable is clipped to its bounds, which changes its rows
            return unused(
                EXACT_DATA_SHIFT_FRACTION * self.tol * self.basis.sizes.value[k],
                self.basis.bound_shift[k]
            )
        cdef double one = 1 / self.basis.qp.scale[k]
        cdef double terms = column_terms(self.basis.qp.matrix.off, k, self.basis.value)
        cdef double size = one + min(terms, largest_value * one)
        if is_exact:
            size = min(
                size,
                EXACT_DATA_SHIFT_FRACTION * one + fabs(self.basis.value[k])
                + SUM_ERROR_TOL / self.tol * terms
            )
        return unused(MAX_SHIFT_FRACTION * self.tol * size, self.basis.bound_shift[k])

    cdef double max_cost_shift(self, int j, double largest_value) noexcept nogil:
        """The shift of j's cost that is allowed. It is purely relative, as costs have any scale."""
        cdef double shift = self.basis.cost_shift[j]
        if j >= self.basis.n:
            return unused(
                EXACT_DATA_SHIFT_FRACTION * self.tol * self.basis.sizes.multiplier[j], shift
            )
        cdef double terms = self.basis.sizes.terms(self.basis.point, j)
        cdef double size = min(terms, (self.basis.qp.cost + largest_value) * self.basis.qp.scale[j])
        return unused(MAX_SHIFT_FRACTION * self.tol * size, shift)

    cdef void shift_bounds(self, int k, double shift) noexcept nogil:
        cdef double* bound_shift = self.basis.bound_shift
        bound_shift[k] += shift
        self.basis.lower[k] = self.basis.qp.lower[k] + bound_shift[k]
        self.basis.upper[k] = self.basis.qp.upper[k] + bound_shift[k]

    cdef void shift_cost(self, int j, double shift) noexcept nogil:
        cdef double* cost_shift = self.basis.cost_shift
        cdef double* cost = self.basis.cost
        cost_shift[j] += shift
        cost[j] += shift


cdef inline double unused(double room, double shift) noexcept nogil:
    return max(room - fabs(shift), 0.0)


cdef bint has_tiny_entry(const Packed* row, const Packed* inverse_row) noexcept nogil:
    """Whether an entry is small enough to be an error in the data, but too large to be our own."""
    cdef double size = largest(inverse_row.value, inverse_row.count)
    cdef int p
    for p in range(row.count):
        if 1e-13 * size < fabs(row.value[p]) < 1e-7 * size:
            return True
    for p in range(inverse_row.count):
        if 1e-13 * size < fabs(inverse_row.value[p]) < 1e-7 * size:
            return True
    return False
