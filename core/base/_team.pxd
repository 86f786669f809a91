from ._memory cimport Arena, flag
from ._monitor cimport Monitor

# One of a run's numbered jobs. Member 0 is the thread that called `run`, and it alone may raise or
# take the GIL.
ctypedef int (*Job)(void* context, int job, int member) except -1 nogil


cdef struct Helper:
    void* team
    void* thread
    int member


cdef class Team(Arena):
    # Threads that take jobs in the order of their numbers. They live only while `run` does, so
    # there is nothing to repair after a fork, and nothing that two solves share.
    cdef readonly int size
    cdef Monitor monitor
    cdef void* gate  # a lock on all that follows, and the signal that something there has changed
    cdef Helper* helpers
    cdef Job job
    cdef void* context
    cdef int jobs, taken
    cdef flag* is_done
    cdef bint is_abandoned, heeds_limits

    cdef int run(self, Job job, void* context, int jobs, bint heeds_limits) except -1 nogil
    cdef int work(self, int member) except -1 nogil
    # These two return 1 if the run has been abandoned, and the job should then return at once.
    cdef int wait_for(self, int job, int member) except -1 nogil
    cdef int must_stop(self, int member) except -1 nogil


cdef int threads_for(double seconds, Monitor monitor) except -1
