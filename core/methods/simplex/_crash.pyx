"""Crash bases: from cold, and from a point with a guess at its active set."""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport clear, clip, largest
from ...problem._point cimport on_bound
from ._basis cimport BASIC, SUPERBASIC, dual_infeasibility

cdef double MIN_GIVEN_PIVOT = 1e-7  # in a basis that the start supplies; empirical
cdef double MIN_CRASH_PIVOT = 1e-3  # in a basis that the crash chooses; empirical
cdef double MAX_GIVEN_GROWTH = 1e13  # of a solve with a basis that the start supplies; empirical
cdef double MAX_CRASH_GROWTH = 1e6  # of a solve with one that the crash chooses; empirical
cdef int MAX_REPAIRS = 4  # of a crash basis with too much growth; empirical
# The least triangular pivot, relative to its column's largest entry; empirical.
cdef double CRASH_THRESHOLD = 0.5
cdef int MAX_CRASH_COLUMN = 5  # entries of a bounded variable that a cold crash takes; empirical


cdef int crash_cold(Basis basis) except -1 nogil:
    """The slack basis, with a triangular set of variables in place of equalities (Bixby, 1992).

    Only free variables and those with zero cost are taken, since they suit the dual method.
    The latter go shortest first, which keeps the inverse sparse.
    """
    cdef const int* start = basis.columns.start
    cdef int j, k, length
    for k in range(basis.size):
        basis.status[k] = SUPERBASIC if k < basis.n else BASIC
        basis.value[k] = basis.multiplier[k] = 0
    for j in range(basis.n):
        if basis.qp.lower[j] == -INFINITY and basis.qp.upper[j] == INFINITY:
            extend_triangle(basis, j, basis.scratch)
    for length in range(1, MAX_CRASH_COLUMN + 1):
        for j in range(basis.n):
            if start[j + 1] - start[j] == length and basis.qp.g[j] == 0:
                if basis.qp.lower[j] < basis.qp.upper[j]:
                    extend_triangle(basis, j, basis.scratch)
    clear(basis.scratch, basis.size - basis.n)
    choose(basis)
    basis.snap_nonbasic()
    return 0


cdef void extend_triangle(Basis basis, int j, double* is_touched) noexcept nogil:
    """Make j basic if it has a large entry in an equality that no earlier choice touches."""
    cdef int i, p, first = basis.columns.start[j], stop = basis.columns.start[j + 1], row = -1
    cdef double least = CRASH_THRESHOLD * largest(basis.columns.value + first, stop - first)
    for p in range(first, stop):
        i = basis.columns.index[p]
        if not is_touched[i] and basis.qp.lower[basis.n + i] == basis.qp.upper[basis.n + i]:
            if fabs(basis.columns.value[p]) >= least:
                row, least = i, fabs(basis.columns.value[p])
    if row >= 0:
        basis.status[j], basis.status[basis.n + row] = BASIC, SUPERBASIC
        for p in range(first, stop):
            is_touched[basis.columns.index[p]] = True


cdef bint crash_near(Basis basis, Point start) except -1 nogil:
    """Make a largest independent set of the inactive constraints basic, completed by slacks.

    Returns whether that is the current basis, whose factors are then kept.
    """
    cdef bint is_same = basis.is_factorized
    cdef int k, count = 0, m = basis.size - basis.n
    for k in range(basis.size):
        is_same &= (basis.status[k] == BASIC) != on_bound(start.basis_status[k])
        count += not on_bound(start.basis_status[k])
    take(basis, start)
    if (
        not is_same
        and (
            count != m or basis.factorize(MIN_GIVEN_PIVOT) or limit_growth(basis, MAX_GIVEN_GROWTH)
        )
    ):
        take(basis, start)
        choose(basis)
    basis.update_sizes()
    return is_same


cdef int choose(Basis basis) except -1 nogil:
    """Factorize a well-conditioned choice among the constraints marked BASIC."""
    cdef int _round
    basis.factorize(MIN_CRASH_PIVOT)
    for _round in range(MAX_REPAIRS):
        if not limit_growth(basis, MAX_CRASH_GROWTH):
            break
        basis.factorize(MIN_CRASH_PIVOT)
    return 0


cdef bint limit_growth(Basis basis, double limit) noexcept nogil:
    """Replace by slacks the columns at which a solve grows too much. Returns whether any were."""
    cdef int* slots = basis.members
    cdef int p, count = basis.lu.find_growth(limit, slots)
    for p in range(count):
        basis.status[basis.lu.order.column_at[slots[p]]] = SUPERBASIC
        basis.status[basis.n + basis.lu.order.row_at[slots[p]]] = BASIC
    return count > 0


cdef void take(Basis basis, Point start) noexcept nogil:
    cdef int k
    for k in range(basis.size):
        basis.status[k], basis.multiplier[k] = BASIC, 0
        basis.value[k] = clip(start.value[k], basis.lower[k], basis.upper[k])
        if on_bound(start.basis_status[k]):
            basis.make_nonbasic(k, start.basis_status[k] > 0)
            basis.multiplier[k] = start.multiplier[k]
            if dual_infeasibility(basis, k) > 0:
                basis.multiplier[k] = 0
