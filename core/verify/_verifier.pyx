"""Keeps the best point of a solve, and grants a status only on the user's data."""

from libc.math cimport INFINITY, isnan

from ..problem._data cimport ProblemData
from ..problem._point cimport Point
from ._measurement cimport Measurement

import numpy as np

from . import certificates

cdef double WORTH_AN_APPEAL = 1e-4
cdef double LAST_BITS = 1e-13, SMALL_GAP = 1e-6


cdef class Verifier:
    """`answer` is a point of the user's problem, and is always the best that has been offered."""

    cdef ProblemData data
    cdef object reductions
    cdef double tol
    cdef Point trial
    cdef readonly tuple tolerances  # primal, dual and gap
    cdef readonly Measurement measurement  # of the last point that was looked at
    cdef public Point answer
    cdef readonly double error  # of the answer
    cdef readonly bint is_optimal  # the answer is within tolerance, and fit to be returned
    cdef readonly object certificate
    # The last final point, if it was right to its last bits row by row, and was refused all the
    # same because the sums in its residuals round by more than the tolerance.
    cdef public Point near_miss
    cdef public object appeal  # of a presolved problem: whether a point passes on the whole one

    def __init__(self, ProblemData data, reductions, tol, tuple tolerances=None):
        self.data, self.reductions, self.tol = data, reductions, tol
        self.tolerances, self.measurement = tolerances or (tol, tol, tol), Measurement(data)
        self.answer, self.trial = Point(data.n, data.size), Point(data.n, data.size)
        self.error = INFINITY

    def forget(self):
        self.error, self.is_optimal, self.certificate = INFINITY, False, None
        self.near_miss = None

    def offer(self, Point reduced, bint is_final=True, bint exact_gap=False):
        """Consider a point of the reduced problem, and return whether it is optimal.

        A point that is not final, like an interior one where a working set was promised, can only
        be the best point found. `exact_gap` is for `Measurement.take`.
        """
        if self.is_optimal and not is_final:
            return False
        cdef Measurement found = self.measurement
        cdef double primal, dual, gap
        primal, dual, gap = self.tolerances
        cdef double error = found.take(self.reductions.undo(reduced, self.trial), None, exact_gap)
        cdef bint good = (
            is_final
            and max(found.primal, found.rowwise_primal) <= primal
            and found.dual <= dual
            and found.gap <= gap
            and found.rowwise <= max(primal, dual, gap)
        )
        if is_final and not good:
            good = self.appeal is not None and error < WORTH_AN_APPEAL and self.appeal(self.trial)
            self.near_miss = None if good or not is_near_miss(found) else reduced.copy()
        error = error if good else max(error, found.rowwise)
        if good or (not self.is_optimal and error <= self.error and not has_nan(self.trial, error)):
            self.answer, self.trial = self.trial, self.answer
            self.error, self.is_optimal = error, good
        return good

    def measure_answer(self):
        if not self.is_optimal or self.measurement.point is not self.answer:
            self.measurement.take(self.answer)
        return self.measurement

    def is_feasible(self, Point point):
        self.measurement.take(point)
        return max(self.measurement.primal, self.measurement.rowwise_primal) <= self.tol

    def prove_infeasible(self, Point evidence, Point nearest=None):
        """`evidence` has a guess at Farkas multipliers, and `nearest` a point to report."""
        proof = certificates.infeasibility(self.data, evidence.arrays()[1], self.tol)
        return self.accept(proof, nearest or self.answer)

    def prove_unbounded(self, Point origin, Point ray):
        if not self.is_feasible(origin):
            return False
        x, direction = origin.fields()[0], ray.fields()[0]
        return self.accept(certificates.unboundedness(self.data, x, direction, self.tol), origin)

    def evidence(self):
        """The certificate as a point, in the form that the two methods above take."""
        cdef Point point = Point(self.data.n, self.data.size)
        proof = self.certificate
        if proof.direction is None:
            point.write(multiplier=np.r_[proof.z, proof.y])
        else:
            point.write(value=np.r_[proof.direction, np.zeros(point.size - point.n)])
        return point

    cdef bint accept(self, proof, Point point) except -1:
        """Without a solution, multipliers and statuses mean nothing."""
        if proof is not None:
            self.certificate, self.answer, self.is_optimal = proof, point.copy(), False
            self.answer.write(multiplier=0.0, place=0)
        return proof is not None


cdef inline bint is_near_miss(Measurement found) noexcept:
    """The gap tells it from a huge point, beside whose terms any fault would look small."""
    return found.rowwise <= LAST_BITS and found.gap <= SMALL_GAP


cdef bint has_nan(Point point, double error) noexcept:
    """A finite error rules that out."""
    cdef int k
    for k in range(0 if error < INFINITY else point.size):
        if isnan(point.value[k]) or isnan(point.multiplier[k]):
            return True
    return False
