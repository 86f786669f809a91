from ...base._matrix cimport Matrix
from ...base._memory cimport Arena
from ...base._monitor cimport Monitor
from .._buckets cimport Buckets
from ._lines cimport Lines, Triplets
from ._singletons cimport Order


cdef struct Pivot:
    int row, column
    double fill  # Markowitz's bound on it, with a fraction that favours the larger entry


cdef class Markowitz(Arena):
    # The active part has its own numbers for rows and columns. `lower` and `upper` get their
    # entries under the matrix's numbers, but for the column of an entry in L, which is a slot.
    cdef Matrix matrix
    cdef Monitor monitor
    cdef Triplets lower, upper
    cdef double threshold  # a pivot is at least this share of its column's largest entry
    cdef double least  # and a column with none this large is dependent
    cdef double work, most_work  # past that it gives up, and leaves some `open_columns`
    cdef Lines columns, rows  # the rows have only a pattern
    cdef Buckets column_counts, row_counts
    cdef int height, width, open_rows, open_columns
    cdef Py_ssize_t entries
    cdef int* row_name
    cdef int* column_name
    cdef int* place  # by row: where it is in the pivot column, or -1
    cdef int* below  # the pivot column's other rows
    cdef double* ratio  # their multipliers
    cdef int* met_in  # and the last column that was found to have an entry there
    cdef double* column_size
    cdef double* dense

    cdef int eliminate(self, Order* order, const int* columns, int count) except -1 nogil
    cdef int gather(self, Order* order, const int* columns, int count) except -1 nogil
    cdef void file_column(self, int j) noexcept nogil
    cdef void file_row(self, int i) noexcept nogil
    cdef Pivot search(self) noexcept nogil
    cdef void search_column(self, int j, Pivot* best) noexcept nogil
    cdef bint search_row(self, int i, Pivot* best) noexcept nogil
    cdef int pivot_on(self, Order* order, int row, int column) except -1 nogil
    cdef int update_column(self, int j, double factor, int count) except -1 nogil
    cdef bint finish_densely(self, Order* order) except -1 nogil
    cdef int record_dense(self, Order* order, const int* columns, int width) except -1 nogil
