"""An interior-point iterate and its residuals.

Every finite bound of an inequality is a *side*, with a slack and a dual that stay positive while
the iterate need not be feasible.
"""

from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memcpy

from ...base._memory cimport clip, copy
from ...problem._point cimport INSIDE, LOWER
from ...reduce._scaled cimport without_penalty


cdef class Iterate(Arena):
    """For a problem's present bounds. It is bound by memory traffic, so its passes are fused."""

    def __init__(self, ScaledProblem qp):
        cdef double lower, upper
        cdef int k, size = qp.size, count = 0
        self.qp, self.n, self.size, self.point = qp, qp.n, size, Point(qp.n, size)
        self.sides = <Side*> self.allocate(2 * size, sizeof(Side))
        self.bound, self.equality_status = self.doubles(2 * size), self.flags(size)
        for k in range(size):
            lower, upper = qp.lower[k], qp.upper[k]
            self.equality_status[k] = LOWER if lower == upper else INSIDE
            if -INFINITY < lower < upper:
                self.sides[count], self.bound[count] = Side(k, 1), lower
                count += 1
            if lower < upper < INFINITY:
                self.sides[count], self.bound[count] = Side(k, -1), upper
                count += 1
            if k < qp.n:
                self.variable_sides = count
        self.side_count = count
        self.slack, self.dual = self.doubles(count), self.doubles(count)
        self.inverse_slack, self.slack_residual = self.doubles(count), self.doubles(count)
        self.Hx, self.Aty = self.doubles(size), self.doubles(self.n)
        self.residual = self.doubles(size)

    cdef void evaluate(self) noexcept nogil:
        """Bring the rows' values, the multipliers and the residuals up to date.

        A constraint without a bound must have no multiplier.
        """
        cdef const Side* sides = self.sides
        cdef const double* dual = self.dual
        cdef double* multiplier = self.point.multiplier
        cdef double total = 0
        cdef Totals totals = Totals(0, 0, 0, 0, 0, 0)
        cdef int j, last = -1, n = self.n
        for j in range(self.side_count):
            total = (sides[j].k == last) * total + sides[j].sign * dual[j]
            last = sides[j].k
            multiplier[last] = total
        self.qp.matrix.multiply_blocks(self.point.value, multiplier, self.Hx, self.Aty)
        copy(self.Hx + n, self.point.value + n, self.size - n)
        self.evaluate_variables(&totals)
        self.evaluate_rows(&totals)
        self.evaluate_sides(&totals)
        self.measure(totals)

    cdef void evaluate_variables(self, Totals* totals) noexcept nogil:
        cdef const flag* is_fixed = self.equality_status
        cdef const double* x = self.point.value
        cdef const double* g = self.qp.g
        cdef const double* Hx = self.Hx
        cdef const double* Aty = self.Aty
        cdef double* z = self.point.multiplier
        cdef double* residual = self.residual
        cdef double gradient, primal_size = 0, dual_size = 0, worst = 0
        cdef Totals t = totals[0]
        cdef int j
        for j in range(self.n):
            gradient = Hx[j] + g[j] - Aty[j]
            if is_fixed[j]:
                z[j], t.support = gradient, t.support + gradient * x[j]
            residual[j] = gradient - z[j]
            worst, primal_size = max(worst, fabs(residual[j])), max(primal_size, fabs(x[j]))
            dual_size = max(dual_size, max(fabs(Hx[j]), fabs(g[j]), fabs(z[j])))
            t.curvature += x[j] * Hx[j]
            t.slope += x[j] * g[j]
            t.value_roots += rough_root(x[j])
            t.multiplier_roots += rough_root(without_penalty(z[j], fabs(Hx[j]) + fabs(Aty[j])))
        totals[0], self.dual_residual = t, worst
        self.primal_size, self.dual_size = primal_size, dual_size

    cdef void evaluate_rows(self, Totals* totals) noexcept nogil:
        cdef const flag* is_equality = self.equality_status
        cdef const double* c = self.point.value
        cdef const double* y = self.point.multiplier
        cdef const double* b = self.qp.lower
        cdef double* residual = self.residual
        cdef double primal_size = self.primal_size, dual_size = self.dual_size, worst = 0
        cdef Totals t = totals[0]
        cdef int k
        for k in range(self.n, self.size):
            if is_equality[k]:
                residual[k], t.support = b[k] - c[k], t.support + y[k] * b[k]
                worst = max(worst, fabs(residual[k]))
            primal_size, dual_size = max(primal_size, fabs(c[k])), max(dual_size, fabs(y[k]))
            t.value_roots += rough_root(c[k])
            t.multiplier_roots += rough_root(y[k])
        totals[0], self.primal_residual = t, worst
        self.primal_size, self.dual_size = 1e-8 + primal_size, 1e-8 + dual_size

    cdef void evaluate_sides(self, Totals* totals) noexcept nogil:
        cdef const Side* sides = self.sides
        cdef const double* value = self.point.value
        cdef const double* bound = self.bound
        cdef const double* slack = self.slack
        cdef const double* dual = self.dual
        cdef double* inverse_slack = self.inverse_slack
        cdef double* slack_residual = self.slack_residual
        cdef double sign, shortfall, inverse, support = 0, products = 0
        cdef double worst = self.primal_residual
        cdef int j
        for j in range(self.side_count):
            sign, inverse = sides[j].sign, 1 / slack[j]
            shortfall = sign * (value[sides[j].k] - bound[j]) - slack[j]
            worst = max(worst, fabs(shortfall) - 1e-14 * slack[j])
            support += sign * dual[j] * bound[j]
            products += slack[j] * dual[j]
            inverse_slack[j], slack_residual[j] = sign * inverse, shortfall * inverse
        totals.support += support
        totals.products, self.primal_residual = products, worst

    cdef void measure(self, Totals t) noexcept nogil:
        self.mu = t.products / max(self.side_count, 1)
        self.balance = ((t.multiplier_roots / self.size) ** 2 + 1e-8) / (
            (t.value_roots / self.size) ** 2 + 1e-8
        )
        self.primal_error = self.primal_residual / (1 + self.primal_size)
        self.dual_error = self.dual_residual / (1 + self.dual_size)
        # A gap far above the products comes of residuals that no longer say anything about the
        # active set, and polishing removes those.
        self.gap = clip(fabs(t.curvature + t.slope - t.support), t.products, 1e4 * t.products) / (
            min(1.0, self.qp.cost) + max(fabs(t.curvature), fabs(t.slope), fabs(t.support))
        )
        self.error = max(self.primal_error, self.dual_error, self.gap)
        if not isfinite(t.curvature + t.slope + t.support + t.products):
            self.error = INFINITY
        self.is_flat_descent = fabs(t.curvature) < -0.1 * t.slope
        self.infeasibility = 0
        if t.support > 2 * (1 + fabs(t.curvature + t.slope)) and self.primal_error > 1e-14:
            self.infeasibility = t.support / (1 + weighted_imbalance(self))


cdef double weighted_imbalance(Iterate it) noexcept nogil:
    """By weak duality, this bounds the support of the multipliers if a point like x is feasible."""
    cdef double total = 0
    cdef int j
    for j in range(it.n):
        total += fabs(it.Aty[j] + it.point.multiplier[j]) * (1 + fabs(it.point.value[j]))
    return total


cdef inline double rough_root(double value) noexcept nogil:
    """The square root of |value| to within 6%, by halving its IEEE 754 exponent."""
    cdef unsigned long long bits = 0
    memcpy(&bits, &value, sizeof(double))
    bits = ((bits << 1) >> 2) + (1023ULL << 51)
    memcpy(&value, &bits, sizeof(double))
    return value
