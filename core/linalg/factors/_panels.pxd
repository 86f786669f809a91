from ...base._matrix cimport Matrix
from ...base._memory cimport Arena, flag
from ..ordering._analysis cimport Analysis

cdef enum:
    MAX_WIDTH = 128  # of a panel; it limits scratch space and the unused upper triangle; empirical
    ROW_BITS = 4  # for a row of a thin panel, in a Term's code; empirical


cdef struct Panel:
    # A supernode, or a part of one: columns of L with the same rows, stored as a dense block. The
    # first `width` rows form the diagonal block, whose upper triangle is never read.
    int first, width, height
    flag is_diagonal  # its columns do not update each other
    flag is_thin  # a single short column, as are all its descendants; block[0] is its pivot
    int* rows
    double* block


cdef struct Update:
    # From its row `row` on, the source has `cols` rows that are columns of the target.
    int source, row, cols


cdef struct Term:
    # One scalar update of a target by a thin panel, for which an Update would cost too much.
    int source  # where the column starts in `thin_values`
    unsigned int code  # from the high bits: an offset in the target's block, and two source rows


cdef class Panels(Arena):
    # L partitioned into panels, in the order of their columns, so each subtree is contiguous.
    cdef int count, max_height, max_width
    cdef Panel* panel
    cdef int* parent  # -1 at a root
    cdef double* thin_values  # the blocks of the thin panels, one after another
    # The updates and terms of target s start at first_update[s] and first_term[s], sorted by
    # source.
    cdef Py_ssize_t* first_update
    cdef Py_ssize_t* first_term
    cdef Update* updates
    cdef Term* terms

    cdef int lay_out(
        self, Analysis analysis, Matrix graph, const int* first, const flag* is_thin
    ) except -1
    cdef Update* list_updates(self, int columns, Arena owner) except NULL
    cdef int expand_thin_updates(self, const Update* listed, int columns) except -1
    cdef int locate(self, Matrix lower) except -1


cdef inline void number_rows(const Panel* panel, int* local_row) noexcept nogil:
    cdef const int* rows = panel.rows
    cdef int i, height = panel.height
    for i in range(height):
        local_row[rows[i]] = i
