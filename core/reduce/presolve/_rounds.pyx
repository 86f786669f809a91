"""The order in which the rules are tried. A round costs a few passes over A, at the most."""

from ...base._polling cimport poll_if_large
from ...problem._point cimport LOWER
from ._columns cimport (
    absorb_slack, cover_if_costless, drop_redundant_bound, eliminate_doubleton, eliminate_if_free,
    fix_if_dominated,
)
from ._elimination cimport Elimination
from ._dynamic_matrix cimport length_of
from ._reduced_problem cimport ReducedProblem, is_equality
from ._rows cimport examine_row
from ._parallel cimport remove_parallel

# A row or column with at most this many entries is examined as soon as it changes; empirical.
cdef int MAX_SHORT_LINE = 4
# The fraction of constraints that a round must remove for another to follow; empirical.
cdef double MIN_PROGRESS = 0.02


cdef int apply_rules(ReducedProblem problem, Monitor monitor) except -1:
    cdef Elimination elimination = Elimination(problem)
    cdef int j, before = 2 * problem.size
    while problem.remaining < (1 - MIN_PROGRESS) * before and problem.conflict is None:
        before = problem.remaining
        with nogil:
            monitor.poll()
            follow_changes(elimination)
            sweep_rows(elimination)
            poll_if_large(monitor, problem.A.used)
            sweep_columns(elimination)
        poll_if_large(monitor, problem.A.used)
        remove_parallel(problem, 0, problem.n)
        poll_if_large(monitor, problem.A.used)
        remove_parallel(problem, problem.n, problem.size)
        with nogil:
            follow_changes(elimination)
    for j in range(problem.n if problem.conflict is None else 0):  # last, as other rules use bounds
        if not problem.is_removed[j]:
            drop_redundant_bound(problem, j)
    return 0


cdef int follow_changes(Elimination elimination) except -1 nogil:
    """Apply the cheap rules at once, so that removals propagate along a chain within one round."""
    cdef int k, length
    while (k := elimination.problem.next_pending()) >= 0:
        length = length_of(elimination.problem.A, k)
        if k < elimination.problem.n and is_equality(elimination.problem, k):
            elimination.problem.fix(k, LOWER)
        elif k < elimination.problem.n and length <= MAX_SHORT_LINE:
            fix_if_dominated(elimination.problem, k)
        elif k >= elimination.problem.n and length <= MAX_SHORT_LINE:
            visit_row(elimination, k)
    return 0


cdef int visit_row(Elimination elimination, int row) except -1 nogil:
    examine_row(elimination.problem, row)
    if (
        length_of(elimination.problem.A, row) == 2 and is_equality(elimination.problem, row)
        and elimination.problem.conflict is None
    ):
        eliminate_doubleton(elimination, row)
    return 0


cdef int sweep_rows(Elimination elimination) except -1 nogil:
    cdef int k
    for k in range(elimination.problem.n, elimination.problem.size):
        if is_waiting(elimination.problem, k):
            visit_row(elimination, k)
            follow_changes(elimination)
    return 0


cdef int sweep_columns(Elimination elimination) except -1 nogil:
    cdef int j
    for j in range(elimination.problem.n):
        if not is_waiting(elimination.problem, j):
            continue
        if (
            fix_if_dominated(elimination.problem, j) or eliminate_if_free(elimination, j)
            or absorb_slack(elimination, j) or cover_if_costless(elimination.problem, j)
        ):
            follow_changes(elimination)
        else:
            elimination.problem.is_stale[j] = False
    return 0


cdef inline bint is_waiting(ReducedProblem problem, int k) noexcept nogil:
    if problem.is_removed[k] or problem.conflict is not None:
        return False
    return problem.is_stale[k] or (
        k >= problem.n and not problem.activities[k - problem.n].is_examined
    )
