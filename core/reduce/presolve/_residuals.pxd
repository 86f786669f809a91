from ...base._monitor cimport Monitor
from ._remainder cimport Remainder


cdef list condense_residuals(Remainder left, Monitor monitor)
