"""The dense method's entry points: start from a working set, or resume from the last one."""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clip, flag
from ...base._monitor cimport FACTORIZE, WORKING_SET, Instant, Monitor
from ...base._tolerances cimport MAX_CURVATURE_TOL, MIN_CURVATURE_TOL
from ...problem._point cimport INSIDE, LOWER, UPPER, Point, on_bound
from ...reduce._merge cimport MergeRows
from ._dual cimport NOT_DEFINITE, DenseDual
from ._log cimport log_step
from ._state cimport DenseSet, bound_at, is_equality

from ..working_set.log import HEADING

cdef double REFACTOR_FIXED_PIVOTS = 10  # the fixed cost of a factorization, in pivots; empirical
cdef double REFACTOR_VARIABLE_PIVOTS = 0.1  # its further cost for each variable; empirical
cdef double UNREFINED_TOL = 1e-9  # the relative error of a point before refinement; empirical
# A re-solve refactorizes after n plus this many updates; empirical.
cdef int MAX_EXTRA_UPDATES = 2000


cdef class DenseMethod:
    """`start` and `resume` return an Ending, and may take about `affordable` pivots."""

    cdef readonly DenseSet ws
    cdef DenseDual dual
    cdef readonly MergeRows merge  # which owns the constraints' labels
    cdef Point reported
    cdef double min_curvature

    def __init__(self, MergeRows merge, Monitor monitor, double tol):
        self.ws = DenseSet.__new__(DenseSet, merge.reduced, monitor)
        self.dual = DenseDual.__new__(DenseDual, self.ws, tol)
        self.merge, self.ws.label = merge, merge.owner
        self.reported = Point(self.ws.n, self.ws.size)
        self.min_curvature = clip(tol, MIN_CURVATURE_TOL, MAX_CURVATURE_TOL)

    def start(self, Point guess, double affordable):
        """Start with the active set of `guess`, or with the equalities if that is None."""
        cdef int ending
        cdef bint is_definite
        self.ws.monitor.say(HEADING)
        self.take(guess)
        with nogil:
            is_definite = self.factorize() and self.swap_bounds()
            ending = self.dual.solve(affordable) if is_definite else NOT_DEFINITE
        return ending

    def resume(self, double affordable):
        """Resume from the last solution and its factors, after a change of vectors."""
        cdef int ending
        if (
            self.ws.factors.updates > self.ws.n + MAX_EXTRA_UPDATES
            or not self.ws.is_augmentation_valid()
        ):
            return self.start(self.ws.point, affordable)
        self.ws.monitor.say(HEADING)
        with nogil:
            self.dual.drop_infinite_bounds()
            ending = self.dual.solve(affordable)
        return ending

    def report(self):
        """The solution, cleaned of tolerated errors. The next call overwrites it."""
        self.dual.report(self.reported)
        return self.reported

    def evidence(self):
        """The Farkas multipliers that prove a CONFLICT."""
        return self.dual.evidence

    cdef void take(self, Point guess) noexcept:
        cdef flag basis_status
        cdef int k
        for k in range(self.ws.size):
            basis_status = INSIDE if guess is None else guess.basis_status[k]
            if not (on_bound(basis_status) and fabs(bound_at(self.ws, k, basis_status)) < INFINITY):
                basis_status = INSIDE
            if is_equality(self.ws, k) and (guess is None or k < self.ws.n):
                basis_status = LOWER
            self.ws.basis_status[k] = basis_status

    cdef bint factorize(self) except -1 nogil:
        self.ws.monitor.poll()
        cdef Instant began = self.ws.monitor.now()
        cdef bint is_definite = self.ws.augment() and self.ws.factorize(self.min_curvature)
        self.ws.monitor.charge(FACTORIZE, began)
        if self.ws.monitor.prints(2):
            with gil:
                self.ws.monitor.say(
                    f"       dense factors: order {self.ws.n}, "
                    f"H {'is' if is_definite else 'is not'} positive definite"
                )
        if is_definite:
            self.dual.begin()
        return is_definite

    cdef bint swap_bounds(self) except -1 nogil:
        """Primal-dual active-set steps on the bounds, while refactorizing costs less than pivoting.

        Each step changes all the infeasible bounds at once. It stops if their number does not fall.
        Returns False if a factorization has failed.
        """
        cdef int j, infeasibilities, rows, n = self.ws.n, before = n + 1
        while True:
            infeasibilities, rows = 0, self.ws.factors.count
            for j in range(n):
                infeasibilities += target_status(self.ws, j) != self.ws.basis_status[j]
                rows -= self.ws.basis_status[j] != INSIDE
            if (
                not REFACTOR_FIXED_PIVOTS + REFACTOR_VARIABLE_PIVOTS * n + rows < infeasibilities
                < before
            ):
                return True
            self.ws.monitor.iterate(WORKING_SET)
            for j in range(n):
                self.ws.basis_status[j] = target_status(self.ws, j)
            if not self.factorize():
                return False
            log_step(self.ws, "bounds", infeasibilities, -1, -1)
            before = infeasibilities


cdef inline flag target_status(DenseSet ws, int j) noexcept nogil:
    """A violated bound becomes active, and one whose multiplier has the wrong sign inactive."""
    if ws.basis_status[j] != INSIDE:
        if ws.basis_status[j] * ws.multiplier[j] > (
            UNREFINED_TOL * ws.cost_size * ws.inverse_scale[j]
        ):
            return ws.basis_status[j] if is_equality(ws, j) else INSIDE
        return ws.basis_status[j]
    cdef double x = ws.value[j], noise = UNREFINED_TOL * ws.value_size * ws.scale[j]
    return LOWER if x < ws.qp.lower[j] - noise else UPPER if x > ws.qp.upper[j] + noise else INSIDE
