from ...base._matrix cimport Matrix
from ...base._memory cimport flag
from ...base._monitor cimport Monitor

# When an index is pivoted on.
cdef enum:
    NEVER = 0
    ANY_TIME = 1
    FIRST = 2  # no two of these may be neighbours
    LAST = 3  # it counts in its neighbours' degrees, and the caller gives it a position

cdef double minimum_degree(
    Matrix graph, const flag* when, int dense, int* order, Monitor monitor
) except -1
