"""The dense method's log, in the working-set method's columns."""

import numpy as np

from ..working_set import log


cdef int log_step(
    DenseSet ws, const char* kind, double length, int joined, int left
) except -1 nogil:
    if ws.monitor.prints(1):
        with gil:
            write(ws, kind.decode(), length, joined, left)
    return 0


cdef write(DenseSet ws, str kind, double length, int joined, int left):
    (g, lower, upper, _), (value, multiplier, _) = ws.qp.vectors(), ws.point.arrays()
    x = value[:ws.n]
    value[ws.n:] = ws.qp.A.to_scipy() @ x
    excess = np.maximum(lower - value, value - upper)
    excess = excess[excess > 1e-12 * (1 + abs(value))]
    merit = x @ (ws.qp.H.to_scipy() @ x) / 2 + g @ x + ws.qp.f
    change = [ws.label[k] if k >= 0 else k for k in (joined, left)]
    log.write_step(ws.monitor, kind, merit, length, excess.sum(), excess.size, 0, ws.n, *change)
    if ws.monitor.prints(3):
        log.write_point(ws.monitor, x, multiplier)
