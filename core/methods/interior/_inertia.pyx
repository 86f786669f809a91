"""Inertia correction for an indefinite H, after Wächter and Biegler (2006).

They add a multiple of the identity. Here it is a multiple of what each row of H lacks of diagonal
dominance, so the convex part of a problem keeps its Newton steps, and a multiple of one suffices.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport add_multiple, copy
from ...linalg._symmetric cimport KKTMatrix
from ...linalg.systems._regularised cimport MAX_REGULARISATION_FACTOR, REGULARISATION_GROWTH

# All are empirical.
cdef double DOMINANCE_MARGIN = 1.3  # keeps the corrected H away from singular
cdef double MIN_CURVATURE = 1e-12  # more negative curvature counts, in H as scaled
cdef double FIRST_MULTIPLE = 0.03
cdef double RAISE_FACTOR = 3  # of the multiple, when the inertia is wrong
cdef double ADJUST_FACTOR = 2  # of the multiple, down after a long step and up after a short one
cdef double LONG_STEP = 0.7
cdef double SHORT_STEP = 0.3
cdef int WAIT_AFTER_FAILURE = 3  # iterations


cdef class InertiaCorrection(Arena):
    """It lets the system's pivots take either sign, and counts them instead."""

    def __init__(self, RegularisedSystem system):
        cdef KKTMatrix matrix = system.matrix
        cdef double deficit
        cdef int j, p
        self.system, system.factor.sign = system, NULL
        self.convexifier, self.barrier = self.doubles(matrix.n), self.doubles(matrix.n)
        self.last_multiple, self.regularisation_factor = FIRST_MULTIPLE, 1
        for j in range(matrix.n):
            deficit = -matrix.diagonal[j]
            for p in range(matrix.off.start[j], matrix.off.start[j + 1]):
                if matrix.off.index[p] >= matrix.n:
                    break
                deficit += fabs(matrix.off.value[p])
            self.convexifier[j] = DOMINANCE_MARGIN * max(deficit, 0.0)
        with nogil:
            self.spare_positive_diagonals()

    cdef int spare_positive_diagonals(self) except -1 nogil:
        """Leave those rows uncorrected if H is convex without: dominance may ask far too much."""
        cdef const double* diagonal = self.system.matrix.diagonal
        cdef double* barrier = self.system.barrier
        cdef bint differs = False
        cdef int k, n = self.system.matrix.n
        for k in range(self.system.matrix.size):
            barrier[k], self.system.regularisation[k] = INFINITY, MIN_CURVATURE
            if k < n and self.system.included[k]:
                barrier[k] = 0 if diagonal[k] > 0 else self.convexifier[k]
                differs |= barrier[k] != self.convexifier[k]
        if differs and self.system.factorize(1) + self.system.factor.negative == 0:
            for k in range(n):
                self.convexifier[k] *= diagonal[k] <= 0
        return 0

    cdef int factorize(self, double last_step, bint is_quiet) except -1 nogil:
        """The multiple follows the step lengths, as in a trust region, so few trials are wasted.

        No correction at all is tried if none was needed last time, or if the iterates are quiet.
        """
        cdef double multiple = self.last_multiple
        cdef bint was_corrected = self.multiple > 0
        copy(self.system.barrier, self.barrier, self.system.matrix.n)
        self.wait -= 1
        if (not was_corrected or (is_quiet and self.wait <= 0)) and self.has_right_inertia(0):
            return 0
        if was_corrected and last_step < SHORT_STEP:
            multiple = min(ADJUST_FACTOR * multiple, 1.0)
        elif self.wait <= 0 and last_step >= LONG_STEP:
            multiple /= ADJUST_FACTOR
        while not self.has_right_inertia(multiple):
            if multiple == 1:  # only rounding can be the cause
                if self.regularisation_factor >= MAX_REGULARISATION_FACTOR:
                    break
                self.regularisation_factor *= REGULARISATION_GROWTH
            multiple, self.wait = min(RAISE_FACTOR * multiple, 1.0), WAIT_AFTER_FAILURE
        self.last_multiple = multiple
        self.system.monitor.modifications += 1
        return 0

    cdef bint has_right_inertia(self, double multiple) except -1 nogil:
        """Factorize. There must be one negative pivot for each row."""
        cdef int k, rows = 0, n = self.system.matrix.n
        self.multiple = multiple
        copy(self.barrier, self.system.barrier, n)
        add_multiple(multiple, self.convexifier, self.system.barrier, n)
        for k in range(n, self.system.matrix.size):
            rows += self.system.barrier[k] < INFINITY
        return (
            self.system.factorize(self.regularisation_factor) == 0
            and self.system.factor.negative == rows
        )
