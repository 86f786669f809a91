"""Sparse LDL' with threshold pivoting in Markowitz's order (after Duff, Reid and others, 1991).

It needs no regularisation, and deletes dependent rows and columns as it meets them. The cost of a
2 by 2 pivot takes account of zeros on its diagonal, so that on the basis of a linear program this
is the simplex method's LU.
"""

from libc.math cimport INFINITY, fabs

from ...base._monitor cimport FACTORIZE, Instant, Monitor
from ...base._polling cimport poll_if_large
from .._buckets cimport bucket_insert, bucket_min
from ._dense cimport DenseSubmatrix
from ._indefinite cimport Block, end_column, put
from ._active_submatrix cimport Column

from ...base.status import LimitReached, Status

# No entry of L exceeds its reciprocal, except in the next two cases; empirical.
cdef double PIVOT_THRESHOLD = 0.01
cdef double SINGLETON_THRESHOLD = 1e-4  # for a pivot that changes no other entry; empirical
# The threshold for a pivot whose neighbours are all dense; empirical.
cdef double DENSE_NEIGHBOUR_THRESHOLD = 1e-6
cdef int MAX_CANDIDATES = 3  # columns that are searched for a pivot; empirical
# Dense factors take over once the shortest column has this many entries; empirical.
cdef int MIN_DENSE_COUNT = 12
# That column must also fill this fraction of the active submatrix's order; empirical.
cdef double MIN_DENSE_FRACTION = 0.15


