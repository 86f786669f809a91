"""The order in which the rules are tried. A round costs a few passes over A, at the most."""

from ...base._polling cimport poll_if_large
from ...problem._point cimport LOWER
from ._columns cimport (
    absorb_slack, drop_idle_bound, eliminate_doubleton, eliminate_if_free, fix_if_dominated,
)
from ._elimination cimport Elimination
from ._graph cimport length_of
from ._remainder cimport Remainder, is_equality
from ._rows cimport examine_row
from ._twins cimport remove_twins

cdef int SHORT = 4  # entries of a line that is looked at again as soon as it changes
cdef double PROGRESS = 0.02  # the share of the constraints whose removal earns another round


cdef int search(Remainder left, Monitor monitor) except -1:
    cdef Elimination elimination = Elimination(left)
    cdef int j, before = 2 * left.size
    while left.alive < (1 - PROGRESS) * before and left.conflict is None:
        before = left.alive
        with nogil:
            monitor.poll()
            follow_changes(elimination)
            sweep_rows(elimination)
            poll_if_large(monitor, left.graph.used)
            sweep_columns(elimination)
        poll_if_large(monitor, left.graph.used)
        remove_twins(left, 0, left.n)
        poll_if_large(monitor, left.graph.used)
        remove_twins(left, left.n, left.size)
        with nogil:
            follow_changes(elimination)
    for j in range(left.n if left.conflict is None else 0):  # last, as other rules lean on bounds
        if not left.is_gone[j]:
            drop_idle_bound(left, j)
    return 0


cdef int follow_changes(Elimination elimination) except -1 nogil:
    """The cheap rules, at once, so that a removal runs the length of a chain within a round."""
    cdef int k, length
    while (k := elimination.left.next_pending()) >= 0:
        length = length_of(elimination.left.graph, k)
        if k < elimination.left.n and is_equality(elimination.left, k):
            elimination.left.fix(k, LOWER)
        elif k < elimination.left.n and length <= SHORT:
            fix_if_dominated(elimination.left, k)
        elif k >= elimination.left.n and length <= SHORT:
            visit_row(elimination, k)
    return 0


cdef int visit_row(Elimination elimination, int row) except -1 nogil:
    examine_row(elimination.left, row)
    if (
        length_of(elimination.left.graph, row) == 2 and is_equality(elimination.left, row)
        and elimination.left.conflict is None
    ):
        eliminate_doubleton(elimination, row)
    return 0


cdef int sweep_rows(Elimination elimination) except -1 nogil:
    cdef int k
    for k in range(elimination.left.n, elimination.left.size):
        if is_waiting(elimination.left, k):
            visit_row(elimination, k)
            follow_changes(elimination)
    return 0


cdef int sweep_columns(Elimination elimination) except -1 nogil:
    cdef int j
    for j in range(elimination.left.n):
        if not is_waiting(elimination.left, j):
            continue
        if (
            fix_if_dominated(elimination.left, j) or eliminate_if_free(elimination, j)
            or absorb_slack(elimination, j)
        ):
            follow_changes(elimination)
        else:
            elimination.left.is_due[j] = False
    return 0


cdef inline bint is_waiting(Remainder left, int k) noexcept nogil:
    return left.is_due[k] and not left.is_gone[k] and left.conflict is None
