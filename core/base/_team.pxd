from ._memory cimport Arena, flag
from ._monitor cimport Monitor

# One numbered job of a run. Member 0 is the thread that called `run`, and only it may raise or take
# the GIL.
ctypedef int (*Job)(void* context, int job, int member) except -1 nogil


cdef struct Worker:
    void* team
    void* thread
    int member


cdef class Team(Arena):
    # Threads that take jobs in the order of their numbers. They live only while `run` does, so
    # there is nothing to repair after a fork, and nothing that two solves share.
    cdef readonly int size
    cdef Monitor monitor
    cdef void* condition  # a mutex for the fields below, with its condition variable
    cdef Worker* workers
    cdef Job job
    cdef void* context
    cdef int jobs, taken
    cdef flag* is_done
    cdef bint is_cancelled, checks_limits

    cdef int run(self, Job job, void* context, int jobs, bint checks_limits) except -1 nogil
    cdef int work(self, int member) except -1 nogil
    # These two return 1 if the run has been cancelled, and the job should then return at once.
    cdef int wait_for(self, int job, int member) except -1 nogil
    cdef int must_stop(self, int member) except -1 nogil


cdef int threads_for(double seconds, Monitor monitor) except -1
