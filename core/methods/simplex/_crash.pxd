from ...problem._point cimport Point
from ._basis cimport Basis


cdef void crash_cold(Basis basis) noexcept nogil
cdef bint crash_near(Basis basis, Point start) except -1 nogil
