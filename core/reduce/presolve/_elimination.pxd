from ...base._memory cimport Arena
from ._dynamic_matrix cimport Link
from ._reduced_problem cimport ReducedProblem


cdef class Elimination(Arena):
    # A pivot is named by its link in the column's line.
    cdef ReducedProblem problem
    cdef double work_left  # in links visited
    cdef int* position  # by variable: where it stands in `others`, or -1
    cdef Link* others  # the pivot row without the pivot
    cdef int* found  # for each of those, its link in another row, or -1
    cdef int count

    cdef bint attempt(self, int pivot, bint is_free) except -1 nogil
    cdef bint is_worthwhile(self, int pivot, bint is_free) noexcept nogil
    cdef void locate(self, int row, double in_columns) noexcept nogil
    cdef int record(self, int pivot) except -1 nogil
    cdef int eliminate(self, int j, int row, double pivot) except -1 nogil
