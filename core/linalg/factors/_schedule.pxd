from ...base._memory cimport Arena
from ...base._monitor cimport Monitor
from ._panels cimport Panels


cdef struct Run:
    int begin, end  # panels
    bint is_branch  # whole subtrees, which need nothing outside themselves
    int lane  # of a branch in a solve
    double seconds, rank


cdef class Schedule(Arena):
    # The panels in runs. The branches come first, dearest first. The rest are the trunk, and each
    # of those comes after every run that it needs.
    cdef int threads, count, branches
    cdef double seconds  # an estimate, for all the threads together
    cdef Run* run
    cdef int* run_of  # by panel


# Each returns None if one thread would do about as well.
cdef Schedule schedule_factorization(Panels panels, Monitor monitor)
cdef Schedule schedule_solves(Panels panels, Monitor monitor)
