"""The log of the simplex methods: a line for each factorization, or from level 2 for each pivot."""

from ._basis cimport dual_infeasibility, multiplier_slack, value_slack, violation

HEADING = "  iter step       objective  violated wrong sign    length change             time"


cdef int write_line(Basis basis, const char* kind, str change) except -1:
    cdef int k, violated = 0, wrong = 0
    for k in range(basis.size):
        violated += violation(basis, k) > value_slack(basis, k)
        wrong += dual_infeasibility(basis, k) > multiplier_slack(basis, k)
    basis.monitor.say(
        f"{basis.monitor.total:6d} {kind.decode():6}{basis.qp.objective(basis.point):14.6e} "
        f"{violated:9d} {wrong:10d} {change:26}{basis.monitor.elapsed():7.3f}"
    )
    return 0


cdef int write_pivot(Basis basis, const char* kind, double length, int joined, int left) except -1:
    return write_line(basis, kind, f"{length:9.2e} +{label(basis, joined)} -{label(basis, left)}")


cdef str label(Basis basis, int k):
    return f"b{k}" if k < basis.n else f"c{basis.qp.label[k] - basis.n}"
