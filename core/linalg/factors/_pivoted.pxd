from .._symmetric cimport KKTMatrix
from ._indefinite cimport IndefiniteFactor
from ._active_submatrix cimport ActiveSubmatrix


cdef struct Pivot:
    int first, second  # `second` is -1 for a 1 by 1 pivot, and `first` if there is none
    double cost


cdef struct Gathered:
    # A pivot column, both packed and scattered by index.
    int count
    int* index
    double* value
    double* scattered


cdef class PivotedFactor(IndefiniteFactor):
    cdef KKTMatrix matrix
    cdef double negligible  # a column that shrinks by this factor is dependent
    cdef int max_col  # uncoupled variables with at most this many entries are pivoted on first
    cdef double operations  # an estimate for the last factorization
    cdef double max_operations  # a factorization that exceeds this raises the iteration limit
    cdef ActiveSubmatrix active
    cdef Gathered one, two

    cdef int poll(self) except -1 nogil
    cdef int eliminate_variables(self) except -1 nogil
    cdef Pivot search(self) noexcept nogil
    cdef Pivot best_pivot_of(self, int i) noexcept nogil
    cdef Pivot rook_pivot(self, int i) noexcept nogil
    cdef bint is_negligible(self, int i) noexcept nogil
    cdef double gather(self, int i, int partner, Gathered* into) noexcept nogil
    cdef int eliminate_single(self, int i) except -1 nogil
    cdef int eliminate_pair(self, int i, int j) except -1 nogil
    cdef int update(self, int k, double first, double second) except -1 nogil
    cdef int finish_densely(self) except -1
