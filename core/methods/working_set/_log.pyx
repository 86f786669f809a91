"""The log of the working-set method and the crossover."""

from libc.math cimport INFINITY

import numpy as np

from ._state cimport is_hard, value_slack

from . import log


cdef int log_step(
    WorkingSet ws, const char* kind, double length, int joined, int left
) except -1 nogil:
    """One line an iteration, and from level 3 the point as well."""
    if ws.monitor.prints(1):
        with gil:
            write_line(ws, kind.decode(), length, joined, left)
            if ws.monitor.prints(3):
                write_point(ws)
    return 0


cdef write_line(WorkingSet ws, str kind, double length, int joined, int left):
    cdef double excess, violation = 0, merit = ws.qp.objective(ws.point)
    cdef int k, violated = 0
    for k in range(ws.size):
        excess = max(ws.lower[k] - ws.value[k], ws.value[k] - ws.upper[k])
        if excess > value_slack(ws, k):
            violation, violated = violation + excess * ws.qp.scale[k], violated + 1
            if ws.penalty[k] < INFINITY and (kind != "dual" or not is_hard(ws, k)):
                merit += ws.penalty[k] * excess / ws.qp.cost
    change = [ws.qp.label[k] if k >= 0 else k for k in (joined, left)]
    log.write_step(
        ws.monitor, kind, merit, length, violation, violated, ws.system.schur.size, ws.n, *change
    )


cdef write_point(WorkingSet ws):
    scale = np.array([ws.qp.scale[k] for k in range(ws.size)])
    value, multiplier, _ = ws.point.arrays()
    log.write_point(ws.monitor, (value * scale)[:ws.n], multiplier / (ws.qp.cost * scale))
