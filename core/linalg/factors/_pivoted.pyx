"""Sparse LDL' with threshold pivoting in Markowitz's order (after Duff, Reid and others, 1991).

It needs no regularisation, and deletes dependent rows and columns as it meets them. The cost of a
2 by 2 pivot takes account of zeros on its diagonal, so that on the basis of a linear program this
is the simplex method's LU.
"""

from libc.math cimport INFINITY, fabs

from ...base._monitor cimport FACTORIZE, Instant, Monitor
from ...base._polling cimport poll_if_large
from .._buckets cimport file_under, least_filed
from ._dense cimport DenseRemainder
from ._indefinite cimport Block, end_column, put
from ._remainder cimport Column

from ...base.status import LimitReached, Status

cdef double THRESHOLD = 0.01  # no entry of L exceeds its reciprocal,
cdef double SINGLETON_THRESHOLD = 1e-4  # but for a pivot that changes nothing else
cdef double CROWDED_THRESHOLD = 1e-6  # or one whose only alternatives would fill the matrix in
cdef int CANDIDATES = 3
cdef int DENSE_FROM = 12  # entries in the shortest column,
cdef double DENSE_SHARE = 0.15  # and their share of the remainder


cdef class PivotedFactor(IndefiniteFactor):
    """Factorizes any principal submatrix of a symmetric matrix."""

    def __init__(self, Symmetric matrix, Monitor monitor):
        cdef int size = matrix.size
        super().__init__(size, monitor)
        self.matrix, self.remainder = matrix, Remainder(size)
        self.negligible, self.max_col, self.most_effort = 1e-14, -1, INFINITY
        self.one = Gathered(0, self.ints(size), self.doubles(size), self.doubles(size))
        self.two = Gathered(0, self.ints(size), self.doubles(size), self.doubles(size))

    cdef int factorize(self, const double* diagonal) except -1 nogil:
        cdef Instant began = self.monitor.now()
        cdef Column* columns = self.remainder.columns
        cdef double next_poll = 0
        cdef Pivot pivot
        cdef int i
        self.begin()
        self.remainder.load(self.matrix, diagonal)
        for i in range(self.size):
            if self.remainder.live[i]:
                self.floor[i] = self.negligible * max(columns[i].largest, fabs(diagonal[i]))
        self.eliminate_variables()
        while (i := least_filed(&self.remainder.queue)) >= 0:
            if self.remainder.work > next_poll:
                next_poll = self.remainder.work + 1e6
                self.poll()
            if columns[i].count >= max(DENSE_FROM, DENSE_SHARE * self.remainder.live_count):
                self.remainder.work += (<double> self.remainder.live_count) ** 3 / 100
                self.poll()
                with gil:
                    self.finish_densely()
                break
            pivot = self.search()
            if pivot.second >= 0:
                self.eliminate_pair(pivot.first, pivot.second)
            elif pivot.first >= 0:
                self.eliminate_single(pivot.first)
        self.finish()
        self.effort = self.remainder.work
        self.monitor.factorizations += 1
        self.monitor.factor_entries = <long long> self.entries
        self.monitor.charge(FACTORIZE, began)
        return 0

    cdef int poll(self) except -1 nogil:
        if self.remainder.work > self.most_effort:
            with gil:
                raise LimitReached(Status.ITERATION_LIMIT)
        return self.monitor.poll()

    cdef int eliminate_variables(self) except -1 nogil:
        """Form the Schur complement A H^-1 A', as far as it is sparse and safe."""
        cdef Column* column
        cdef int j
        for j in range(self.matrix.n if self.max_col >= 0 else 0):
            column = &self.remainder.columns[j]
            if (
                self.remainder.live[j] and not self.matrix.is_coupled(j)
                and column.count <= self.max_col
                and fabs(column.diagonal) > SINGLETON_THRESHOLD * column.largest
            ):
                self.eliminate_single(j)
                poll_if_large(self.monitor, self.remainder.work)
        return 0

    cdef Pivot search(self) noexcept nogil:
        """The cheapest stable pivot among the first few short columns. There may be none yet."""
        cdef Pivot found, best = Pivot(-1, -1, INFINITY)
        cdef int following, seen = 0, last = self.remainder.queue.most
        cdef int i = least_filed(&self.remainder.queue), key = self.remainder.queue.least
        if key == last:
            return self.rook_pivot(i)
        while seen < CANDIDATES and key < last and best.cost > key * key:
            if i < 0:
                key += 1
                i = self.remainder.queue.first[key]
                continue
            following = self.remainder.queue.next[i]
            found = self.best_pivot_of(i)
            if found.first < 0:
                file_under(&self.remainder.queue, i, last)
            elif found.cost < best.cost:
                best = found
            i, seen = following, seen + 1
        return best

    cdef Pivot best_pivot_of(self, int i) noexcept nogil:
        """The cost is the number of updates for each index eliminated."""
        if self.is_negligible(i):
            return Pivot(i, -1, 0)
        cdef Column* own = &self.remainder.columns[i]
        cdef Column* other
        cdef const int* index = self.remainder.pool.index + own.head
        cdef const double* value = self.remainder.pool.value + own.head
        cdef double a = own.count - 1, b, cost, entry, determinant, growth, least_growth = INFINITY
        cdef double rest = own.largest if a > 0 else 0
        cdef double threshold = THRESHOLD if a > 0 or own.diagonal != 0 else SINGLETON_THRESHOLD
        cdef Pivot best = Pivot(-1, -1, INFINITY)
        cdef int p
        if fabs(own.diagonal) >= own.largest * (
            CROWDED_THRESHOLD if is_among_crowded(self.remainder, i) else THRESHOLD
        ):
            best = Pivot(i, -1, <double> own.count * own.count)
        for p in range(own.length):
            other, entry = &self.remainder.columns[index[p]], fabs(value[p])
            b = max(other.count - 1, 0)
            cost = a * b + 0.5 * (a * a * (other.diagonal != 0) + b * b * (own.diagonal != 0))
            if cost > best.cost or entry <= self.floor[index[p]] or entry < THRESHOLD * own.largest:
                continue
            if not self.remainder.live[index[p]]:
                continue
            determinant = fabs(own.diagonal * other.diagonal - entry * entry)
            growth = max(
                fabs(other.diagonal) * rest + entry * other.largest,
                entry * rest + fabs(own.diagonal) * other.largest,
            ) / determinant
            if (
                determinant > 0.1 * entry * entry and growth * threshold <= 1
                and (cost < best.cost or growth < least_growth)
            ):
                best, least_growth = Pivot(i, index[p], cost), growth
        return best

    cdef Pivot rook_pivot(self, int i) noexcept nogil:
        """Walk from column i to an entry that is the largest in both its row and its column."""
        cdef Column* column
        cdef double largest_before = -1
        cdef int previous = -1
        cdef Py_ssize_t p
        while True:
            column = &self.remainder.columns[i]
            column.is_tidy = False  # it may still hold an eliminated index whose twin had cancelled
            if self.is_negligible(i) or fabs(column.diagonal) >= THRESHOLD * column.largest:
                return Pivot(i, -1, 0)
            if column.largest <= 2 * largest_before:
                return Pivot(previous, i, 0)
            p = column.head
            while fabs(self.remainder.pool.value[p]) != column.largest:
                p += 1
            previous, i, largest_before = i, self.remainder.pool.index[p], column.largest

    cdef bint is_negligible(self, int i) noexcept nogil:
        cdef Column* column = &self.remainder.columns[i]
        self.remainder.tidy(i)
        return not (
            max(column.largest, fabs(column.diagonal)) > self.floor[i]
            and fabs(column.diagonal) < INFINITY
        )

    cdef double gather(self, int i, int partner, Gathered* into) noexcept nogil:
        """Take column i out of the remainder. Return its entry in the partner's row."""
        cdef Column* column = &self.remainder.columns[i]
        cdef const int* index = self.remainder.pool.index + column.head
        cdef const double* value = self.remainder.pool.value + column.head
        cdef double shared = 0
        cdef int p
        self.remainder.tidy(i)
        self.remainder.remove(i)
        into.count = 0
        for p in range(column.length):
            if index[p] == partner:
                shared = value[p]
            elif self.remainder.live[index[p]]:
                into.index[into.count], into.value[into.count] = index[p], value[p]
                into.count += 1
        return shared

    cdef int eliminate_single(self, int i) except -1 nogil:
        cdef bint is_dependent = self.is_negligible(i)
        cdef Gathered* one = &self.one
        cdef double inverse
        cdef int p
        self.gather(i, -1, one)
        if is_dependent:
            self.drop(i)
            for p in range(one.count):
                self.remainder.settle(one.index[p], 1)
            return 0
        inverse = self.add_single(i, self.remainder.columns[i].diagonal)
        self.columns.reserve(one.count)
        for p in range(one.count):
            put(self, one.index[p], inverse * one.value[p])
            self.update(one.index[p], inverse * one.value[p], 0)
            self.remainder.settle(one.index[p], 1)
        end_column(self)
        return 0

    cdef int eliminate_pair(self, int i, int j) except -1 nogil:
        cdef Gathered* one = &self.one
        cdef Gathered* two = &self.two
        cdef double shared = self.gather(i, j, one), a, b
        cdef int k, p, touched = one.count
        self.gather(j, i, two)
        cdef Block inverse = self.add_pair(
            i,
            j,
            Block(self.remainder.columns[i].diagonal, shared, self.remainder.columns[j].diagonal),
        )
        for p in range(one.count):
            one.spread[one.index[p]] = one.value[p]
        for p in range(two.count):  # the first list is extended to the union of both
            k = two.index[p]
            two.spread[k] = two.value[p]
            if one.spread[k] == 0:
                one.index[touched] = k
                touched += 1
        self.columns.reserve(2 * touched)
        for p in range(touched):
            k = one.index[p]
            put(self, k, inverse.first * one.spread[k] + inverse.off * two.spread[k])
        end_column(self)
        for p in range(touched):
            k = one.index[p]
            a, b, one.spread[k], two.spread[k] = one.spread[k], two.spread[k], 0, 0
            put(self, k, inverse.off * a + inverse.second * b)
            self.update(
                k, inverse.first * a + inverse.off * b, inverse.off * a + inverse.second * b
            )
            self.remainder.settle(k, (a != 0) + (b != 0))
        end_column(self)
        return 0

    cdef int update(self, int k, double first, double second) except -1 nogil:
        """Subtract these multiples of the gathered columns from column k."""
        if first != 0 and self.one.count:
            self.remainder.subtract(k, first, self.one.index, self.one.value, self.one.count)
        if second != 0 and self.two.count:
            self.remainder.subtract(k, second, self.two.index, self.two.value, self.two.count)
        return 0

    cdef int finish_densely(self) except -1:
        cdef Remainder remainder = self.remainder
        cdef DenseRemainder dense = DenseRemainder(self, remainder.live_count)
        cdef int* local = self.one.index
        cdef Py_ssize_t i, p, row, size = 0
        cdef Column* column
        with nogil:
            for i in range(self.size):
                if remainder.live[i]:
                    dense.label[size], local[i] = i, size
                    size += 1
            for i in range(size):
                remainder.tidy(dense.label[i])
                column = &remainder.columns[dense.label[i]]
                dense.matrix[i * size + i] = column.diagonal
                for p in range(column.head, column.head + column.length):
                    if remainder.live[remainder.pool.index[p]]:
                        row = local[remainder.pool.index[p]]
                        dense.matrix[i * size + row] = remainder.pool.value[p]
                        dense.matrix[row * size + i] = remainder.pool.value[p]
            dense.eliminate_all()
        return 0


cdef bint is_among_crowded(Remainder remainder, int i) noexcept nogil:
    """Whether every neighbour's column is far longer, as for a row of a tall least-squares fit."""
    cdef Column* own = &remainder.columns[i]
    cdef const int* index = remainder.pool.index + own.head
    cdef int p
    for p in range(own.length):
        if remainder.columns[index[p]].count < 10 * own.count + 50:
            return False
    return True
