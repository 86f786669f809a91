from ...problem._point cimport Point
from ._basis cimport Basis


cdef int crash_cold(Basis basis) except -1 nogil
cdef bint crash_near(Basis basis, Point start) except -1 nogil
