from ...base._memory cimport Entries, flag
from .._sparse_vector cimport SparseVector
from ._factor cimport Factor


cdef struct Block:
    # A symmetric 2 by 2 matrix.
    double first, off, second


cdef class IndefiniteFactor(Factor):
    # Built pivot by pivot. After each `add_` call, `put` fills and `end_column` closes one column
    # of L for each index that it took. Until `finish`, L holds the matrix's own indices.
    cdef Entries columns
    cdef Entries rows  # L by rows, which `list_by_rows` builds for `backward_sparse`
    cdef Py_ssize_t* row_start
    cdef bint has_rows
    cdef int closed
    cdef int* position  # of each index in the order, or -1
    cdef double* coupling  # at the first of a 2 by 2 pivot: the inverse's off-diagonal entry
    cdef flag* dropped  # by index: it was found to depend on the others, and was deleted
    cdef double* zero_tol  # by index: a column with no larger entry counts as zero

    cdef void begin(self) noexcept nogil
    cdef void drop(self, int i) noexcept nogil
    cdef double add_single(self, int i, double pivot) noexcept nogil
    cdef Block add_pair(self, int i, int j, Block pivot) noexcept nogil
    cdef void finish(self) noexcept nogil
    cdef int list_by_rows(self) except -1 nogil
    cdef void forward_sparse(self, SparseVector* w, double negligible) noexcept nogil
    cdef void divide_sparse(self, SparseVector* w, SparseVector* quotient) noexcept nogil
    cdef void backward_sparse(self, SparseVector* w, double negligible) noexcept nogil


cdef inline void put(IndefiniteFactor factor, int i, double value) noexcept nogil:
    if value != 0:
        factor.columns.index[factor.columns.used] = i
        factor.columns.value[factor.columns.used] = value
        factor.columns.used += 1


cdef inline void end_column(IndefiniteFactor factor) noexcept nogil:
    factor.closed += 1
    factor.start[factor.closed] = factor.columns.used
