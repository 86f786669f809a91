"""A point, its working set, and the directions in which it can move.

With K = [H A'; A 0] and u = (x, -y), the product Ku is (z - g, Ax). So holding a variable's value
or a row's multiplier fixes an entry of u, holding the opposite fixes an entry of Ku, and every
direction comes from one solve with a principal submatrix of K: the free variables and the working
rows.
"""

from libc.math cimport isfinite
from libc.string cimport memcpy

from .._matrix cimport add_column
from .._memory cimport add_multiple, clear, copy, knob, largest
from .._point cimport on_bound

cdef double SINGULAR = 1e-15  # a pivot that shrinks by this much is zero, in a set that we trust
cdef double ACCURATE = 1e-11, UNUSABLE = 1e-8  # relative residuals of a direction
cdef double ROUNDING = 2e-16
cdef double FLAT = 1e-13  # curvature that is this small beside its terms counts as none


cdef class WorkingSet(Arena):
    """The state that the primal method, the dual method and the crossover all work on."""

    def __init__(self, Model model, Monitor monitor, int max_sc):
        cdef int size = model.size
        self.model, self.monitor, self.n, self.size = model, monitor, model.n, size
        self.system = BorderedSystem(model.matrix, max_sc, monitor)
        self.point = Point(self.n, size)
        self.value, self.multiplier = self.point.value, self.point.multiplier
        self.place, self.working = self.point.place, self.flags(size)
        self.lower, self.upper = self.doubles(size), self.doubles(size)
        self.penalty, self.change = self.doubles(size), self.doubles(size)
        self.value_rate, self.multiplier_rate = self.doubles(size), self.doubles(size)
        self.u, self.w, self.residual = self.doubles(size), self.doubles(size), self.doubles(size)
        self.moving = self.ints(size)
        self.is_exact, self.refinements = True, 1
        copy(model.weight, self.penalty, size)

    cdef void restore_bounds(self) noexcept nogil:
        copy(self.model.lower, self.lower, self.size)
        copy(self.model.upper, self.upper, self.size)

    cdef void take(self, Point point) noexcept nogil:
        """Go to a point. Whatever it has on a bound is working, until `factorize` has a say."""
        cdef int k
        copy(point.value, self.value, self.size)
        copy(point.multiplier, self.multiplier, self.size)
        memcpy(self.place, point.place, self.size)
        clear(self.change, self.size)
        self.restore_bounds()
        for k in range(self.size):
            if k < self.n and self.lower[k] == self.upper[k] and is_hard(self, k):
                self.place[k] = LOWER
            elif is_hard(self, k) and not on_bound(self.place[k]):
                self.place[k] = INSIDE
            self.working[k] = on_bound(self.place[k])
        self.seed = 1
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
                    self.place[k] = INSIDE
        return 0

    cdef int retreat_to_vertex(self) except -1 nogil:
        """Make temporaries until nothing can move, so that the curvature of H does not matter."""
        self.monitor.modifications += 1
        with gil:
            if self.vertex_matrix is None:
                self.vertex_matrix = self.model.matrix.banded(-1)
            self.system.factor.matrix = self.vertex_matrix
            try:
                with nogil:
                    self.system.factor.negligible = 1e-9
                    self.system.refactorize()
                    self.absorb_factorization()
            finally:
                self.system.factor.matrix = self.model.matrix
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
            self.factorize(SINGULAR)
        return 0

    cdef double solve_for_change(self, int steps, double goal) except -1 nogil:
        """Find u and w = Ku, with up to `steps` refinements. Return the relative residual."""
        cdef const flag* present = self.system.present
        cdef const double* change = self.change
        cdef double* u = self.u
        cdef double* w = self.w
        cdef double* residual = self.residual
        cdef double dual, primal, x_size, y_size, error = INFINITY, before
        cdef int k, n = self.n
        copy(change, residual, self.size)
        for k in range(self.size):
            if change[k] != 0 and not present[k]:
                add_column(self.model.matrix.off, k, -change[k] if k < n else change[k], residual)
        self.system.solve(residual, u)
        for k in range(self.size):
            if change[k] != 0 and not present[k]:
                u[k] = change[k] if k < n else -change[k]
        while True:
            clear(w, self.size)
            self.model.matrix.add_columns(0, self.size, u, w)
            for k in range(self.size):
                residual[k] = change[k] - w[k] if present[k] else 0
            x_size, y_size = largest(u, n), largest(u + n, self.size - n)
            dual = largest(residual, n) / (1e-300 + max(x_size, y_size))
            primal = largest(residual + n, self.size - n) / (1e-300 + max(x_size, 1e-6 * y_size))
            before, error = error, max(dual, primal)
            if not isfinite(x_size + y_size + u[0]):
                return INFINITY
            if error <= goal or steps <= 0 or error > 0.5 * before:
                return error
            self.system.solve(residual, residual)
            add_multiple(1, residual, u, self.size)
            steps -= 1

    cdef int find_direction(self) except -1 nogil:
        """Turn `change` into rates. Returns 1, without them, if the set had to be repaired."""
        if self.solve_for_change(self.refinements, ACCURATE) > UNUSABLE and self.system.schur.size:
            self.is_disturbed = False
            self.factorize(SINGULAR)
            if self.is_disturbed:
                clear(self.change, self.size)
                return 1
            self.solve_for_change(self.refinements, ACCURATE)
        self.read_rates()
        return 0

    cdef void read_rates(self) noexcept nogil:
        """The held quantities get exactly the change that was asked for."""
        cdef double value_rate, multiplier_rate, fastest_value = 0, fastest_multiplier = 0
        cdef int k, count = 0
        for k in range(self.size):
            if self.working[k]:
                value_rate, multiplier_rate = self.change[k], self.w[k] if k < self.n else -self.u[k]
            else:
                value_rate, multiplier_rate = self.u[k] if k < self.n else self.w[k], self.change[k]
            self.value_rate[k], self.multiplier_rate[k] = value_rate, multiplier_rate
            fastest_value = max(fastest_value, fabs(value_rate))
            fastest_multiplier = max(fastest_multiplier, fabs(multiplier_rate))
            self.moving[count] = k
            count += value_rate != 0 or multiplier_rate != 0
        self.moving_count = count
        self.fastest_value, self.fastest_multiplier = fastest_value, fastest_multiplier
        clear(self.change, self.size)

    cdef double curvature(self) noexcept nogil:
        """That of H along the direction, and exactly zero if rounding could explain it."""
        if self.model.is_linear:
            return 0
        cdef double magnitude, curvature = self.model.matrix.curvature(self.value_rate, &magnitude)
        cdef double noise = 1e-12 * max(self.fastest_value, 1e-2 * self.fastest_multiplier)
        return curvature if fabs(curvature) > FLAT * magnitude + noise * noise else 0

    cdef void move(self, double length) noexcept nogil:
        cdef int k, p
        for p in range(self.moving_count if length != 0 else 0):
            k = self.moving[p]
            self.value[k] += length * self.value_rate[k]
            self.multiplier[k] += length * self.multiplier_rate[k]

    cdef int settle(self) except -1 nogil:
        """Solve afresh, to full accuracy, with every held quantity exactly where it belongs."""
        cdef const double* g = self.model.g
        cdef int k, n = self.n
        cdef double error
        while True:
            for k in range(self.size):
                if not self.working[k]:
                    self.multiplier[k] = due_multiplier(self, k)
                    self.change[k] = self.multiplier[k] - g[k] if k < n else self.multiplier[k]
                    continue
                if on_bound(self.place[k]):
                    self.value[k] = bound_at(self, k, self.place[k])
                self.change[k] = self.value[k]
            error = self.solve_for_change(10, ROUNDING)
            if error < 100 * ROUNDING or self.system.schur.size == 0:
                break
            self.factorize(SINGULAR)
        clear(self.change, self.size)
        for k in range(self.size if error < INFINITY else 0):
            if self.working[k]:
                self.multiplier[k] = self.w[k] + g[k] if k < n else -self.u[k]
            else:
                self.value[k] = self.u[k] if k < n else self.w[k]
        self.measure_sizes()
        return 0

    cdef void reconcile(self) noexcept nogil:
        """Recompute Ax and z from x and y, which stay where they are."""
        cdef int k, n = self.n
        for k in range(self.size):
            self.u[k] = self.value[k] if k < n else -self.multiplier[k]
        self.model.matrix.multiply(self.u, self.w)
        for k in range(n):
            self.multiplier[k] = self.w[k] + self.model.g[k]
        copy(self.w + n, self.value + n, self.size - n)
        self.measure_sizes()

    cdef void measure_sizes(self) noexcept nogil:
        """Through H, which is scaled to about one, each kind's rounding reaches the other."""
        cdef double through_H = 0 if self.model.is_linear else 4 * ROUNDING
        self.value_size = largest(self.value, self.size)
        self.multiplier_size = max(largest(self.multiplier, self.size), largest(self.model.g, self.n))
        self.value_noise = through_H * min(largest(self.model.g, self.n), 1 + self.value_size)
        self.multiplier_noise = through_H * min(self.value_size, 1 + self.multiplier_size)

    cdef int count_offenders(self) noexcept nogil:
        """How many values and multipliers are out of place."""
        cdef int k, count = 0
        for k in range(self.size):
            count += fabs(value_excess(self, k)) > value_slack(self, k) or (
                self.working[k] and fabs(multiplier_excess(self, k)) > multiplier_slack(self)
            )
        return count

    cdef int worst_value(self) noexcept nogil:
        """The constraint whose value is furthest from its place, or -1 if all are close enough."""
        cdef double excess, worst = 0
        cdef int k, found = -1
        for k in range(self.size):
            excess = fabs(value_excess(self, k))
            if excess > worst and excess > value_slack(self, k):
                found, worst = k, excess
        return found

    cdef int worst_multiplier(self) noexcept nogil:
        """The working constraint whose multiplier is furthest out of range, or -1."""
        cdef double excess, worst = multiplier_slack(self)
        cdef int k, found = -1
        for k in range(self.size):
            if self.working[k] and (excess := fabs(multiplier_excess(self, k))) > worst:
                found, worst = k, excess
        return found
