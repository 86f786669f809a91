from ...base._memory cimport Arena
from ...base._monitor cimport Monitor
from ._panels cimport Panels


cdef struct Run:
    int begin, end  # panels
    bint is_subtree  # it consists of whole subtrees, and so depends on no other run
    int lane  # the thread that takes these subtrees in a solve
    double seconds, rank


cdef class Schedule(Arena):
    # The panels, in runs of consecutive ones. The subtree runs come first, costliest first. The
    # rest form the top of the elimination tree, and each comes after the runs that it depends on.
    cdef int threads, count, subtrees
    cdef double seconds  # an estimate, for all the threads together
    cdef Run* run
    cdef int* run_of  # by panel


# Each returns None if one thread would do about as well.
cdef Schedule schedule_factorization(Panels panels, Monitor monitor)
cdef Schedule schedule_solves(Panels panels, Monitor monitor)
