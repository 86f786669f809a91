from ...base._memory cimport Arena, Entries, flag
from .._sparse_vector cimport SparseVector
from .._symmetric cimport KKTMatrix
from ..factors._pivoted cimport PivotedFactor
from ._qr cimport UpdatedQR


cdef struct Border:
    int k
    Py_ssize_t begin, end  # of L^-1 times its column, in `spikes`


cdef class BorderedSystem(Arena):
    # Solves with the principal submatrix on the `present` indices. The reference matrix is the one
    # last factorized. An index added since then takes its column from `source`.
    cdef PivotedFactor factor
    cdef KKTMatrix source
    cdef double shift  # added to the diagonal of H
    cdef flag* present
    cdef int size
    cdef double operations  # an estimate of those spent on the border since the factorization
    cdef Border* border
    cdef Entries spikes
    cdef UpdatedQR schur
    cdef double* diagonal
    cdef double* dense_work
    cdef double* dense_divided
    cdef SparseVector work, divided  # in pivot order, and zero between calls
    cdef double* small

    cdef int refactorize(self) except -1 nogil
    cdef int toggle(self, int k) except -1 nogil
    cdef int extend(self, int k) except -1 nogil
    cdef double spike_dot(self, int s, const double* v) noexcept nogil
    cdef bint is_full(self) noexcept nogil
    cdef int excess_negatives(self) noexcept nogil
    cdef bint keeps_inertia(self) noexcept nogil
    cdef void solve_border(self, const double* b, const double* divided) noexcept nogil
    cdef int solve_sparse(self, SparseVector* b, SparseVector* u) except -1 nogil
    cdef void solve(self, const double* b, double* u) noexcept nogil
