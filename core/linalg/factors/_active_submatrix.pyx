"""The active submatrix of a sparse right-looking LDL'.

Updates are appended to their column, and summed once there are enough to justify a pass over it. A
few dense rows therefore cost no more than their arithmetic.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from .._buckets cimport bucket_insert, bucket_remove, make_buckets

# A sum this much smaller than its last term is set to zero; empirical.
cdef double CANCELLATION_TOL = 4e-15


cdef class ActiveSubmatrix(Arena):
    """Columns that can be searched, updated and removed."""

    def __init__(self, int size):
        self.pool = Entries()
        self.columns = <Column*> self.allocate(size, sizeof(Column))
        self.live, self.slot = self.flags(size), self.ints(size, -1)
        make_buckets(&self.queue, self, size)

    cdef int load(self, KKTMatrix matrix, const double* diagonal) except -1 nogil:
        """Start from the indices whose diagonal is finite."""
        cdef const int* source = matrix.off.index
        cdef Column* column
        cdef Py_ssize_t used = 0
        cdef int i, p
        self.pool.used = self.live_count = 0
        self.pool.reserve(matrix.off.start[matrix.size] + 4 * <Py_ssize_t> matrix.size)
        cdef int* index = self.pool.index
        cdef double* value = self.pool.value
        for i in range(matrix.size):
            self.live[i] = diagonal[i] < INFINITY
            bucket_remove(&self.queue, i)
        for i in range(matrix.size - 1, -1, -1):
            if not self.live[i]:
                continue
            column = &self.columns[i]
            column.head, column.diagonal, column.largest = used, diagonal[i], 0
            for p in range(matrix.off.start[i], matrix.off.start[i + 1]):
                if self.live[source[p]]:
                    index[used], value[used] = source[p], matrix.off.value[p]
                    column.largest = max(column.largest, fabs(value[used]))
                    used += 1
            column.length = column.count = <int> (used - column.head)
            column.capacity, column.appended, column.is_compressed = column.length + 4, 0, True
            used += 4
            bucket_insert(&self.queue, i, column.count)
            self.live_count += 1
        self.pool.used, self.work = used, used + matrix.size
        return 0

    cdef void remove(self, int i) noexcept nogil:
        self.live[i] = False
        self.live_count -= 1
        bucket_remove(&self.queue, i)

    cdef void compress(self, int i) noexcept nogil:
        """Sum the duplicates in column i, and remove its zeros and eliminated indices."""
        cdef Column* column = &self.columns[i]
        cdef int* index = self.pool.index + column.head
        cdef double* value = self.pool.value + column.head
        cdef int* slot = self.slot
        cdef const flag* live = self.live
        cdef double largest = 0
        cdef int k, p, kept = 0
        if column.is_compressed:
            return
        if column.appended:
            for p in range(column.length):
                k = index[p]
                if slot[k] < 0:
                    slot[k] = p
                else:
                    value[slot[k]] = cancelling_sum(value[slot[k]], value[p])
                    value[p] = 0
        for p in range(column.length):
            k = index[p]
            slot[k] = -1
            if live[k] and value[p] != 0:
                index[kept], value[kept] = k, value[p]
                largest = max(largest, fabs(value[p]))
                kept += 1
        self.work += column.length
        column.length = column.count = kept
        column.largest, column.appended, column.is_compressed = largest, 0, True

    cdef int subtract(
        self, int i, double factor, const int* index, const double* value, int count
    ) except -1 nogil:
        """Subtract a multiple of a sparse vector from column i."""
        cdef Column* column = &self.columns[i]
        cdef Py_ssize_t old, new
        cdef int p, used = 0
        if column.length + count > column.capacity:
            column.capacity = 2 * (column.length + count)
            self.pool.reserve(column.capacity)
            old, new = column.head, self.pool.used
            memcpy(self.pool.index + new, self.pool.index + old, column.length * sizeof(int))
            memcpy(self.pool.value + new, self.pool.value + old, column.length * sizeof(double))
            column.head = new
            self.pool.used += column.capacity
        cdef int* new_index = self.pool.index + column.head + column.length
        cdef double* new_value = self.pool.value + column.head + column.length
        for p in range(count):
            if index[p] == i:
                column.diagonal = cancelling_sum(column.diagonal, -factor * value[p])
            else:
                new_index[used], new_value[used] = index[p], -factor * value[p]
                used += 1
        column.length += used
        column.appended += used
        return 0

    cdef void requeue(self, int i, int lost) noexcept nogil:
        """Update column i's place in the queue, after a pivot has removed `lost` of its entries."""
        cdef Column* column = &self.columns[i]
        column.count, column.is_compressed = max(column.count - lost, 0), False
        if 4 * column.appended > column.count:
            self.compress(i)
        bucket_insert(&self.queue, i, column.count)


cdef inline double cancelling_sum(double total, double term) noexcept nogil:
    total += term
    return total if fabs(total) > CANCELLATION_TOL * fabs(term) else 0
