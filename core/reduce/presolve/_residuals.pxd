from ._remainder cimport Remainder


cdef object condense_residuals(Remainder left)
