from ..problem._point cimport Point


cdef class Stack:
    # Never changes, so stacks that begin alike share their first transformations.
    cdef readonly tuple steps  # the transformations, from the user's problem down
    cdef readonly object problem  # what the last one leaves: a ProblemData or a ScaledProblem

    cpdef Stack push(self, step, problem)
    cpdef Stack merged(self, double tol)
    cpdef Point load(self, int first=*)
    cpdef Point apply(self, Point point, int first=*)
    cpdef Point undo(self, Point point, int first=*)
    cpdef Point undo_certificate(self, Point point)
