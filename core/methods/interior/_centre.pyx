"""Finds variables that vary little beside their size, like map coordinates or clock times."""

from libc.math cimport INFINITY, fabs, floor, frexp, ldexp, sqrt

from ...base._memory cimport Arena, clear, largest
from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._point cimport Point
from ...reduce._scaled cimport ScaledProblem
from ._start cimport is_narrow

# The first three are multiples of the problem's scale.
cdef double FAR = 1e4  # the size at which one variable calls for a new origin
cdef double MOVED = 100  # the size from which the others are moved with it
cdef double MAX_OFFSET = 1e13  # the size beside which that scale is only rounding error
# The starting point's own regularisation would hold a weakly anchored chain near to zero.
cdef double REGULARISATION = 1e-14
cdef int MAX_STEPS = 8  # of iterative refinement


def far_estimate(ScaledProblem qp, RegularisedSystem system):
    """A rough solution if it has such variables, or None. It uses the least-squares start's factor.

    Every inequality is drawn to its bounds, and none to zero. So the estimate moves with any
    offset, while its distance from the bounds, which is the problem's scale, does not.
    """
    cdef Arena scratch = Arena()
    cdef Point estimate = Point(qp.n, qp.size)
    cdef double* rhs = scratch.doubles(qp.size)
    cdef double* u = scratch.doubles(qp.size)
    cdef double* product = scratch.doubles(qp.size)
    cdef double* x = estimate.value
    cdef double scale, size, change
    cdef int k, step
    for k in range(qp.size):
        rhs[k] = target(qp.lower[k], qp.upper[k])
    for k in range(qp.n):
        u[k] = 0 if system.included[k] else rhs[k]
        rhs[k] -= qp.g[k] if qp.matrix.diagonal[k] > 0 else 0
    for step in range(MAX_STEPS):
        with nogil:
            if step == 1:
                for k in range(qp.size):
                    system.regularisation[k] = REGULARISATION
                system.factorize_safely(1)
            system.step(rhs, u)
            change = 0
            for k in range(qp.n):
                change, x[k] = max(change, fabs(u[k] - x[k])), u[k]
            scale, size = scale_at(qp, x, product), largest(x, qp.n)
        if not (FAR if step > 1 else 0.1 * FAR) * scale < size < MAX_OFFSET * scale:
            return None
        if step > 1 and change <= max(scale, 1e-9 * size):
            return estimate if worst_violation(qp, x, product) <= size / MOVED else None
    return None


def centre_near(ScaledProblem qp, Point estimate):
    """With few bits, so that moving there rounds little, and with zero for the near variables."""
    cdef Point centre = Point(qp.n, qp.size), scratch = Point(qp.n, qp.size)
    cdef const double* x = estimate.value
    cdef double scale = max(scale_at(qp, x, scratch.value), largest(x, qp.n) / MAX_OFFSET)
    cdef int j, exponent
    frexp(scale, &exponent)
    cdef double grid = ldexp(1, exponent)
    for j in range(qp.n):
        centre.value[j] = grid * floor(x[j] / grid) if fabs(x[j]) > MOVED * scale else 0
    return centre


cdef inline double target(double lower, double upper) noexcept nogil:
    """The middle of a range, or else the bound that is nearer to zero, or else zero."""
    if is_narrow(lower, upper):
        return 0.5 * (lower + upper)
    if min(fabs(lower), fabs(upper)) == INFINITY:
        return 0
    return lower if fabs(lower) < fabs(upper) else upper


cdef double scale_at(ScaledProblem qp, const double* x, double* product) noexcept nogil:
    """The typical distance of an inequality from its bounds, or of a free variable from rest."""
    cdef const double* curvature = qp.matrix.diagonal
    cdef double value, distance, roots = 0
    cdef int k, count = 0
    clear(product, qp.size)
    qp.matrix.add_columns(0, qp.n, x, product)
    for k in range(qp.size):
        value = x[k] if k < qp.n else product[k]
        distance = min(fabs(value - qp.lower[k]), fabs(value - qp.upper[k]))
        if distance == INFINITY and k < qp.n and curvature[k] > 0:
            distance = fabs(product[k] + qp.g[k]) / curvature[k]
        if distance < INFINITY and qp.lower[k] < qp.upper[k]:
            roots, count = roots + sqrt(distance), count + 1
    return (roots / max(count, 1)) ** 2


cdef double worst_violation(ScaledProblem qp, const double* x, const double* product) noexcept:
    cdef double value, worst = 0
    cdef int k
    for k in range(qp.size):
        value = x[k] if k < qp.n else product[k]
        worst = max(worst, qp.lower[k] - value, value - qp.upper[k])
    return worst
