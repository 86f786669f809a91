from ._remainder cimport Remainder, Summary


cdef Summary* summarise(Remainder left, int row) noexcept nogil
cdef int examine_row(Remainder left, int row) except -1 nogil
