from ...problem._point cimport Point
from ._tape cimport Tape


cdef void carry_down(Tape tape, Point point) noexcept nogil
cdef void restore(Tape tape, Point point, double level) noexcept nogil
