from ...linalg._symmetric cimport KKTMatrix
from ...linalg.saddle._cg cimport ProjectedCG, Subspace
from ._state cimport WorkingSet


cdef class WorkingSubspace(Subspace):
    cdef WorkingSet ws
    cdef double* scratch


cdef class IterativeDirections:
    cdef WorkingSet ws
    cdef ProjectedCG cg
    cdef KKTMatrix reference, border
    cdef double least_shift
    cdef double* gradient

    cdef int activate(self) except -1
    cdef int factorize(self) except -1 nogil
    cdef int refactorize_if_needed(self) except -1 nogil
    cdef int find_direction(self) except -1 nogil


cdef int use_exact_hessian(WorkingSet ws) except -1
