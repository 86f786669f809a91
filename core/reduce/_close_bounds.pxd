from ._transformation cimport Transformation


cdef class CloseBounds(Transformation):
    cdef double width
