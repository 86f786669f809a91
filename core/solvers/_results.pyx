"""From a verifier's answer to a Result. On a small problem this is much of the work."""

from ..base._monitor cimport Monitor
from ..verify._measurement cimport Measurement

from functools import partial

from ..problem.result import Residuals, Result, Times
from .base import MESSAGES

cdef object new_tuple = tuple.__new__


def pivoting_result(verifier, Monitor monitor, status, double sign, kind, tuple fields):
    """The inform is of this `kind`, and `fields` follow those of PivotingInform.

    The answer has just been measured, and `sign` is the problem's `obj_sign`.
    """
    cdef Measurement found = verifier.measurement
    obj, factors = sign * found.obj, (monitor.factorizations, monitor.factor_entries)
    counts, times = monitor.counts(), monitor.times()
    inform = partial(inform_of, kind, status, obj, counts, times, factors, fields)
    residuals = new_tuple(Residuals, (found.primal, found.dual, found.gap))
    x, y, z, c, x_stat, c_stat = verifier.answer.fields()
    message, proof = MESSAGES[status], verifier.certificate
    return Result(x, y, z, c, x_stat, c_stat, obj, status, message, residuals, proof, inform)


def inform_of(kind, status, obj, counts, times, factors, fields):
    return kind(status, obj, counts[0], Times(*times), *factors, *counts[1:], *fields)


def qpa_fields(Monitor monitor, Measurement found):
    """QPAInform's own, as far as the penalties, which are those of a QP."""
    return (
        monitor.major_iterations, monitor.cg_iterations, monitor.modifications, found.merit,
        found.infeas_g, found.infeas_b, found.num_g_infeas, found.num_b_infeas, found.largest_y,
        found.largest_z,
    )
