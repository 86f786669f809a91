from ._matrix cimport Matrix
from ._memory cimport Arena
from ._point cimport Point


cdef class Original(Arena):
    # Constraints are numbered as in a Point. A bound beyond `infinity` is stored as infinite, and
    # the weight of a hard constraint is infinite.
    cdef readonly Matrix H, A
    cdef readonly int n, size
    cdef readonly double f
    cdef double infinity
    cdef double* g
    cdef double* lower
    cdef double* upper
    cdef double* weight
    cdef double* staged_lower
    cdef double* staged_upper
    cdef double* Hx
    cdef double* Aty
    cdef double* excess  # scratch, by row

    # What `measure` found.
    cdef readonly double primal, dual, gap, error, obj, merit, infeas_g, infeas_b
    cdef readonly double largest_y, largest_z
    cdef readonly int num_g_infeas, num_b_infeas

    cdef int stage(
        self, object given, const double* present, double* target, int count, str name
    ) except -1
    cpdef double measure(self, Point point) noexcept
    cdef void measure_violations(self, Point point) noexcept nogil
