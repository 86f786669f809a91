from ...base._monitor cimport Monitor
from ._remainder cimport Remainder


cdef int search(Remainder left, Monitor monitor) except -1
