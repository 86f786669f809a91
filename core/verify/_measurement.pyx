"""How far a point is from optimal."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite

from ..base._arrays cimport double_array, doubles_of
from ..base._matrix cimport Matrix, add_column_sizes, column_terms
from ..base._memory cimport clear, dot, largest
from ..problem._point cimport on_bound

from math import fsum

import numpy as np

cnp.import_array()

cdef double ROUNDING = 1e-12  # a smaller relative violation is not counted as one
cdef double LAST_BITS = 5e-16  # a value this near its bound, beside its terms, is on it
cdef double SUM_ROUNDING = 2e-15  # of a row's terms
cdef double NOISY = 1e-10
cdef int SHORT = 1000


cdef class Measurement(Arena):
    """The residuals, objective and violations of the last point taken, on one problem's data."""

    def __init__(self, ProblemData data):
        self.data, self.excess = data, self.doubles(data.A.rows)
        self.Hx, self.Aty = self.doubles(data.n), self.doubles(data.n)
        self.terms = self.doubles(data.size)

    def take(self, Point point, force=None, bint exact_gap=False):
        """Fill in the point's Ax, and return the worst of its three residuals.

        With a `force`, stationarity is Hx + g + force = A'y + z. The objective leaves it out,
        and the residuals are relative to g as well as to g + force, which may cancel.
        A gap whose terms cancel is summed as a user's NumPy would, unless `exact_gap` is asked for.
        """
        cdef const double* g = self.data.g
        cdef cnp.ndarray shifted
        if force is not None:
            shifted = double_array(g, point.n) + force
            g = doubles_of(shifted)
        with nogil:
            self.measure(point, g)
        if NOISY < self.gap_noise and self.error < INFINITY:
            self.gap = self.cancelling_gap(point, double_array(g, point.n), exact_gap)
            self.error = max(self.primal, self.dual, self.gap)
        self.point = point
        return self.error

    cdef double cancelling_gap(self, Point point, g, bint exactly):
        """As a user's NumPy would round it, or else the better of our sum and an exact one."""
        (_, lower, upper, _), (x, y, z, _, _, _) = self.data.vectors(), point.fields()
        multiplier, Hx = np.r_[y, z], double_array(self.Hx, point.n)
        bound = np.where(multiplier > 0, np.roll(lower, y.size), np.roll(upper, y.size))
        bound, multiplier = bound[np.isfinite(bound)], multiplier[np.isfinite(bound)]
        if exactly:
            terms = fsum(x * Hx), fsum(g * x), -fsum(bound * multiplier)
        else:
            terms = x @ Hx, g @ x, -bound @ multiplier
        cdef double scale = 1 + max(*map(abs, terms), abs(dot(point.value, self.data.g, point.n)))
        self.excess_cost = sum(terms) + self.penalty
        cdef double gap = fabs(self.excess_cost) / scale
        return min(gap, self.gap) if exactly else gap

    cdef void measure(self, Point point, const double* g) noexcept nogil:
        """A multiplier is dual infeasible if it leans on no bound, or exceeds its weight."""
        cdef const double* x = point.value
        cdef const double* multiplier = point.multiplier
        cdef double bound, support = 0, support_terms = 0, dual = 0
        cdef int k, n = point.n, size = point.size
        self.multiply(point)
        self.measure_violations(point)
        for k in range(n):
            dual = max(dual, fabs(self.Hx[k] + g[k] - self.Aty[k] - multiplier[k]))
        for k in range(size):
            bound = self.data.lower[k] if multiplier[k] > 0 else self.data.upper[k]
            if fabs(bound) < INFINITY:
                support += bound * multiplier[k]
                support_terms += fabs(bound * multiplier[k])
                dual = max(dual, fabs(multiplier[k]) - self.data.weight[k])
            else:
                dual = max(dual, fabs(multiplier[k]))
        self.largest_z, self.largest_y = largest(multiplier, n), largest(multiplier + n, size - n)
        cdef double curvature = dot(x, self.Hx, n)
        cdef double linear = dot(x, self.data.g, n), slope = linear
        cdef double largest_g = largest(self.data.g, n)
        if g != self.data.g:
            slope, largest_g = dot(x, g, n), max(largest_g, largest(g, n))
        self.dual = dual / (
            1 + max(largest(self.Hx, n), largest_g, largest(self.Aty, n), self.largest_z)
        )
        cdef double scale = 1 + max(fabs(curvature), fabs(linear), fabs(slope), fabs(support))
        self.excess_cost = curvature + slope + self.penalty - support
        self.gap = fabs(self.excess_cost) / scale
        self.gap_noise = 2e-16 * support_terms / scale
        self.obj = 0.5 * curvature + linear + self.data.f
        self.merit += self.obj
        cdef double probe = (  # the norms pass over NaN, and these sums do not
            dot(multiplier, multiplier, size) + dot(x, self.Aty, n)
            + dot(multiplier + n, point.value + n, size - n)
        )
        self.measure_by_rows(point, g)
        if not isfinite(self.primal + self.dual + self.gap + probe):
            self.primal = self.dual = self.gap = self.rowwise = INFINITY
        self.error = max(self.primal, self.dual, self.gap)

    cdef void multiply(self, Point point) noexcept nogil:
        """Find Ax, Hx and A'y, and the sizes of their terms."""
        cdef const double* x = point.value
        cdef const double* y = point.multiplier + point.n
        cdef double* terms = self.terms
        cdef int j, n = point.n
        clear(terms, point.size)
        if is_short_and_full(self.data.H):
            multiply_full(self.data.H, x, self.Hx, terms)
        else:
            self.data.H.multiply(x, self.Hx)
            for j in range(n):
                terms[j] = column_terms(self.data.H, j, x)
        if is_short_and_full(self.data.A):
            multiply_full(self.data.A, x, point.value + n, terms + n)
            multiply_full_transposed(self.data.A, y, self.Aty, terms)
        else:
            self.data.A.multiply_carefully(x, point.value + n, self.excess)
            self.data.A.multiply_transposed(y, self.Aty)
            for j in range(n):
                add_column_sizes(self.data.A, j, x[j], terms + n)
                terms[j] += column_terms(self.data.A, j, y)

    cdef void measure_violations(self, Point point) noexcept nogil:
        """Set `primal` from the hard constraints, and the penalties from the soft ones."""
        cdef double violation, worst = 0
        cdef bint counts
        cdef int k
        self.merit = self.penalty = self.infeas_g = self.infeas_b = 0
        self.num_g_infeas = self.num_b_infeas = 0
        for k in range(point.size):
            violation = max(
                self.data.lower[k] - point.value[k], point.value[k] - self.data.upper[k]
            )
            if violation <= 0:
                continue
            if self.data.weight[k] == INFINITY:
                worst = max(worst, violation)
            else:
                self.merit += self.data.weight[k] * violation
                if violation > SUM_ROUNDING * (self.terms[k] if k >= point.n else 0):
                    self.penalty += self.data.weight[k] * violation
            counts = not on_bound(point.place[k]) and violation > ROUNDING * (
                1 + fabs(point.value[k])
            )
            if k < point.n:
                self.infeas_b += violation
                self.num_b_infeas += counts
            else:
                self.infeas_g += violation
                self.num_g_infeas += counts
        self.primal = worst / (1 + largest(point.value, point.size))

    cdef void measure_by_rows(self, Point point, const double* g) noexcept nogil:
        """Each row and each variable against its own terms, so that no large one hides another."""
        cdef const double* x = point.value
        cdef const double* multiplier = point.multiplier
        cdef double* terms = self.terms
        cdef double violation, worst = 0, dual = 0
        cdef int k, n = point.n
        for k in range(n):
            terms[k] += 1 + fabs(self.data.g[k]) + fabs(g[k] - self.data.g[k]) + fabs(multiplier[k])
            dual = max(dual, fabs(self.Hx[k] + g[k] - self.Aty[k] - multiplier[k]) / terms[k])
        for k in range(point.size):
            violation = max(self.data.lower[k] - x[k], x[k] - self.data.upper[k])
            if violation > 0 and self.data.weight[k] == INFINITY:
                worst = max(worst, violation / self.value_size(point, k))
        self.rowwise_primal, self.rowwise_dual, self.rowwise = worst, dual, max(worst, dual)
        self.measure_complementarity(point)

    cdef void measure_complementarity(self, Point point) noexcept nogil:
        """A multiplier that its value does not warrant must pull on no variable to speak of."""
        cdef bint has_reach = False
        cdef double value, multiplier, lower, upper, weight, slack, unwarranted
        cdef int k, n = point.n
        for k in range(point.size):
            value, multiplier, weight = point.value[k], point.multiplier[k], self.data.weight[k]
            lower, upper = self.data.lower[k], self.data.upper[k]
            if weight < INFINITY and not lower <= value <= upper:
                slack = max(lower - value, value - upper)
                unwarranted = fabs(multiplier - (weight if value < lower else -weight))
            elif multiplier != 0:
                slack = fabs(value - (lower if multiplier > 0 else upper))
                unwarranted = fabs(multiplier)
            else:
                continue
            slack /= self.value_size(point, k)
            if slack <= max(self.rowwise, LAST_BITS):
                continue
            if k >= n and not has_reach:
                has_reach = True
                find_reach(self.data.A, self.terms, self.excess)
            unwarranted *= 1 / self.terms[k] if k < n else self.excess[k - n]
            self.rowwise = max(self.rowwise, min(slack, unwarranted))

    cdef double value_size(self, Point point, int k) noexcept nogil:
        return 1 + (fabs(point.value[k]) if k < point.n else self.terms[k])


