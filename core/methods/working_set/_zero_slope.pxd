from ._primal cimport PrimalMethod


cdef int seek_negative_curvature(PrimalMethod primal) except -1 nogil
cdef int push_to_vertex(PrimalMethod primal) except -1 nogil
