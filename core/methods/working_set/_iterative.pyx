"""Search directions by projected conjugate gradients, with a preconditioner in place of H."""

from libc.math cimport fabs

from ...base._matrix cimport column_dot
from ...base._memory cimport add_multiple, clear, copy, largest
from ...linalg._sparse_vector cimport mark_all
from ...linalg.saddle._cg cimport NONPOSITIVE_CURVATURE

# Keeps a band of a singular H definite, with H scaled to about one; empirical.
cdef double MIN_REGULARISATION = 1e-4
cdef double ZERO_PIVOT_TOL = 1e-12  # relative, for a preconditioner; empirical


cdef class WorkingSubspace(Subspace):
    """The null space of a working set."""

    def __init__(self, WorkingSet ws):
        self.ws, self.n, self.size = ws, ws.n, ws.size
        self.scratch = self.doubles(ws.size)

    cdef double multiply(self, const double* p, double* Hp) noexcept nogil:
        cdef double magnitude, curvature = self.ws.qp.matrix.curvature(p, &magnitude)
        clear(Hp, self.size)
        self.ws.qp.matrix.add_columns(0, self.n, p, Hp)
        magnitude += 1e-5 * largest(p, self.n) ** 2
        return curvature if fabs(curvature) > 1e-13 * magnitude else 0

    cdef int project(self, double* r, double* v) except -1 nogil:
        cdef double* scratch = self.scratch
        cdef int k, _step, n = self.n
        clear(r + n, self.size - n)
        self.ws.system.solve(r, v)
        for _step in range(self.ws.refinements):
            clear(scratch, self.size)
            for k in range(n, self.size):
                if self.ws.working[k]:
                    scratch[k] = -column_dot(self.ws.qp.matrix.off, k, v)
            self.ws.system.solve(scratch, scratch)
            add_multiple(1, scratch, v, self.size)
        clear(scratch, n)
        self.ws.qp.matrix.add_columns(n, self.size, v, scratch)
        add_multiple(-1, scratch, r, n)
        return 0


cdef class IterativeDirections:
    """The manual's preconditioners 1 to 5, each shifted until its inertia is right."""

    def __init__(self, WorkingSet ws, int precon, settings):
        cdef KKTMatrix matrix = ws.qp.matrix
        self.ws, self.cg = ws, ProjectedCG(WorkingSubspace(ws), ws.monitor)
        self.gradient = self.cg.doubles(ws.size)
        self.cg.stop_relative = settings.inner_stop_relative
        self.cg.stop_absolute = settings.inner_stop_absolute
        if settings.cg_maxit >= 0:
            self.cg.max_steps = max(settings.cg_maxit, 1)
        self.least_shift = 1 if precon in (2, 4) else MIN_REGULARISATION
        self.reference = self.border = matrix
        if precon > 1:
            self.reference = matrix.banded(-1 if precon in (2, 4) else settings.nsemib)
        if precon in (2, 3):
            self.border = self.reference

    cdef int activate(self) except -1:
        self.ws.is_exact = False
        self.ws.system.factor.matrix, self.ws.system.source = self.reference, self.border
        self.ws.system.shift = self.least_shift
        with nogil:
            return self.factorize()

    cdef int factorize(self) except -1 nogil:
        self.ws.system.shift = max(self.least_shift, self.ws.system.shift / 4)
        self.ws.factorize(ZERO_PIVOT_TOL)
        if self.ws.system.excess_negatives() > 0:
            self.ws.monitor.modifications += 1
        while self.ws.system.excess_negatives() > 0 and self.ws.system.shift < 1e12:
            self.ws.system.shift *= 4
            self.ws.factorize(ZERO_PIVOT_TOL)
        return 0

    cdef int refactorize_if_needed(self) except -1 nogil:
        """To be called after each change of the working set."""
        if self.ws.system.is_full() or not self.ws.system.keeps_inertia():
            self.factorize()
        return 0

    cdef int find_direction(self) except -1 nogil:
        """As WorkingSet.find_direction, for changes of multipliers. Returns CG's Ending.

        CG's residual is left in the multipliers of the free variables.
        """
        cdef int k, n = self.ws.n, size = self.ws.size
        cdef double* change = self.ws.direction.change.value
        cdef double* u = self.ws.direction.u.value
        cdef double* w = self.ws.direction.w.value
        copy(change, self.gradient, size)
        self.ws.qp.matrix.add_columns(n, size, change, self.gradient)
        for k in range(n):
            self.gradient[k] = -self.gradient[k]
        cdef int ending = self.cg.minimise(self.gradient)
        copy(self.cg.direction if ending == NONPOSITIVE_CURVATURE else self.cg.step, u, n)
        for k in range(n, size):
            if ending == NONPOSITIVE_CURVATURE:
                u[k] = change[k] = 0
            else:
                u[k] = -self.cg.step[k] if self.ws.working[k] else -change[k]
        self.ws.qp.matrix.multiply(u, w)
        for k in range(n):
            change[k] = 0 if self.ws.working[k] else w[k]
        mark_all(&self.ws.direction.change, size)
        mark_all(&self.ws.direction.u, size)
        mark_all(&self.ws.direction.w, size)
        self.ws.direction.read_rates()
        return ending


cdef int use_exact_hessian(WorkingSet ws) except -1:
    """Put H back in the system. The caller must factorize it."""
    if not ws.is_exact:
        ws.system.factor.matrix = ws.system.source = ws.qp.matrix
        ws.is_exact, ws.system.shift = True, 0
    return 0