cdef inline bint is_short_and_full(Matrix matrix) noexcept nogil:
    """Then its indices need no reading, and its sums no compensation."""
    return max(matrix.rows, matrix.cols) <= SHORT and (
        matrix.start[matrix.cols] == matrix.rows * matrix.cols
    )


cdef void multiply_full(
    Matrix matrix, const double* x, double* product, double* terms
) noexcept nogil:
    """Adds the sizes of the product's terms to `terms`."""
    cdef const double* column
    cdef double factor, term
    cdef Py_ssize_t i, j, rows = matrix.rows
    clear(product, rows)
    for j in range(matrix.cols):
        column, factor = matrix.value + j * rows, x[j]
        for i in range(rows if factor != 0 else 0):
            term = column[i] * factor
            product[i] += term
            terms[i] += fabs(term)


cdef void multiply_full_transposed(
    Matrix matrix, const double* y, double* product, double* terms
) noexcept nogil:
    """By rows, since most of y is often zero."""
    cdef const double* row
    cdef double factor, term
    cdef Py_ssize_t i, j, rows = matrix.rows, cols = matrix.cols
    clear(product, cols)
    for i in range(rows):
        row, factor = matrix.value + i, y[i]
        for j in range(cols if factor != 0 else 0):
            term = row[j * rows] * factor
            product[j] += term
            terms[j] += fabs(term)


cdef void find_reach(Matrix A, const double* terms, double* reach) noexcept nogil:
    """For each row, the largest share of a variable's terms that a unit multiplier makes up."""
    cdef double inverse
    cdef int j, p
    clear(reach, A.rows)
    for j in range(A.cols):
        inverse = 1 / terms[j]
        for p in range(A.start[j], A.start[j + 1]):
            reach[A.index[p]] = max(reach[A.index[p]], fabs(A.value[p]) * inverse)
