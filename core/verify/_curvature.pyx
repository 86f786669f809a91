"""Tests of the curvature of H, by the inertia of a factorization."""

from libc.math cimport INFINITY, fabs, sqrt

from ..base._memory cimport Arena, clip, flag
from ..base._monitor cimport Monitor
from ..base._tolerances cimport MAX_CURVATURE_TOL, MIN_CURVATURE_TOL
from ..linalg._symmetric cimport KKTMatrix
from ..linalg.factors._factor cimport Factor
from ..linalg.factors._pivoted cimport PivotedFactor
from ..linalg.ordering._analysis cimport AUGMENTED_SYSTEM, analyse
from ..linalg.systems._regularised cimport fixed_order_factor
from ..problem._point cimport Point, on_bound
from ..reduce._scaled cimport ScaledProblem

cdef double FACE_CURVATURE_TOL = 1e-9  # more negative curvature counts; H is scaled to about one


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
