"""Projected preconditioned conjugate gradients (Gould, Hribar and Nocedal, 2001).

Minimises g's + ½s'Hs subject to As = 0 without a basis for the null space, and optionally within
a radius in the preconditioner's norm (Steihaug, 1983).
"""

from libc.math cimport INFINITY, sqrt

from ...base._memory cimport add_multiple, clear, copy, dot
from ...base._monitor cimport WORKING_SET

# Curvature below this fraction of the largest so far counts as zero. Steps along nearly flat
# directions would otherwise overflow; empirical.
cdef double ZERO_CURVATURE_TOL = 1e-24


cdef class Subspace(Arena):
    """The Hessian product and the preconditioner that the method needs."""

    cdef double multiply(self, const double* p, double* Hp) noexcept nogil:
        """Compute Hp and return p'Hp, or exactly zero if that is lost in rounding."""
        return 0

    cdef int project(self, double* r, double* v) except -1 nogil:
        """Solve [M A'; A 0] v = (r, 0), then subtract A' times the rows' part of v from r.

        This residual update changes nothing in exact arithmetic. It keeps r small, and so As near
        zero.
        """
        with gil:
            raise NotImplementedError


cdef class ProjectedCG(Arena):
    """The method's settings and work vectors."""

    def __init__(self, Subspace space, Monitor monitor):
        cdef int size = space.size
        self.space, self.monitor = space, monitor
        self.radius, self.max_steps = INFINITY, space.n + 1
        self.step, self.residual = self.doubles(size), self.doubles(size)
        self.direction, self.projected = self.doubles(size), self.doubles(size)
        self.Hp = self.doubles(size)

    cdef int minimise(self, const double* g) except -1 nogil:
        """Start from s = 0, and return an Ending."""
        cdef int j, _step, n = self.space.n
        cdef double curvature, length, ratio = 0, before
        # The greatest curvature so far along a direction of unit length.
        cdef double max_curvature = 0
        cdef double ss = 0, sp = 0, pp = 0  # products of step and direction, in the norm of M
        clear(self.step, self.space.size)
        clear(self.direction, n)
        copy(g, self.residual, n)
        cdef double squared_norm = self.precondition()
        cdef double goal = max(self.stop_relative * sqrt(squared_norm), self.stop_absolute)
        for _step in range(self.max_steps):
            if sqrt(squared_norm) <= goal:
                return CONVERGED
            if self.is_outer:
                self.monitor.iterate(WORKING_SET)
            self.monitor.poll()
            self.monitor.cg_iterations += 1
            for j in range(n):
                self.direction[j] = ratio * self.direction[j] - self.projected[j]
            sp, pp = ratio * sp, squared_norm + ratio * ratio * pp
            curvature = self.space.multiply(self.direction, self.Hp)
            if not curvature > ZERO_CURVATURE_TOL * max_curvature * pp:
                return NONPOSITIVE_CURVATURE
            max_curvature = max(max_curvature, curvature / pp)
            length = squared_norm / curvature
            ss, sp = ss + length * (2 * sp + length * pp), sp + length * pp
            if sqrt(ss) > self.radius:
                return ON_BOUNDARY
            add_multiple(length, self.direction, self.step, n)
            add_multiple(length, self.Hp, self.residual, n)
            before, squared_norm = squared_norm, self.precondition()
            ratio = squared_norm / before
        return CONVERGED if sqrt(squared_norm) <= goal else STEP_LIMIT

    cdef double precondition(self) except? -1 nogil:
        """Project the residual, and return its squared norm."""
        cdef int n = self.space.n
        self.space.project(self.residual, self.projected)
        add_multiple(1, self.projected + n, self.step + n, self.space.size - n)
        return max(dot(self.residual, self.projected, n), 0.0)
