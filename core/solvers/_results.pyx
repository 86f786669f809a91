"""From a verifier's answer to a Result. On a small problem this is much of the work."""

from ..base._arrays cimport doubles_of, flags_of
from ..base._matrix cimport add_column_sizes
from ..base._memory cimport Arena, flag
from ..base._monitor cimport Monitor
from ..problem._data cimport ProblemData
from ..verify._measurement cimport Measurement
from ..verify._verifier cimport Verifier

from functools import partial

from ..base.status import MESSAGES, Status
from ..problem.result import INFORM_SLOT, Phase, Residuals, Result, Times
from ..verify.causes import remark

cdef double ACTIVE_ROW_TOL = 1e-12  # its distance from a bound, beside the terms of its value
cdef object new_tuple = tuple.__new__, new_object = object.__new__, set_inform = INFORM_SLOT.__set__
cdef object UNPROVED = Status.ILL_CONDITIONED


def result_of(problem, Verifier verifier, Monitor monitor, list phases, status, kind, tuple fields):
    """The inform is of this `kind`, and `fields` follow those of Inform.

    The answer has just been measured.
    """
    cdef Measurement found = verifier.measurement
    r = new_object(Result)  # its constructor would take a fifth of a short re-solve
    r.x, r.y, r.z, r.c, r.x_stat, r.c_stat = verifier.answer.fields()
    r.obj = obj = <double> problem.obj_sign * found.obj
    r.status, r.message, r.certificate = status, MESSAGES[status], verifier.certificate
    r.residuals = new_tuple(Residuals, (found.primal, found.dual, found.gap))
    if status is UNPROVED or verifier.has_huge_multipliers():
        text = remark(problem, verifier.answer, found, verifier.tol, status is not UNPROVED)
        r.message += f" ({text})" if text else ""
    method = "" if verifier.source is None else verifier.source.method
    common = status, obj, monitor.total, monitor.times()
    set_inform(r, partial(inform_of, kind, common, fields, method, phases))
    return r


def inform_of(kind, common, fields, method, phases):
    record = tuple([Phase(*phase[:3], str(phase[3])) for phase in phases])
    return kind(*common[:3], Times(*common[3]), *fields, method=method, phases=record)


cpdef tuple pivoting_fields(Monitor monitor):
    """Those that PivotingInform adds to Inform."""
    cdef const long long* counts = monitor.iterations
    return (
        monitor.factorizations, monitor.factor_entries, monitor.factor_integers,
        counts[0], counts[1], counts[2],
    )


def qpa_fields(Monitor monitor, Verifier verifier, bint is_convex, weights):
    """Those that QPAInform adds to Inform, with the penalties of a QP."""
    cdef Measurement found = verifier.measurement
    cdef bint is_solved = verifier.status is not None and verifier.certificate is None
    return pivoting_fields(monitor) + (
        monitor.major_iterations, monitor.cg_iterations, monitor.modifications, found.merit,
        found.infeas_g, found.infeas_b, found.num_g_infeas, found.num_b_infeas, found.largest_y,
        found.largest_z, is_solved and is_convex, is_solved and verifier.source.is_independent,
        weights,
    )


def mark_dependent(result, ProblemData data):
    """Give status ±2 to the active constraints outside the working set, and return how many."""
    cdef Arena scratch = Arena()
    cdef double* terms = scratch.doubles(data.size)
    cdef const double* x = doubles_of(result.x)
    cdef const double* c = doubles_of(result.c)
    cdef flag* x_stat = flags_of(result.x_stat)
    cdef flag* c_stat = flags_of(result.c_stat)
    cdef flag* status
    cdef double value, near
    cdef int k, count = 0, n = data.n
    for k in range(n):
        add_column_sizes(data.A, k, x[k], terms + n)
    for k in range(data.size):
        status = x_stat + k if k < n else c_stat + (k - n)
        value, near = x[k] if k < n else c[k - n], ACTIVE_ROW_TOL * terms[k]
        if status[0] != 0:
            continue
        if value - data.lower[k] <= near or data.lower[k] == data.upper[k]:
            status[0], count = -2, count + 1
        elif data.upper[k] - value <= near:
            status[0], count = 2, count + 1
    return count
