"""Equilibration by powers of two, which rounds nothing, and the problem that it leaves."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ..base._arrays cimport double_array, doubles_of
from ..base._input cimport vector
from ..base._memory cimport clip, copy, dot, flag
from ..base._monitor cimport Monitor
from ..linalg._scaling cimport equilibrate
from ..problem._data cimport ProblemData
from ..problem._point cimport INSIDE, LOWER, UPPER, on_bound

cnp.import_array()


cdef class ScaledProblem(Arena):
    """A problem whose one matrix [H A'; A 0] has entries of about one."""

    def __init__(self, ProblemData data, Monitor monitor=None):
        cdef int k
        self.n, self.size, self.is_linear = data.n, data.size, data.H.start[data.n] == 0
        self.matrix = KKTMatrix(data.H, data.A)
        self.scale, self.weight = self.doubles(self.size), self.doubles(self.size)
        self.lower, self.upper = self.doubles(self.size), self.doubles(self.size)
        self.g, self.label = self.doubles(self.n), self.ints(self.size)
        self.cost = equilibrate(self.matrix, data.g, self.scale, monitor)
        for k in range(self.n, self.size):
            self.scale[k] = 1 / self.scale[k]
        for k in range(self.size):
            self.weight[k], self.label[k] = self.cost * self.scale[k] * data.weight[k], k
            self.has_soft |= self.weight[k] < INFINITY

    def data(self):
        """H, A, g and the constraints' two bounds, as SciPy and NumPy arrays."""
        whole, n = self.matrix.to_scipy(), self.n
        return whole[:n, :n].tocsc(), whole[n:, :n].tocsr(), double_array(self.g, n), *self.bounds()

    def bounds(self):
        return double_array(self.lower, self.size), double_array(self.upper, self.size)

    def restated(self, lower, upper, bint has_objective):
        """The problem in the same units with other bounds, and perhaps without its objective."""
        cdef ScaledProblem qp = ScaledProblem.__new__(ScaledProblem)
        cdef int size = self.size
        qp.n, qp.size, qp.is_linear = self.n, size, self.is_linear or not has_objective
        qp.matrix = self.matrix if has_objective or self.is_linear else self.matrix.banded(-1)
        qp.f, qp.cost = (self.f, self.cost) if has_objective else (0.0, 1.0)
        qp.scale, qp.weight, qp.has_soft = qp.doubles(size), qp.doubles(size), self.has_soft
        qp.lower, qp.upper = qp.doubles(size), qp.doubles(size)
        qp.g, qp.label = qp.doubles(self.n), qp.ints(size)
        lower, upper = vector(lower, size, "lower", False), vector(upper, size, "upper", False)
        copy(doubles_of(lower), qp.lower, size)
        copy(doubles_of(upper), qp.upper, size)
        copy(self.scale, qp.scale, size)
        copy(self.weight, qp.weight, size)
        copy(self.g, qp.g, self.n * has_objective)
        memcpy(qp.label, self.label, size * sizeof(int))
        return qp

    def origin(self):
        """The x within its bounds that is nearest to zero, with the equalities active."""
        cdef Point point = Point(self.n, self.size)
        cdef int k
        for k in range(self.size):
            point.value[k] = clip(0, self.lower[k], self.upper[k])
            point.basis_status[k] = LOWER if self.lower[k] == self.upper[k] else INSIDE
        self.matrix.fill_rows(point.value)
        return point

    def has_sides(self):
        """Whether any inequality has a finite bound."""
        cdef int k
        for k in range(self.size):
            if self.lower[k] < self.upper[k] and min(-self.lower[k], self.upper[k]) < INFINITY:
                return True
        return False

    cdef double objective(self, Point point) noexcept nogil:
        """In the user's units, for the log."""
        cdef double magnitude, curvature = self.matrix.curvature(point.value, &magnitude)
        return (0.5 * curvature + dot(self.g, point.value, self.n)) / self.cost + self.f


cdef class Scaling(Transformation):
    def __init__(self, ProblemData source, Monitor monitor=None):
        self.source, self.qp = source, ScaledProblem(source, monitor)

    cpdef Point load(self):
        cdef ScaledProblem qp = self.qp
        cdef int k
        qp.f = self.source.f
        for k in range(qp.size):
            qp.lower[k] = self.source.lower[k] / qp.scale[k]
            qp.upper[k] = self.source.upper[k] / qp.scale[k]
        for k in range(qp.n):
            qp.g[k] = qp.cost * qp.scale[k] * self.source.g[k]
        return None

    cpdef Point apply(self, Point point):
        """This fills in Ax. A status on an infinite bound is dropped."""
        cdef ScaledProblem qp = self.qp
        cdef Point reduced = Point(qp.n, qp.size)
        cdef int k
        for k in range(qp.n):
            reduced.value[k] = point.value[k] / qp.scale[k]
        qp.matrix.fill_rows(reduced.value)
        for k in range(qp.size):
            reduced.multiplier[k] = point.multiplier[k] * qp.cost * qp.scale[k]
            if fabs(qp.lower[k] if point.basis_status[k] < 0 else qp.upper[k]) < INFINITY:
                reduced.basis_status[k] = point.basis_status[k]
        return reduced

    cpdef Point undo(self, Point reduced):
        """An equality gets the status of the bound that its multiplier's sign belongs to."""
        cdef ScaledProblem qp = self.qp
        cdef Point point = Point(qp.n, qp.size)
        cdef double multiplier
        cdef flag status
        cdef int k
        for k in range(qp.n):
            point.value[k] = qp.scale[k] * reduced.value[k]
        for k in range(qp.size):
            multiplier, status = reduced.multiplier[k], reduced.basis_status[k]
            if qp.lower[k] == qp.upper[k] and multiplier != 0 and on_bound(status):
                status = LOWER if multiplier > 0 else UPPER
            point.multiplier[k] = multiplier / (qp.cost * qp.scale[k])
            point.basis_status[k] = status
        return point
