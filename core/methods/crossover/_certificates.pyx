"""Polishes a diverging iterate into Farkas multipliers or a ray.

Either is a null vector of the KKT matrix of some active set. Regularised refinement towards a zero
right-hand side is inverse iteration, and converges to the null vector nearest to its start.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport Arena, add_multiple, clear, largest
from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._point cimport INSIDE, LOWER, UPPER, Point
from ...reduce._scaled cimport ScaledProblem

# All are empirical.
cdef int MAX_ROUNDS = 8  # guesses at the active set
cdef int FEW_SIGNS = 10  # with more of them wrong, their number must fall in each round
cdef int MAX_REFINEMENTS = 12
cdef double REFINEMENT_GOAL = 1e-17  # relative to the largest entry
cdef double SIGN_TOL = 1e-14  # the same, for an entry of the wrong sign
cdef double MIN_SIZE = 1e-4  # a null vector so far below its start is mere rounding
cdef double MAX_NOISE = 1e-3  # a larger relative multiplier always counts
cdef double MAX_WEIGHT = 100  # of a column's residual, beside one whose terms are tiny
cdef double MIN_RAY_ENTRY = 1e-5  # a smaller relative slack is guessed not to grow along the ray
# The regularisation of the rows, and of the variables. It is light on the block that is sought.
cdef double FARKAS_ROWS = 1e-17
cdef double FARKAS_VARIABLES = 1e-4
cdef double RAY_ROWS = 1e-7
cdef double RAY_VARIABLES = 1e-12


def farkas_multipliers(ScaledProblem qp, RegularisedSystem system, Point iterate, bint is_interior):
    """With A'y + z = 0 and each of the sign that its bound allows, or None.

    An interior iterate's multipliers count only if they stand out from that sum's residual.
    """
    cdef NullVector null = NullVector(qp, system, FARKAS_VARIABLES, FARKAS_ROWS)
    cdef Point found = null.point
    cdef double before, size = largest(iterate.multiplier, qp.size)
    cdef double noise = min(imbalance(qp, iterate), MAX_NOISE * size) if is_interior else 0
    cdef int k, _round, wrong = 0, last_wrong = qp.size, n = qp.n
    for k in range(qp.size):
        if qp.lower[k] == qp.upper[k] or fabs(iterate.multiplier[k]) > noise:
            found.basis_status[k] = LOWER if iterate.multiplier[k] > 0 else UPPER
        found.multiplier[k] = iterate.multiplier[k] / size
    with nogil:
        weigh_columns(qp, found, null.weight)
        before = largest(found.multiplier + n, qp.size - n)
        for _round in range(MAX_ROUNDS):
            clear(found.value, qp.size)
            null.project(before)
            size = largest(found.multiplier + n, qp.size - n)
            wrong = release_wrong_signs(qp, found, SIGN_TOL * size)
            if wrong == 0 or wrong >= max(last_wrong, FEW_SIGNS) or not size > MIN_SIZE * before:
                break
            last_wrong = wrong
    system.monitor.say(f"Farkas multipliers sought: {wrong} of the wrong sign remain")
    found.write(0.0, basis_status=0)
    return found if size > MIN_SIZE * before else None


def ray(ScaledProblem qp, RegularisedSystem system, Point iterate):
    """With Hd = 0 and no bound ahead, or None."""
    cdef NullVector null = NullVector(qp, system, RAY_VARIABLES, RAY_ROWS)
    cdef Point found = null.point
    cdef double slack, size = largest(iterate.value, qp.n)
    cdef int k, _round, wrong = 0
    for k in range(qp.size):
        found.value[k] = iterate.value[k] / size
        slack = min(iterate.value[k] - qp.lower[k], qp.upper[k] - iterate.value[k])
        if slack < MIN_RAY_ENTRY * size or qp.upper[k] - qp.lower[k] < INFINITY:
            found.basis_status[k] = LOWER
    with nogil:
        for _round in range(MAX_ROUNDS):
            clear(found.multiplier, qp.size)
            null.project(1)
            size = largest(found.value, qp.n)
            wrong = hold_blocking(qp, found, SIGN_TOL * size)
            if wrong == 0 or not size > MIN_SIZE:
                break
    system.monitor.say(f"A ray sought: {wrong} bounds still lie ahead")
    found.write(multiplier=0.0, basis_status=0)
    return found if size > MIN_SIZE else None


cdef double imbalance(ScaledProblem qp, Point point) except -1:
    """The largest entry of A'y + z."""
    cdef Arena scratch = Arena()
    cdef double* total = scratch.doubles(qp.n)
    qp.matrix.multiply_blocks(point.value, point.multiplier, scratch.doubles(qp.size), total)
    add_multiple(1, point.multiplier, total, qp.n)
    return largest(total, qp.n)


