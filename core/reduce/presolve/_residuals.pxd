from ...base._monitor cimport Monitor
from ._reduced_problem cimport ReducedProblem


cdef list condense_residuals(ReducedProblem problem, Monitor monitor)
