"""Polishing: guess the active set, and solve its KKT system from a nearby point.

The system may be singular. Regularised refinement then converges to the solution nearest to its
start, which keeps an interior-point iterate's slack on the inactive constraints and the signs of
its multipliers. Where the guess is wrong, all primal and dual infeasibilities change status at
once.
"""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport Arena, clip, copy, largest, typical, uniform
from ...base._monitor cimport WORKING_SET, Monitor
from ...linalg.systems._regularised cimport RegularisedSystem
from ...problem._point cimport INSIDE, LOWER, UPPER, Point, land_on_bound
from ...reduce._local cimport LocalSizes
from ...reduce._scaled cimport ScaledProblem, without_penalty

# All are empirical.
cdef double PRIMAL_REGULARISATION = 1e-8  # when values and multipliers are of one size
cdef double DUAL_REGULARISATION = 1e-11
cdef double REFINEMENT_GOAL = 2e-16  # a relative residual: the machine epsilon
cdef double SOLVED = 1e-12  # the relative residual of a KKT system that counts as solved
cdef double FEASIBILITY_TOL = 1e-13  # relative, for a violation or a multiplier's wrong sign,
cdef double LOCAL_FEASIBILITY_TOL = 1e-11  # which must also be this small beside its own terms
cdef double ROUGH_FEASIBILITY_TOL = 1e-7  # in place of both, for a point that is not refined
cdef int MAX_REFINEMENTS = 20
cdef int MAX_STALLED_ROUNDS = 3  # in which the number of infeasibilities reaches no new low
SOLVED_RESIDUAL = SOLVED  # for Python


def polish(ScaledProblem qp, RegularisedSystem system, Point point, int rounds, int max_setbacks=0):
    """The solution near `point`, or None if a few rounds do not find it, and its residual.

    A round starts where the last one ended, if that solved its equations. Up to `max_setbacks` such
    rounds may fail to reduce the number of infeasibilities.
    """
    cdef Arena scratch = Arena()
    cdef double* u = scratch.doubles(qp.size)
    cdef double* rhs = scratch.doubles(qp.size)
    cdef Point start = point.copy(), trial = point.copy()
    cdef LocalSizes sizes = LocalSizes(qp)
    cdef double error = INFINITY
    cdef int infeasibilities = -1, before = qp.size + 1
    with nogil:
        choose_regularisation(qp, system, point)
        while rounds > 0:
            error = solve_guess(qp, system, start, trial, u, rhs, MAX_REFINEMENTS)
            if system.rebalance(1e3):
                system.is_factorized = False
                error = solve_guess(qp, system, start, trial, u, rhs, MAX_REFINEMENTS)
            infeasibilities = change_statuses(qp, trial, sizes, False)
            log_round(system.monitor, error, infeasibilities)
            max_setbacks -= infeasibilities >= before
            if (
                infeasibilities == 0
                or (infeasibilities >= before and (max_setbacks < 0 or error > SOLVED))
            ):
                break
            if error <= SOLVED:
                copy(trial.value, start.value, qp.size)
                copy(trial.multiplier, start.multiplier, qp.size)
            rounds, before = rounds - 1, infeasibilities
    return trial if infeasibilities == 0 else None, error


def update_active_set(ScaledProblem qp, RegularisedSystem system, Point point, int rounds):
    """Move a solution of a nearby problem towards this one's. Returns whether its statuses settled.

    Nothing is refined, which leaves the point, and the factor, for `polish` to finish with.
    """
    cdef Arena scratch = Arena()
    cdef double* u = scratch.doubles(qp.size)
    cdef double* rhs = scratch.doubles(qp.size)
    cdef Point start = point.copy()
    cdef LocalSizes sizes = LocalSizes(qp)
    cdef double error
    cdef int k, round, best_round = 0, infeasibilities = -1, fewest = qp.size + 1
    with nogil:
        for k in range(qp.size):
            if qp.lower[k] == qp.upper[k] and point.basis_status[k] == INSIDE:
                point.basis_status[k] = LOWER
        choose_regularisation(qp, system, start)
        for round in range(rounds):
            system.monitor.poll()
            if round > 0:
                system.monitor.iterate(WORKING_SET)
            error = solve_guess(qp, system, start, point, u, rhs, 0)
            infeasibilities = change_statuses(qp, point, sizes, True)
            log_round(system.monitor, error, infeasibilities)
            if infeasibilities < fewest:
                fewest, best_round = infeasibilities, round
            if infeasibilities == 0 or round == best_round + MAX_STALLED_ROUNDS:
                break
    return infeasibilities == 0


def is_independent(ScaledProblem qp, RegularisedSystem system, Point polished):
    """Whether the active rows can be given random values, with the factor that `polish` left."""
    cdef Arena scratch = Arena()
    cdef double* u = scratch.doubles(qp.size)
    cdef double* rhs = scratch.doubles(qp.size)
    cdef unsigned long long seed = 1
    cdef double error
    cdef int k
    with nogil:
        for k in range(qp.n, qp.size):
            rhs[k] = 2 * uniform(&seed) - 1 if polished.basis_status[k] != INSIDE else 0
        error = system.refine(rhs, u, INFINITY, 1e-5, 8)
    return error <= 1


