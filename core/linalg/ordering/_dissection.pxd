from ...base._matrix cimport Matrix
from ...base._memory cimport flag
from ...base._monitor cimport Monitor

cdef int nested_dissection(
    Matrix graph, const flag* when, int dense, int* order, int count, Monitor monitor
) except -1
