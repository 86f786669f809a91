from libc.math cimport INFINITY, fabs

from ...base._memory cimport Arena, flag
from ...base._monitor cimport Monitor
from ...linalg._symmetric cimport KKTMatrix
from ...linalg.systems._bordered cimport BorderedSystem
from ...problem._point cimport ABOVE, BELOW, INSIDE, LOWER, UPPER, Point
from ...reduce._local cimport LocalSizes
from ...reduce._scaled cimport ScaledProblem
from ._direction cimport Direction


cdef struct Interval:
    double low, high


cdef class WorkingSet(Arena):
    # Each constraint has one quantity prescribed and the other solved for: a working constraint its
    # value, and any other its multiplier. A working constraint that is not on a bound is
    # *temporary*. Temporary constraints keep the reduced Hessian positive definite, and so the
    # system nonsingular. Between iterations Hx + g = A'y + z, up to shifts that
    # `recompute_solution` removes.
    cdef ScaledProblem qp
    cdef Monitor monitor
    cdef BorderedSystem system
    cdef KKTMatrix vertex_matrix
    cdef int n, size, refinements
    cdef bint is_exact  # the system holds H itself, not a preconditioner
    cdef bint is_disturbed  # a factorization has changed the set, and no step has followed yet

    cdef readonly Point point
    cdef double* value  # these three are the point's
    cdef double* multiplier
    cdef flag* basis_status
    cdef flag* working
    cdef double* lower  # the problem's bounds, perhaps widened against degeneracy
    cdef double* upper
    cdef double* penalty  # for a unit of violation: the weight, or ρ for a hard constraint

    cdef double value_size, multiplier_size, value_noise, multiplier_noise
    cdef double value_tol, multiplier_tol  # relative to the largest
    cdef double local_tol  # relative to a constraint's own sizes
    cdef LocalSizes sizes
    cdef double* overlooked_value  # by constraint: what is attributed to errors in the data
    cdef double* overlooked_multiplier
    cdef double* bound_shift  # the shifts of the rows' bounds; `g` includes those of the costs
    cdef double* g
    cdef bint has_overlooked
    cdef unsigned long long seed

    cdef Direction direction
    cdef double* scratch

    cdef void restore_bounds(self) noexcept nogil
    cdef void restart(self) noexcept nogil
    cdef void take(self, Point point) noexcept nogil
    cdef int factorize(self, double negligible) except -1 nogil
    cdef int absorb_factorization(self) except -1 nogil
    cdef int retreat_to_vertex(self) except -1 nogil
    cdef int exchange(self, int first, int second) except -1 nogil
    cdef int find_direction(self) except -1 nogil
    cdef int find_edge(self, int k, double sign) except -1 nogil
    cdef void move(self, double length) noexcept nogil
    cdef int recompute_solution(self, double goal) except -1 nogil
    cdef void read_solution(self) noexcept nogil
    cdef void reconcile(self) noexcept nogil
    cdef void measure_sizes(self) noexcept nogil
    cdef int count_infeasibilities(self) noexcept nogil
    cdef int worst_value(self) noexcept nogil
    cdef int worst_multiplier(self) noexcept nogil


cdef inline bint is_hard(WorkingSet ws, int k) noexcept nogil:
    return ws.qp.weight[k] == INFINITY


cdef inline double bound_at(WorkingSet ws, int k, flag side) noexcept nogil:
    return ws.lower[k] if side < 0 else ws.upper[k]


cdef inline void shift_bound(WorkingSet ws, int k, double shift) noexcept nogil:
    """Shift k's bounds. An equality moves, and an inequality widens."""
    cdef bint is_equality = ws.lower[k] == ws.upper[k]
    ws.lower[k] += shift if is_equality or shift < 0 else 0
    ws.upper[k] += shift if is_equality or shift > 0 else 0


cdef inline double due_multiplier(WorkingSet ws, int k) noexcept nogil:
    """What the multiplier of a constraint off its bounds must be: the slope of its penalty."""
    if ws.basis_status[k] == INSIDE:
        return 0
    return ws.penalty[k] if ws.basis_status[k] < 0 else -ws.penalty[k]


cdef inline Interval multiplier_range(WorkingSet ws, int k) noexcept nogil:
    cdef double weight = ws.qp.weight[k]
    cdef Interval allowed
    if ws.basis_status[k] == LOWER or ws.basis_status[k] == UPPER:
        allowed.low = -weight if ws.basis_status[k] == UPPER or ws.lower[k] == ws.upper[k] else 0
        allowed.high = weight if ws.basis_status[k] == LOWER or ws.lower[k] == ws.upper[k] else 0
    else:
        allowed.low = allowed.high = due_multiplier(ws, k)
    return allowed


cdef inline double multiplier_excess(WorkingSet ws, int k) noexcept nogil:
    """How far above its range a multiplier is, or below if negative."""
    cdef Interval allowed = multiplier_range(ws, k)
    return ws.multiplier[k] - min(max(ws.multiplier[k], allowed.low), allowed.high)


cdef inline double value_excess(WorkingSet ws, int k) noexcept nogil:
    """The signed distance of a value from the interval that its status stands for."""
    if ws.basis_status[k] == INSIDE:
        return ws.value[k] - min(max(ws.value[k], ws.lower[k]), ws.upper[k])
    if ws.basis_status[k] == BELOW:
        return max(ws.value[k] - ws.lower[k], 0.0)
    return min(ws.value[k] - ws.upper[k], 0.0) if ws.basis_status[k] == ABOVE else 0


cdef inline flag status_beyond(WorkingSet ws, int k, double sign) noexcept nogil:
    """The status that k has after its value moves off its bound in this direction."""
    if ws.basis_status[k] != LOWER and ws.basis_status[k] != UPPER:
        return ws.basis_status[k]
    if (ws.basis_status[k] == LOWER) == (sign > 0) and ws.lower[k] < ws.upper[k]:
        return INSIDE
    return ABOVE if sign > 0 else BELOW


cdef inline double value_slack(WorkingSet ws, int k) noexcept nogil:
    """The primal tolerance of k: the lesser of a global one and one relative to its own size."""
    return ws.overlooked_value[k] + min(
        ws.value_tol * ws.value_size + ws.value_noise,
        ws.local_tol * (ws.sizes.value[k] + fabs(ws.value[k])),
    )


cdef inline double multiplier_slack(WorkingSet ws, int k) noexcept nogil:
    return ws.overlooked_multiplier[k] + min(
        ws.multiplier_tol * ws.multiplier_size + ws.multiplier_noise,
        ws.local_tol * (ws.sizes.multiplier[k] + fabs(ws.multiplier[k])),
    )
