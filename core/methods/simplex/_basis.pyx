"""A basis with its factors and its point, and the steps that every kind of pivot shares."""

from libc.math cimport INFINITY, copysign, fabs, fma, sqrt

from ...base._matrix cimport column_dot, empty_matrix
from ...base._memory cimport clear, largest
from ...base._tolerances cimport DROP_TOL
from ...linalg.lu._lu cimport add_to_column, add_to_row
from ...linalg.lu._vectors cimport (
    WORDS, Word, accumulate_line, add_line, lowest_one, make_marked, make_packed,
)
from ._ratio_test cimport begin, consider

cdef double NOTHING = 1e-22  # beside the least local size
cdef double SINGULAR = 1e-11
cdef double AGREEMENT = 1e-8  # between two ways of computing a pivot
cdef int REFINEMENTS = 3


cdef class Basis(Arena):
    def __init__(self, ScaledProblem qp, Monitor monitor, int most_updates):
        cdef int size = qp.size, slots = size - qp.n + most_updates + 1
        self.qp, self.monitor, self.n, self.size = qp, monitor, qp.n, size
        self.rows, self.columns = qp.matrix.off, with_slacks(qp.matrix.off, qp.n)
        self.lu = SparseLU(self.columns, monitor, most_updates)
        self.point, self.role, self.sizes = Point(qp.n, size), self.flags(size), LocalSizes(qp)
        self.value, self.multiplier = self.point.value, self.point.multiplier
        self.lower, self.upper = self.doubles(size), self.doubles(size)
        self.cost, self.scratch = self.doubles(size), self.doubles(2 * size)
        self.bound_shift, self.cost_shift = self.doubles(size), self.doubles(size)
        self.members, self.test = self.ints(size), RatioTest(size)
        make_packed(&self.column, self, slots)
        make_packed(&self.inverse_row, self, slots)
        make_packed(&self.solution, self, slots)
        make_packed(&self.row, self, size)
        make_marked(&self.sums, self, size)

    cdef void restore(self) noexcept nogil:
        """Take the problem's own vectors, and put the values outside the basis on their bounds."""
        cdef int k
        for k in range(self.size):
            self.lower[k] = self.qp.lower[k] + self.bound_shift[k]
            self.upper[k] = self.qp.upper[k] + self.bound_shift[k]
            self.cost[k] = self.cost_shift[k] + (self.qp.g[k] if k < self.n else 0)
        self.seat()

    cdef int factorize(self, double least_pivot) except -1 nogil:
        """The constraints marked BASIC may be too many or too few. Returns how many are changed.

        Those that are left out become LOOSE.
        """
        cdef int k, p, added, count = 0, m = self.size - self.n
        for k in range(self.size):
            self.members[count] = k
            count += self.role[k] == BASIC
        self.is_factorized = False
        added = self.lu.factorize(self.members, count, least_pivot)
        self.is_factorized = True
        if added or count > m:
            for p in range(count):
                self.role[self.members[p]] = LOOSE
            for p in range(m):
                self.role[self.lu.order.column_at[p]] = BASIC
        return count - m + 2 * added

    cdef int refactorize(self) except -1 nogil:
        """Returns how many constraints changed roles because the basis had become singular."""
        return self.factorize(SINGULAR)

    cdef void rest(self, int k, bint on_upper) noexcept nogil:
        """Put k outside the basis, on this bound if it has it, and otherwise on the other."""
        cdef double lower = self.lower[k], upper = self.upper[k]
        if lower == upper:
            self.role[k], self.value[k] = FIXED, lower
        elif upper < INFINITY and (on_upper or lower == -INFINITY):
            self.role[k], self.value[k] = MAY_FALL, upper
        elif lower > -INFINITY:
            self.role[k], self.value[k] = MAY_RISE, lower
        else:
            self.role[k] = LOOSE

    cdef void seat(self) noexcept nogil:
        """Afterwards only a constraint without bounds is LOOSE."""
        cdef int k
        for k in range(self.size):
            if self.role[k] == LOOSE:
                self.rest(k, self.upper[k] - self.value[k] < self.value[k] - self.lower[k])
            elif self.role[k] == FIXED:
                self.rest(k, self.multiplier[k] < 0)
            elif self.role[k] != BASIC:
                self.rest(k, self.role[k] == MAY_FALL)

    cdef void solve_values(self, double goal) noexcept nogil:
        """Correct the basic values until the change is below `goal`, beside any local size.

        The residuals are exact, so that the rounding of large values does not reach small ones.
        """
        cdef const int* start = self.columns.start
        cdef Sum* sums = <Sum*> self.scratch
        cdef double nothing = NOTHING * self.sizes.least
        cdef int i, k, p, _round, m = self.size - self.n
        for _round in range(REFINEMENTS):
            for k in range(self.size):
                if not fabs(self.value[k]) > nothing and self.role[k] == BASIC:
                    self.value[k] = 0
                for p in range(start[k], start[k + 1] if self.value[k] != 0 else 0):
                    add_product(&sums[self.columns.index[p]], self.columns.value[p], self.value[k])
            for i in range(m):
                if sums[i].high + sums[i].low != 0:
                    add_to_row(self.lu, i, sums[i].high + sums[i].low)
            clear(self.scratch, 2 * m)
            self.lu.solve(&self.solution, nothing)
            self.move_values(&self.solution, -1)
            self.work += 2 * start[self.size]
            if largest(self.solution.value, self.solution.count) <= goal * self.sizes.least:
                break

    cdef void solve_multipliers(self, double goal) noexcept nogil:
        """The same for y, from which the other multipliers follow."""
        cdef const int* start = self.columns.start
        cdef double* y = self.multiplier + self.n
        cdef double nothing = NOTHING * self.sizes.least
        cdef Sum residual
        cdef int k, p, _round
        for _round in range(REFINEMENTS):
            for k in range(self.n, self.size):
                if self.role[k] == BASIC or not fabs(self.multiplier[k] - self.cost[k]) > nothing:
                    self.multiplier[k] = self.cost[k] if self.role[k] != BASIC else 0
                self.multiplier[k] -= self.cost[k]
            for k in range(self.n):
                if self.role[k] == BASIC:
                    residual = Sum(self.cost[k], 0)
                    for p in range(start[k], start[k + 1]):
                        add_product(&residual, -self.columns.value[p], y[self.columns.index[p]])
                    if residual.high + residual.low != 0:
                        add_to_column(self.lu, k, residual.high + residual.low)
            self.lu.solve_transposed(&self.solution, nothing)
            for p in range(self.solution.count):
                y[self.solution.index[p]] += self.solution.value[p]
            self.work += 2 * start[self.size]
            if largest(self.solution.value, self.solution.count) <= goal * self.sizes.least:
                break
        for k in range(self.size):
            if self.role[k] == BASIC:
                self.multiplier[k] = 0
            elif k < self.n:
                self.multiplier[k] = self.cost[k] - column_dot(self.columns, k, y)
            else:
                self.multiplier[k] += self.cost[k]

    cdef void measure(self) noexcept nogil:
        self.sizes.add_terms(self.point)
        self.work += 4 * self.columns.start[self.size]

    cdef void price(self) noexcept nogil:
        """Find `row` from `inverse_row`. Marks pay only if it is very sparse."""
        cdef const int* index = self.rows.index
        cdef const double* value = self.rows.value
        cdef const int* start = self.rows.start + self.n
        cdef const flag* role = self.role
        cdef Packed factors = self.inverse_row, row = Packed(self.row.index, self.row.value, 0)
        cdef Py_ssize_t entries = 0
        cdef Marked sums = self.sums
        cdef int i, p, first
        for p in range(factors.count):
            i = factors.index[p]
            entries += start[i + 1] - start[i]
            row.index[row.count], row.value[row.count] = self.n + i, -factors.value[p]
            row.count += role[self.n + i] & LOOSE != 0
        if 4 * entries < self.n:
            for p in range(factors.count):
                i, first = factors.index[p], start[factors.index[p]]
                accumulate_line(
                    sums, index + first, value + first, start[i + 1] - first, factors.value[p]
                )
            drain(sums, role, &row)
        else:
            for p in range(factors.count):
                i, first = factors.index[p], start[factors.index[p]]
                add_line(
                    sums.value, index + first, value + first, start[i + 1] - first, factors.value[p]
                )
            drain_all(sums.value, self.n, role, &row)
        self.row.count = row.count
        self.work += entries + min(4 * entries, self.n) + 8 * factors.count + 4 * row.count

    cdef Blocker block_multipliers(self, double sign, double floor, double gap) noexcept nogil:
        """The first that runs out along `sign` times `row`, among the rates above `floor`.

        A step may pass those whose values can go to their other bounds, while that closes less than
        `gap` of the leaving value's.
        """
        cdef const flag* role = self.role
        cdef const double* multiplier = self.multiplier
        cdef Packed row = self.row
        cdef double rate, room, width, reach = INFINITY
        cdef int k, p, ways
        begin(self.test, gap, reach)
        for p in range(row.count):
            k, rate = row.index[p], sign * row.value[p]
            room = -copysign(1, rate) * multiplier[k]
            ways = (rate < -floor) * MAY_RISE + (rate > floor) * MAY_FALL
            if (role[k] & ways != 0) * (room <= reach * fabs(rate)):  # one branch, seldom taken
                width = self.upper[k] - self.lower[k] if gap else INFINITY
                reach = consider(self.test, k, rate, room, multiplier_slack(self, k), width)
        return self.test.choose()

    cdef Blocker block_values(self, double sign, double floor, double longest) noexcept nogil:
        """The first to meet a bound as the entering value moves by `sign` times `longest`."""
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

    cdef void move_values(self, const Packed* change, double length) noexcept nogil:
        cdef int p
        for p in range(change.count):
            self.value[change.index[p]] += length * change.value[p]

    cdef void move_multipliers(self, double length) noexcept nogil:
        """Along `row`. The leaving constraint's own multiplier would grow by `length`."""
        cdef int p
        for p in range(self.row.count if length != 0 else 0):
            self.multiplier[self.row.index[p]] += length * self.row.value[p]

    cdef bint agrees(self, double pivot, double other) noexcept nogil:
        """Whether two computations of a pivot are close enough to go on. If not, refactorize."""
        cdef double difference = fabs(pivot - other)
        if difference <= AGREEMENT * fabs(pivot):
            return True
        if self.lu.updates < 10:  # so the factorization itself may be at fault
            self.lu.markowitz.threshold = min(2 * self.lu.markowitz.threshold, 0.8)
        return self.lu.updates == 0 and difference <= 0.5 * fabs(pivot)

    cdef int exchange(self, int leaving, int entering, bint on_upper) except -1 nogil:
        """The LU has just solved for both."""
        self.is_factorized = False
        self.lu.replace(leaving, entering)
        self.is_factorized = True
        self.role[entering], self.multiplier[entering] = BASIC, 0
        self.rest(leaving, on_upper)
        self.work += 1500 + 10 * sqrt(self.size)  # a larger problem is further from the cache
        return 0

    cdef bint is_worn(self) noexcept nogil:
        return self.lu.is_worn(10.0 * (self.columns.start[self.size] + self.size))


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


cdef inline void drain(Marked sums, const flag* role, Packed* row) noexcept nogil:
    """Move the sums of the constraints that may move into `row`, and clear the others."""
    cdef Py_ssize_t group, word, k, count = row.count
    cdef Word bits
    for group in range(sums.groups):
        if not sums.is_used[group]:
            continue
        sums.is_used[group] = False
        for word in range(WORDS * group, WORDS * (group + 1)):
            bits, sums.bits[word] = sums.bits[word], 0
            while bits:
                k, bits = 64 * word + lowest_one(bits), bits & (bits - 1)
                row.index[count], row.value[count] = <int> k, sums.value[k]
                count += (role[k] & LOOSE != 0) & (fabs(sums.value[k]) > DROP_TOL)
                sums.value[k] = 0
    row.count = <int> count


cdef inline void drain_all(double* sums, int n, const flag* role, Packed* row) noexcept nogil:
    """The same for sums without marks."""
    cdef Packed found = row[0]
    cdef int j
    for j in range(n):
        found.index[found.count], found.value[found.count] = j, sums[j]
        found.count += (role[j] & LOOSE != 0) & (fabs(sums[j]) > DROP_TOL)
    clear(sums, n)
    row.count = found.count
