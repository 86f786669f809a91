"""Tells when an iterate is worth polishing into a certificate, which costs a step or two."""

from libc.math cimport INFINITY

from ._path_following cimport INFEASIBLE, NONE, UNBOUNDED

# All are empirical, from public problems with and without solutions.
cdef double FIRST_INFEASIBILITY = 100  # the iterate's estimate of that name
cdef double FIRST_GROWTH = 1e4  # of the values, or of the multipliers, over their least size
cdef double FURTHER_GROWTH = 30  # of any of those three, before the next suspicion
cdef int MAX_STAGNANT_STEPS = 6  # in which the primal residual does not halve
cdef double MIN_PRIMAL_ERROR = 1e-11  # a smaller one may stagnate from rounding alone


cdef class Divergence:
    """Watches one run."""

    def __init__(self):
        self.infeasibility = FIRST_INFEASIBILITY
        self.primal_size = self.dual_size = self.residual = INFINITY

    cdef Suspicion watch(self, Iterate it) noexcept nogil:
        """Regularisation caps the multipliers, so infeasibility may show only as stagnation."""
        self.dual_size = min(self.dual_size, FIRST_GROWTH * it.dual_size)
        self.primal_size = min(self.primal_size, FIRST_GROWTH * it.primal_size)
        self.stagnant_steps += 1
        if it.primal_residual < 0.5 * self.residual or it.primal_error < MIN_PRIMAL_ERROR:
            self.residual, self.stagnant_steps = it.primal_residual, 0
        if it.infeasibility > self.infeasibility or (
            self.stagnant_steps >= MAX_STAGNANT_STEPS
            and (it.dual_size > self.dual_size or it.gap < it.primal_error)
        ):
            self.infeasibility = max(self.infeasibility, FURTHER_GROWTH * it.infeasibility)
            self.stagnant_steps = -MAX_STAGNANT_STEPS
            return INFEASIBLE
        if it.primal_size > self.primal_size and it.is_flat_descent:
            self.primal_size = FURTHER_GROWTH * it.primal_size
            return UNBOUNDED
        return NONE
