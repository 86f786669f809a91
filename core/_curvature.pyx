"""Tests of the curvature of H, by the inertia of a factorization."""

from libc.math cimport INFINITY, fabs

from ._memory cimport Arena, flag
from ._model cimport Model
from ._monitor cimport Monitor
from ._point cimport Point, on_bound
from .linalg._analysis cimport AUGMENTED_SYSTEM, analyse
from .linalg._factor cimport Factor
from .linalg._pivoted cimport PivotedFactor
from .linalg._regularised cimport fixed_order_factor
from .linalg._symmetric cimport Symmetric

cdef double SEMIDEFINITE = 1e-11  # H may need its diagonal raised by this share
cdef double LEVEL = 1e-9  # negative curvature beyond this counts; H is scaled to about one


def is_convex(Model model, Monitor monitor):
    """Whether H is positive semidefinite, up to rounding."""
    if model.is_linear:
        return True
    cdef Symmetric matrix = model.matrix
    cdef Arena scratch = Arena()
    cdef flag* coupled = scratch.flags(matrix.size)
    cdef double* diagonal = scratch.doubles(matrix.size)
    cdef bint is_dominant = True
    cdef double others
    cdef int j, p
    for j in range(matrix.n):
        coupled[j], others = matrix.is_coupled(j), 0
        diagonal[j] = matrix.diagonal[j] * (1 + SEMIDEFINITE)
        if diagonal[j] < 0 or (coupled[j] and diagonal[j] == 0):
            return False
        for p in range(matrix.off.start[j], matrix.off.start[j + 1]):
            if matrix.off.index[p] >= matrix.n:
                break
            others += fabs(matrix.off.value[p])
        is_dominant &= others <= diagonal[j]
    if is_dominant:
        return True
    cdef Factor factor = fixed_order_factor(
        matrix, analyse(matrix, coupled, AUGMENTED_SYSTEM, 0, monitor), monitor
    )
    with nogil:
        factor.factorize(diagonal)
    return factor.negative + factor.deleted == 0


def is_convex_on_face(Model model, Point point, Monitor monitor):
    """Whether H is positive semidefinite on the null space of what the point has on its bounds."""
    cdef PivotedFactor factor = PivotedFactor(model.matrix, monitor)
    cdef double* diagonal = factor.doubles(model.size)
    cdef int k, rows = 0
    for k in range(model.size):
        if k < model.n:
            diagonal[k] = INFINITY if on_bound(point.place[k]) else model.matrix.diagonal[k] + LEVEL
        else:
            diagonal[k] = 0 if on_bound(point.place[k]) else INFINITY
    with nogil:
        factor.factorize(diagonal)
    for k in range(model.n, model.size):
        rows += on_bound(point.place[k]) and not factor.dropped[k]
    return factor.negative <= rows
