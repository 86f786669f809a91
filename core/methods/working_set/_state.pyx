"""A point, its working set, and the factorization that goes with them."""

from libc.string cimport memcpy

from ...base._memory cimport clear, copy, largest
from ...linalg._sparse_vector cimport add_entry, clear_vector, mark_all
from ...problem._point cimport on_bound

# relative, for a working set that should be nonsingular; empirical.
cdef double ZERO_PIVOT_TOL = 1e-15
# The relative residual at which refinement of a direction stops; empirical.
cdef double DIRECTION_TOL = 1e-11
cdef double MAX_DIRECTION_RESIDUAL = 1e-8  # a larger one forces a refactorization; empirical
cdef double MIN_RESIDUAL = 2e-16  # the least relative residual to expect: about one machine epsilon
cdef int MAX_ROWWISE_REFINEMENTS = 2  # for small equations whose errors the norms hide; empirical


cdef class WorkingSet(Arena):
    """The state that the primal method, the dual method and the crossover all work on."""

    def __init__(self, ScaledProblem qp, Monitor monitor, int max_sc):
        cdef int size = qp.size
        self.qp, self.monitor, self.n, self.size = qp, monitor, qp.n, size
        self.system = BorderedSystem(qp.matrix, max_sc, monitor)
        self.point = Point(self.n, size)
        self.value, self.multiplier = self.point.value, self.point.multiplier
        self.basis_status, self.working = self.point.basis_status, self.flags(size)
        self.lower, self.upper = self.doubles(size), self.doubles(size)
        self.penalty, self.scratch = self.doubles(size), self.doubles(size + self.n)
        self.direction = Direction(qp, self.system)
        self.sizes, self.g = LocalSizes(qp), self.doubles(self.n)
        self.overlooked_value, self.overlooked_multiplier = self.doubles(size), self.doubles(size)
        self.bound_shift = self.doubles(size)
        self.is_exact, self.refinements = True, 1
        copy(qp.weight, self.penalty, size)

    cdef void restore_bounds(self) noexcept nogil:
        cdef int k
        copy(self.qp.lower, self.lower, self.size)
        copy(self.qp.upper, self.upper, self.size)
        for k in range(self.n, self.size if self.has_overlooked else 0):
            shift_bound(self, k, self.bound_shift[k])

    cdef void restart(self) noexcept nogil:
        """Clear the shifts, and load the problem's current vectors."""
        if self.has_overlooked:
            clear(self.overlooked_value, self.size)
            clear(self.overlooked_multiplier, self.size)
            clear(self.bound_shift, self.size)
        self.has_overlooked, self.seed = False, 1
        copy(self.qp.g, self.g, self.n)
        self.restore_bounds()

    cdef void take(self, Point point) noexcept nogil:
        """Load a point.

        Its active constraints form the working set, which `factorize` may repair.
        """
        cdef int k
        copy(point.value, self.value, self.size)
        copy(point.multiplier, self.multiplier, self.size)
        memcpy(self.basis_status, point.basis_status, self.size)
        clear_vector(&self.direction.change)
        self.restart()
        for k in range(self.size):
            if k < self.n and self.lower[k] == self.upper[k] and is_hard(self, k):
                self.basis_status[k] = LOWER
            elif is_hard(self, k) and not on_bound(self.basis_status[k]):
                self.basis_status[k] = INSIDE
            self.working[k] = on_bound(self.basis_status[k])
        self.measure_sizes()

    cdef int factorize(self, double negligible) except -1 nogil:
        """Start a new reference matrix.

        Dependent rows leave the set, and variables without curvature join it as temporaries.
        """
        cdef int k
        self.monitor.major_iterations += 1
        for k in range(self.size):
            self.system.present[k] = self.working[k] != (k < self.n)
        self.system.factor.negligible = negligible
        self.system.refactorize()
        self.absorb_factorization()
        if self.monitor.prints(2):
            with gil:
                self.monitor.say(
                    f"       reference matrix: order {self.system.factor.count}, "
                    f"{self.system.factor.entries:.0f} entries in L, "
                    f"{self.system.factor.negative} negative and "
                    f"{self.system.factor.deleted} zero pivots"
                )
        if self.is_exact and self.system.excess_negatives() != 0:
            self.retreat_to_vertex()
        return 0

    cdef int absorb_factorization(self) except -1 nogil:
        cdef int k
        for k in range(self.size if self.system.factor.deleted else 0):
            if self.system.factor.dropped[k]:
                self.working[k], self.is_disturbed = k < self.n, True
                if k >= self.n:
                    self.basis_status[k] = INSIDE
        return 0

    cdef int retreat_to_vertex(self) except -1 nogil:
        """Add temporary constraints up to a vertex, where the inertia is right whatever H is."""
        self.monitor.modifications += 1
        with gil:
            if self.vertex_matrix is None:
                self.vertex_matrix = self.qp.matrix.banded(-1)
            self.system.factor.matrix = self.vertex_matrix
            try:
                with nogil:
                    self.system.factor.negligible = 1e-9
                    self.system.refactorize()
                    self.absorb_factorization()
            finally:
                self.system.factor.matrix = self.qp.matrix
        self.system.factor.negligible = 0
        self.system.refactorize()
        return self.absorb_factorization()

    cdef int exchange(self, int first, int second) except -1 nogil:
        """Move one constraint, or two, into or out of the working set. -1 stands for none."""
        self.working[first] = not self.working[first]
        self.system.toggle(first)
        if second >= 0:
            self.working[second] = not self.working[second]
            self.system.toggle(second)
        if self.is_exact and (self.system.is_full() or not self.system.keeps_inertia()):
            self.factorize(ZERO_PIVOT_TOL)
        return 0

    cdef int find_direction(self) except -1 nogil:
        """Turn the direction's `change` into rates. Returns 1 instead if the set needed repair."""
        cdef double error = self.direction.solve(self.refinements, DIRECTION_TOL, True)
        if error > MAX_DIRECTION_RESIDUAL and self.system.schur.size:
            self.is_disturbed = False
            self.factorize(ZERO_PIVOT_TOL)
            if self.is_disturbed:
                clear_vector(&self.direction.change)
                return 1
            self.direction.solve(self.refinements, DIRECTION_TOL, True)
        self.direction.read_rates()
        return 0

    cdef int find_edge(self, int k, double sign) except -1 nogil:
        """The direction in which only constraint k's prescribed quantity changes."""
        add_entry(&self.direction.change, k, sign)
        return self.find_direction()

    cdef void move(self, double length) noexcept nogil:
        cdef int k, p
        self.value_size = max(self.value_size, length * self.direction.fastest_value)
        for p in range(self.direction.moving_count if length != 0 else 0):
            k = self.direction.moving[p]
            self.value[k] += length * self.direction.value_rate[k]
            self.multiplier[k] += length * self.direction.multiplier_rate[k]

    cdef int recompute_solution(self, double goal) except -1 nogil:
        """Recompute the solution on the working set to full accuracy, with active values on bounds.
        """
        cdef const double* g = self.g
        cdef double* held = self.direction.change.value
        cdef int k, _step, n = self.n
        cdef double error
        mark_all(&self.direction.change, self.size)
        while True:
            for k in range(self.size):
                if not self.working[k]:
                    self.multiplier[k] = due_multiplier(self, k)
                    held[k] = self.multiplier[k] - g[k] if k < n else self.multiplier[k]
                    continue
                if on_bound(self.basis_status[k]):
                    self.value[k] = bound_at(self, k, self.basis_status[k])
                held[k] = self.value[k]
            error = self.direction.solve(10, goal, False)
            if error < 30 * max(goal, MIN_RESIDUAL) or self.system.schur.size == 0:
                break
            self.factorize(ZERO_PIVOT_TOL)
        if error < INFINITY:
            self.read_solution()
            self.measure_sizes()
        for _step in range(MAX_ROWWISE_REFINEMENTS if error < INFINITY else 0):
            if self.sizes.hides(self.direction.residual.value):
                break
            self.direction.add_correction(False)
            self.direction.measure_dense(False)
            self.read_solution()
        clear_vector(&self.direction.change)
        return 0

    cdef void read_solution(self) noexcept nogil:
        """Copy the values and multipliers that `recompute_solution` has solved for."""
        cdef const double* u = self.direction.u.value
        cdef const double* w = self.direction.w.value
        cdef int k, n = self.n
        for k in range(self.size):
            if self.working[k]:
                self.multiplier[k] = w[k] + self.g[k] if k < n else -u[k]
            else:
                self.value[k] = u[k] if k < n else w[k]

    cdef void reconcile(self) noexcept nogil:
        """Recompute Ax and z from x and y, which stay where they are."""
        cdef double* Aty = self.scratch + self.size
        cdef int j, n = self.n
        self.qp.matrix.multiply_blocks(self.value, self.multiplier, self.scratch, Aty)
        for j in range(n):
            self.multiplier[j] = self.scratch[j] + self.g[j] - Aty[j]
        copy(self.scratch + n, self.value + n, self.size - n)
        self.measure_sizes()

    cdef void measure_sizes(self) noexcept nogil:
        """Update the norms behind the tolerances. H couples the primal and dual rounding errors."""
        cdef double through_H = 0 if self.qp.is_linear else 4 * MIN_RESIDUAL
        self.value_size = largest(self.value, self.size)
        self.multiplier_size = max(
            largest(self.multiplier, self.size), largest(self.qp.g, self.n)
        )
        self.value_noise = through_H * min(largest(self.qp.g, self.n), 1 + self.value_size)
        self.multiplier_noise = through_H * min(self.value_size, 1 + self.multiplier_size)
        self.sizes.measure(self.point, max(self.value_size, self.multiplier_size))

    cdef int count_infeasibilities(self) noexcept nogil:
        """The number of primal and dual infeasibilities."""
        cdef int k, count = 0
        for k in range(self.size):
            if self.working[k]:
                count += fabs(multiplier_excess(self, k)) > multiplier_slack(self, k)
            else:
                count += fabs(value_excess(self, k)) > value_slack(self, k)
        return count

    cdef int worst_value(self) noexcept nogil:
        """The constraint with the largest primal infeasibility, or -1 if all are within tolerance.
        """
        cdef double excess, worst = 0
        cdef int k, found = -1
        for k in range(self.size):
            excess = fabs(value_excess(self, k))
            if excess > worst and excess > value_slack(self, k):
                found, worst = k, excess
        return found

    cdef int worst_multiplier(self) noexcept nogil:
        """The working constraint whose multiplier is furthest out of range, or -1."""
        cdef double excess, worst = 0
        cdef int k, found = -1
        for k in range(self.size):
            excess = fabs(multiplier_excess(self, k)) if self.working[k] else 0
            if excess > worst and excess > multiplier_slack(self, k):
                found, worst = k, excess
        return found
