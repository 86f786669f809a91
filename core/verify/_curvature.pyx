"""Tests of the curvature of H, by the inertia of a factorization."""

from libc.math cimport INFINITY, fabs, sqrt

from ..base._memory cimport Arena, clip, flag, typical, uniform
from ..base._monitor cimport Monitor
from ..base._tolerances cimport MAX_CURVATURE_TOL, MIN_CURVATURE_TOL
from ..linalg._symmetric cimport KKTMatrix
from ..linalg.factors._factor cimport Factor
from ..linalg.factors._pivoted cimport PivotedFactor
from ..linalg.ordering._analysis cimport AUGMENTED_SYSTEM, analyse
from ..linalg.systems._regularised cimport RegularisedSystem, fixed_order_factor
from ..problem._point cimport Point, on_bound
from ..reduce._scaled cimport ScaledProblem

cdef double FACE_CURVATURE_TOL = 1e-9  # more negative curvature counts; H is scaled to about one
cdef double CLEAR_MULTIPLIER = 1e-9  # beside a typical one; a smaller one may be rounding
cdef double ROW_REGULARISATION = 1e-12  # for dependent rows; it only makes a test stricter
cdef double MAX_CONTRACTION = 1e-2  # of a random right-hand side by one solve; empirical


cdef class ConvexityTest(Arena):
    """Whether H is positive semidefinite, up to independent errors of `tol` in its entries.

    Scaled to a unit diagonal, those move an eigenvalue by about `tol` times the length of a row.
    The test can be repeated, without a new analysis, when the values in the matrix have changed.
    """

    cdef readonly ScaledProblem qp
    cdef Monitor monitor
    cdef double tol
    cdef Factor factor
    cdef flag* coupled
    cdef double* diagonal  # with that allowance

    def __init__(self, ScaledProblem qp, Monitor monitor, double tol):
        self.qp, self.monitor = qp, monitor
        self.tol = clip(tol, MIN_CURVATURE_TOL, MAX_CURVATURE_TOL)
        self.coupled, self.diagonal = self.flags(qp.size), self.doubles(qp.size)

    def passes(self):
        cdef KKTMatrix matrix = self.qp.matrix
        cdef int j
        for j in range(matrix.n):
            self.coupled[j] = matrix.is_coupled(j)
            if matrix.diagonal[j] < 0 or (self.coupled[j] and matrix.diagonal[j] == 0):
                return False
        if self.raise_diagonal():
            return True
        if self.factor is None:
            analysis = analyse(matrix, self.coupled, AUGMENTED_SYSTEM, 0, self.monitor)
            self.factor = fixed_order_factor(matrix, analysis, self.monitor)
        else:
            self.factor.reload(matrix)
        with nogil:
            self.factor.factorize(self.diagonal)
        return self.factor.negative + self.factor.deleted == 0

    cdef bint raise_diagonal(self) noexcept:
        """Returns whether it is then dominant."""
        cdef KKTMatrix matrix = self.qp.matrix
        cdef bint is_dominant = True
        cdef double others, squares, entry
        cdef int j, p
        for j in range(matrix.n):
            others, squares = 0, matrix.diagonal[j]
            for p in range(matrix.off.start[j], matrix.off.start[j + 1]):
                if matrix.off.index[p] >= matrix.n:
                    break
                entry = fabs(matrix.off.value[p])
                others += entry
                squares += entry * entry / matrix.diagonal[matrix.off.index[p]]
            self.diagonal[j] = matrix.diagonal[j] + self.tol * sqrt(
                matrix.diagonal[j] * min(squares, matrix.n * matrix.diagonal[j])
            )
            is_dominant &= others <= self.diagonal[j]
        return is_dominant


def is_convex(ScaledProblem qp, Monitor monitor, double tol):
    return qp.is_linear or ConvexityTest(qp, monitor, tol).passes()


def is_convex_on_face(ScaledProblem qp, Point point, Monitor monitor):
    """Whether H is positive semidefinite on the null space of what the point has on its bounds."""
    cdef PivotedFactor factor = PivotedFactor(qp.matrix, monitor)
    cdef double* diagonal = factor.doubles(qp.size)
    cdef int k, rows = 0
    for k in range(qp.size):
        if k < qp.n:
            diagonal[k] = qp.matrix.diagonal[k] + FACE_CURVATURE_TOL
            if on_bound(point.basis_status[k]):
                diagonal[k] = INFINITY
        else:
            diagonal[k] = 0 if on_bound(point.basis_status[k]) else INFINITY
    with nogil:
        factor.factorize(diagonal)
    for k in range(qp.n, qp.size):
        rows += on_bound(point.basis_status[k]) and not factor.dropped[k]
    return factor.negative <= rows


def is_strict_minimiser(ScaledProblem qp, RegularisedSystem system, Point point):
    """A sufficient test at a KKT point, on a system whose pivots may take either sign.

    H must be positive semidefinite where the constraints with clear multipliers stay active. A
    factor without pivoting may be inexact. But if iterative refinement contracts, no singular
    matrix lies between it and the true one, and so their inertias agree.
    """
    cdef Arena scratch = Arena()
    cdef double* b = scratch.doubles(qp.size)
    cdef double* u = scratch.doubles(qp.size)
    cdef double least = CLEAR_MULTIPLIER * typical(point.multiplier, qp.size)
    cdef unsigned long long seed = 1
    cdef bint is_held, passes
    cdef int k, rows = 0
    for k in range(qp.size):
        is_held = qp.lower[k] == qp.upper[k] or fabs(point.multiplier[k]) > least
        system.barrier[k], system.regularisation[k] = INFINITY, 0
        if is_held != (k < qp.n) and system.included[k]:
            system.barrier[k] = FACE_CURVATURE_TOL if k < qp.n else ROW_REGULARISATION
            b[k], rows = 2 * uniform(&seed) - 1, rows + (k >= qp.n)
    with nogil:
        passes = system.factorize(1) == 0 and system.factor.negative == rows
        system.factor.solve(b, u)
    return passes and system.measure(b, u, 1, 1) <= MAX_CONTRACTION
