"""Keeps track of the multipliers that have moved, so that a sparse pivot costs what it touches."""

from libc.math cimport fabs

from ...linalg._score_tree cimport highest, make_score_tree, score_of, set_score
from ...linalg._sparse_vector cimport add_entry, clear_vector, make_vector, mark_all, next_entry
from ._state cimport multiplier_excess, multiplier_slack

# If more of the constraints move, a scan of all is quicker than the bookkeeping; empirical.
cdef double MAX_MOVING_FRACTION = 0.1


cdef class Pricing(Arena):
    """Call `note_move` after each step, and `reset` after any other change of the multipliers."""

    def __init__(self, WorkingSet ws):
        self.ws = ws
        make_score_tree(&self.scores, self, ws.size)
        make_vector(&self.unscored, self, ws.size)
        make_vector(&self.unsettled, self, ws.size)

    cdef void reset(self) noexcept nogil:
        self.has_scores = self.has_marks = False
        self.factorizations = self.ws.monitor.major_iterations

    cdef void note_move(self) noexcept nogil:
        cdef int p
        if not self.ws.is_exact or (
            self.ws.direction.moving_count > MAX_MOVING_FRACTION * self.ws.size
        ):
            self.reset()
            return
        for p in range(self.ws.direction.moving_count):
            add_entry(&self.unscored, self.ws.direction.moving[p], 0)
            add_entry(&self.unsettled, self.ws.direction.moving[p], 0)

    cdef int worst_multiplier(self) noexcept nogil:
        """As the working set's own. That has the last word on whether there is none."""
        cdef int k = -1
        if self.factorizations != self.ws.monitor.major_iterations:
            self.reset()
        if not self.has_scores:
            if not self.ws.is_exact or self.ws.direction.moving_fraction > MAX_MOVING_FRACTION:
                return self.ws.worst_multiplier()
            mark_all(&self.unscored, self.ws.size)
        while (k := next_entry(&self.unscored, k)) >= 0:
            set_score(self.scores, k, dual_infeasibility(self.ws, k))
        clear_vector(&self.unscored)
        self.has_scores, k = True, highest(self.scores)
        if k >= 0 and score_of(self.scores, k) == dual_infeasibility(self.ws, k):
            return k
        self.has_scores = False
        return self.ws.worst_multiplier()

    cdef void load_residuals(self) noexcept nogil:
        """Ask the next direction to give each constraint outside the set its due multiplier."""
        cdef int k = -1
        if self.factorizations != self.ws.monitor.major_iterations:
            self.reset()
        if not self.has_marks:
            mark_all(&self.unsettled, self.ws.size)
        while (k := next_entry(&self.unsettled, k)) >= 0:
            if not self.ws.working[k] and multiplier_residual(self.ws, k) != 0:
                add_entry(&self.ws.direction.change, k, multiplier_residual(self.ws, k))
        clear_vector(&self.unsettled)
        self.has_marks = self.ws.is_exact


cdef inline double dual_infeasibility(WorkingSet ws, int k) noexcept nogil:
    cdef double excess = fabs(multiplier_excess(ws, k)) if ws.working[k] else 0
    return excess if excess > 0 and excess > multiplier_slack(ws, k) else 0
