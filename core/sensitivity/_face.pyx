"""Solves with a convex problem's active set by regularised factors in a fixed order.

Those are several times cheaper than pivoted ones, but cannot repair a singular system. So they
serve only after they have solved for a random right-hand side.
"""

cimport numpy as cnp
from libc.math cimport INFINITY

from ..base._arrays cimport flags_of
from ..base._memory cimport Arena, add_multiple, clear, flag, largest, uniform
from ..base._monitor cimport Monitor
from ..linalg.ordering._analysis cimport CHEAPER_FORM
from ..linalg.ordering._delays cimport ABSENT, NONZERO, ZERO
from ..linalg.systems._regularised cimport RegularisedSystem, regularised_system
from ..methods.parametric._limits cimport read_into
from ..problem._point cimport Point, on_bound
from ..reduce._scaled cimport ScaledProblem

import numpy as np

cnp.import_array()

# All of these are empirical.
cdef double PRIMAL_REGULARISATION = 1e-9
cdef double DUAL_REGULARISATION = 1e-11
cdef double TRIAL_TOL = 1e-6  # the residual that a random right-hand side of size one must reach
cdef int MAX_TRIAL_STEPS = 4  # of refinement, in which it must do so
cdef double REFINEMENT_TOL = 1e-15  # the relative residual at which any other solve stops
cdef int MAX_REFINEMENT_STEPS = 12
cdef int MAX_COL = 35  # a longer column stays out of the normal equations; QPA's default


def polished_face(ScaledProblem qp, RegularisedSystem system, Point point):
    """On the factors that polishing has left. None if those are for another active set."""
    cdef int k
    if not system.is_factorized:
        return None
    for k in range(qp.size):
        if system.barrier[k] != (0 if is_solved_for(point, k) else INFINITY):
            return None
        if is_solved_for(point, k) and system.included[k] == ABSENT:
            return None
    cdef Face face = Face(qp, system)
    return face if face.is_regular() else None


def new_face(ScaledProblem qp, Point point):
    """On factors of its own. None if the point's active constraints do not determine it."""
    cdef Arena scratch = Arena()
    cdef flag* kind = scratch.flags(qp.size)
    cdef const double* diagonal = qp.matrix.diagonal
    cdef int k
    for k in range(qp.size):
        kind[k] = ABSENT if not is_solved_for(point, k) else NONZERO if diagonal[k] > 0 else ZERO
    cdef RegularisedSystem system = regularised_system(
        qp.matrix, kind, CHEAPER_FORM, MAX_COL, Monitor(), None
    )
    for k in range(qp.size):
        system.barrier[k] = INFINITY if kind[k] == ABSENT else 0
        system.regularisation[k] = (
            DUAL_REGULARISATION if k >= qp.n else PRIMAL_REGULARISATION * min(diagonal[k] or 1, 1)
        )
    with nogil:
        system.factorize_safely(1)
    cdef Face face = Face(qp, system)
    return face if face.is_regular() else None


cdef inline bint is_solved_for(Point point, int k) noexcept:
    """A variable off its bounds, or a row on one."""
    return on_bound(point.basis_status[k]) != (k < point.n)


cdef class Face(Arena):
    """Has the two methods of a WorkingSetMethod that solve with its equations."""

    cdef RegularisedSystem system
    cdef int n, size
    cdef double* change
    cdef double* u  # (x, -y)

    def __init__(self, ScaledProblem qp, RegularisedSystem system):
        self.system, self.n, self.size = system, qp.n, qp.size
        self.change, self.u = self.doubles(qp.size), self.doubles(qp.size)

    def held_values(self):
        cdef cnp.ndarray held = np.empty(self.size, np.bool_)
        cdef int k
        for k in range(self.size):
            flags_of(held)[k] = self.is_present(k) != (k < self.n)
        return held

    def solve_held(self, change):
        cdef Point rates = Point(self.n, self.size)
        cdef const double* product = self.system.product
        cdef double solved
        cdef int k
        read_into(self.change, change, self.size)
        for k in range(self.size):
            self.u[k] = 0 if self.is_present(k) else self.change[k] * (1 if k < self.n else -1)
        with nogil:
            self.refine(MAX_REFINEMENT_STEPS, 0)
        for k in range(self.size):
            solved = self.u[k] * (1 if k < self.n else -1) if self.is_present(k) else product[k]
            if self.is_present(k) == (k < self.n):
                rates.value[k], rates.multiplier[k] = solved, self.change[k]
            else:
                rates.value[k], rates.multiplier[k] = self.change[k], solved
        return rates

    cdef bint is_present(self, int k) noexcept nogil:
        return self.system.barrier[k] < INFINITY

    cdef bint is_regular(self) noexcept:
        cdef unsigned long long seed = 1
        cdef double residual
        cdef int k
        with nogil:
            clear(self.u, self.size)
            for k in range(self.size):
                self.change[k] = 2 * uniform(&seed) - 1
            residual = self.refine(MAX_TRIAL_STEPS, TRIAL_TOL)
        return residual <= TRIAL_TOL

    cdef double refine(self, int steps, double goal) noexcept nogil:
        """Iterative refinement. The system's own would apply the limits of a finished solve."""
        cdef double before, residual = self.system.measure(self.change, self.u, 1, 1)
        cdef int _step
        for _step in range(steps):
            self.system.factor.solve(self.system.residual, self.system.trial)
            add_multiple(1, self.system.trial, self.u, self.size)
            before, residual = residual, self.system.measure(self.change, self.u, 1, 1)
            if residual <= (goal or REFINEMENT_TOL * largest(self.u, self.size)):
                break
            if _step > 0 and not residual < 0.5 * before:
                break
        return residual
