from ..working_set._state cimport Interval, WorkingSet


# `room` has how far each constraint's solved quantity can fall and rise. The ranges are written to
# `cost` for the variables outside the working set, and to `bound` for the constraints on a bound.
# Returns False, with nothing written, unless the working set is a nonsingular vertex.
cdef bint range_by_tableau(
    WorkingSet ws, const Interval* room, double zero_tol, Interval* cost, Interval* bound
) except -1
