from libc.math cimport INFINITY, fabs

from ...base._memory cimport Arena, flag
from ...base._monitor cimport Monitor
from .._symmetric cimport KKTMatrix


cdef class Factor(Arena):
    # LDL' of a principal submatrix of a matrix of order `size`. `forward`, `divide` and
    # `backward` work in place on vectors of length `count` in pivot order. A pivot whose inverse
    # is zero has been deleted: its unknown comes out as zero and its equation is ignored.
    cdef readonly int size, count, negative, deleted
    cdef readonly double entries
    cdef double integers  # the row indices, the offsets of columns or panels, and the order
    cdef int* order
    cdef double* inverse  # the diagonal of the inverse of D
    cdef double* work
    cdef flag* sign  # if not NULL, a pivot without this sign is deleted
    cdef Monitor monitor

    # Where L is kept as plain columns, without its unit diagonal.
    cdef Py_ssize_t* start
    cdef int* index
    cdef double* value

    cdef int reload(self, KKTMatrix matrix) except -1
    cdef int factorize(self, const double* diagonal) except -1 nogil
    cdef void forward(self, double* w) noexcept nogil
    cdef void divide(self, double* w) noexcept nogil
    cdef void backward(self, double* w) noexcept nogil
    cdef void solve(self, const double* b, double* u) noexcept nogil


cdef inline double flush_to_zero(double entry) noexcept nogil:
    """Flush tiny values to zero. Solutions often decay, and subnormal arithmetic is very slow."""
    return entry if not fabs(entry) < 1e-150 else 0


cdef inline double record_pivot(
    Factor factor, int j, double pivot, int* negative, int* deleted
) noexcept nogil:
    """Record pivot j, and return it, or zero if it is deleted. An infinite one is not counted."""
    if fabs(pivot) == INFINITY:
        pivot = 0
    elif not (pivot * factor.sign[j] if factor.sign != NULL else fabs(pivot)) > 1e-300:
        pivot = 0
        deleted[0] += 1
    negative[0] += pivot < 0
    factor.inverse[j] = 1 / pivot if pivot != 0 else 0
    return pivot


cdef inline double accept_pivot(Factor factor, int j, double pivot) noexcept nogil:
    return record_pivot(factor, j, pivot, &factor.negative, &factor.deleted)


cdef int refuse_if_too_large(double entries, double bytes_each) except -1
