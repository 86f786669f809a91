from ...base._memory cimport Arena, flag
from ...base._monitor cimport Monitor
from ...problem._data cimport ProblemData
from ...problem._point cimport Point
from ._factors cimport DenseFactors


cdef class DenseSet(Arena):
    # A point, its working set and their factors. The working constraints are independent, and are
    # those that have a place. Nothing is scaled: sizes are compared in units, by way of `unit`.
    cdef ProblemData qp
    cdef Monitor monitor
    cdef DenseFactors factors
    cdef int n, size
    cdef double* H
    cdef double* rows  # of A
    cdef double* G  # what is factorized: H, or H stiffened along the equality rows
    cdef double* stiffness  # by constraint: the weight of its square in G. NULL while G is H
    cdef const int* label  # each constraint's number in the user's problem

    # A variable's unit gives G a diagonal of one, and a row's is the length that it then has.
    cdef double* unit
    cdef double* inverse_unit
    cdef double value_size, cost_size  # the largest x since `settle`, and the largest g

    cdef Point point
    cdef double* value  # these three are the point's
    cdef double* multiplier
    cdef flag* place
    cdef int* working  # in the factors' order
    cdef double* force  # scratch
    cdef double* gap

    cdef bint factorize(self, double flattest) noexcept nogil
    cdef bint find_units(self) noexcept nogil
    cdef bint stiffen(self) except -1 nogil
    cdef bint is_semidefinite(self) noexcept nogil
    cdef bint keeps_stiffening(self) noexcept nogil
    cdef void project(self, int k) noexcept nogil
    cdef void hold(self, int k, flag side) noexcept nogil
    cdef int release(self, int position) noexcept nogil
    cdef void move(self, int k, double length) noexcept nogil
    cdef void settle(self, int steps) noexcept nogil
    cdef double correct(self) noexcept nogil
    cdef void find_residuals(self) noexcept nogil
    cdef void fill_rows(self) noexcept nogil
    cdef double terms(self, int k) noexcept nogil


cdef inline const double* row_of(DenseSet ws, int k) noexcept nogil:
    return ws.rows + <Py_ssize_t> (k - ws.n) * ws.n


cdef inline double bound_at(DenseSet ws, int k, flag side) noexcept nogil:
    return ws.qp.lower[k] if side < 0 else ws.qp.upper[k]


cdef inline bint is_equality(DenseSet ws, int k) noexcept nogil:
    return ws.qp.lower[k] == ws.qp.upper[k]
