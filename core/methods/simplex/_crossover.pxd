from ._basis cimport Basis


cdef int dual_pushes(Basis basis) except -1 nogil
cdef int primal_pushes(Basis basis) except -1 nogil
