from ..base._matrix cimport Matrix
from ..base._memory cimport Arena


cdef class KKTMatrix(Arena):
    # A saddle-point matrix [H A'; A 0], of which H has order n. `off` holds both triangles
    # without the diagonal, so a column lists its entries of H before those of A.
    cdef readonly int size, n
    cdef Matrix off
    cdef double* diagonal

    cdef void multiply(self, const double* u, double* product) noexcept nogil
    cdef void add_columns(self, int first, int stop, const double* u, double* total) noexcept nogil
    cdef void multiply_blocks(
        self, const double* value, const double* multiplier, double* of_x, double* Aty
    ) noexcept nogil
    cdef void fill_rows(self, double* value) noexcept nogil
    cdef double curvature(self, const double* x, double* magnitude) noexcept nogil
    cdef double curvature_of(self, int j, const double* x, double* magnitude) noexcept nogil
    cdef bint is_coupled(self, int j) noexcept nogil
    cpdef KKTMatrix banded(self, int semibandwidth)
