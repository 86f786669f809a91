"""The dense method as a route sees it: start from a working set, or go on from the last one."""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clip, flag
from ...base._monitor cimport FACTORIZE, Instant, Monitor
from ...problem._point cimport INSIDE, LOWER, Point, on_bound
from ...reduce._unscaled cimport Unscaled
from ._dual cimport NOT_DEFINITE, DenseDual
from ._state cimport DenseSet, bound_at, is_equality

from ..working_set.log import HEADING

cdef double ROUNDING = 1e-11, ROUGHEST = 1e-7  # the range of curvatures that may count as none
cdef int MOST_UPDATES = 2000  # beyond one a variable, before the factors are made afresh


cdef class DenseMethod:
    """`start` and `resume` return an Ending, and may take about `affordable` pivots."""

    cdef readonly DenseSet ws
    cdef DenseDual dual
    cdef Unscaled reductions  # which owns the constraints' labels
    cdef Point reported
    cdef double flattest

    def __init__(self, Unscaled reductions, Monitor monitor, double tol):
        self.ws = DenseSet.__new__(DenseSet, reductions.qp, monitor)
        self.dual = DenseDual.__new__(DenseDual, self.ws, tol)
        self.reductions, self.ws.label = reductions, reductions.step.owner
        self.reported, self.flattest = Point(self.ws.n, self.ws.size), clip(tol, ROUNDING, ROUGHEST)

    def start(self, Point guess, double affordable):
        """With whatever `guess` has on a bound, or with the equalities if that is None."""
        cdef int ending
        self.ws.monitor.say(HEADING)
        self.take(guess)
        with nogil:
            if self.factorize():
                self.dual.begin()
                ending = self.dual.solve(affordable)
            else:
                ending = NOT_DEFINITE
        return ending

    def resume(self, double affordable):
        """From the last solution and its factors, after a change of vectors."""
        cdef int ending
        if self.ws.factors.updates > self.ws.n + MOST_UPDATES or not self.ws.keeps_stiffening():
            return self.start(self.ws.point, affordable)
        self.ws.monitor.say(HEADING)
        with nogil:
            self.dual.follow_bounds()
            ending = self.dual.solve(affordable)
        return ending

    def report(self):
        """The point without what the tolerances overlooked. The next call overwrites it."""
        self.dual.report(self.reported)
        return self.reported

    def evidence(self):
        """The multipliers that show a CONFLICT."""
        return self.dual.evidence

    cdef void take(self, Point guess) noexcept:
        cdef flag place
        cdef int k
        for k in range(self.ws.size):
            place = INSIDE if guess is None else guess.place[k]
            if not (on_bound(place) and fabs(bound_at(self.ws, k, place)) < INFINITY):
                place = INSIDE
            if is_equality(self.ws, k) and (guess is None or k < self.ws.n):
                place = LOWER
            self.ws.place[k] = place

    cdef bint factorize(self) except -1 nogil:
        self.ws.monitor.poll()
        cdef Instant began = self.ws.monitor.now()
        cdef bint is_definite = self.ws.stiffen() and self.ws.factorize(self.flattest)
        self.ws.monitor.charge(FACTORIZE, began)
        if self.ws.monitor.prints(2):
            with gil:
                self.ws.monitor.say(
                    f"       dense factors: order {self.ws.n}, "
                    f"H {'is' if is_definite else 'is not'} positive definite"
                )
        return is_definite
