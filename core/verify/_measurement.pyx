"""How far a point is from optimal."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite

from ..base._arrays cimport double_array, doubles_of
from ..base._matrix cimport Matrix, add_column_sizes, column_terms
from ..base._memory cimport clear, dot, largest
from ..problem._point cimport on_bound

cnp.import_array()

# The rounding error of a sum, as a share of the sizes of its terms: about ten units of roundoff.
cdef double SUM_ROUNDING = 2e-15
# The most that rounding may add to the tolerance of a normwise residual. It is a rule of verdicts.
cdef double MAX_ALLOWANCE = 1e-6
cdef double MIN_COUNTED_VIOLATION = 1e-12  # relative; a smaller one is left out of the counts
cdef double ON_BOUND = 5e-16  # a value this near its bound, beside its terms, is on it
cdef int MAX_UNCOMPENSATED = 1000  # terms in a sum that needs no compensated summation


cdef class Measurement(Arena):
    """The residuals, objective and violations of the last point taken, on one problem's data."""

    def __init__(self, ProblemData data):
        self.data, self.excess = data, self.doubles(data.A.rows)
        self.Hx, self.Aty = self.doubles(data.n), self.doubles(data.n)
        self.terms = self.doubles(data.size)

    cpdef double take(self, Point point, force=None) except? -1:
        """Fill in the point's Ax, and return the worst of its three residuals.

        With a `force`, stationarity is Hx + g + force = A'y + z. The objective leaves it out,
        and the residuals are relative to g as well as to g + force, which may cancel.
        """
        cdef const double* g = self.data.g
        cdef cnp.ndarray shifted
        if force is not None:
            shifted = double_array(g, point.n) + force
            g = doubles_of(shifted)
        with nogil:
            self.measure(point, g)
        self.point = point
        return self.error

    def is_optimal(self, double tol):
        """Whether the last point meets the rule of verdicts, with one tolerance for all."""
        return self.meets(Tolerances(tol, tol, tol, 0), MAX_ALLOWANCE)

    cpdef bint is_feasible(self, double tol, double violation=0) noexcept:
        """Whether the last point meets the hard constraints, or misses by at most `violation`."""
        return self.largest_violation <= violation or (
            self.rowwise_primal <= tol
            and self.primal <= tol + min(self.primal_rounding, MAX_ALLOWANCE)
        )

    cdef bint passes(self, Tolerances tol) noexcept:
        return self.meets(tol, MAX_ALLOWANCE)

    cdef bint fails_by_rounding(self, Tolerances tol) noexcept:
        """Whether only the limit on the allowance for rounding keeps the last point out."""
        return self.meets(tol, INFINITY) and not self.passes(tol)

    cdef bint meets(self, Tolerances tol, double max_allowance) noexcept:
        """The backward error is within the tolerance, and so is each residual less its rounding."""
        cdef double loosest = max(tol.primal, tol.dual, tol.gap)
        cdef bint is_excused = 0 < tol.violation >= self.largest_violation
        return (
            self.error < INFINITY
            and (self.rowwise_dual if is_excused else self.rowwise) <= loosest
            and (is_excused or self.rowwise_primal <= tol.primal)
            and (is_excused or self.primal <= tol.primal + min(self.primal_rounding, max_allowance))
            and self.dual <= tol.dual + min(self.dual_rounding, max_allowance)
            and self.gap <= tol.gap + min(self.gap_rounding, max_allowance)
        )

    cdef void measure(self, Point point, const double* g) noexcept nogil:
        """A multiplier is dual infeasible if its bound is infinite, or it exceeds its weight."""
        cdef const double* x = point.value
        cdef const double* multiplier = point.multiplier
        cdef double bound, terms, support = 0, gap_terms = 0, dual_terms = 0, dual = 0
        cdef int k, n = point.n, size = point.size
        self.multiply(point)
        self.measure_violations(point)
        for k in range(n):
            dual = max(dual, fabs(self.Hx[k] + g[k] - self.Aty[k] - multiplier[k]))
            terms = self.terms[k] + fabs(self.data.g[k]) + fabs(multiplier[k])
            dual_terms, gap_terms = max(dual_terms, terms), gap_terms + fabs(x[k]) * terms
        for k in range(size):
            bound = self.data.lower[k] if multiplier[k] > 0 else self.data.upper[k]
            if fabs(bound) < INFINITY:
                support += bound * multiplier[k]
                gap_terms += fabs(bound * multiplier[k])
                dual = max(dual, fabs(multiplier[k]) - self.data.weight[k])
            else:
                dual = max(dual, fabs(multiplier[k]))
        self.largest_z, self.largest_y = largest(multiplier, n), largest(multiplier + n, size - n)
        cdef double curvature = dot(x, self.Hx, n)
        cdef double linear = dot(x, self.data.g, n), slope = linear
        cdef double largest_g = largest(self.data.g, n)
        if g != self.data.g:
            slope, largest_g = dot(x, g, n), max(largest_g, largest(g, n))
        cdef double scale = 1 + max(
            largest(self.Hx, n), largest_g, largest(self.Aty, n), self.largest_z
        )
        self.dual, self.dual_rounding = dual / scale, SUM_ROUNDING * dual_terms / scale
        scale = 1 + max(fabs(curvature), fabs(linear), fabs(slope), fabs(support))
        self.gap = fabs(curvature + slope + self.penalty - support) / scale
        self.gap_rounding = SUM_ROUNDING * gap_terms / scale
        self.obj = 0.5 * curvature + linear + self.data.f
        self.merit += self.obj
        cdef double probe = (  # the norms pass over NaN, and these sums do not
            dot(multiplier, multiplier, size) + dot(x, self.Aty, n)
            + dot(multiplier + n, point.value + n, size - n)
        )
        self.measure_by_rows(point, g)
        if not isfinite(self.primal + self.dual + self.gap + probe):
            self.primal = self.dual = self.gap = self.rowwise = self.largest_violation = INFINITY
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
            counts = not on_bound(point.basis_status[k]) and violation > MIN_COUNTED_VIOLATION * (
                1 + fabs(point.value[k])
            )
            if k < point.n:
                self.infeas_b += violation
                self.num_b_infeas += counts
            else:
                self.infeas_g += violation
                self.num_g_infeas += counts
        cdef double scale = 1 + largest(point.value, point.size)
        cdef double terms = largest(self.terms + point.n, point.size - point.n)
        self.largest_violation, self.primal = worst, worst / scale
        self.primal_rounding = SUM_ROUNDING * terms / scale

    cdef void measure_by_rows(self, Point point, const double* g) noexcept nogil:
        """The componentwise backward error, in which no large term can hide a small fault."""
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
        """The multiplier of a constraint off its bound must be negligible in every column."""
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
            if slack <= max(self.rowwise, ON_BOUND):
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
    return max(matrix.rows, matrix.cols) <= MAX_UNCOMPENSATED and (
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
