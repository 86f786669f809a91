"""Solves with the active set's equations on the dense method's factors."""

cimport numpy as cnp

from ..base._arrays cimport double_array, doubles_of, flags_of
from ..base._input cimport vector
from ..base._memory cimport Arena, add_multiple, clear, flag
from ..methods.dense._kernels cimport inner, inner_products
from ..methods.dense._state cimport DenseSet, row_of
from ..problem._point cimport INSIDE
from ..reduce._merge cimport MergeRows

cnp.import_array()

cdef int SOLVE_STEPS = 2  # a solve, and one of refinement


def dense_factors(DenseSet ws, MergeRows merge, cnp.ndarray basis_status):
    """A `Solve` for a solution with these statuses. None if the factors are for another."""
    cdef int k
    for k in range(ws.n, ws.size if ws.stiffness != NULL else 0):
        if ws.stiffness[k] and ws.basis_status[k] == INSIDE:
            return None
    return DenseEquations.__new__(DenseEquations, ws, merge, basis_status)


cdef class DenseEquations(Arena):
    """No constraint is soft here, so a row off its bounds never has a multiplier."""

    cdef DenseSet ws
    cdef MergeRows merged
    cdef cnp.ndarray basis_status  # of the user's constraints
    cdef int* source  # by working constraint: the user's that it stands for
    cdef double* value  # the rates of the user's constraints
    cdef double* multiplier

    def __cinit__(self, DenseSet ws, MergeRows merged, cnp.ndarray basis_status):
        cdef int k, size = merged.source.size
        self.ws, self.merged, self.basis_status = ws, merged, basis_status
        self.source = self.ints(ws.size)
        self.value, self.multiplier = self.doubles(size), self.doubles(size)
        for k in range(size):
            if flags_of(basis_status)[k] != INSIDE:
                self.source[merged.target[k]] = k

    def __call__(self, change):
        cdef int k, _step, size = self.merged.source.size
        cdef cnp.ndarray checked = vector(change, size, "change", False)
        cdef const double* given = doubles_of(checked)
        cdef const flag* basis_status = flags_of(self.basis_status)
        clear(self.value, size)
        for k in range(size):
            self.multiplier[k] = given[k] if basis_status[k] == INSIDE else 0
        for _step in range(SOLVE_STEPS):
            self.find_residuals(given, basis_status)
            self.correct()
        self.merged.source.A.multiply(self.value, self.value + self.ws.n)
        for k in range(size):
            if basis_status[k] != INSIDE:
                self.value[k] = given[k]
        return double_array(self.value, size), double_array(self.multiplier, size)

    cdef void find_residuals(self, const double* given, const flag* basis_status) noexcept:
        """Put the residuals in the working set's scratch space. G is H plus any penalty terms."""
        cdef DenseSet ws = self.ws
        cdef double ratio, force
        cdef int i, j, k, t, n = ws.n
        inner_products(ws.H, n, n, self.value, ws.force)
        for j in range(n):
            ws.force[j] = (given[j] if basis_status[j] == INSIDE else 0) - ws.force[j]
        for i in range(ws.factors.count):
            t = ws.working[i]
            k = self.source[t]
            ratio = self.merged.ratio[k]
            force = ratio * self.multiplier[k]
            if t < n:
                ws.gap[i] = given[k] / ratio - self.value[t]
                ws.force[t] += force
            else:
                ws.gap[i] = given[k] / ratio - inner(row_of(ws, t), self.value, n)
                force += ws.stiffness[t] * ws.gap[i] if ws.stiffness != NULL else 0
                add_multiple(force, row_of(ws, t), ws.force, n)

    cdef void correct(self) noexcept:
        cdef DenseSet ws = self.ws
        cdef int i, k
        ws.factors.solve(ws.force, ws.gap)
        add_multiple(1, ws.force, self.value, ws.n)
        for i in range(ws.factors.count):
            k = self.source[ws.working[i]]
            self.multiplier[k] += ws.gap[i] / self.merged.ratio[k]
