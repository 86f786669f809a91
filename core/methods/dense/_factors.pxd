from ...base._memory cimport Arena


cdef class DenseFactors(Arena):
    # With N the `count` active normals, J'GJ = I and J'N = [R; 0]. So J's later columns, J2, span
    # the null space of N'. J is stored by columns and R by rows, both with stride n.
    cdef int n, count
    cdef int updates  # since the factorization
    cdef double* J
    cdef double* R

    # For the normal a that was last projected. As its multiplier rises by one, x moves by `step`,
    # a'x rises by `curvature`, and the active multipliers fall by `dual_step`.
    cdef double* image  # J'a
    cdef double* step
    cdef double* dual_step
    cdef double curvature
    cdef double squared_length  # of the image, of which the curvature is J2's part

    cdef bint factorize(self, const double* G, const int* order, int active) noexcept nogil
    cdef double inverse_trace(self, const double* scale) noexcept nogil
    cdef void project(self, const double* normal) noexcept nogil
    cdef void project_axis(self, int j) noexcept nogil
    cdef void find_step(self) noexcept nogil
    cdef void find_dual_step(self) noexcept nogil
    cdef void append(self) noexcept nogil
    cdef void remove(self, int position) noexcept nogil
    cdef void solve(self, double* force, double* gap) noexcept nogil
