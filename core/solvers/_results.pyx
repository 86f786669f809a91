"""From a verifier's answer to a Result. On a small problem this is much of the work."""

from ..base._monitor cimport Monitor
from ..verify._measurement cimport Measurement
from ..verify._verifier cimport Verifier

from functools import partial

from ..base.status import MESSAGES
from ..problem.result import Phase, Residuals, Result, Times

cdef object new_tuple = tuple.__new__


def result_of(
    Verifier verifier, Monitor monitor, list phases, status, double sign, kind, tuple fields
):
    """The inform is of this `kind`, and `fields` follow those of Inform.

    The answer has just been measured, and `sign` is the problem's `obj_sign`.
    """
    cdef Measurement found = verifier.measurement
    obj, method = sign * found.obj, "" if verifier.source is None else verifier.source.method
    common = status, obj, monitor.total, monitor.times()
    inform = partial(inform_of, kind, common, fields, method, phases)
    residuals = new_tuple(Residuals, (found.primal, found.dual, found.gap))
    x, y, z, c, x_stat, c_stat = verifier.answer.fields()
    message, proof = MESSAGES[status], verifier.certificate
    return Result(x, y, z, c, x_stat, c_stat, obj, status, message, residuals, proof, inform)


def inform_of(kind, common, fields, method, phases):
    record = tuple([Phase(*phase[:3], str(phase[3])) for phase in phases])
    return kind(*common[:3], Times(*common[3]), *fields, method=method, phases=record)


cpdef tuple pivoting_fields(Monitor monitor):
    """Those that PivotingInform adds to Inform."""
    return (monitor.factorizations, monitor.factor_entries) + monitor.counts()[1:]


def qpa_fields(Monitor monitor, Measurement found):
    """Those of QPAInform, as far as the penalties, which are those of a QP."""
    return pivoting_fields(monitor) + (
        monitor.major_iterations, monitor.cg_iterations, monitor.modifications, found.merit,
        found.infeas_g, found.infeas_b, found.num_g_infeas, found.num_b_infeas, found.largest_y,
        found.largest_z,
    )
