from ...base._memory cimport Arena, flag
from ...base._monitor cimport Monitor
from ...problem._data cimport ProblemData
from ...problem._point cimport Point
from ._factors cimport DenseFactors


cdef class DenseSet(Arena):
    # A point, its working set and their factors. The working constraints are independent, and are
    # exactly those with an active `basis_status`. The data are unscaled: tests apply `scale`.
    cdef ProblemData qp
    cdef Monitor monitor
    cdef DenseFactors factors
    cdef int n, size
    cdef double* H
    cdef double* rows  # of A
    # The matrix that is factorized: H, or H plus weighted squares of the equality rows.
    cdef double* G
    cdef double* stiffness  # by constraint: the weight of its square in G. NULL while G is H
    cdef const int* label  # each constraint's number in the user's problem

    # Scale factors. A variable's gives G a unit diagonal, and a row's is its norm after that.
    cdef double* scale
    cdef double* inverse_scale
    cdef double value_size, cost_size  # the largest x since `recompute_solution`, and the largest g

    cdef Point point
    cdef double* value  # these three are the point's
    cdef double* multiplier
    cdef flag* basis_status
    cdef int* working  # in the factors' order
    cdef double* force  # scratch
    cdef double* gap

    cdef bint factorize(self, double min_curvature) noexcept nogil
    cdef bint find_scale_factors(self) noexcept nogil
    cdef bint augment(self) except -1 nogil
    cdef bint is_semidefinite(self) noexcept nogil
    cdef bint is_augmentation_valid(self) noexcept nogil
    cdef void project(self, int k) noexcept nogil
    cdef void add_constraint(self, int k, flag side) noexcept nogil
    cdef int drop_constraint(self, int position) noexcept nogil
    cdef void move(self, int k, double length) noexcept nogil
    cdef void recompute_solution(self, int steps) noexcept nogil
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
