from ...base._matrix cimport Matrix
from ...base._memory cimport Arena
from ..ordering._analysis cimport Analysis

cdef enum:
    WIDEST = 128  # bounds the scratch space, and the storage wasted above a panel's diagonal


cdef struct Panel:
    # Columns of L with the same rows, stored as a dense block. The first `width` of those rows
    # are the columns themselves. What lies above the diagonal is never read.
    int first, width, height
    bint is_loose  # none of its columns has an entry in the row of another
    int* rows
    double* block


cdef struct Update:
    # From its row `row` on, the source has `cols` rows that are columns of the target.
    int source, row, cols


cdef class Panels(Arena):
    # L cut into panels, in the order of their columns, so that each subtree is a run of them.
    cdef int count, tallest, widest
    cdef Py_ssize_t entries
    cdef Panel* panel
    cdef int* parent  # -1 at a root
    cdef Py_ssize_t* first_update  # those of target s run up to first_update[s + 1], by source
    cdef Update* updates

    cdef int lay_out(self, Analysis analysis, Matrix graph, const int* first) except -1
    cdef int list_updates(self, int columns) except -1
