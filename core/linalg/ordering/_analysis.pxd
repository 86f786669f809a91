from ...base._matrix cimport Matrix
from ...base._memory cimport Arena, flag
from ...base._monitor cimport Monitor
from .._symmetric cimport KKTMatrix


cdef class Analysis(Arena):
    # A pivot order for some of a matrix's indices, with its elimination tree. The order is a
    # postorder of that tree. All arrays but `position` are indexed by position in the order.
    cdef readonly int count
    cdef readonly double entries, flops
    cdef int* order
    cdef int* position  # of each index, or -1
    cdef int* parent  # -1 at a root
    cdef int* height  # the column counts of L, with the diagonal

    cdef Matrix triangle(self, Matrix graph, bint lower)
    cdef int list_rows(
        self, Matrix graph, const int* first, int groups, const Py_ssize_t* start, int* rows
    ) except -1


cdef Analysis analyse(
    KKTMatrix matrix, const flag* kind, int form, int max_col, Monitor monitor
)

# The manuals' `factor` control.
cdef enum:
    CHEAPER_FORM = 0
    SCHUR_COMPLEMENT = 1
    AUGMENTED_SYSTEM = 2
