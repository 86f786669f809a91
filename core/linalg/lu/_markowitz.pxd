from ...base._matrix cimport Matrix
from ...base._memory cimport Arena
from ...base._monitor cimport Monitor
from .._buckets cimport Buckets
from ._lines cimport Lines, Triplets
from ._singletons cimport Order


cdef struct Pivot:
    int row, column
    double fill  # the Markowitz count, plus a fraction that favours the larger entry


cdef class Markowitz(Arena):
    # The active submatrix numbers its own rows and columns. `lower` and `upper` use the matrix's
    # numbers, except that the column of an entry of L is a slot.
    cdef Matrix matrix
    cdef Monitor monitor
    cdef Triplets lower, upper
    cdef double threshold  # the least pivot, relative to its column's largest entry
    cdef double min_pivot  # a column with no entry this large is dependent
    cdef double work, most_work  # at the limit it stops, and leaves some `active_columns`
    cdef Lines columns, rows  # the rows have only a pattern
    cdef Buckets column_counts, row_counts
    cdef int height, width, active_rows, active_columns
    cdef Py_ssize_t entries
    cdef int* row_label
    cdef int* column_label
    cdef int* position  # by row: where it is in the pivot column, or -1
    cdef int* below  # the pivot column's other rows
    cdef double* ratio  # their multipliers
    cdef int* seen_in  # for each of them, the last column found to have an entry in that row
    cdef double* column_size
    cdef double* dense

    cdef int eliminate(self, Order* order, const int* columns, int count) except -1 nogil
    cdef int gather(self, Order* order, const int* columns, int count) except -1 nogil
    cdef void requeue_column(self, int j) noexcept nogil
    cdef void requeue_row(self, int i) noexcept nogil
    cdef Pivot search(self) noexcept nogil
    cdef void search_column(self, int j, Pivot* best) noexcept nogil
    cdef bint search_row(self, int i, Pivot* best) noexcept nogil
    cdef int pivot_on(self, Order* order, int row, int column) except -1 nogil
    cdef int update_column(self, int j, double factor, int count) except -1 nogil
    cdef bint finish_densely(self, Order* order) except -1 nogil
    cdef int record_dense(self, Order* order, const int* columns, int width) except -1 nogil
