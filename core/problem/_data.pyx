"""A problem's matrices, with vectors that a re-solve may change."""

cimport numpy as cnp
from libc.math cimport INFINITY, copysign, fabs

from ..base._arrays cimport double_array, doubles_of
from ..base._input cimport check_bounds, number, vector
from ..base._memory cimport copy
from ._point cimport Point

from contextlib import contextmanager

cnp.import_array()


def problem_data(problem, double infinity, weight=None):
    """A Problem's data. A constraint with a finite `weight` is soft."""
    cdef ProblemData data = ProblemData(problem._H, problem._A)
    cdef cnp.ndarray weights
    if weight is not None:
        weights = vector(weight, data.size, "weight", False)
        copy(doubles_of(weights), data.weight, data.size)
    data.infinity = infinity
    data.staged_lower, data.staged_upper = data.doubles(data.size), data.doubles(data.size)
    data.update(problem.g, problem.f, problem.c_l, problem.c_u, problem.x_l, problem.x_u)
    return data


cdef class ProblemData(Arena):
    """The user's problem, or what a transformation has made of it. It starts with zero vectors."""

    def __init__(self, Matrix H, Matrix A):
        cdef int k
        self.H, self.A, self.n, self.size = H, A, A.cols, A.cols + A.rows
        self.g, self.weight = self.doubles(self.n), self.doubles(self.size)
        self.lower, self.upper = self.doubles(self.size), self.doubles(self.size)
        for k in range(self.size):
            self.weight[k] = INFINITY

    def update(self, g, f, c_l, c_u, x_l, x_u):
        """Take the vectors that are not None. If any is refused, nothing changes."""
        cdef int n = self.n, m = self.size - self.n
        cdef cnp.ndarray gradient = None if g is None else vector(g, n, "g")
        cdef double constant = self.f if f is None else number(f, "f")
        self.stage(x_l, self.lower, self.staged_lower, n, "x_l")
        self.stage(x_u, self.upper, self.staged_upper, n, "x_u")
        self.stage(c_l, self.lower + n, self.staged_lower + n, m, "c_l")
        self.stage(c_u, self.upper + n, self.staged_upper + n, m, "c_u")
        check_bounds(self.staged_lower, self.staged_upper, n, "x")
        check_bounds(self.staged_lower + n, self.staged_upper + n, m, "c")
        self.lower, self.staged_lower = self.staged_lower, self.lower
        self.upper, self.staged_upper = self.staged_upper, self.upper
        self.f = constant
        if gradient is not None:
            copy(doubles_of(gradient), self.g, n)

    def assign_vectors(self, ProblemData other):
        """Take those of a problem of the same size."""
        self.f = other.f
        copy(other.g, self.g, self.n)
        copy(other.lower, self.lower, self.size)
        copy(other.upper, self.upper, self.size)

    @contextmanager
    def changing(self, *vectors):
        """`update`, to be undone if the block raises an exception."""
        (g, lower, upper, _), f, n = self.vectors(), self.f, self.n
        self.update(*vectors)
        try:
            yield
        except BaseException:
            self.update(g, f, lower[n:], upper[n:], lower[:n], upper[:n])
            raise

    def first_inequality(self, bint homogeneous):
        """The first variable with a bound or row that is no equality (with zero), or -1."""
        cdef int k
        for k in range(self.n):
            if self.lower[k] > -INFINITY or self.upper[k] < INFINITY:
                return k
        for k in range(self.n, self.size):
            if self.lower[k] < self.upper[k] or (homogeneous and self.lower[k] != 0):
                return k
        return -1

    def fill_rows(self, Point point):
        """Complete the point's (x, Ax), given x."""
        self.A.multiply(point.value, point.value + self.n)

    cdef int stage(
        self, object given, const double* present, double* target, int count, str name
    ) except -1:
        if given is None:
            copy(present, target, count)
            return 0
        cdef cnp.ndarray array = vector(given, count, name, False)
        cdef double* bound = doubles_of(array)
        cdef int k
        for k in range(count):
            target[k] = bound[k] if fabs(bound[k]) < self.infinity else copysign(INFINITY, bound[k])
        return 0

    def vectors(self):
        """Copies of g, and of the constraints' lower bounds, upper bounds and weights."""
        return (
            double_array(self.g, self.n),
            double_array(self.lower, self.size),
            double_array(self.upper, self.size),
            double_array(self.weight, self.size),
        )
