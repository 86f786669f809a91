from ._reduced_problem cimport ReducedProblem


cdef int remove_parallel(ReducedProblem problem, int first, int stop) except -1
