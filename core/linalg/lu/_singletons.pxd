from ...base._matrix cimport Matrix
from ...base._memory cimport Arena


# A pivot order under construction. The slots before `front` are assigned.
cdef struct Order:
    int* row_at  # by slot, as are the next two
    int* column_at
    double* inverse_pivot
    int* row_slot  # by row, and -1 until it has one
    int* column_slot  # the same by column
    int front


cdef class Singletons(Arena):
    cdef Matrix matrix
    cdef int* row_start  # the pattern by rows of the candidate columns
    cdef int* row_pattern
    cdef int* row_count  # of entries in the columns without a slot
    cdef int* column_count  # of entries in the rows without a slot
    cdef int* queue

    cdef void take(
        self, Order* order, const int* columns, int count, double min_pivot
    ) noexcept nogil
    cdef int count_entries(self, Order* order, const int* columns, int count) noexcept nogil
    cdef void take_columns(self, Order* order, int waiting, double min_pivot) noexcept nogil
    cdef void take_rows(self, Order* order, double min_pivot) noexcept nogil


cdef inline void assign_next(Order* order, int row, int column, double pivot) noexcept nogil:
    cdef int slot = order.front
    order.row_at[slot], order.column_at[slot], order.inverse_pivot[slot] = row, column, 1 / pivot
    order.row_slot[row] = order.column_slot[column] = slot
    order.front += 1
