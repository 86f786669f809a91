"""The problem as the user gave it, against which every answer is measured."""

cimport numpy as cnp
from libc.math cimport INFINITY, copysign, fabs, isfinite

from ._arrays cimport double_array, doubles_of
from ._input cimport check_bounds, number, vector
from ._matrix cimport Matrix
from ._memory cimport clear, copy, dot, largest
from ._point cimport on_bound

from contextlib import contextmanager

cnp.import_array()

cdef double ROUNDING = 1e-12  # a smaller relative violation is not counted as one
cdef int SHORT_ROW = 64  # entries, whose plain sum is accurate enough


cdef class Original(Arena):
    """A problem's matrices with vectors that a re-solve may change."""

    def __init__(self, problem, double infinity, weight=None):
        cdef cnp.ndarray weights
        cdef int k
        self.H, self.A, self.infinity = problem._H, problem._A, infinity
        self.n, self.size = self.A.cols, self.A.cols + self.A.rows
        self.g, self.Hx, self.Aty = self.doubles(self.n), self.doubles(self.n), self.doubles(self.n)
        self.lower, self.upper = self.doubles(self.size), self.doubles(self.size)
        self.staged_lower, self.staged_upper = self.doubles(self.size), self.doubles(self.size)
        self.weight, self.excess = self.doubles(self.size), self.doubles(self.A.rows)
        if weight is None:
            for k in range(self.size):
                self.weight[k] = INFINITY
        else:
            weights = vector(weight, self.size, "weight", False)
            copy(doubles_of(weights), self.weight, self.size)
        self.update(problem.g, problem.f, problem.c_l, problem.c_u, problem.x_l, problem.x_u)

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

    def measure_with(self, Point point, force):
        """As `measure`, for Hx + g + force = A'y + z. The objective leaves the force out."""
        if force is None:
            return self.measure(point)
        cdef cnp.ndarray g = double_array(self.g, self.n), shifted = g + force
        copy(doubles_of(shifted), self.g, self.n)
        self.measure(point)
        copy(doubles_of(g), self.g, self.n)
        cdef double curvature = dot(point.value, self.Hx, self.n)
        self.obj = self.merit = 0.5 * curvature + dot(point.value, self.g, self.n) + self.f
        return self.error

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

    cpdef double measure(self, Point point) noexcept:
        """Fill in the point's Ax, and return its worst relative residual.

        A multiplier is dual infeasible if it leans on an infinite bound or exceeds its weight.
        """
        cdef const double* x = point.value
        cdef const double* multiplier = point.multiplier
        cdef double bound, curvature, slope, penalty, support = 0, dual = 0
        cdef int k, n = self.n
        with nogil:
            multiply_carefully(self.A, x, point.value + n, self.excess)
            self.H.multiply(x, self.Hx)
            self.A.multiply_transposed(multiplier + n, self.Aty)
            self.measure_violations(point)
            for k in range(n):
                dual = max(dual, fabs(self.Hx[k] + self.g[k] - self.Aty[k] - multiplier[k]))
            for k in range(self.size):
                bound = self.lower[k] if multiplier[k] > 0 else self.upper[k]
                if fabs(bound) < INFINITY:
                    support += bound * multiplier[k]
                    dual = max(dual, fabs(multiplier[k]) - self.weight[k])
                else:
                    dual = max(dual, fabs(multiplier[k]))
            self.largest_z = largest(multiplier, n)
            self.largest_y = largest(multiplier + n, self.size - n)
            self.dual = dual / (1 + max(
                largest(self.Hx, n), largest(self.g, n), largest(self.Aty, n), self.largest_z
            ))
            curvature, slope, penalty = dot(x, self.Hx, n), dot(x, self.g, n), self.merit
        self.gap = fabs(curvature + slope + penalty - support) / (
            1 + max(fabs(curvature), fabs(slope), fabs(support))
        )
        self.obj = 0.5 * curvature + slope + self.f
        self.merit += self.obj
        cdef double probe = (  # the norms pass over NaN, and these sums do not
            dot(multiplier, multiplier, self.size) + dot(x, self.Aty, n)
            + dot(multiplier + n, point.value + n, self.size - n)
        )
        if not isfinite(self.primal + self.dual + self.gap + probe):
            self.primal = self.dual = self.gap = INFINITY
        self.error = max(self.primal, self.dual, self.gap)
        return self.error

    cdef void measure_violations(self, Point point) noexcept nogil:
        """Set `primal` from the hard constraints, and `merit` to the soft ones' penalty."""
        cdef double violation, worst = 0
        cdef bint counts
        cdef int k
        self.merit = self.infeas_g = self.infeas_b = self.num_g_infeas = self.num_b_infeas = 0
        for k in range(self.size):
            violation = max(self.lower[k] - point.value[k], point.value[k] - self.upper[k])
            if violation <= 0:
                continue
            if self.weight[k] == INFINITY:
                worst = max(worst, violation)
            else:
                self.merit += self.weight[k] * violation
            counts = not on_bound(point.place[k]) and violation > ROUNDING * (
                1 + fabs(point.value[k])
            )
            if k < self.n:
                self.infeas_b += violation
                self.num_b_infeas += counts
            else:
                self.infeas_g += violation
                self.num_g_infeas += counts
        self.primal = worst / (1 + largest(point.value, self.size))


cdef void multiply_carefully(
    Matrix A, const double* x, double* product, double* excess
) noexcept nogil:
    """With Kahan's compensation, lest the rounding of a long row be taken for a violation."""
    cdef double term, before
    cdef int i, j, p
    if A.cols <= SHORT_ROW:
        A.multiply(x, product)
        return
    clear(product, A.rows)
    clear(excess, A.rows)
    for j in range(A.cols):
        for p in range(A.start[j], A.start[j + 1] if x[j] != 0 else 0):
            i = A.index[p]
            term, before = A.value[p] * x[j] - excess[i], product[i]
            product[i] = before + term
            excess[i] = (product[i] - before) - term