cdef class PivotedFactor(IndefiniteFactor):
    """Factorizes any principal submatrix of a symmetric matrix."""

    def __init__(self, KKTMatrix matrix, Monitor monitor):
        cdef int size = matrix.size
        super().__init__(size, monitor)
        self.matrix, self.active = matrix, ActiveSubmatrix(size)
        self.negligible, self.max_col, self.max_operations = 1e-14, -1, INFINITY
        self.one = Gathered(0, self.ints(size), self.doubles(size), self.doubles(size))
        self.two = Gathered(0, self.ints(size), self.doubles(size), self.doubles(size))

    cdef int factorize(self, const double* diagonal) except -1 nogil:
        cdef Instant began = self.monitor.now()
        cdef Column* columns = self.active.columns
        cdef double next_poll = 0
        cdef Pivot pivot
        cdef int i
        self.begin()
        self.active.load(self.matrix, diagonal)
        for i in range(self.size):
            if self.active.live[i]:
                self.zero_tol[i] = self.negligible * max(columns[i].largest, fabs(diagonal[i]))
        self.eliminate_variables()
        while (i := bucket_min(&self.active.queue)) >= 0:
            if self.active.work > next_poll:
                next_poll = self.active.work + 1e6
                self.poll()
            if (
                columns[i].count
                >= max(MIN_DENSE_COUNT, MIN_DENSE_FRACTION * self.active.live_count)
            ):
                self.active.work += (<double> self.active.live_count) ** 3 / 100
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
        self.operations = self.active.work
        self.monitor.count_factorization(self.entries, self.integers)
        self.monitor.charge(FACTORIZE, began)
        return 0

    cdef int poll(self) except -1 nogil:
        if self.active.work > self.max_operations:
            with gil:
                raise LimitReached(Status.ITERATION_LIMIT)
        return self.monitor.poll()

    cdef int eliminate_variables(self) except -1 nogil:
        """Form the Schur complement A H^-1 A', as far as it is sparse and safe."""
        cdef Column* column
        cdef int j
        for j in range(self.matrix.n if self.max_col >= 0 else 0):
            column = &self.active.columns[j]
            if (
                self.active.live[j] and not self.matrix.is_coupled(j)
                and column.count <= self.max_col
                and fabs(column.diagonal) > SINGLETON_THRESHOLD * column.largest
            ):
                self.eliminate_single(j)
                poll_if_large(self.monitor, self.active.work)
        return 0

    cdef Pivot search(self) noexcept nogil:
        """The cheapest stable pivot among the first few short columns. There may be none yet."""
        cdef Pivot found, best = Pivot(-1, -1, INFINITY)
        cdef int following, seen = 0, last = self.active.queue.most
        cdef int i = bucket_min(&self.active.queue), key = self.active.queue.least
        if key == last:
            return self.rook_pivot(i)
        while seen < MAX_CANDIDATES and key < last and best.cost > key * key:
            if i < 0:
                key += 1
                i = self.active.queue.first[key]
                continue
            following = self.active.queue.next[i]
            found = self.best_pivot_of(i)
            if found.first < 0:
                bucket_insert(&self.active.queue, i, last)
            elif found.cost < best.cost:
                best = found
            i, seen = following, seen + 1
        return best

    cdef Pivot best_pivot_of(self, int i) noexcept nogil:
        """The cheapest stable pivot in column i.

        Its cost is in updates for each index eliminated.
        """
        if self.is_negligible(i):
            return Pivot(i, -1, 0)
        cdef Column* own = &self.active.columns[i]
        cdef Column* other
        cdef const int* index = self.active.pool.index + own.head
        cdef const double* value = self.active.pool.value + own.head
        cdef double a = own.count - 1, b, cost, entry, determinant, growth, least_growth = INFINITY
        cdef double rest = own.largest if a > 0 else 0
        cdef double threshold = (
            PIVOT_THRESHOLD if a > 0 or own.diagonal != 0 else SINGLETON_THRESHOLD
        )
        cdef Pivot best = Pivot(-1, -1, INFINITY)
        cdef int p
        if fabs(own.diagonal) >= own.largest * (
            DENSE_NEIGHBOUR_THRESHOLD if has_dense_neighbours(self.active, i) else PIVOT_THRESHOLD
        ):
            best = Pivot(i, -1, <double> own.count * own.count)
        for p in range(own.length):
            other, entry = &self.active.columns[index[p]], fabs(value[p])
            b = max(other.count - 1, 0)
            cost = a * b + 0.5 * (a * a * (other.diagonal != 0) + b * b * (own.diagonal != 0))
            if (
                cost > best.cost or entry <= self.zero_tol[index[p]]
                or entry < PIVOT_THRESHOLD * own.largest
            ):
                continue
            if not self.active.live[index[p]]:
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
        """Search from column i for a rook pivot, which is the largest in its row and its column."""
        cdef Column* column
        cdef double largest_before = -1
        cdef int previous = -1
        cdef Py_ssize_t p
        while True:
            column = &self.active.columns[i]
            # Cancellation in one triangle may have left an eliminated index.
            column.is_compressed = False
            if self.is_negligible(i) or fabs(column.diagonal) >= PIVOT_THRESHOLD * column.largest:
                return Pivot(i, -1, 0)
            if column.largest <= 2 * largest_before:
                return Pivot(previous, i, 0)
            p = column.head
            while fabs(self.active.pool.value[p]) != column.largest:
                p += 1
            previous, i, largest_before = i, self.active.pool.index[p], column.largest

    cdef bint is_negligible(self, int i) noexcept nogil:
        cdef Column* column = &self.active.columns[i]
        self.active.compress(i)
        return not (
            max(column.largest, fabs(column.diagonal)) > self.zero_tol[i]
            and fabs(column.diagonal) < INFINITY
        )

    cdef double gather(self, int i, int partner, Gathered* into) noexcept nogil:
        """Remove column i from the active submatrix. Return its entry in the partner's row."""
        cdef Column* column = &self.active.columns[i]
        cdef const int* index = self.active.pool.index + column.head
        cdef const double* value = self.active.pool.value + column.head
        cdef double shared = 0
        cdef int p
        self.active.compress(i)
        self.active.remove(i)
        into.count = 0
        for p in range(column.length):
            if index[p] == partner:
                shared = value[p]
            elif self.active.live[index[p]]:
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
                self.active.requeue(one.index[p], 1)
            return 0
        inverse = self.add_single(i, self.active.columns[i].diagonal)
        self.columns.reserve(one.count)
        for p in range(one.count):
            put(self, one.index[p], inverse * one.value[p])
            self.update(one.index[p], inverse * one.value[p], 0)
            self.active.requeue(one.index[p], 1)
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
            Block(self.active.columns[i].diagonal, shared, self.active.columns[j].diagonal),
        )
        for p in range(one.count):
            one.scattered[one.index[p]] = one.value[p]
        for p in range(two.count):  # the first list is extended to the union of both
            k = two.index[p]
            two.scattered[k] = two.value[p]
            if one.scattered[k] == 0:
                one.index[touched] = k
                touched += 1
        self.columns.reserve(2 * touched)
        for p in range(touched):
            k = one.index[p]
            put(self, k, inverse.first * one.scattered[k] + inverse.off * two.scattered[k])
        end_column(self)
        for p in range(touched):
            k = one.index[p]
            a, b, one.scattered[k], two.scattered[k] = one.scattered[k], two.scattered[k], 0, 0
            put(self, k, inverse.off * a + inverse.second * b)
            self.update(
                k, inverse.first * a + inverse.off * b, inverse.off * a + inverse.second * b
            )
            self.active.requeue(k, (a != 0) + (b != 0))
        end_column(self)
        return 0

    cdef int update(self, int k, double first, double second) except -1 nogil:
        """Subtract these multiples of the gathered columns from column k."""
        if first != 0 and self.one.count:
            self.active.subtract(k, first, self.one.index, self.one.value, self.one.count)
        if second != 0 and self.two.count:
            self.active.subtract(k, second, self.two.index, self.two.value, self.two.count)
        return 0

    cdef int finish_densely(self) except -1:
        cdef ActiveSubmatrix active = self.active
        cdef DenseSubmatrix dense = DenseSubmatrix(self, active.live_count)
        cdef int* local = self.one.index
        cdef Py_ssize_t i, p, row, size = 0
        cdef Column* column
        with nogil:
            for i in range(self.size):
                if active.live[i]:
                    dense.label[size], local[i] = i, size
                    size += 1
            for i in range(size):
                active.compress(dense.label[i])
                column = &active.columns[dense.label[i]]
                dense.matrix[i * size + i] = column.diagonal
                for p in range(column.head, column.head + column.length):
                    if active.live[active.pool.index[p]]:
                        row = local[active.pool.index[p]]
                        dense.matrix[i * size + row] = active.pool.value[p]
                        dense.matrix[row * size + i] = active.pool.value[p]
            dense.eliminate_all()
        return 0


cdef bint has_dense_neighbours(ActiveSubmatrix active, int i) noexcept nogil:
    """Whether every neighbour's column is far longer, as for a row of a tall least-squares fit."""
    cdef Column* own = &active.columns[i]
    cdef const int* index = active.pool.index + own.head
    cdef int p
    for p in range(own.length):
        if active.columns[index[p]].count < 10 * own.count + 50:
            return False
    return True
