from ._remainder cimport Remainder


cdef int remove_twins(Remainder left, int first, int stop) except -1
