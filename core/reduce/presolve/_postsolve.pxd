from ...problem._point cimport Point
from ._postsolve_stack cimport PostsolveStack


cdef void presolve_point(PostsolveStack stack, Point point) noexcept nogil
cdef void postsolve(PostsolveStack stack, Point point, double data_scale) noexcept nogil
