from ._basis cimport Basis


cdef bint imply_bounds(Basis basis) noexcept nogil
