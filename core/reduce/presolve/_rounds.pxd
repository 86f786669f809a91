from ...base._monitor cimport Monitor
from ._reduced_problem cimport ReducedProblem


cdef int apply_rules(ReducedProblem problem, Monitor monitor) except -1
