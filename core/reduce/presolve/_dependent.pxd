from ...base._monitor cimport Monitor
from ._remainder cimport Remainder


cdef int drop_dependent(Remainder left, Monitor monitor) except -1