def snap(ScaledProblem qp, Point point):
    """A copy with the active variables on their bounds and the inactive multipliers zero."""
    cdef Point snapped = point.copy()
    cdef int k
    for k in range(qp.size):
        if point.basis_status[k] == INSIDE:
            snapped.multiplier[k] = 0
        else:
            snapped.value[k] = qp.lower[k] if point.basis_status[k] < 0 else qp.upper[k]
    return snapped


cdef void choose_regularisation(
    ScaledProblem qp, RegularisedSystem system, Point start
) noexcept nogil:
    cdef double* size = system.regularisation
    cdef int k
    copy(start.multiplier, size, qp.size)
    for k in range(qp.n):
        size[k] = without_penalty(size[k], fabs(size[k] - qp.g[k]))
    cdef double balance = clip(typical(size, qp.size) / typical(start.value, qp.size), 1e-8, 1e8)
    for k in range(qp.size):
        system.regularisation[k] = (
            PRIMAL_REGULARISATION * balance if k < qp.n else DUAL_REGULARISATION / balance
        )
        if k < qp.n and qp.matrix.diagonal[k] > 0:  # it must not swamp true curvature
            system.regularisation[k] = min(
                system.regularisation[k], PRIMAL_REGULARISATION * qp.matrix.diagonal[k]
            )


cdef double solve_guess(
    ScaledProblem qp, RegularisedSystem system, Point start, Point trial, double* u, double* rhs,
    int refinements,
) except -1 nogil:
    """Solve the equations of the trial's active set, from `start`. Return the relative residual."""
    cdef double bound, barrier, primal_size, dual_size, error
    cdef bint active, is_new = not system.is_factorized
    cdef int k, n = qp.n, m = qp.size - qp.n
    for k in range(qp.size):
        active = trial.basis_status[k] != INSIDE
        bound = qp.lower[k] if trial.basis_status[k] < 0 else qp.upper[k]
        if k < n:
            u[k], rhs[k] = bound if active else start.value[k], -qp.g[k]
        else:
            u[k], rhs[k] = -start.multiplier[k] if active else 0, bound if active else 0
        barrier = INFINITY if active == (k < n) else 0
        is_new, system.barrier[k] = is_new or barrier != system.barrier[k], barrier
    if is_new:
        system.factorize_safely(1)
    system.step(rhs, u)
    primal_size = 1e-8 * largest(start.value, n) + max(largest(u, n), largest(rhs + n, m), 1e-100)
    dual_size = 1e-8 * largest(start.multiplier, qp.size) + max(
        largest(u + n, m), largest(system.product, n), largest(qp.g, n), 1e-100
    )
    error = REFINEMENT_GOAL * system.refine(
        rhs, u, REFINEMENT_GOAL * dual_size, REFINEMENT_GOAL * primal_size, refinements
    )
    for k in range(n):
        trial.value[k] = u[k]
        trial.multiplier[k] = system.product[k] + qp.g[k] if trial.basis_status[k] != INSIDE else 0
    for k in range(n, qp.size):
        trial.value[k], trial.multiplier[k] = system.product[k], -u[k]
    return error


cdef int change_statuses(
    ScaledProblem qp, Point trial, LocalSizes sizes, bint is_rough
) noexcept nogil:
    """Activate what is violated and release what has the wrong sign. Return how many."""
    cdef double value_size = largest(trial.value, qp.size), allowed
    cdef double multiplier_size = max(
        largest(trial.multiplier, qp.size), largest(qp.g, qp.n)
    )
    cdef int k, infeasibilities = 0
    cdef double share = ROUGH_FEASIBILITY_TOL if is_rough else FEASIBILITY_TOL
    sizes.measure(trial, 0 if is_rough else max(value_size, multiplier_size))
    for k in range(qp.size):
        if trial.basis_status[k] == INSIDE:
            allowed = min(share * value_size, LOCAL_FEASIBILITY_TOL * sizes.value[k])
            if trial.value[k] < qp.lower[k] - allowed:
                trial.basis_status[k], infeasibilities = LOWER, infeasibilities + 1
            elif trial.value[k] > qp.upper[k] + allowed:
                trial.basis_status[k], infeasibilities = UPPER, infeasibilities + 1
            elif k < qp.n:
                trial.value[k] = land_on_bound(
                    trial.value[k], qp.lower[k], qp.upper[k], value_size
                )
        elif qp.lower[k] < qp.upper[k] and trial.basis_status[k] * trial.multiplier[k] > 0:
            allowed = min(share * multiplier_size, LOCAL_FEASIBILITY_TOL * sizes.multiplier[k])
            if fabs(trial.multiplier[k]) > allowed:
                trial.basis_status[k], infeasibilities = INSIDE, infeasibilities + 1
            trial.multiplier[k] = 0
    return infeasibilities


cdef int log_round(Monitor monitor, double error, int infeasibilities) except -1 nogil:
    if monitor.prints(1):
        with gil:
            monitor.say(
                f"Active set guessed: residual {error:.1e}, {infeasibilities} statuses to change"
            )
    return 0
