cdef enum Phase:
    INTERIOR_POINT
    CROSSOVER
    WORKING_SET
    PHASES

cdef enum Task:
    PREPROCESS
    ANALYSE
    FACTORIZE
    FIND_DEPENDENT  # these two overlap the others
    PHASE1
    TASKS


cdef struct Instant:
    double clock, cpu


cdef class Monitor:
    # One solve's limits, counts, times and log. `poll` and `iterate` raise LimitReached or
    # KeyboardInterrupt, so a kernel calls them only where it can be abandoned.
    cdef readonly int print_level
    cdef readonly int threads  # the most that the solve may use, or zero to leave that to us
    cdef public long long iteration_limit
    cdef public long long cg_iterations, factorizations, modifications, major_iterations
    cdef readonly long long factor_entries, factor_integers  # the storage of the last factor
    cdef readonly long long max_factor_entries
    cdef readonly long long total
    cdef long long first_printed, last_printed
    cdef long long iterations[<int> PHASES]
    cdef double clock_limit, cpu_limit, next_signal_check
    cdef Instant started, last_reading
    cdef double cpu_reported, phase1_analyse, phase1_factorize
    cdef Instant spent[<int> TASKS]
    cdef str prefix
    cdef object write

    cdef int poll(self) except -1 nogil
    cdef int iterate(self, Phase phase) except -1 nogil
    cdef void count_factorization(self, double entries, double integers) noexcept nogil
    cdef bint prints(self, int level) noexcept nogil
    cdef Instant now(self) noexcept nogil
    cdef void charge(self, Task task, Instant since) noexcept nogil
    cpdef double elapsed(self) noexcept
    cpdef void say(self, str line)
