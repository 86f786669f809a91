"""A basis with its factors and its point, and the steps that every kind of pivot shares."""

from libc.math cimport INFINITY, copysign, fabs, fma, sqrt

from ...base._matrix cimport column_dot, empty_matrix
from ...base._memory cimport clear, largest
from ...base._tolerances cimport DROP_TOL
from ...linalg.lu._lu cimport add_to_column, add_to_row
from ...linalg.lu._vectors cimport (
    WORDS_PER_GROUP, Word, accumulate_line, add_line, lowest_one, make_packed, make_scattered,
)
from ._ratio_test cimport begin, consider

# Smaller values, relative to the least local size, are set to zero; empirical.
cdef double ZERO_TOL = 1e-22
cdef double SINGULAR_PIVOT_TOL = 1e-11  # the least pivot in a refactorization; empirical
# The relative difference allowed between the pivots from the row and the column; empirical.
cdef double PIVOT_AGREEMENT_TOL = 1e-8
cdef int MAX_REFINEMENTS = 3  # empirical


cdef class Basis(Arena):
    def __init__(self, ScaledProblem qp, Monitor monitor, int max_updates):
        cdef int size = qp.size, slots = size - qp.n + max_updates + 1
        self.qp, self.monitor, self.n, self.size = qp, monitor, qp.n, size
        self.rows, self.columns = qp.matrix.off, with_slacks(qp.matrix.off, qp.n)
        self.lu = SparseLU(self.columns, monitor, max_updates)
        self.point, self.status, self.sizes = Point(qp.n, size), self.flags(size), LocalSizes(qp)
        self.value, self.multiplier = self.point.value, self.point.multiplier
        self.lower, self.upper = self.doubles(size), self.doubles(size)
        self.cost, self.scratch = self.doubles(size), self.doubles(2 * size)
        self.bound_shift, self.cost_shift = self.doubles(size), self.doubles(size)
        self.members, self.test = self.ints(size), RatioTest(size)
        make_packed(&self.column, self, slots)
        make_packed(&self.inverse_row, self, slots)
        make_packed(&self.solution, self, slots)
        make_packed(&self.row, self, size)
        make_scattered(&self.sums, self, size)

    cdef void restore(self) noexcept nogil:
        """Remove the perturbations, and put the nonbasic values on their bounds."""
        cdef int k
        for k in range(self.size):
            self.lower[k] = self.qp.lower[k] + self.bound_shift[k]
            self.upper[k] = self.qp.upper[k] + self.bound_shift[k]
            self.cost[k] = self.cost_shift[k] + (self.qp.g[k] if k < self.n else 0)
        self.snap_nonbasic()

    cdef int factorize(self, double least_pivot) except -1 nogil:
        """Factorize and repair the set marked BASIC, of any size.

        Returns how many statuses changed.

        Those that are left out become SUPERBASIC.
        """
        cdef int k, p, added, count = 0, m = self.size - self.n
        for k in range(self.size):
            self.members[count] = k
            count += self.status[k] == BASIC
        self.is_factorized = False
        added = self.lu.factorize(self.members, count, least_pivot)
        self.is_factorized = True
        if added or count > m:
            for p in range(count):
                self.status[self.members[p]] = SUPERBASIC
            for p in range(m):
                self.status[self.lu.order.column_at[p]] = BASIC
        return count - m + 2 * added

    cdef int refactorize(self) except -1 nogil:
        """Returns how many statuses changed because the basis had become singular."""
        return self.factorize(SINGULAR_PIVOT_TOL)

    cdef void make_nonbasic(self, int k, bint on_upper) noexcept nogil:
        """Make k nonbasic at this bound if it is finite, and otherwise at the other."""
        cdef double lower = self.lower[k], upper = self.upper[k]
        if lower == upper:
            self.status[k], self.value[k] = FIXED, lower
        elif upper < INFINITY and (on_upper or lower == -INFINITY):
            self.status[k], self.value[k] = AT_UPPER, upper
        elif lower > -INFINITY:
            self.status[k], self.value[k] = AT_LOWER, lower
        else:
            self.status[k] = SUPERBASIC

    cdef void snap_nonbasic(self) noexcept nogil:
        """Put every nonbasic value on a bound. Only free ones stay SUPERBASIC."""
        cdef int k
        for k in range(self.size):
            if self.status[k] == SUPERBASIC:
                self.make_nonbasic(k, self.upper[k] - self.value[k] < self.value[k] - self.lower[k])
            elif self.status[k] == FIXED:
                self.make_nonbasic(k, self.multiplier[k] < 0)
            elif self.status[k] != BASIC:
                self.make_nonbasic(k, self.status[k] == AT_UPPER)

    cdef void compute_primal(self, double goal) noexcept nogil:
        """Refine the basic values until the correction is below `goal` times the least local size.

        Residuals are summed in double-double, so that rounding in large values does not spoil small
        ones.
        """
        cdef const int* start = self.columns.start
        cdef Sum* sums = <Sum*> self.scratch
        cdef double zero_tol = ZERO_TOL * self.sizes.least
        cdef int i, k, p, _round, m = self.size - self.n
        for _round in range(MAX_REFINEMENTS):
            for k in range(self.size):
                if not fabs(self.value[k]) > zero_tol and self.status[k] == BASIC:
                    self.value[k] = 0
                for p in range(start[k], start[k + 1] if self.value[k] != 0 else 0):
                    add_product(&sums[self.columns.index[p]], self.columns.value[p], self.value[k])
            for i in range(m):
                if sums[i].high + sums[i].low != 0:
                    add_to_row(self.lu, i, sums[i].high + sums[i].low)
            clear(self.scratch, 2 * m)
            self.lu.solve(&self.solution, zero_tol)
            self.update_primal(&self.solution, -1)
            self.work += 2 * start[self.size]
            if largest(self.solution.value, self.solution.count) <= goal * self.sizes.least:
                break

    cdef void compute_dual(self, double goal) noexcept nogil:
        """As `compute_primal`, for y. The reduced costs follow from it."""
        cdef const int* start = self.columns.start
        cdef double* y = self.multiplier + self.n
        cdef double zero_tol = ZERO_TOL * self.sizes.least
        cdef Sum residual
        cdef int k, p, _round
        for _round in range(MAX_REFINEMENTS):
            for k in range(self.n, self.size):
                if (
                    self.status[k] == BASIC
                    or not fabs(self.multiplier[k] - self.cost[k]) > zero_tol
                ):
                    self.multiplier[k] = self.cost[k] if self.status[k] != BASIC else 0
                self.multiplier[k] -= self.cost[k]
            for k in range(self.n):
                if self.status[k] == BASIC:
                    residual = Sum(self.cost[k], 0)
                    for p in range(start[k], start[k + 1]):
                        add_product(&residual, -self.columns.value[p], y[self.columns.index[p]])
                    if residual.high + residual.low != 0:
                        add_to_column(self.lu, k, residual.high + residual.low)
            self.lu.solve_transposed(&self.solution, zero_tol)
            for p in range(self.solution.count):
                y[self.solution.index[p]] += self.solution.value[p]
            self.work += 2 * start[self.size]
            if largest(self.solution.value, self.solution.count) <= goal * self.sizes.least:
                break
        for k in range(self.size):
            if self.status[k] == BASIC:
                self.multiplier[k] = 0
            elif k < self.n:
                self.multiplier[k] = self.cost[k] - column_dot(self.columns, k, y)
            else:
                self.multiplier[k] += self.cost[k]

    cdef void update_sizes(self) noexcept nogil:
        self.sizes.add_terms(self.point)
        self.work += 4 * self.columns.start[self.size]

    cdef void price(self) noexcept nogil:
        """PRICE by rows: compute `row` from `inverse_row`, hypersparsely if that is very sparse."""
        cdef const int* index = self.rows.index
        cdef const double* value = self.rows.value
        cdef const int* start = self.rows.start + self.n
        cdef const flag* status = self.status
        cdef Packed factors = self.inverse_row, row = Packed(self.row.index, self.row.value, 0)
        cdef Py_ssize_t entries = 0
        cdef Scattered sums = self.sums
        cdef int i, p, first
        for p in range(factors.count):
            i = factors.index[p]
            entries += start[i + 1] - start[i]
            row.index[row.count], row.value[row.count] = self.n + i, -factors.value[p]
            row.count += status[self.n + i] & SUPERBASIC != 0
        if 4 * entries < self.n:
            for p in range(factors.count):
                i, first = factors.index[p], start[factors.index[p]]
                accumulate_line(
                    sums, index + first, value + first, start[i + 1] - first, factors.value[p]
                )
            pack_row(sums, status, &row)
        else:
            for p in range(factors.count):
                i, first = factors.index[p], start[factors.index[p]]
                add_line(
                    sums.value, index + first, value + first, start[i + 1] - first, factors.value[p]
                )
            pack_dense_row(sums.value, self.n, status, &row)
        self.row.count = row.count
        self.work += entries + min(4 * entries, self.n) + 8 * factors.count + 4 * row.count

    cdef Blocker dual_ratio_test(self, double sign, double floor, double gap) noexcept nogil:
        """The first reduced cost to reach zero along `sign` times `row`, at a rate over `floor`.

        This is the bound-flipping ratio test. The step passes boxed constraints for as long as
        flipping them removes less than `gap` of the leaving value's infeasibility.
        """
        cdef const flag* status = self.status
        cdef const double* multiplier = self.multiplier
        cdef Packed row = self.row
        cdef double rate, room, width, reach = INFINITY
        cdef int k, p, ways
        begin(self.test, gap, reach)
        for p in range(row.count):
            k, rate = row.index[p], sign * row.value[p]
            room = -copysign(1, rate) * multiplier[k]
            ways = (rate < -floor) * AT_LOWER + (rate > floor) * AT_UPPER
            if (status[k] & ways != 0) * (room <= reach * fabs(rate)):  # one branch, seldom taken
                width = self.upper[k] - self.lower[k] if gap else INFINITY
                reach = consider(self.test, k, rate, room, multiplier_slack(self, k), width)
        return self.test.choose()

    cdef Blocker primal_ratio_test(self, double sign, double floor, double longest) noexcept nogil:
        """The first basic value to block as the entering one moves by `sign` times `longest`."""
        cdef (double*)[2] bounds = [self.lower, self.upper]
        cdef double rate, room
        cdef int k, p
        begin(self.test, 0, longest)
        for p in range(self.column.count):
            k, rate = self.column.index[p], -sign * self.column.value[p]
            room = copysign(1, rate) * (bounds[rate > 0][k] - self.value[k])
            if room <= longest * fabs(rate) and fabs(rate) > floor and room < INFINITY:
                longest = consider(self.test, k, rate, room, value_slack(self, k), INFINITY)
        self.work += 4 * self.column.count
        return self.test.choose()

    cdef void update_primal(self, const Packed* change, double length) noexcept nogil:
        cdef int p
        for p in range(change.count):
            self.value[change.index[p]] += length * change.value[p]

    cdef void update_dual(self, double length) noexcept nogil:
        """Update the reduced costs along `row`. The leaving constraint's would grow by `length`."""
        cdef int p
        for p in range(self.row.count if length != 0 else 0):
            self.multiplier[self.row.index[p]] += length * self.row.value[p]

    cdef bint pivots_agree(self, double pivot, double other) noexcept nogil:
        """Whether two computations of a pivot are close enough to go on. If not, refactorize."""
        cdef double difference = fabs(pivot - other)
        if difference <= PIVOT_AGREEMENT_TOL * fabs(pivot):
            return True
        if self.lu.updates < 10:  # so the factorization itself may be at fault
            self.lu.markowitz.threshold = min(2 * self.lu.markowitz.threshold, 0.8)
        return self.lu.updates == 0 and difference <= 0.5 * fabs(pivot)

    cdef int exchange(self, int leaving, int entering, bint on_upper) except -1 nogil:
        """Update the basis, after `solve_leaving` and `solve_entering` for these two."""
        self.is_factorized = False
        self.lu.replace(leaving, entering)
        self.is_factorized = True
        self.status[entering], self.multiplier[entering] = BASIC, 0
        self.make_nonbasic(leaving, on_upper)
        self.work += 1500 + 10 * sqrt(self.size)  # a larger problem is further from the cache
        return 0

    cdef bint needs_refactorization(self) noexcept nogil:
        return self.lu.needs_refactorization(10.0 * (self.columns.start[self.size] + self.size))


