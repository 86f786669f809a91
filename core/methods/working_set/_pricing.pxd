from ...base._memory cimport Arena
from ...linalg._score_tree cimport ScoreTree
from ...linalg._sparse_vector cimport SparseVector
from ._state cimport WorkingSet, due_multiplier


cdef class Pricing(Arena):
    cdef WorkingSet ws
    cdef ScoreTree scores  # the dual infeasibility of each working constraint
    cdef SparseVector unscored  # marks the constraints that have moved since they were scored,
    cdef SparseVector unsettled  # and since the last Newton step
    cdef bint has_scores, has_marks  # the tree, and `unsettled`, are complete
    cdef long long factorizations  # the working set's count, when they last were

    cdef void reset(self) noexcept nogil
    cdef void note_move(self) noexcept nogil
    cdef int worst_multiplier(self) noexcept nogil
    cdef void load_residuals(self) noexcept nogil


cdef inline double multiplier_residual(WorkingSet ws, int k) noexcept nogil:
    return due_multiplier(ws, k) - ws.multiplier[k]
