"""From a solution to a vertex (Megiddo, 1991; Bixby and Saltzman, 1994).

A dual push takes the multiplier off a row that filled up the basis, and a primal push takes a value
left out of it to a bound. Neither changes the objective, and each needs one pivot at most.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clip, largest
from ...base._monitor cimport CROSSOVER
from ...linalg.lu._vectors cimport Packed
from ._basis cimport BASIC, LOOSE, multiplier_slack, value_slack
from ._log cimport log_pivot
from ._ratio_test cimport Blocker

cdef double LEAST_PIVOT = 1e-6  # the simplex method mends what a smaller rate spoils
cdef double POOR = 1e-3  # beside the largest entry of its solve


cdef int push_multipliers(Basis basis) except -1 nogil:
    cdef int k, turn
    for turn in range(2):
        for k in range(basis.n, basis.size):
            while is_loaded(basis, k) and not push_multiplier(basis, k, turn == 0):
                basis.refactorize()
            if basis.role[k] != BASIC and basis.is_worn():
                basis.refactorize()
    return 0


cdef inline bint is_loaded(Basis basis, int k) noexcept nogil:
    return basis.role[k] == BASIC and fabs(basis.multiplier[k]) > multiplier_slack(basis, k)


cdef inline bint is_poor(Blocker pivot, const Packed* solution) noexcept nogil:
    """Such a pivot makes the basis worse. It waits, as a later push may do its work better."""
    return fabs(pivot.rate) < POOR * largest(solution.value, solution.count)


cdef bint push_multiplier(Basis basis, int k, bint may_wait) except -1 nogil:
    """To zero, or until another runs out and takes k's place. False if the factors fail."""
    cdef double amount = fabs(basis.multiplier[k]), sign = -basis.multiplier[k] / amount
    basis.monitor.poll()
    basis.lu.solve_leaving(k, &basis.inverse_row)
    basis.price()
    cdef Blocker entering = basis.block_multipliers(sign, LEAST_PIVOT, 0)
    cdef double length = clip(entering.length, 0, amount)
    if length < amount:
        if may_wait and is_poor(entering, &basis.inverse_row):
            return True
        basis.lu.solve_entering(entering.k, NULL)
        if not basis.agrees(basis.lu.next_pivot(), sign * entering.rate):
            if basis.lu.updates:
                return False
            length = amount
    basis.monitor.iterate(CROSSOVER)
    basis.move_multipliers(sign * length)
    basis.multiplier[k] = sign * (length - amount)
    if length < amount:
        basis.exchange(k, entering.k, sign > 0)
        log_pivot(basis, "push", length, k, entering.k)
    return True


cdef int push_values(Basis basis) except -1 nogil:
    """Returns how many moved. One that is free to move along a line stays LOOSE, at zero."""
    cdef double before
    cdef int k, turn, moved = 0
    for turn in range(2):
        for k in range(basis.size):
            if basis.role[k] == LOOSE:
                before = basis.value[k]
                while not push_value(basis, k, turn == 0):
                    basis.refactorize()
                if basis.is_worn():
                    basis.refactorize()
                moved += basis.role[k] != LOOSE or basis.value[k] != before
    return moved


cdef bint push_value(Basis basis, int k, bint may_wait) except -1 nogil:
    """To its bound, or until a basic value meets one and k takes its place."""
    cdef double* value = basis.value
    cdef double below = value[k] - basis.lower[k], above = basis.upper[k] - value[k]
    cdef double amount = min(below, above), sign = 1 if above < below else -1
    if amount <= value_slack(basis, k):
        basis.rest(k, sign > 0)
        return True
    basis.monitor.poll()
    basis.lu.solve_entering(k, &basis.column)
    cdef Blocker other, leaving = basis.block_values(sign, LEAST_PIVOT, amount)
    if amount == INFINITY:
        other = basis.block_values(-sign, LEAST_PIVOT, amount)
        if other.length < leaving.length:
            leaving, sign = other, -sign
        if leaving.k < 0:
            basis.move_values(&basis.column, value[k])
            value[k] = 0
            return True
    if leaving.k >= 0:
        if may_wait and is_poor(leaving, &basis.column):
            return True
        basis.lu.solve_leaving(leaving.k, NULL)
        if not basis.agrees(-sign * leaving.rate, basis.lu.next_pivot()):
            return basis.lu.updates == 0
    cdef double length = clip(leaving.length, 0, amount)
    basis.monitor.iterate(CROSSOVER)
    basis.move_values(&basis.column, -sign * length)
    value[k] += sign * length
    if leaving.k < 0:
        basis.rest(k, sign > 0)
    else:
        basis.exchange(leaving.k, k, leaving.rate > 0)
        log_pivot(basis, "push", length, leaving.k, k)
    return True
