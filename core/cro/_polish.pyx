"""The cheap finish: trust a guess at the active set, and solve its equations from a near point.

The equations may be singular. Regularised refinement then settles on the solution nearest to its
start, which keeps an interior-point iterate's room on the inactive constraints and the signs of
its multipliers. Where the guess proves wrong, all the offenders change sides at once.
"""

from libc.math cimport INFINITY, fabs

from .._memory cimport Arena, clip, copy, knob, largest
from .._model cimport Model
from .._point cimport INSIDE, LOWER, UPPER, Point
from ..linalg._regularised cimport RegularisedSystem

cdef double ROUNDING = 1e-16
cdef double NOISE = 1e-13  # relative size below which a violation or a wrong sign is ignored


def polish(Model model, RegularisedSystem system, Point point, int rounds):
    """Overwrite `point` with the exact solution, and return True, if a few rounds find it."""
    cdef Arena scratch = Arena()
    cdef double* u = scratch.doubles(model.size)
    cdef double* rhs = scratch.doubles(model.size)
    cdef Point trial = point.copy()
    cdef double error = INFINITY
    cdef int offenders = -1, before = model.size + 1
    with nogil:
        while rounds > 0:
            error = solve_guess(model, system, point, trial, u, rhs)
            offenders = change_sides(model, trial)
            if system.monitor.prints(1):
                with gil:
                    system.monitor.say(f"polish: residual {error:.1e}, {offenders} to change")
            if offenders == 0 or offenders > before:
                break
            rounds, before = rounds - 1, offenders
    if offenders != 0 or error > knob("PERR", 1e-12):
        return False
    point.assign(trial)
    return True


cdef double solve_guess(
    Model model, RegularisedSystem system, Point start, Point trial, double* u, double* rhs
) except -1 nogil:
    """Solve the equations of the trial's places, from `start`. Return the relative residual."""
    cdef double primal_size = 1e-100 + largest(start.value, model.size)
    cdef double dual_size = 1e-100 + max(largest(start.multiplier, model.size), largest(model.g, model.n))
    cdef double bound, error, balance = clip(dual_size / primal_size, 1e-8, 1e8) ** knob("PBAL", 1)
    cdef bint active
    cdef int k
    for k in range(model.size):
        active = trial.place[k] != INSIDE
        bound = model.lower[k] if trial.place[k] < 0 else model.upper[k]
        if k < model.n:
            u[k], rhs[k] = bound if active else start.value[k], -model.g[k]
        else:
            u[k], rhs[k] = -start.multiplier[k] if active else 0, bound if active else 0
        system.extra[k] = INFINITY if active == (k < model.n) else 0
    cdef double caution = 1
    while system.factorize(caution * knob("PRHO", 1e-8) * balance, caution * knob("PDEL", 1e-8) / balance) and caution < 1e3:
        caution *= 100
    system.refine(rhs, u, ROUNDING * dual_size, ROUNDING * primal_size, 1)
    primal_size, dual_size = 1e-8 * primal_size + max(largest(u, model.n), largest(rhs + model.n, model.size - model.n)), 1e-8 * dual_size + max(largest(u + model.n, model.size - model.n), largest(system.product, model.n), largest(model.g, model.n))
    error = ROUNDING * system.refine(rhs, u, ROUNDING * dual_size, ROUNDING * primal_size, 20)
    for k in range(model.n):
        trial.value[k] = u[k]
        trial.multiplier[k] = system.product[k] + model.g[k] if trial.place[k] != INSIDE else 0
    for k in range(model.n, model.size):
        trial.value[k], trial.multiplier[k] = system.product[k], -u[k]
    return error


cdef int change_sides(Model model, Point trial) noexcept nogil:
    """Activate what is violated and release what has the wrong sign. Return how many."""
    cdef double value_noise = NOISE * largest(trial.value, model.size)
    cdef double multiplier_noise = NOISE * max(largest(trial.multiplier, model.size), largest(model.g, model.n))
    cdef int k, offenders = 0
    for k in range(model.size):
        if trial.place[k] == INSIDE:
            if trial.value[k] < model.lower[k] - value_noise:
                trial.place[k], offenders = LOWER, offenders + 1
            elif trial.value[k] > model.upper[k] + value_noise:
                trial.place[k], offenders = UPPER, offenders + 1
            elif k < model.n:
                trial.value[k] = clip(trial.value[k], model.lower[k], model.upper[k])
        elif model.lower[k] < model.upper[k] and trial.place[k] * trial.multiplier[k] > 0:
            if fabs(trial.multiplier[k]) > multiplier_noise:
                trial.place[k], offenders = INSIDE, offenders + 1
            trial.multiplier[k] = 0
    return offenders
