from ._elimination cimport Elimination
from ._reduced_problem cimport ReducedProblem


cdef bint fix_if_dominated(ReducedProblem problem, int j) except -1 nogil
cdef bint eliminate_doubleton(Elimination elimination, int row) except -1 nogil
cdef bint eliminate_if_free(Elimination elimination, int j) except -1 nogil
cdef bint absorb_slack(Elimination elimination, int j) except -1 nogil
cdef bint cover_if_costless(ReducedProblem problem, int j) except -1 nogil
cdef int drop_redundant_bound(ReducedProblem problem, int j) except -1 nogil
