"""The penalty parameters that drive violated hard constraints to feasibility."""

cimport numpy as cnp
from libc.math cimport INFINITY

from ...base._arrays cimport doubles_of
from ...base._input cimport vector
from ...problem._point cimport ABOVE, BELOW
from ._state cimport is_hard

cnp.import_array()

# After this much growth, feasibility is left to a method with a certificate; empirical.
cdef double MAX_PENALTY_GROWTH = 1e6


cdef class Penalties(Arena):
    """Keeps `penalty` for a working set's hard constraints. Soft ones keep their weights."""

    def __init__(self, WorkingSet ws, settings, initial):
        """`initial` has ρ for each of the user's constraints, or is None."""
        cdef cnp.ndarray given
        cdef int k
        self.ws, self.check_interval = ws, settings.infeas_check_interval
        self.kinds[0] = Penalty(
            0, ws.n, 1, settings.increase_rho_b_factor, settings.infeas_b_improved_by_factor, 0
        )
        self.kinds[1] = Penalty(
            ws.n, ws.size, 1,
            settings.increase_rho_g_factor, settings.infeas_g_improved_by_factor, 0
        )
        if initial is not None:
            given, self.given = vector(initial, -1, "rho", False), self.doubles(ws.size)
            for k in range(ws.size):
                self.given[k] = doubles_of(given)[ws.qp.label[k]] * ws.qp.cost * ws.qp.scale[k]

    def growth(self):
        """The factors by which ρ for the rows, and for the bounds, have grown."""
        return self.kinds[1].growth, self.kinds[0].growth

    cdef void reset(self) noexcept nogil:
        cdef double ours = 1 + self.ws.multiplier_size
        cdef int k
        for k in range(self.ws.size):
            if is_hard(self.ws, k):
                self.ws.penalty[k] = (
                    self.given[k] if self.given != NULL and 0 < self.given[k] < INFINITY else ours
                )
        for k in range(2):
            self.kinds[k].growth, self.kinds[k].checked = 1, self.infeasibility(&self.kinds[k])

    cdef void exceed_multipliers(self) noexcept nogil:
        """Set the penalties well above the multipliers, so that the merit function is exact."""
        cdef int k
        for k in range(self.ws.size):
            if is_hard(self.ws, k):
                self.ws.penalty[k] = 1 + 10 * self.ws.multiplier_size

    cdef double infeasibility(self, Penalty* kind) noexcept nogil:
        """The total violation, which is positive if any hard constraint is marked as violated."""
        cdef double total = 0
        cdef int k
        for k in range(kind.first, kind.stop):
            if self.ws.basis_status[k] in (BELOW, ABOVE) and is_hard(self.ws, k):
                total += max(
                    self.ws.lower[k] - self.ws.value[k], self.ws.value[k] - self.ws.upper[k], 1e-300
                )
        return total

    cdef bint increase(self, bint only_if_slow) noexcept nogil:
        """Raise ρ for each kind that is violated. Return whether there was one to raise."""
        cdef Penalty* kind
        cdef bint raised = False
        cdef double before
        cdef int i, k
        for i in range(2):
            kind = &self.kinds[i]
            before, kind.checked = kind.checked, self.infeasibility(kind)
            if kind.checked == 0 or (
                only_if_slow and (kind.checked <= kind.improved_by * before or self.is_at_limit())
            ):
                continue
            kind.growth, raised = kind.growth * kind.factor, True
            for k in range(kind.first, kind.stop):
                if is_hard(self.ws, k):
                    self.ws.penalty[k] = kind.factor * self.ws.penalty[k]
        return raised

    cdef bint is_at_limit(self) noexcept nogil:
        return max(self.kinds[0].growth, self.kinds[1].growth) > MAX_PENALTY_GROWTH
