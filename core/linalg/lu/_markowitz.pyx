"""Gaussian elimination of the nucleus that the singletons leave, of any shape and rank.

Pivots are chosen for little fill (Markowitz, 1957) among the entries that are large in their
columns, from a few short rows and columns (Zlatev, 1980). LAPACK takes over once it is dense.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clear, largest
from ...base._polling cimport poll_if_large
from .._buckets cimport bucket_insert, bucket_remove, make_buckets
from ._dense cimport dense_lu
from ._lines cimport Line, extend, position_in, record, remove_at
from ._singletons cimport assign_next

cdef int MAX_CANDIDATES = 4  # rows and columns that are searched for a pivot; empirical
cdef int SPARE_ENTRIES = 4  # room for fill in each row and column; empirical
# A difference this small, relative to its terms, is set to zero; empirical.
cdef double CANCELLATION_TOL = 1e-15
cdef double MIN_DENSE_FRACTION = 0.3  # of nonzeros, for a switch to LAPACK; empirical
cdef int MIN_DENSE_COLUMNS = 24  # for that switch; empirical


cdef class Markowitz(Arena):
    def __init__(self, Matrix matrix, Monitor monitor):
        cdef int m = matrix.rows, n = matrix.cols
        self.matrix, self.monitor, self.threshold = matrix, monitor, 0.1
        self.most_work = INFINITY
        self.lower, self.upper = Triplets(), Triplets()
        self.columns, self.rows = Lines(n), Lines(m)
        make_buckets(&self.column_counts, self, n)
        make_buckets(&self.row_counts, self, n)
        self.row_label, self.column_label = self.ints(m), self.ints(n)
        self.position, self.below, self.seen_in = self.ints(m), self.ints(m), self.ints(m)
        self.ratio, self.column_size, self.dense = self.doubles(m), self.doubles(n), self.doubles(0)

    cdef int eliminate(self, Order* order, const int* columns, int count) except -1 nogil:
        """Give the open slots to as many of these columns as are independent."""
        cdef double next_poll = 1e6
        cdef int max_dense = self.matrix.cols
        cdef Pivot pivot
        self.gather(order, columns, count)
        while self.active_columns and self.work <= self.most_work:
            if MIN_DENSE_COLUMNS <= self.active_columns <= min(self.active_rows, max_dense) and (
                self.entries > MIN_DENSE_FRACTION * self.active_rows * self.active_columns
            ):
                self.work += (
                    (3 + 0.03 * self.active_columns) * self.active_rows * self.active_columns
                )
                if self.work > self.most_work or self.finish_densely(order):
                    break
                max_dense = self.active_columns // 2
            pivot = self.search()
            self.pivot_on(order, pivot.row, pivot.column)
            if self.work > next_poll:
                next_poll = self.work + 1e6
                self.monitor.poll()
        return 0

    cdef int gather(self, Order* order, const int* columns, int count) except -1 nogil:
        """Copy the rows and columns without a slot into the active submatrix."""
        cdef const int* start = self.matrix.start
        cdef const int* index = self.matrix.index
        cdef int i, j, p, c
        for j in range(self.width):
            bucket_remove(&self.column_counts, j)
        for i in range(self.height):
            bucket_remove(&self.row_counts, i)
        self.height = self.width = self.active_rows = self.active_columns = self.upper.count = 0
        for i in range(self.matrix.rows):
            if order.row_slot[i] < 0:
                self.below[i], self.row_label[self.height] = self.height, i
                self.position[self.height] = -1
                self.height += 1
        for c in range(count):
            j = columns[c]
            if order.column_slot[j] < 0:
                self.upper.reserve(start[j + 1] - start[j])
                for p in range(start[j], start[j + 1]):
                    if order.row_slot[index[p]] < 0:
                        record(self.upper, self.below[index[p]], self.width, self.matrix.value[p])
                self.column_label[self.width] = j
                self.width += 1
        poll_if_large(self.monitor, self.upper.count)
        self.columns.fill(self.upper, False, self.width, SPARE_ENTRIES)
        poll_if_large(self.monitor, self.upper.count)
        self.rows.fill(self.upper, True, self.height, SPARE_ENTRIES)
        poll_if_large(self.monitor, self.upper.count)
        self.entries, self.work = self.upper.count, 10.0 * self.upper.count
        self.lower.count = self.upper.count = 0
        for i in range(self.height):
            self.requeue_row(i)
        for j in range(self.width):
            self.requeue_column(j)
        return 0

    cdef void requeue_column(self, int j) noexcept nogil:
        """Put column j in the bucket of its count. One that has become dependent is emptied."""
        cdef Line* line = &self.columns.line[j]
        cdef int i, p
        self.active_columns -= self.column_counts.key[j] >= 0
        self.column_size[j] = largest(self.columns.value + line.start, line.count)
        if self.column_size[j] >= self.min_pivot:
            bucket_insert(&self.column_counts, j, line.count)
            self.active_columns += 1
            return
        bucket_remove(&self.column_counts, j)
        for p in range(line.start, line.start + line.count):
            i = self.columns.index[p]
            remove_at(self.rows, i, position_in(self.rows, i, j))
            self.requeue_row(i)
        self.entries -= line.count
        line.count = 0

    cdef void requeue_row(self, int i) noexcept nogil:
        self.active_rows += (self.rows.line[i].count > 0) - (self.row_counts.key[i] >= 0)
        if self.rows.line[i].count:
            bucket_insert(&self.row_counts, i, self.rows.line[i].count)
        else:
            bucket_remove(&self.row_counts, i)

    cdef Pivot search(self) noexcept nogil:
        cdef Pivot best = Pivot(-1, -1, INFINITY)
        cdef int i, j, following, count, seen = 0
        for count in range(1, self.matrix.cols + 1):
            j = self.column_counts.first[count]
            while j >= 0:
                self.search_column(j, &best)
                j, seen = self.column_counts.next[j], seen + 1
                if seen >= MAX_CANDIDATES or best.fill < (count - 1.0) ** 2 + 1:
                    return best
            i = self.row_counts.first[count]
            while i >= 0:
                following = self.row_counts.next[i]
                if self.search_row(i, &best):
                    seen += 1
                    if seen >= MAX_CANDIDATES or best.fill < count * (count - 1.0) + 1:
                        return best
                else:  # it is passed over until it changes
                    bucket_insert(&self.row_counts, i, 0)
                i = following
            if best.fill < <double> count * count + 1:
                break
        return best

    cdef void search_column(self, int j, Pivot* best) noexcept nogil:
        cdef Line line = self.columns.line[j]
        cdef double size, fill, inverse = 1 / self.column_size[j]
        cdef int i, p
        for p in range(line.start, line.start + line.count):
            i, size = self.columns.index[p], fabs(self.columns.value[p]) * inverse
            fill = (line.count - 1.0) * (self.rows.line[i].count - 1) + 0.5 * (1 - size)
            if not (size < self.threshold or fill >= best.fill):
                best[0] = Pivot(i, j, fill)
        self.work += line.count

    cdef bint search_row(self, int i, Pivot* best) noexcept nogil:
        """Returns False if none of its entries is large enough."""
        cdef Line line = self.rows.line[i]
        cdef double size, fill
        cdef int j, p, small = 0
        for p in range(line.start, line.start + line.count):
            j = self.rows.index[p]
            fill = (line.count - 1.0) * (self.columns.line[j].count - 1)
            if fill < best.fill:
                size = fabs(self.columns.value[position_in(self.columns, j, i)])
                size /= self.column_size[j]
                if size < self.threshold:
                    small += 1
                elif fill + 0.5 * (1 - size) < best.fill:
                    best[0] = Pivot(i, j, fill + 0.5 * (1 - size))
        self.work += 2 * line.count
        return small < line.count

    cdef int pivot_on(self, Order* order, int row, int column) except -1 nogil:
        cdef double entry, pivot = remove_at(
            self.columns, column, position_in(self.columns, column, row)
        )
        cdef Line line = self.columns.line[column]
        cdef int i, j, p, count = line.count
        self.lower.reserve(count)
        self.upper.reserve(self.rows.line[row].count)
        for p in range(count):
            i = self.below[p] = self.columns.index[line.start + p]
            self.ratio[p] = self.columns.value[line.start + p] / pivot
            self.position[i], self.seen_in[p] = p, -1
            record(self.lower, self.row_label[i], order.front, self.ratio[p])
            remove_at(self.rows, i, position_in(self.rows, i, column))
        self.columns.line[column].count = 0
        self.requeue_column(column)
        line = self.rows.line[row]
        self.entries -= count + line.count
        self.rows.line[row].count = 0
        self.requeue_row(row)
        for p in range(line.start, line.start + line.count):
            j = self.rows.index[p]
            if j != column:
                entry = remove_at(self.columns, j, position_in(self.columns, j, row))
                record(self.upper, self.row_label[row], self.column_label[j], entry)
                self.update_column(j, entry, count)
                self.requeue_column(j)
        for p in range(count):
            self.position[self.below[p]] = -1
            self.requeue_row(self.below[p])
        assign_next(order, self.row_label[row], self.column_label[column], pivot)
        self.work += 20 * (count + line.count)
        return 0

    cdef int update_column(self, int j, double factor, int count) except -1 nogil:
        """Subtract `factor` times the `count` multipliers."""
        cdef Line* line = &self.columns.line[j]
        cdef const int* index = self.columns.index
        cdef const int* position = self.position
        cdef const double* ratio = self.ratio
        cdef double* value = self.columns.value
        cdef int* seen_in = self.seen_in
        cdef double change
        cdef int p, at, before = line.count
        for p in range(line.start + before - 1 if count else -1, line.start - 1, -1):
            at = position[index[p]]
            if at >= 0:
                change, seen_in[at] = factor * ratio[at], j
                value[p] -= change
                if fabs(value[p]) <= CANCELLATION_TOL * fabs(change):
                    remove_at(self.rows, index[p], position_in(self.rows, index[p], j))
                    remove_at(self.columns, j, p)
        for at in range(count):
            if seen_in[at] != j:
                extend(self.columns, j, self.below[at], -factor * ratio[at])
                extend(self.rows, self.below[at], j, 0)
        self.entries += line.count - before
        self.work += 2 * (line.count + count)
        return 0

    cdef bint finish_densely(self, Order* order) except -1 nogil:
        """Returns False, with nothing changed, if the columns prove to be dependent."""
        cdef int* columns = self.seen_in
        cdef int* swaps = self.position
        cdef int i, j, p, height = 0, width = 0
        cdef bint is_regular = True
        cdef Py_ssize_t area = <Py_ssize_t> self.active_rows * self.active_columns
        cdef double* target
        self.dense = <double*> self.resize(self.dense, area, sizeof(double))
        clear(self.dense, area)
        for i in range(self.height):
            if self.rows.line[i].count:
                self.below[height], self.position[i], height = self.row_label[i], height, height + 1
        for j in range(self.width):
            if self.columns.line[j].count:
                target, p = self.dense + <Py_ssize_t> width * height, self.columns.line[j].start
                for p in range(p, p + self.columns.line[j].count):
                    target[self.position[self.columns.index[p]]] = self.columns.value[p]
                columns[width], width = self.column_label[j], width + 1
        poll_if_large(self.monitor, area)
        dense_lu(self.dense, height, width, swaps, self.monitor)
        for j in range(width):
            is_regular &= fabs(self.dense[j * (height + <Py_ssize_t> 1)]) >= self.min_pivot
            self.below[j], self.below[swaps[j] - 1] = self.below[swaps[j] - 1], self.below[j]
        for i in range(self.height):
            self.position[i] = -1
        if is_regular:
            self.record_dense(order, columns, width)
        return is_regular

    cdef int record_dense(self, Order* order, const int* columns, int width) except -1 nogil:
        cdef const double* column = self.dense
        cdef int i, j, height = self.active_rows
        for j in range(width):
            self.upper.reserve(j)
            self.lower.reserve(height - j)
            for i in range(j):
                if column[i] != 0:
                    record(self.upper, self.below[i], columns[j], column[i])
            for i in range(j + 1, height):
                if column[i] != 0:
                    record(self.lower, self.below[i], order.front, column[i])
            assign_next(order, self.below[j], columns[j], column[j])
            column += height
            poll_if_large(self.monitor, <double> height * width)
        self.active_columns = 0
        return 0
