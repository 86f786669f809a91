from ._reduced_problem cimport Activity, ReducedProblem


cdef Activity* compute_activity(ReducedProblem problem, int row) noexcept nogil
cdef int examine_row(ReducedProblem problem, int row) except -1 nogil
