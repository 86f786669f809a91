"""Steps from a first-order point along edges of zero slope: off saddles, and to vertices."""

from libc.math cimport INFINITY, fabs

from ...base._memory cimport flag
from ...base._monitor cimport CROSSOVER, WORKING_SET
from ...problem._point cimport on_bound
from ._primal cimport UNFINISHED, RAY, SOLVED
from ._state cimport WorkingSet, multiplier_slack, status_beyond

# A smaller relative entry of the reduced Hessian counts as zero; empirical.
cdef double COUPLING_TOL = 1e-10


cdef int seek_negative_curvature(PrimalMethod primal) except -1 nogil:
    """Follow negative curvature. Returns SOLVED if there is none, or else UNFINISHED or RAY."""
    cdef int k, outcome
    cdef bint released = True
    while released:  # releasing one temporary changes the curvature along the others
        released = False
        for k in range(primal.ws.size):
            if primal.ws.working[k] and not on_bound(primal.ws.basis_status[k]):
                outcome = probe_temporary(primal, k)
                if outcome != SOLVED:
                    return outcome
                released |= not primal.ws.working[k]
    for k in range(primal.ws.size):
        if is_weakly_active(primal.ws, k) and (outcome := probe_bound(primal, k)) != SOLVED:
            return outcome
    return SOLVED


cdef int probe_temporary(PrimalMethod primal, int k) except -1 nogil:
    """Test a temporary constraint's edge. Zero curvature can hide a saddle, as in xy."""
    cdef double limit = INFINITY
    primal.ws.monitor.poll()
    if primal.ws.find_edge(k, -towards_nearer_bound(primal.ws, k)):
        return UNFINISHED
    cdef double curvature = primal.ws.direction.curvature()
    if curvature > 0:
        primal.ws.exchange(k, -1)
        return UNFINISHED if primal.ws.is_disturbed else SOLVED
    if curvature == 0:
        if not is_coupled_to_temporary(primal.ws):
            return SOLVED
        limit = (1 + primal.ws.value_size) / primal.ws.direction.fastest_value
    primal.ws.monitor.iterate(WORKING_SET)
    return primal.follow_edge(k, 0, curvature, limit)


cdef int probe_bound(PrimalMethod primal, int k) except -1 nogil:
    """Look for negative curvature off a weakly active bound, which is more than is necessary."""
    cdef flag side = primal.ws.basis_status[k]
    primal.ws.monitor.poll()
    if primal.ws.find_edge(k, -side):
        return UNFINISHED
    cdef double curvature = primal.ws.direction.curvature()
    if curvature >= 0:
        return SOLVED
    cdef double room = primal.line.find_blocking().length
    if -0.5 * curvature * room <= 1e3 * multiplier_slack(primal.ws, k) or primal.ws.qp.has_soft:
        return SOLVED
    primal.ws.monitor.iterate(WORKING_SET)
    primal.ws.basis_status[k] = status_beyond(primal.ws, k, -side)
    return primal.follow_edge(k, 0, curvature, INFINITY)


cdef int push_to_vertex(PrimalMethod primal) except -1 nogil:
    """Primal pushes (Megiddo, 1991): replace each temporary constraint by a real one that blocks.
    """
    cdef double sign, curvature
    cdef int k, _attempt
    for k in range(primal.ws.size):
        sign = towards_nearer_bound(primal.ws, k)
        for _attempt in range(2):
            if not primal.ws.working[k] or on_bound(primal.ws.basis_status[k]):
                break
            primal.ws.monitor.iterate(CROSSOVER)
            if primal.ws.find_edge(k, sign):
                continue
            curvature = primal.ws.direction.curvature()
            if curvature > 0 and not primal.shifts.is_flat(curvature):
                primal.ws.exchange(k, -1)
            elif primal.follow_edge(k, 0, 0, INFINITY) == RAY:
                sign = -sign
    return 0


cdef inline double towards_nearer_bound(WorkingSet ws, int k) noexcept nogil:
    return -1 if ws.value[k] - ws.lower[k] <= ws.upper[k] - ws.value[k] else 1


cdef inline bint is_weakly_active(WorkingSet ws, int k) noexcept nogil:
    return (
        ws.working[k] and on_bound(ws.basis_status[k]) and ws.lower[k] < ws.upper[k]
        and fabs(ws.multiplier[k]) <= multiplier_slack(ws, k)
    )


cdef bint is_coupled_to_temporary(WorkingSet ws) noexcept nogil:
    cdef double fastest = max(ws.direction.fastest_value, ws.direction.fastest_multiplier)
    cdef int k, p
    for p in range(ws.direction.moving_count):
        k = ws.direction.moving[p]
        if ws.working[k] and not on_bound(ws.basis_status[k]) and ws.direction.value_rate[k] == 0:
            if fabs(ws.direction.multiplier_rate[k]) > COUPLING_TOL * fastest:
                return True
    return False
