from ._remainder cimport Remainder


cdef list condense_residuals(Remainder left)
