"""Data that are consistent within `tol` are consistent.

Where only a doubtful pivot could mend a slight conflict or end a slight slope, it would lead far
away. The fault is put down to the data instead: to the constraint that shows it as far as the
verifier allows, and for the rest to the others that take part.
"""

from libc.math cimport INFINITY, copysign, fabs

from ...base._matrix cimport column_terms
from ...base._memory cimport clear, largest
from ...base._tolerances cimport EXACT_DATA_SHIFT_FRACTION, MAX_SHIFT_FRACTION, SUM_ERROR_TOL
from ...linalg.lu._vectors cimport Packed
from ._basis cimport BASIC

cdef double FELT = 1e5  # a row with more room than this, beside a fault, would round its share away


cdef class RoundedData:
    def __init__(self, Basis basis, double tol):
        self.basis, self.tol = basis, tol

    cdef void reset(self) noexcept nogil:
        clear(self.basis.bound_shift, self.basis.size)
        clear(self.basis.cost_shift, self.basis.size)
        self.shares_left = 20 + self.basis.size // 100

    cdef bint may_share(self) noexcept nogil:
        """Shares below their owners' rounding could go to and fro for ever, so they are counted.

        After that a fault stays where it shows, for the verifier to judge.
        """
        self.shares_left -= 1
        return self.shares_left >= 0

    cdef bint absorb_conflict(self, int k, double gap) noexcept nogil:
        """The leaving value k needs to rise by `gap`, or to fall if that is negative.

        Other rows' bounds move only on fresh factors. The values then have to be solved for again.
        """
        cdef const Packed* rows = &self.basis.inverse_row
        cdef bint is_exact = not has_doubtful_entry(&self.basis.row, rows)
        cdef double own, rest, room = 0, most = 0
        cdef double top = fabs(self.basis.value[k] * self.basis.qp.unit[k])
        cdef int i, p, n = self.basis.n
        for i in range(self.basis.size if self.basis.lu.updates == 0 else 0):
            top = max(top, fabs(self.basis.value[i] * self.basis.qp.unit[i]))
        own = min(fabs(gap), self.value_room(k, top, is_exact))
        rest = fabs(gap) - own
        if rest > 0 and self.basis.lu.updates == 0:
            most = FELT * rest
            if (room := self.room_in_rows(top, is_exact, most)) < 100 * rest:
                most = INFINITY
                room = self.room_in_rows(top, is_exact, most)
        if rest > room:
            return False
        if rest > 0 and not self.may_share():
            own, rest = fabs(gap), 0
        self.shift_bounds(k, -copysign(own, gap))
        for p in range(rows.count if rest > 0 else 0):
            i = n + rows.index[p]
            if self.basis.role[i] != BASIC and (own := self.value_room(i, top, is_exact)) <= most:
                self.shift_bounds(i, copysign(own * rest / room, gap * rows.value[p]))
        return True

    cdef double room_in_rows(self, double top, bint is_exact, double most) noexcept nogil:
        """For the leaving value, in the rows that take part and have no more than `most` each."""
        cdef const Packed* rows = &self.basis.inverse_row
        cdef double own, room = 0
        cdef int i, p
        for p in range(rows.count):
            i = self.basis.n + rows.index[p]
            if self.basis.role[i] != BASIC and (own := self.value_room(i, top, is_exact)) <= most:
                room += fabs(rows.value[p]) * own
        return room

    cdef bint absorb_slope(self, int k, double slope) noexcept nogil:
        """The entering constraint k has this multiplier, which should be zero."""
        cdef const Packed* column = &self.basis.column
        cdef double own, rest, room = 0, top = 0
        cdef int j, p
        for j in range(self.basis.n):
            top = max(top, fabs(self.basis.qp.g[j]) / self.basis.qp.unit[j])
        own = min(fabs(slope), self.cost_room(k, top))
        rest = fabs(slope) - own
        for p in range(column.count if rest > 0 else 0):
            if column.index[p] < self.basis.n:
                room += fabs(column.value[p]) * self.cost_room(column.index[p], top)
        if rest > room:
            return False
        if rest > 0 and not self.may_share():
            own, rest = fabs(slope), 0
        self.shift_cost(k, -copysign(own, slope))
        for p in range(column.count if rest > 0 else 0):
            j = column.index[p]
            if j < self.basis.n:
                own = self.cost_room(j, top) * rest / room
                self.shift_cost(j, copysign(own, slope * column.value[p]))
        return True

    cdef double value_room(self, int k, double top, bint is_exact) noexcept nogil:
        """What the verifier allows, given the largest of the user's values.

        Where rows match exactly only their own bounds can be at fault, however large x may be.
        """
        if k < self.basis.n:  # it is clipped, which upsets its rows
            return unused(
                EXACT_DATA_SHIFT_FRACTION * self.tol * self.basis.sizes.value[k],
                self.basis.bound_shift[k]
            )
        cdef double one = 1 / self.basis.qp.unit[k]
        cdef double terms = column_terms(self.basis.qp.matrix.off, k, self.basis.value)
        cdef double size = one + min(terms, top * one)
        if is_exact:
            size = min(
                size,
                EXACT_DATA_SHIFT_FRACTION * one + fabs(self.basis.value[k])
                + SUM_ERROR_TOL / self.tol * terms
            )
        return unused(MAX_SHIFT_FRACTION * self.tol * size, self.basis.bound_shift[k])

    cdef double cost_room(self, int j, double top) noexcept nogil:
        """It is relative alone, since an objective's scale says nothing of its accuracy."""
        cdef double shift = self.basis.cost_shift[j]
        if j >= self.basis.n:
            return unused(
                EXACT_DATA_SHIFT_FRACTION * self.tol * self.basis.sizes.multiplier[j], shift
            )
        cdef double terms = self.basis.sizes.terms(self.basis.point, j)
        cdef double size = min(terms, (self.basis.qp.cost + top) * self.basis.qp.unit[j])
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


cdef bint has_doubtful_entry(const Packed* row, const Packed* inverse_row) noexcept nogil:
    """One that is too small for the data to mean it, and too large for our own rounding."""
    cdef double size = largest(inverse_row.value, inverse_row.count)
    cdef int p
    for p in range(row.count):
        if 1e-13 * size < fabs(row.value[p]) < 1e-7 * size:
            return True
    for p in range(inverse_row.count):
        if 1e-13 * size < fabs(inverse_row.value[p]) < 1e-7 * size:
            return True
    return False
