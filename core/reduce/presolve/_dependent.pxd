from ...base._monitor cimport Monitor
from ._reduced_problem cimport ReducedProblem


cdef int drop_dependent(ReducedProblem problem, Monitor monitor) except -1
