from ...base._memory cimport Arena
from ...linalg._sparse_vector cimport SparseVector
from ...linalg.systems._bordered cimport BorderedSystem
from ...reduce._scaled cimport ScaledProblem


cdef class Direction(Arena):
    # The input is `change`: of each working constraint's value, and each other's multiplier.
    # Reading the rates clears it.
    cdef ScaledProblem qp
    cdef BorderedSystem system
    cdef int n, size
    cdef SparseVector change
    cdef SparseVector u, w  # (dx, -dy), and [H A'; A 0] times that
    cdef SparseVector residual
    cdef int unchecked_left
    cdef double moving_fraction  # a running mean, by which the sparse or the dense solve is chosen

    cdef double* value_rate
    cdef double* multiplier_rate
    cdef int* moving  # the constraints with a rate that is not zero
    cdef int moving_count
    cdef double fastest_value, fastest_multiplier
    cdef double magnitude  # the sum of the absolute values of the last curvature's terms

    cdef double solve(self, int steps, double goal, bint is_pivot) except -1 nogil
    cdef int add_correction(self, bint sparse) except -1 nogil
    cdef bint multiply_unchecked(self) noexcept nogil
    cdef double measure_dense(self, bint is_pivot) noexcept nogil
    cdef double measure_sparse(self) noexcept nogil
    cdef void read_rates(self) noexcept nogil
    cdef double curvature(self) noexcept nogil
