from ._elimination cimport Elimination
from ._remainder cimport Remainder


cdef bint fix_if_dominated(Remainder left, int j) except -1 nogil
cdef bint eliminate_doubleton(Elimination elimination, int row) except -1 nogil
cdef bint eliminate_if_free(Elimination elimination, int j) except -1 nogil
cdef bint absorb_slack(Elimination elimination, int j) except -1 nogil
cdef int drop_idle_bound(Remainder left, int j) except -1 nogil
