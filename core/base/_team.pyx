"""The threads of one solve, on POSIX or Windows primitives.

OpenMP is absent from Apple's compiler, clashes with the copies that other wheels bring, and hangs
in a forked child.
"""

from libc.string cimport memset

from .threads import default_threads


cdef extern from * nogil:
    """
    typedef struct { void (*task)(void*); void* argument; } ThreadStart;
    #ifdef _WIN32
    #define WIN32_LEAN_AND_MEAN
    #include <windows.h>
    #include <process.h>
    typedef struct { SRWLOCK lock; CONDITION_VARIABLE changed; } Condition;
    typedef struct { ThreadStart start; HANDLE handle; } Thread;
    static void init_condition(Condition* g) {
        InitializeSRWLock(&g->lock);
        InitializeConditionVariable(&g->changed);
    }
    static void destroy_condition(Condition* g) { (void) g; }
    static void lock_condition(Condition* g) { AcquireSRWLockExclusive(&g->lock); }
    static void unlock_condition(Condition* g) { ReleaseSRWLockExclusive(&g->lock); }
    static void wake_all(Condition* g) { WakeAllConditionVariable(&g->changed); }
    static void timed_wait(Condition* g) {
        SleepConditionVariableSRW(&g->changed, &g->lock, 20, 0);
    }
    static unsigned __stdcall thread_main(void* e) {
        ((ThreadStart*) e)->task(((ThreadStart*) e)->argument);
        return 0;
    }
    static int start_thread(Thread* t) {
        t->handle = (HANDLE) _beginthreadex(NULL, 0, thread_main, &t->start, 0, NULL);
        return t->handle != NULL;
    }
    static void join_thread(Thread* t) {
        WaitForSingleObject(t->handle, INFINITE);
        CloseHandle(t->handle);
    }
    #else
    #include <pthread.h>
    #include <time.h>
    typedef struct { pthread_mutex_t lock; pthread_cond_t changed; } Condition;
    typedef struct { ThreadStart start; pthread_t handle; } Thread;
    static void init_condition(Condition* g) {
        pthread_mutex_init(&g->lock, NULL);
        pthread_cond_init(&g->changed, NULL);
    }
    static void destroy_condition(Condition* g) {
        pthread_cond_destroy(&g->changed);
        pthread_mutex_destroy(&g->lock);
    }
    static void lock_condition(Condition* g) { pthread_mutex_lock(&g->lock); }
    static void unlock_condition(Condition* g) { pthread_mutex_unlock(&g->lock); }
    static void wake_all(Condition* g) { pthread_cond_broadcast(&g->changed); }
    static void timed_wait(Condition* g) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + 20000000) / 1000000000;
        until.tv_nsec = (until.tv_nsec + 20000000) % 1000000000;
        pthread_cond_timedwait(&g->changed, &g->lock, &until);
    }
    static void* thread_main(void* e) {
        ((ThreadStart*) e)->task(((ThreadStart*) e)->argument);
        return NULL;
    }
    static int start_thread(Thread* t) {
        return pthread_create(&t->handle, NULL, thread_main, &t->start) == 0;
    }
    static void join_thread(Thread* t) { pthread_join(t->handle, NULL); }
    #endif
    """
    ctypedef struct Condition:
        pass

    ctypedef struct ThreadStart:
        void (*task)(void*) noexcept nogil
        void* argument

    ctypedef struct Thread:
        ThreadStart start

    void init_condition(Condition* condition)
    void destroy_condition(Condition* condition)
    void lock_condition(Condition* condition)
    void unlock_condition(Condition* condition)
    void wake_all(Condition* condition)
    # Until woken, or for 20 ms, with the lock released meanwhile.
    void timed_wait(Condition* condition)
    bint start_thread(Thread* thread)
    void join_thread(Thread* thread)

# The least work that is worth starting a thread for; empirical.
cdef double MIN_THREAD_SECONDS = 5e-4


cdef int threads_for(double seconds, Monitor monitor) except -1:
    """How many threads should share work that would take one of them about this time."""
    if seconds < 2 * MIN_THREAD_SECONDS:
        return 1
    cdef int allowed = monitor.threads or default_threads()
    return <int> min(<double> allowed, seconds / MIN_THREAD_SECONDS)


cdef class Team(Arena):
    """A job may wait for one with a lower number. Results must not depend on who runs it."""

    def __init__(self, int size, int max_jobs, Monitor monitor):
        cdef Thread* threads = <Thread*> self.allocate(size, sizeof(Thread))
        cdef int member
        self.size, self.monitor, self.is_done = size, monitor, self.flags(max_jobs)
        self.condition = self.allocate(1, sizeof(Condition))
        self.workers = <Worker*> self.allocate(size, sizeof(Worker))
        for member in range(1, size):
            self.workers[member] = Worker(<void*> self, &threads[member], member)
            threads[member].start = ThreadStart(run_worker, &self.workers[member])

    cdef int run(self, Job job, void* context, int jobs, bint checks_limits) except -1 nogil:
        """Do all the jobs. If the system refuses a thread, the others take its share."""
        cdef Condition* condition = <Condition*> self.condition
        cdef int k, started = 1
        self.job, self.context, self.jobs, self.taken = job, context, jobs, 0
        self.is_cancelled, self.checks_limits = False, checks_limits
        memset(self.is_done, 0, jobs)
        init_condition(condition)
        while started < min(self.size, jobs) and start_thread(
            <Thread*> self.workers[started].thread
        ):
            started += 1
        try:
            self.work(0)
            for k in range(jobs):
                self.wait_for(k, 0)
        finally:
            lock_condition(condition)
            self.is_cancelled = True
            wake_all(condition)
            unlock_condition(condition)
            for k in range(1, started):
                join_thread(<Thread*> self.workers[k].thread)
            destroy_condition(condition)
        return 0

    cdef int work(self, int member) except -1 nogil:
        cdef Condition* condition = <Condition*> self.condition
        cdef int job = -1
        while True:
            lock_condition(condition)
            if job >= 0 and not self.is_cancelled:
                self.is_done[job] = True
                wake_all(condition)
            job = self.jobs if self.is_cancelled else self.taken
            self.taken += 1
            unlock_condition(condition)
            if job >= self.jobs:
                return 0
            self.job(self.context, job, member)

    cdef int wait_for(self, int job, int member) except -1 nogil:
        cdef Condition* condition = <Condition*> self.condition
        cdef bint is_done
        while True:
            lock_condition(condition)
            if not self.is_done[job] and not self.is_cancelled:
                timed_wait(condition)
            is_done = self.is_done[job]
            unlock_condition(condition)
            if is_done:
                return 0
            if self.must_stop(member):
                return 1

    cdef int must_stop(self, int member) except -1 nogil:
        if member == 0:
            return self.monitor.poll() if self.checks_limits else 0
        lock_condition(<Condition*> self.condition)
        cdef bint is_cancelled = self.is_cancelled
        unlock_condition(<Condition*> self.condition)
        return is_cancelled


cdef void run_worker(void* argument) noexcept nogil:
    cdef Worker* worker = <Worker*> argument
    (<Team> worker.team).work(worker.member)
