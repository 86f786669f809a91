from .._memory cimport Arena, Entries, flag
from ._pivoted cimport PivotedFactor
from ._qr cimport UpdatedQR
from ._symmetric cimport Symmetric


cdef struct Border:
    int k
    Py_ssize_t begin, end  # of L^-1 times its column, in `spikes`


cdef class BorderedSystem(Arena):
    # Solves with the principal submatrix on the `present` indices. The reference matrix is the
    # one last factorized; an index that has come since brings its column of `source`.
    cdef PivotedFactor factor
    cdef Symmetric source
    cdef double shift  # added to the diagonal of H
    cdef flag* present
    cdef int size
    cdef double effort  # about the operations spent on the border since the factorization
    cdef Border* border
    cdef Entries spikes
    cdef UpdatedQR schur
    cdef double* diagonal
    cdef double* work
    cdef double* divided
    cdef double* small

    cdef int refactorize(self) except -1 nogil
    cdef int toggle(self, int k) except -1 nogil
    cdef int extend(self, int k) except -1 nogil
    cdef double spike_dot(self, int s, const double* v) noexcept nogil
    cdef bint is_full(self) noexcept nogil
    cdef int excess_negatives(self) noexcept nogil
    cdef bint keeps_inertia(self) noexcept nogil
    cdef void solve(self, const double* b, double* u) noexcept nogil
