"""Regularisation and iterative refinement, above the factorizations that do not pivot.

With H positive semidefinite, small shifts make the matrix quasi-definite, and then every pivot
order works (Vanderbei, 1995). Refinement against the unshifted matrix takes them out again.
"""

from libc.math cimport INFINITY, fabs, isnan
from libc.string cimport memcpy

from .._memory cimport add_multiple, copy, knob
from .._monitor cimport ANALYSE, FACTORIZE, Instant
from ._analysis cimport analyse
from ._simplicial cimport SimplicialFactor
from ._supernodal cimport SupernodalFactor

cdef double PANELS_PAY = 22  # flops per entry of L
cdef double WORTHWHILE_GAIN = 2  # refinement stops when a step gains less than this factor


cdef Factor fixed_order_factor(Symmetric matrix, Analysis analysis, Monitor monitor):
    """The factorization that suits the density of L."""
    cdef Instant began = monitor.now()
    kind = SupernodalFactor if analysis.flops > PANELS_PAY * analysis.entries else SimplicialFactor
    cdef Factor factor = kind(matrix, analysis, monitor)
    monitor.charge(ANALYSE, began)
    return factor


cdef RegularisedSystem regularised_system(
    Symmetric matrix, const flag* included, int form, int max_col, Monitor monitor
):
    cdef RegularisedSystem system = RegularisedSystem.__new__(RegularisedSystem)
    cdef int j, size = matrix.size
    system.matrix, system.monitor = matrix, monitor
    system.analysis = analyse(matrix, included, form, max_col, monitor)
    system.factor = fixed_order_factor(matrix, system.analysis, monitor)
    system.factor.sign = system.factor.flags(system.factor.count)
    for j in range(system.factor.count):
        system.factor.sign[j] = 1 if system.factor.order[j] < matrix.n else -1
    system.included = system.flags(size)
    memcpy(system.included, included, size)
    system.extra, system.diagonal = system.doubles(size), system.doubles(size)
    system.residual, system.trial = system.doubles(size), system.doubles(size)
    system.product = system.doubles(size)
    return system


cdef class RegularisedSystem(Arena):
    """A saddle-point system whose pattern is fixed and whose diagonal changes."""

    cdef int factorize(self, double primal, double dual) except -1 nogil:
        """Factorize with these shifts. Return how many pivots had the wrong sign."""
        cdef Instant began = self.monitor.now()
        cdef double dq = knob("DQ", 1e-4)
        cdef int k
        for k in range(self.matrix.n):
            self.diagonal[k] = self.matrix.diagonal[k] * (1 + 1e-14) + self.extra[k] + primal
        for k in range(self.matrix.n, self.matrix.size):
            self.diagonal[k] = -self.extra[k] - dual * (1 if self.extra[k] == 0 else dq)
        self.factor.factorize(self.diagonal)
        self.monitor.factorizations += 1
        self.monitor.factor_entries = <long long> self.factor.entries
        self.monitor.charge(FACTORIZE, began)
        return self.factor.deleted

    cdef double refine(
        self, const double* b, double* u, double dual_goal, double primal_goal, int steps
    ) except -1 nogil:
        """Improve u until the two blocks of the residual meet their goals, or gains are small.

        Returns the residual as a multiple of the goals. Entries of u that are out of the system
        keep their values, and count in the other equations.
        """
        cdef double before, error = self.measure(b, u, dual_goal, primal_goal)
        cdef int size = self.matrix.size
        while error > 1 and steps > 0:
            self.monitor.poll()
            self.factor.solve(self.residual, self.trial)
            add_multiple(1, u, self.trial, size)
            before, error = error, self.measure(b, self.trial, dual_goal, primal_goal)
            if not error < before:
                return self.measure(b, u, dual_goal, primal_goal)
            copy(self.trial, u, size)
            steps = steps - 1 if error * WORTHWHILE_GAIN < before else 0
        return error

    cdef double measure(
        self, const double* b, const double* u, double dual_goal, double primal_goal
    ) noexcept nogil:
        cdef double r, dual = 0, primal = 0, total = 0
        cdef int k
        self.matrix.multiply(u, self.product)
        for k in range(self.matrix.n):
            r = b[k] - self.product[k] - self.extra[k] * u[k] if self.extra[k] < INFINITY else 0
            self.residual[k], dual, total = r, max(dual, fabs(r)), total + r
        for k in range(self.matrix.n, self.matrix.size):
            r = b[k] - self.product[k] + self.extra[k] * u[k] if self.extra[k] < INFINITY else 0
            self.residual[k], primal, total = r, max(primal, fabs(r)), total + r
        return INFINITY if isnan(total) else max(dual / dual_goal, primal / primal_goal)