cdef void weigh_columns(ScaledProblem qp, Point point, double* weight) noexcept nogil:
    """Least squares in the norm of H would leave A'y + z as large where its terms are tiny.

    More curvature on the columns with large terms moves that residual to them.
    """
    cdef int j, p
    for j in range(qp.n):
        for p in range(qp.matrix.off.start[j], qp.matrix.off.start[j + 1]):
            if qp.matrix.off.index[p] >= qp.n:
                weight[j] += fabs(qp.matrix.off.value[p] * point.multiplier[qp.matrix.off.index[p]])
    cdef double size = largest(weight, qp.n) or 1
    for j in range(qp.n):
        weight[j] *= MAX_WEIGHT * qp.matrix.diagonal[j] / size


cdef int release_wrong_signs(ScaledProblem qp, Point point, double least) noexcept nogil:
    """Returns how many inequalities had one."""
    cdef int k, count = 0
    for k in range(qp.size):
        if point.basis_status[k] * point.multiplier[k] > least and qp.lower[k] < qp.upper[k]:
            point.basis_status[k], count = INSIDE, count + 1
    return count


cdef int hold_blocking(ScaledProblem qp, Point ray, double least) noexcept nogil:
    """Make active the constraints that move towards a bound. Returns how many."""
    cdef int k, count = 0
    for k in range(qp.size):
        if ray.basis_status[k] == INSIDE and fabs(ray.value[k]) > least:
            if fabs(qp.upper[k] if ray.value[k] > 0 else qp.lower[k]) < INFINITY:
                ray.basis_status[k], count = LOWER, count + 1
    return count


cdef class NullVector(Arena):
    """A point of the problem whose costs and finite bounds are all zero."""

    cdef ScaledProblem qp
    cdef RegularisedSystem system
    cdef Point point
    cdef double* u
    cdef double* zero
    cdef double* weight  # added to the diagonal of H

    def __init__(
        self, ScaledProblem qp, RegularisedSystem system, double of_variables, double of_rows
    ):
        cdef int k
        self.qp, self.system, self.point = qp, system, Point(qp.n, qp.size)
        self.u, self.zero = self.doubles(qp.size), self.doubles(qp.size)
        self.weight = self.doubles(qp.size)
        for k in range(qp.size):
            system.regularisation[k] = of_variables if k < qp.n else of_rows

    cdef int project(self, double size) except -1 nogil:
        """Onto the null space of its active set's KKT matrix. `size` is of its largest entry."""
        cdef double before, rest = INFINITY, goal = REFINEMENT_GOAL * size
        cdef bint is_present
        cdef int k, step, n = self.qp.n
        for k in range(self.qp.size):
            is_present = (self.point.basis_status[k] == INSIDE) == (k < n)
            is_present &= self.system.included[k] != 0
            self.system.barrier[k] = self.weight[k] if is_present else INFINITY
            self.u[k] = is_present * (self.point.value[k] if k < n else -self.point.multiplier[k])
        self.system.factorize_safely(1)
        self.system.is_factorized = False  # polishing has another regularisation
        self.system.step(self.zero, self.u)
        self.system.refine(self.zero, self.u, goal, goal, MAX_REFINEMENTS)
        for step in range(MAX_REFINEMENTS):  # the residual hides errors that are small or smooth
            self.system.step(self.zero, self.u)
            before, rest = rest, min(largest(self.u, n), largest(self.u + n, self.qp.size - n))
            if step > 0 and not goal < rest < 0.5 * before:  # this block should vanish
                break
        self.qp.matrix.multiply(self.u, self.system.product)
        for k in range(self.qp.size):
            if k < n:
                self.point.value[k] = self.u[k]
                is_present = self.system.barrier[k] < INFINITY
                self.point.multiplier[k] = 0 if is_present else self.system.product[k]
            else:
                self.point.value[k], self.point.multiplier[k] = self.system.product[k], -self.u[k]
        return 0
