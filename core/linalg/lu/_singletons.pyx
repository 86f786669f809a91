"""Singleton pivots, which need no arithmetic and make up most of a typical basis.

Column singletons come first, and go into U unchanged. Row singletons follow, and their columns go
into L.
"""

from libc.math cimport fabs
from libc.string cimport memset


cdef class Singletons(Arena):
    def __init__(self, Matrix matrix):
        self.matrix, self.row_pattern = matrix, self.ints(matrix.start[matrix.cols])
        self.row_start, self.row_count = self.ints(matrix.rows + 1), self.ints(matrix.rows)
        self.column_count, self.queue = self.ints(matrix.cols), self.ints(matrix.cols + 1)

    cdef void take(
        self, Order* order, const int* columns, int count, double min_pivot
    ) noexcept nogil:
        """Give slots to the singletons among these columns whose pivots are at least `min_pivot`.
        """
        cdef const int* start = self.matrix.start
        cdef int j, p, c
        for c in range(count - 1, -1, -1):  # the matrix's unit columns, at its end, come first
            j = columns[c]
            p = start[j]
            if start[j + 1] == p + 1 and order.row_slot[self.matrix.index[p]] < 0:
                if fabs(self.matrix.value[p]) >= min_pivot:
                    assign_next(order, self.matrix.index[p], j, self.matrix.value[p])
        self.take_columns(order, self.count_entries(order, columns, count), min_pivot)
        self.take_rows(order, min_pivot)

    cdef int count_entries(self, Order* order, const int* columns, int count) noexcept nogil:
        """Find the pattern of what is left. Queue the columns with one entry, and count them."""
        cdef const int* start = self.matrix.start
        cdef const int* index = self.matrix.index
        cdef const int* row_slot = order.row_slot
        cdef int* row_count = self.row_count
        cdef int* row_start = self.row_start
        cdef int i, j, p, c, entries, total = 0, waiting = 0
        memset(row_count, 0, self.matrix.rows * sizeof(int))
        for c in range(count):
            j, entries = columns[c], 0
            if order.column_slot[j] < 0:
                for p in range(start[j], start[j + 1]):
                    row_count[index[p]] += 1
                    entries += row_slot[index[p]] < 0
                self.column_count[j], self.queue[waiting] = entries, j
                waiting += entries == 1
        for i in range(self.matrix.rows):
            total += row_count[i]
            row_start[i] = total
        row_start[self.matrix.rows] = total
        for c in range(count):
            j = columns[c]
            for p in range(start[j], start[j + 1] if order.column_slot[j] < 0 else 0):
                row_start[index[p]] -= 1
                self.row_pattern[row_start[index[p]]] = j
        return waiting

    cdef void take_columns(self, Order* order, int waiting, double min_pivot) noexcept nogil:
        cdef const int* index = self.matrix.index
        cdef const int* pattern = self.row_pattern
        cdef int* column_count = self.column_count
        cdef int* queue = self.queue
        cdef int i, j, p, done = 0
        while done < waiting:
            j, done = queue[done], done + 1
            if column_count[j] != 1:
                continue
            p = self.matrix.start[j]
            while order.row_slot[index[p]] >= 0:
                p += 1
            if fabs(self.matrix.value[p]) < min_pivot:
                continue
            i = index[p]
            assign_next(order, i, j, self.matrix.value[p])
            for p in range(self.row_start[i], self.row_start[i + 1]):
                column_count[pattern[p]] -= 1
                queue[waiting] = pattern[p]
                waiting += column_count[pattern[p]] == 1

    cdef void take_rows(self, Order* order, double min_pivot) noexcept nogil:
        cdef const int* start = self.matrix.start
        cdef const int* index = self.matrix.index
        cdef int* row_count = self.row_count
        cdef int* queue = self.queue
        cdef int i, j, p, done = 0, waiting = 0
        for i in range(self.matrix.rows):
            if row_count[i] == 1 and order.row_slot[i] < 0:
                queue[waiting], waiting = i, waiting + 1
        while done < waiting:
            i, done = queue[done], done + 1
            if row_count[i] != 1:
                continue
            p = self.row_start[i]
            while order.column_slot[self.row_pattern[p]] >= 0:
                p += 1
            j = self.row_pattern[p]
            p = start[j]
            while index[p] != i:
                p += 1
            if fabs(self.matrix.value[p]) < min_pivot:
                continue
            assign_next(order, i, j, self.matrix.value[p])
            for p in range(start[j], start[j + 1]):
                row_count[index[p]] -= 1
                if row_count[index[p]] == 1 and order.row_slot[index[p]] < 0:
                    queue[waiting], waiting = index[p], waiting + 1
