from ...problem._point cimport Point
from ._basis cimport Basis


cdef bint crash(Basis basis, Point start) except -1 nogil
cdef int push_multipliers(Basis basis) except -1 nogil
cdef int push_values(Basis basis) except -1 nogil
