from ._basis cimport Basis


cdef int push_multipliers(Basis basis) except -1 nogil
cdef int push_values(Basis basis) except -1 nogil
