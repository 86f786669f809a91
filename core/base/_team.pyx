"""The threads of one solve, on the system's own primitives.

OpenMP is absent from Apple's compiler, clashes with the copies that other wheels bring, and hangs
in a forked child.
"""

from libc.string cimport memset

from .threads import default_threads


cdef extern from * nogil:
    """
    typedef struct { void (*task)(void*); void* argument; } Errand;
    #ifdef _WIN32
    #define WIN32_LEAN_AND_MEAN
    #include <windows.h>
    #include <process.h>
    typedef struct { SRWLOCK lock; CONDITION_VARIABLE changed; } Gate;
    typedef struct { Errand errand; HANDLE handle; } Thread;
    static void make_gate(Gate* g) {
        InitializeSRWLock(&g->lock);
        InitializeConditionVariable(&g->changed);
    }
    static void drop_gate(Gate* g) { (void) g; }
    static void lock_gate(Gate* g) { AcquireSRWLockExclusive(&g->lock); }
    static void unlock_gate(Gate* g) { ReleaseSRWLockExclusive(&g->lock); }
    static void wake_all(Gate* g) { WakeAllConditionVariable(&g->changed); }
    static void doze(Gate* g) { SleepConditionVariableSRW(&g->changed, &g->lock, 20, 0); }
    static unsigned __stdcall run_errand(void* e) {
        ((Errand*) e)->task(((Errand*) e)->argument);
        return 0;
    }
    static int start_thread(Thread* t) {
        t->handle = (HANDLE) _beginthreadex(NULL, 0, run_errand, &t->errand, 0, NULL);
        return t->handle != NULL;
    }
    static void join_thread(Thread* t) {
        WaitForSingleObject(t->handle, INFINITE);
        CloseHandle(t->handle);
    }
    #else
    #include <pthread.h>
    #include <time.h>
    typedef struct { pthread_mutex_t lock; pthread_cond_t changed; } Gate;
    typedef struct { Errand errand; pthread_t handle; } Thread;
    static void make_gate(Gate* g) {
        pthread_mutex_init(&g->lock, NULL);
        pthread_cond_init(&g->changed, NULL);
    }
    static void drop_gate(Gate* g) {
        pthread_cond_destroy(&g->changed);
        pthread_mutex_destroy(&g->lock);
    }
    static void lock_gate(Gate* g) { pthread_mutex_lock(&g->lock); }
    static void unlock_gate(Gate* g) { pthread_mutex_unlock(&g->lock); }
    static void wake_all(Gate* g) { pthread_cond_broadcast(&g->changed); }
    static void doze(Gate* g) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + 20000000) / 1000000000;
        until.tv_nsec = (until.tv_nsec + 20000000) % 1000000000;
        pthread_cond_timedwait(&g->changed, &g->lock, &until);
    }
    static void* run_errand(void* e) {
        ((Errand*) e)->task(((Errand*) e)->argument);
        return NULL;
    }
    static int start_thread(Thread* t) {
        return pthread_create(&t->handle, NULL, run_errand, &t->errand) == 0;
    }
    static void join_thread(Thread* t) { pthread_join(t->handle, NULL); }
    #endif
    """
    ctypedef struct Gate:
        pass

    ctypedef struct Errand:
        void (*task)(void*) noexcept nogil
        void* argument

    ctypedef struct Thread:
        Errand errand

    void make_gate(Gate* gate)
    void drop_gate(Gate* gate)
    void lock_gate(Gate* gate)
    void unlock_gate(Gate* gate)
    void wake_all(Gate* gate)
    void doze(Gate* gate)  # until woken, or for 20 ms, with the lock released meanwhile
    bint start_thread(Thread* thread)
    void join_thread(Thread* thread)

cdef double LEAST_SHARE = 5e-4  # seconds of work, which repay a thread's start several times over


cdef int threads_for(double seconds, Monitor monitor) except -1:
    """How many threads should share work that would take one of them about this time."""
    if seconds < 2 * LEAST_SHARE:
        return 1
    cdef int allowed = monitor.threads or default_threads()
    return <int> min(<double> allowed, seconds / LEAST_SHARE)


cdef class Team(Arena):
    """A job may wait for one with a lower number. Which member takes it must change nothing."""

    def __init__(self, int size, int most_jobs, Monitor monitor):
        cdef Thread* threads = <Thread*> self.allocate(size, sizeof(Thread))
        cdef int member
        self.size, self.monitor, self.is_done = size, monitor, self.flags(most_jobs)
        self.gate = self.allocate(1, sizeof(Gate))
        self.helpers = <Helper*> self.allocate(size, sizeof(Helper))
        for member in range(1, size):
            self.helpers[member] = Helper(<void*> self, &threads[member], member)
            threads[member].errand = Errand(help_out, &self.helpers[member])

    cdef int run(self, Job job, void* context, int jobs, bint heeds_limits) except -1 nogil:
        """Do all the jobs. If the system refuses a thread, the others take its share."""
        cdef Gate* gate = <Gate*> self.gate
        cdef int k, started = 1
        self.job, self.context, self.jobs, self.taken = job, context, jobs, 0
        self.is_abandoned, self.heeds_limits = False, heeds_limits
        memset(self.is_done, 0, jobs)
        make_gate(gate)
        while started < min(self.size, jobs) and start_thread(
            <Thread*> self.helpers[started].thread
        ):
            started += 1
        try:
            self.work(0)
            for k in range(jobs):
                self.wait_for(k, 0)
        finally:
            lock_gate(gate)
            self.is_abandoned = True
            wake_all(gate)
            unlock_gate(gate)
            for k in range(1, started):
                join_thread(<Thread*> self.helpers[k].thread)
            drop_gate(gate)
        return 0

    cdef int work(self, int member) except -1 nogil:
        cdef Gate* gate = <Gate*> self.gate
        cdef int job = -1
        while True:
            lock_gate(gate)
            if job >= 0 and not self.is_abandoned:
                self.is_done[job] = True
                wake_all(gate)
            job = self.jobs if self.is_abandoned else self.taken
            self.taken += 1
            unlock_gate(gate)
            if job >= self.jobs:
                return 0
            self.job(self.context, job, member)

    cdef int wait_for(self, int job, int member) except -1 nogil:
        cdef Gate* gate = <Gate*> self.gate
        cdef bint is_done
        while True:
            lock_gate(gate)
            if not self.is_done[job] and not self.is_abandoned:
                doze(gate)
            is_done = self.is_done[job]
            unlock_gate(gate)
            if is_done:
                return 0
            if self.must_stop(member):
                return 1

    cdef int must_stop(self, int member) except -1 nogil:
        if member == 0:
            return self.monitor.poll() if self.heeds_limits else 0
        lock_gate(<Gate*> self.gate)
        cdef bint is_abandoned = self.is_abandoned
        unlock_gate(<Gate*> self.gate)
        return is_abandoned


cdef void help_out(void* argument) noexcept nogil:
    cdef Helper* helper = <Helper*> argument
    (<Team> helper.team).work(helper.member)
