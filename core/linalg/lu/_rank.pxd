from ...base._matrix cimport Matrix
from ...base._memory cimport Arena
from ...base._monitor cimport Monitor
from ._lu cimport SparseLU


cdef class Equations(Arena):
    # Each column of `matrix` is an equation. The caller writes them with `add` and `close`.
    cdef Matrix matrix
    cdef Monitor monitor
    cdef SparseLU lu
    cdef int count, used

    cdef void add(self, int variable, double value) noexcept nogil
    cdef void close(self) noexcept nogil
    cdef bint factorize(self, double least_pivot, double most_work) except -1
    cdef bint is_dependent(self, int equation) noexcept nogil
    cdef double least_pivot(self) noexcept nogil
    cdef int solve(self, const double* b, double* x) except -1
