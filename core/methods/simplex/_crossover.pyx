"""From a solution to a vertex (Megiddo, 1991; Bixby and Saltzman, 1994).

A dual push takes the multiplier of a basic slack to zero, and a primal push takes a superbasic
value to a bound. Neither changes the objective, and each needs at most one pivot.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clip, largest
from ...base._monitor cimport CROSSOVER
from ...linalg.lu._vectors cimport Packed
from ._basis cimport BASIC, SUPERBASIC, multiplier_slack, value_slack
from ._log cimport log_pivot
from ._ratio_test cimport Blocker

# Smaller rates are ignored, and the simplex method cleans up; empirical.
cdef double MIN_PUSH_PIVOT = 1e-6
# A smaller pivot, relative to its solve's largest entry, is deferred; empirical.
cdef double DEFERRED_PIVOT_TOL = 1e-3


cdef int dual_pushes(Basis basis) except -1 nogil:
    cdef int k, turn
    for turn in range(2):
        for k in range(basis.n, basis.size):
            while needs_dual_push(basis, k) and not dual_push(basis, k, turn == 0):
                basis.refactorize()
            if basis.status[k] != BASIC and basis.needs_refactorization():
                basis.refactorize()
    return 0


cdef inline bint needs_dual_push(Basis basis, int k) noexcept nogil:
    return basis.status[k] == BASIC and fabs(basis.multiplier[k]) > multiplier_slack(basis, k)


cdef inline bint is_poor(Blocker pivot, const Packed* solution) noexcept nogil:
    """Whether the pivot would worsen the conditioning, and should wait for the second pass."""
    return fabs(pivot.rate) < DEFERRED_PIVOT_TOL * largest(solution.value, solution.count)


cdef bint dual_push(Basis basis, int k, bint may_defer) except -1 nogil:
    """Push k's multiplier to zero, or pivot if another reaches zero. False if the factors fail."""
    cdef double amount = fabs(basis.multiplier[k]), sign = -basis.multiplier[k] / amount
    basis.monitor.poll()
    basis.lu.solve_leaving(k, &basis.inverse_row)
    basis.price()
    cdef Blocker entering = basis.dual_ratio_test(sign, MIN_PUSH_PIVOT, 0)
    cdef double length = clip(entering.length, 0, amount)
    if length < amount:
        if may_defer and is_poor(entering, &basis.inverse_row):
            return True
        basis.lu.solve_entering(entering.k, NULL)
        if not basis.pivots_agree(basis.lu.next_pivot(), sign * entering.rate):
            if basis.lu.updates:
                return False
            length = amount
    basis.monitor.iterate(CROSSOVER)
    basis.update_dual(sign * length)
    basis.multiplier[k] = sign * (length - amount)
    if length < amount:
        basis.exchange(k, entering.k, sign > 0)
        log_pivot(basis, "push", length, k, entering.k)
    return True


cdef int primal_pushes(Basis basis) except -1 nogil:
    """The primal pushes. Returns how many values moved. One that nothing blocks is set to zero."""
    cdef double before
    cdef int k, turn, moved = 0
    for turn in range(2):
        for k in range(basis.size):
            if basis.status[k] == SUPERBASIC:
                before = basis.value[k]
                while not primal_push(basis, k, turn == 0):
                    basis.refactorize()
                if basis.needs_refactorization():
                    basis.refactorize()
                moved += basis.status[k] != SUPERBASIC or basis.value[k] != before
    return moved


cdef bint primal_push(Basis basis, int k, bint may_defer) except -1 nogil:
    """Push k's value to a bound, or pivot if a basic value blocks. False if the factors fail."""
    cdef double* value = basis.value
    cdef double below = value[k] - basis.lower[k], above = basis.upper[k] - value[k]
    cdef double amount = min(below, above), sign = 1 if above < below else -1
    if amount <= value_slack(basis, k):
        basis.make_nonbasic(k, sign > 0)
        return True
    basis.monitor.poll()
    basis.lu.solve_entering(k, &basis.column)
    cdef Blocker other, leaving = basis.primal_ratio_test(sign, MIN_PUSH_PIVOT, amount)
    if amount == INFINITY:
        other = basis.primal_ratio_test(-sign, MIN_PUSH_PIVOT, amount)
        if other.length < leaving.length:
            leaving, sign = other, -sign
        if leaving.k < 0:
            basis.update_primal(&basis.column, value[k])
            value[k] = 0
            return True
    if leaving.k >= 0:
        if may_defer and is_poor(leaving, &basis.column):
            return True
        basis.lu.solve_leaving(leaving.k, NULL)
        if not basis.pivots_agree(-sign * leaving.rate, basis.lu.next_pivot()):
            return basis.lu.updates == 0
    cdef double length = clip(leaving.length, 0, amount)
    basis.monitor.iterate(CROSSOVER)
    basis.update_primal(&basis.column, -sign * length)
    value[k] += sign * length
    if leaving.k < 0:
        basis.make_nonbasic(k, sign > 0)
    else:
        basis.exchange(leaving.k, k, leaving.rate > 0)
        log_pivot(basis, "push", length, leaving.k, k)
    return True
