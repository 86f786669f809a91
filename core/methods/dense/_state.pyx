"""A problem in dense arrays, with a point, its working set and their factors."""

from libc.math cimport INFINITY, fabs, sqrt

from ...base._matrix cimport Matrix
from ...base._memory cimport add_multiple, clear, copy, largest
from ...base._polling cimport poll_if_large
from ...base._tolerances cimport MIN_CURVATURE_TOL
from ...problem._point cimport INSIDE
from ._kernels cimport add_to_each, cholesky, inner, inner_products

# Refinement stops after a relative correction this small; empirical.
cdef double REFINEMENT_TOL = 1e-10


cdef class DenseSet(Arena):
    """What the dense method works on. It has no factors until `factorize` succeeds."""

    def __cinit__(self, ProblemData qp, Monitor monitor):
        cdef Py_ssize_t n = qp.n, size = qp.size
        self.qp, self.monitor, self.n, self.size = qp, monitor, n, size
        self.factors, self.point = DenseFactors.__new__(DenseFactors, n), Point(n, size)
        self.value, self.multiplier = self.point.value, self.point.multiplier
        self.basis_status, self.working = self.point.basis_status, self.ints(n)
        self.G = self.H = qp.H.value  # which is the dense form, if H is full
        if qp.H.start[n] < n * n:
            self.G = self.H = self.doubles(n * n)
            to_dense_rows(qp.H, self.H)
        self.rows = self.doubles((size - n) * n)
        to_dense_rows(qp.A, self.rows)
        self.scale, self.inverse_scale = self.doubles(size), self.doubles(size)
        self.force, self.gap = self.doubles(n), self.doubles(n)

    cdef bint factorize(self, double min_curvature) noexcept nogil:
        """Factorize with the active bounds.

        False unless G's least eigenvalue clearly exceeds `min_curvature`.
        """
        cdef int j, active = 0, free = self.n
        for j in range(self.n):
            if self.basis_status[j] != INSIDE:
                self.working[active], active = j, active + 1
            else:
                self.working[free - 1], free = j, free - 1
        if not self.find_scale_factors():
            return False
        self.monitor.count_factorization(0.5 * self.n * (self.n + 1), self.n)
        self.monitor.major_iterations += 1
        return (
            self.factors.factorize(self.G, self.working, active)
            and self.factors.inverse_trace(self.scale) * min_curvature < 1
        )

    cdef bint find_scale_factors(self) noexcept nogil:
        cdef const double* row
        cdef double* scale = self.scale
        cdef double* scaled = self.force
        cdef Py_ssize_t j, k, n = self.n
        for j in range(n):
            if not self.G[j * n + j] > 0:
                return False
            self.inverse_scale[j] = sqrt(self.G[j * n + j])
            scale[j] = 1 / self.inverse_scale[j]
        for k in range(n, self.size):
            row = row_of(self, k)
            for j in range(n):
                scaled[j] = row[j] * scale[j]
            scale[k] = sqrt(inner(scaled, scaled, n))
            self.inverse_scale[k] = 1 / scale[k]
        return True

    cdef bint augment(self) except -1 nogil:
        """If H has empty columns, add squared equality residuals: an augmented Lagrangian.

        That changes no solution, and G is definite if H is so on those rows' null space, as for a
        sum of squares from a modelling layer. Returns False if H is seen to be indefinite.
        """
        cdef Py_ssize_t j, k, n = self.n
        cdef const double* row
        cdef double inverse_weight, largest_entry
        if self.stiffness == NULL:
            if not has_empty_column(self.qp.H):
                return True
            self.stiffness, self.G = self.doubles(self.size), self.doubles(n * n)
        if not self.is_semidefinite():
            return False
        copy(self.H, self.G, n * n)
        clear(self.stiffness, self.size)
        largest_entry = largest(self.H, n * n)
        for k in range(n, self.size):
            if is_equality(self, k):
                row, inverse_weight = row_of(self, k), 0
                for j in range(n):
                    inverse_weight += (
                        row[j] * row[j] / self.H[j * n + j] if self.H[j * n + j] else 0
                    )
                self.stiffness[k] = 1 / (inverse_weight or inner(row, row, n) / largest_entry)
                add_to_each(self.G, n, n, self.stiffness[k], row, row)
                poll_if_large(self.monitor, n * n)
        return True

    cdef bint is_semidefinite(self) noexcept nogil:
        """Test H by a Cholesky factorization, with G as scratch."""
        cdef Py_ssize_t j, n = self.n
        copy(self.H, self.G, n * n)
        for j in range(n):
            self.G[j * n + j] *= 1 + MIN_CURVATURE_TOL
            self.G[j * n + j] += is_empty_column(self.qp.H, j)
        return cholesky(self.G, n)

    cdef bint is_augmentation_valid(self) noexcept nogil:
        """Whether the rows whose squares were added to G are still equalities."""
        cdef int k
        for k in range(self.n, self.size if self.stiffness != NULL else 0):
            if self.stiffness[k] and not is_equality(self, k):
                return False
        return True

    cdef void project(self, int k) noexcept nogil:
        if k < self.n:
            self.factors.project_axis(k)
        else:
            self.factors.project(row_of(self, k))

    cdef void add_constraint(self, int k, flag side) noexcept nogil:
        """Add the constraint that was last projected to the working set."""
        self.working[self.factors.count], self.basis_status[k] = k, side
        self.factors.append()

    cdef int drop_constraint(self, int position) noexcept nogil:
        """Drop the constraint at this position, and return it. It keeps its multiplier."""
        cdef int i, k = self.working[position]
        self.basis_status[k] = INSIDE
        self.factors.remove(position)
        for i in range(position, self.factors.count):
            self.working[i] = self.working[i + 1]
        return k

    cdef void move(self, int k, double length) noexcept nogil:
        """Take the primal and dual step for constraint k.

        The other rows' values are not updated.
        """
        cdef const double* dual_step = self.factors.dual_step
        cdef const int* working = self.working
        cdef double* multiplier = self.multiplier
        cdef int i
        add_multiple(length, self.factors.step, self.value, self.n)
        if k >= self.n:
            self.value[k] += length * self.factors.curvature
        multiplier[k] += length
        for i in range(self.factors.count):
            multiplier[working[i]] -= length * dual_step[i]
        self.value_size = max(self.value_size, weighted(self.value, self.inverse_scale, self.n))

    cdef void recompute_solution(self, int steps) noexcept nogil:
        """Refine the point towards the minimiser on the working set."""
        cdef double before, change = INFINITY
        cdef int _step
        self.cost_size = weighted(self.qp.g, self.scale, self.n)
        for _step in range(steps):
            before, change = change, self.correct()
            self.value_size = weighted(self.value, self.inverse_scale, self.n)
            if (
                not REFINEMENT_TOL * (self.value_size + 1e-5 * self.cost_size) < change
                < 0.5 * before
            ):
                break

    cdef double correct(self) noexcept nogil:
        """One step of refinement, whose size is returned.

        Variables on active bounds do not move.
        """
        cdef double change = 0
        cdef int i, k
        self.find_residuals()
        self.factors.solve(self.force, self.gap)
        for i in range(self.factors.count):
            k = self.working[i]
            self.multiplier[k] += self.gap[i]
            change = max(change, 1e-3 * fabs(self.gap[i]) * self.scale[k])
            if k < self.n:
                self.force[k] = 0
        add_multiple(1, self.force, self.value, self.n)
        return max(change, weighted(self.force, self.inverse_scale, self.n))

    cdef void find_residuals(self) noexcept nogil:
        """Compute the dual residual in `force`, and the working constraints' residuals in `gap`."""
        cdef const int* working = self.working
        cdef double* x = self.value
        cdef double* force = self.force
        cdef double gap
        cdef int i, k, n = self.n, count = self.factors.count
        for i in range(count):
            if (k := working[i]) < n:
                x[k] = bound_at(self, k, self.basis_status[k])
        inner_products(self.H, n, n, x, force)
        for k in range(n):
            force[k] = self.multiplier[k] - (force[k] + self.qp.g[k])
        for i in range(count):
            k, self.gap[i] = working[i], 0
            if k >= n:
                add_multiple(self.multiplier[k], row_of(self, k), force, n)
                self.gap[i] = bound_at(self, k, self.basis_status[k]) - inner(row_of(self, k), x, n)
        for k in range(n, self.size if self.stiffness != NULL else 0):
            if self.stiffness[k]:
                gap = self.qp.lower[k] - inner(row_of(self, k), x, n)
                add_multiple(self.stiffness[k] * gap, row_of(self, k), force, n)

    cdef void fill_rows(self) noexcept nogil:
        inner_products(self.rows, self.size - self.n, self.n, self.value, self.value + self.n)

    cdef double terms(self, int k) noexcept nogil:
        """The sum of the absolute values of the terms in constraint k's value."""
        if k < self.n:
            return fabs(self.value[k])
        cdef const double* row = row_of(self, k)
        cdef double total = 0
        cdef int j
        for j in range(self.n):
            total += fabs(row[j] * self.value[j])
        return total


cdef inline double weighted(const double* v, const double* weight, int count) noexcept nogil:
    """The largest weighted entry."""
    cdef double size = 0
    cdef int i
    for i in range(count):
        size = max(size, fabs(v[i]) * weight[i])
    return size


cdef inline bint is_empty_column(Matrix H, int j) noexcept nogil:
    return H.start[j] == H.start[j + 1]


cdef bint has_empty_column(Matrix H) noexcept nogil:
    cdef int j
    for j in range(H.cols):
        if is_empty_column(H, j):
            return True
    return False


cdef void to_dense_rows(Matrix matrix, double* rows) noexcept nogil:
    cdef const int* index = matrix.index
    cdef const double* value = matrix.value
    cdef Py_ssize_t j, p, length = matrix.cols
    for j in range(length):
        for p in range(matrix.start[j], matrix.start[j + 1]):
            rows[index[p] * length + j] = value[p]