cdef struct Sum:
    double high, low


cdef inline void add_product(Sum* total, double a, double b) noexcept nogil:
    """As if in twice the precision (Ogita, Rump and Oishi, 2005)."""
    cdef double product = a * b, high = total.high + product, part = high - total.high
    total.low += (total.high - (high - part)) + (product - part) + fma(a, b, -product)
    total.high = high


cdef Matrix with_slacks(Matrix whole, int n):
    """[A, -I] from [0, A'; A, 0]."""
    cdef int k, p, entries = whole.start[n], m = whole.cols - n
    cdef Matrix columns = empty_matrix(m, n + m, entries + m)
    for k in range(n + m + 1):
        columns.start[k] = whole.start[k] if k < n else entries + k - n
    for p in range(entries):
        columns.index[p], columns.value[p] = whole.index[p] - n, whole.value[p]
    for p in range(m):
        columns.index[entries + p], columns.value[entries + p] = p, -1
    return columns


cdef inline void pack_row(Scattered sums, const flag* status, Packed* row) noexcept nogil:
    """Pack the sums of the movable nonbasic constraints into `row`, and clear all the sums."""
    cdef Py_ssize_t group, word, k, count = row.count
    cdef Word bits
    for group in range(sums.groups):
        if not sums.is_used[group]:
            continue
        sums.is_used[group] = False
        for word in range(WORDS_PER_GROUP * group, WORDS_PER_GROUP * (group + 1)):
            bits, sums.bits[word] = sums.bits[word], 0
            while bits:
                k, bits = 64 * word + lowest_one(bits), bits & (bits - 1)
                row.index[count], row.value[count] = <int> k, sums.value[k]
                count += (status[k] & SUPERBASIC != 0) & (fabs(sums.value[k]) > DROP_TOL)
                sums.value[k] = 0
    row.count = <int> count


cdef inline void pack_dense_row(
    double* sums, int n, const flag* status, Packed* row
) noexcept nogil:
    """The same for sums without marks."""
    cdef Packed found = row[0]
    cdef int j
    for j in range(n):
        found.index[found.count], found.value[found.count] = j, sums[j]
        found.count += (status[j] & SUPERBASIC != 0) & (fabs(sums[j]) > DROP_TOL)
    clear(sums, n)
    row.count = found.count
