from ...base._memory cimport Arena
from ...base._monitor cimport Monitor


cpdef enum Ending:
    CONVERGED
    STEP_LIMIT
    NONPOSITIVE_CURVATURE  # `direction` is a descent direction without positive curvature
    ON_BOUNDARY


cdef class Subspace(Arena):
    # A Hessian, a constraint As = 0 and a constraint preconditioner [M A'; A 0]. Vectors have
    # room for `size` entries, of which the first n are variables and the rest are rows.
    cdef int n, size

    cdef double multiply(self, const double* p, double* Hp) noexcept nogil
    cdef int project(self, double* r, double* v) except -1 nogil


cdef class ProjectedCG(Arena):
    cdef Subspace space
    cdef Monitor monitor
    cdef double stop_relative, stop_absolute, radius
    cdef int max_steps
    cdef bint is_outer  # its steps are the iterations that `max_iter` limits
    cdef double* step  # s, and then the rows' multipliers y
    cdef double* residual  # g + Hs - A'y
    cdef double* direction
    cdef double* projected
    cdef double* Hp

    cdef int minimise(self, const double* g) except -1 nogil
    cdef double precondition(self) except? -1 nogil
