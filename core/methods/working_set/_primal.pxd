from ...base._memory cimport Arena
from ._iterative cimport IterativeDirections
from ._line_search cimport Breakpoint, LineSearch
from ._penalties cimport Penalties
from ._pricing cimport Pricing
from ._shifts cimport DataShifts
from ._state cimport WorkingSet


cpdef enum Outcome:
    SOLVED
    UNFINISHED
    RAY  # the merit function falls for ever along the working set's direction
    STILL_VIOLATED  # the penalties have grown a great deal, and hard constraints still fail
    CONFLICT  # the direction's multiplier rates show that hard constraints cannot all hold


cdef class PrimalMethod(Arena):
    cdef WorkingSet ws
    cdef DataShifts shifts
    cdef LineSearch line
    cdef Pricing pricing
    cdef readonly Penalties penalties
    cdef IterativeDirections iterative
    cdef int deletion_strategy, monitor_interval
    cdef bint randomize
    cdef bint is_stationary  # the point minimises the merit function on the working set
    cdef int stalled  # degenerate steps in a row
    cdef long long steps
    cdef long long corrected_at  # the last step after which a stationary point was recomputed
    cdef long long* joined_at

    cdef int minimise(self) except -1 nogil
    cdef void periodic_checks(self) noexcept nogil
    cdef int newton_step(self) except -1 nogil
    cdef int choose_leaving(self) noexcept nogil
    cdef int leave(self, int k) except -1 nogil
    cdef bint absorb_data_error(self, int k, double slope, double curvature) noexcept nogil
    cdef int follow_edge(self, int k, double slope, double curvature, double limit) except -1 nogil
    cdef int advance(self, Breakpoint stop) except -1 nogil
    cdef bint swap_keeps_inertia(self, int joining, double curvature) except -1 nogil
    cdef void widen_bounds(self) noexcept nogil
