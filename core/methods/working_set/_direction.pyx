"""Search directions: the rates of all values and multipliers on a working set.

With K = [H A'; A 0] and u = (x, -y), the product Ku is (z - g, Ax). Prescribing a variable's value
or a row's multiplier fixes an entry of u, and prescribing the other fixes an entry of Ku. So every
direction comes from one solve with a principal submatrix of K: the free variables and the working
rows. In a large sparse problem most directions touch few constraints, and cost accordingly.
"""

from libc.math cimport INFINITY, fabs, isfinite

from ...base._matrix cimport column_dot
from ...base._memory cimport add_multiple, clear, flag, largest
from ...linalg._sparse_vector cimport add_entry, clear_vector, make_vector, mark_all, next_entry
from ...linalg._symmetric cimport KKTMatrix

# Sparse solves are used while fewer of the constraints move; empirical.
cdef double MAX_SPARSE_FRACTION = 0.25
cdef int MAX_UNCHECKED_SOLVES = 5  # without a residual check, after an accurate one; empirical
cdef double ZERO_CURVATURE_TOL = 1e-13  # relative to the curvature's terms; empirical


cdef class Direction(Arena):
    """A working set's current search direction."""

    def __init__(self, ScaledProblem qp, BorderedSystem system):
        cdef int size = qp.size
        self.qp, self.system, self.n, self.size = qp, system, qp.n, size
        make_vector(&self.change, self, size)
        make_vector(&self.u, self, size)
        make_vector(&self.w, self, size)
        make_vector(&self.residual, self, size)
        self.value_rate, self.multiplier_rate = self.doubles(size), self.doubles(size)
        self.moving = self.ints(size)

    cdef double solve(self, int steps, double goal, bint is_pivot) except -1 nogil:
        """Find u and w, with up to `steps` refinements. Return the relative residual.

        The direction of a pivot may be found by a sparse solve, or go unchecked.
        """
        cdef bint sparse = (
            is_pivot and self.moving_fraction < MAX_SPARSE_FRACTION and self.size > 100
        )
        cdef double amount, before = INFINITY, error = INFINITY
        cdef int k = -1
        clear_vector(&self.u)
        clear_vector(&self.residual)
        while (k := next_entry(&self.change, k)) >= 0:
            amount = self.change.value[k]
            if self.system.present[k]:
                add_entry(&self.residual, k, amount)
            elif amount != 0:
                add_entry(&self.u, k, amount if k < self.n else -amount)
                add_column(self.qp.matrix, k, -self.u.value[k], &self.residual)
        while True:
            self.add_correction(sparse)
            if is_pivot and not sparse and self.multiply_unchecked():
                error = 0
                break
            before, error = error, self.measure_sparse() if sparse else self.measure_dense(is_pivot)
            if error <= goal or steps <= 0 or not error < 0.5 * before:
                break
            steps -= 1
        if error > 0:
            self.unchecked_left = (
                MAX_UNCHECKED_SOLVES if before == INFINITY and error < 1e-13 else 0
            )
        if not sparse:
            mark_all(&self.u, self.size)
            mark_all(&self.w, self.size)
            mark_all(&self.residual, self.size)
        return error

    cdef int add_correction(self, bint sparse) except -1 nogil:
        if sparse:
            return self.system.solve_sparse(&self.residual, &self.u)
        self.system.solve(self.residual.value, self.residual.value)
        add_multiple(1, self.residual.value, self.u.value, self.size)
        return 0

    cdef bint multiply_unchecked(self) noexcept nogil:
        """Compute w only where it gives a rate, if that is much cheaper and solves are accurate."""
        cdef const flag* present = self.system.present
        cdef const int* start = self.qp.matrix.off.start
        cdef int k, entries = 0
        if self.unchecked_left == 0:
            return False
        for k in range(self.size):
            entries += (start[k + 1] - start[k]) * (1 - present[k])
        if 4 * entries > start[self.size] or not isfinite(self.u.value[0]):
            return False
        for k in range(self.size):
            if not present[k]:
                self.w.value[k] = self.qp.matrix.diagonal[k] * self.u.value[k] + column_dot(
                    self.qp.matrix.off, k, self.u.value
                )
        self.unchecked_left -= 1
        return True

    cdef double measure_dense(self, bint is_pivot) noexcept nogil:
        """Compute w and the residual: quickly for a pivot, and otherwise accurately."""
        cdef const flag* present = self.system.present
        cdef const double* change = self.change.value
        cdef double* u = self.u.value
        cdef double* w = self.w.value
        cdef double* residual = self.residual.value
        cdef int k, n = self.n, m = self.size - self.n
        if is_pivot:
            clear(w, self.size)
            self.qp.matrix.add_columns(0, self.size, u, w)
        else:
            self.qp.matrix.multiply(u, w)
        for k in range(self.size):
            residual[k] = (change[k] - w[k]) * present[k]
        return relative_error(
            largest(residual, n), largest(residual + n, m), largest(u, n), largest(u + n, m), u[0]
        )

    cdef double measure_sparse(self) noexcept nogil:
        cdef double sizes[2]
        cdef double errors[2]
        cdef double entry, total = 0
        cdef int k = -1
        sizes[0] = sizes[1] = errors[0] = errors[1] = 0
        clear_vector(&self.w)
        clear_vector(&self.residual)
        while (k := next_entry(&self.u, k)) >= 0:
            entry = self.u.value[k]
            sizes[k >= self.n], total = max(sizes[k >= self.n], fabs(entry)), total + entry
            add_column(self.qp.matrix, k, entry, &self.w)
        while (k := next_entry(&self.change, k)) >= 0:
            add_entry(&self.w, k, 0)
        while (k := next_entry(&self.w, k)) >= 0:
            entry = self.change.value[k] - self.w.value[k]
            if entry != 0 and self.system.present[k]:
                add_entry(&self.residual, k, entry)
                errors[k >= self.n] = max(errors[k >= self.n], fabs(entry))
        return relative_error(errors[0], errors[1], sizes[0], sizes[1], total)

    cdef void read_rates(self) noexcept nogil:
        """Convert u and w to rates. The prescribed quantities get exactly their `change`."""
        cdef const flag* present = self.system.present
        cdef double value_rate, multiplier_rate, solved, fastest_value = 0, fastest_multiplier = 0
        cdef int p, k = -1, count = 0
        for p in range(self.moving_count):
            self.value_rate[self.moving[p]] = self.multiplier_rate[self.moving[p]] = 0
        while (k := next_entry(&self.w, k)) >= 0:
            if present[k]:
                solved = self.u.value[k] if k < self.n else -self.u.value[k]
            else:
                solved = self.w.value[k]
            if present[k] == (k < self.n):  # not in the working set
                value_rate, multiplier_rate = solved, self.change.value[k]
            else:
                value_rate, multiplier_rate = self.change.value[k], solved
            self.value_rate[k], self.multiplier_rate[k] = value_rate, multiplier_rate
            fastest_value = max(fastest_value, fabs(value_rate))
            fastest_multiplier = max(fastest_multiplier, fabs(multiplier_rate))
            self.moving[count] = k
            count += value_rate != 0 or multiplier_rate != 0
        self.moving_count = count
        self.moving_fraction = 0.7 * self.moving_fraction + 0.3 * count / self.size
        self.fastest_value, self.fastest_multiplier = fastest_value, fastest_multiplier
        clear_vector(&self.change)

    cdef double curvature(self) noexcept nogil:
        """The curvature of H along the direction, or exactly zero if rounding could explain it."""
        if self.qp.is_linear:
            return 0
        cdef double magnitude = 0, curvature = 0
        cdef int k, p
        for p in range(self.moving_count):
            k = self.moving[p]
            if k >= self.n:
                break
            if self.value_rate[k] != 0:
                curvature += self.qp.matrix.curvature_of(k, self.value_rate, &magnitude)
        self.magnitude = magnitude
        cdef double noise = 1e-12 * max(self.fastest_value, 1e-2 * self.fastest_multiplier)
        return curvature if fabs(curvature) > ZERO_CURVATURE_TOL * magnitude + noise * noise else 0


cdef inline void add_column(
    KKTMatrix matrix, int k, double factor, SparseVector* total
) noexcept nogil:
    cdef const int* index = matrix.off.index
    cdef const double* value = matrix.off.value
    cdef int p
    add_entry(total, k, factor * matrix.diagonal[k])
    for p in range(matrix.off.start[k], matrix.off.start[k + 1]):
        add_entry(total, index[p], factor * value[p])


cdef inline double relative_error(
    double dual, double primal, double x_size, double y_size, double probe
) noexcept nogil:
    """`probe` is NaN if the solution is, which the norms do not show."""
    if not isfinite(x_size + y_size + probe):
        return INFINITY
    return max(
        dual / (1e-300 + max(x_size, y_size)), primal / (1e-300 + max(x_size, 1e-6 * y_size))
    )
