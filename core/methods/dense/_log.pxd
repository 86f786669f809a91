from ._state cimport DenseSet


cdef int log_step(
    DenseSet ws, const char* kind, double length, int joined, int left
) except -1 nogil
