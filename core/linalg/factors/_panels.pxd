from ...base._matrix cimport Matrix
from ...base._memory cimport Arena, flag
from ..ordering._analysis cimport Analysis

cdef enum:
    WIDEST = 128  # bounds the scratch space, and the storage wasted above a panel's diagonal
    ROW_BITS = 4  # of a row of a thin column, in a term's code


cdef struct Panel:
    # Columns of L with the same rows, stored as a dense block. The first `width` of those rows
    # are the columns themselves. What lies above the diagonal is never read.
    int first, width, height
    flag is_loose  # none of its columns has an entry in the row of another
    flag is_thin  # one short column, like all below it in the tree. Its pivot heads its block
    int* rows
    double* block


cdef struct Update:
    # From its row `row` on, the source has `cols` rows that are columns of the target.
    int source, row, cols


cdef struct Term:
    # One product that a thin column takes from a target: setting up an Update would cost more.
    int source  # where the column starts in `thin_values`
    unsigned int code  # from the top: the entry of the target's block, and two of the column


cdef class Panels(Arena):
    # L cut into panels, in the order of their columns, so that each subtree is a run of them.
    cdef int count, tallest, widest
    cdef Panel* panel
    cdef int* parent  # -1 at a root
    cdef double* thin_values  # the blocks of the thin panels, one after another
    # What target s receives runs from first_update[s] and first_term[s] to the next, by source.
    cdef Py_ssize_t* first_update
    cdef Py_ssize_t* first_term
    cdef Update* updates
    cdef Term* terms

    cdef int lay_out(
        self, Analysis analysis, Matrix graph, const int* first, const flag* is_thin
    ) except -1
    cdef Update* list_updates(self, int columns, Arena owner) except NULL
    cdef int spell_out_thin(self, const Update* listed, int columns) except -1
    cdef int locate(self, Matrix lower) except -1


cdef inline void number_rows(const Panel* panel, int* local_row) noexcept nogil:
    cdef const int* rows = panel.rows
    cdef int i, height = panel.height
    for i in range(height):
        local_row[rows[i]] = i
