"""Limits, interrupts, counts, times and the log of one solve."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY

from contextlib import contextmanager

from .status import LimitReached, Status


cdef extern from * nogil:
    """
    #ifdef _WIN32 /* where `clock` tells the time on the wall */
    #define WIN32_LEAN_AND_MEAN
    #include <windows.h>
    static double cpu_seconds(void) {
        FILETIME began, ended, kernel, user;
        GetProcessTimes(GetCurrentProcess(), &began, &ended, &kernel, &user);
        return 1e-7 * (4294967296.0 * ((double) kernel.dwHighDateTime + user.dwHighDateTime)
                       + kernel.dwLowDateTime + user.dwLowDateTime);
    }
    #else
    #include <time.h>
    #define cpu_seconds() ((double) clock() / CLOCKS_PER_SEC)
    #endif
    """
    double cpu_seconds()

cdef double SIGNAL_INTERVAL = 0.1  # seconds between looks for Ctrl-C, each of which takes the GIL
cdef double CPU_INTERVAL = 1e-4  # between readings of the CPU time, each of which is a system call
cdef dict TIMED_TASKS = {
    "factorize": FACTORIZE, "find_dependent": FIND_DEPENDENT, "phase1_total": PHASE1
}


cdef class Timings:
    """A monitor's times at one moment. Few are ever read, so they become floats only then."""

    cdef Instant whole
    cdef Instant spent[<int> TASKS]
    cdef double phase1_analyse, phase1_factorize

    def __iter__(self):
        cdef Instant* t = self.spent
        cdef double cpu = self.whole.cpu, wall = self.whole.clock
        return iter((
            cpu, t[0].cpu, t[1].cpu, t[2].cpu, max(cpu - t[0].cpu - t[1].cpu - t[2].cpu, 0.0),
            wall, t[0].clock, t[1].clock, t[2].clock, wall - t[0].clock - t[1].clock - t[2].clock,
            t[3].cpu, t[3].clock, t[4].cpu, t[4].clock, self.phase1_analyse, self.phase1_factorize,
        ))


cdef class Monitor:
    """A solver object has one, and restarts it for each call."""

    def __init__(self, double clock_limit=INFINITY, double cpu_limit=-1, int threads=0):
        self.clock_limit, self.cpu_limit = clock_limit, cpu_limit if cpu_limit >= 0 else INFINITY
        self.threads, self.last_reading = threads, Instant(-INFINITY, 0)
        self.restart(LLONG_MAX)

    def log_to(
        self, write, int print_level, str prefix="", long long start_print=-1,
        long long stop_print=-1,
    ):
        """`write` takes each line, without its end. A new monitor writes no log."""
        self.write, self.print_level, self.prefix = write, max(print_level, 0), prefix
        self.first_printed = start_print
        self.last_printed = stop_print if stop_print >= 0 else LLONG_MAX

    def restart(self, long long iteration_limit):
        cdef int i
        self.iteration_limit = iteration_limit
        self.total = self.cg_iterations = self.major_iterations = 0
        self.factorizations = self.modifications = self.max_factor_entries = 0
        self.phase1_analyse = self.phase1_factorize = 0
        for i in range(<int> PHASES):
            self.iterations[i] = 0
        for i in range(<int> TASKS):
            self.spent[i] = Instant(0, 0)
        self.cpu_reported = 0  # a forked child counts from zero again
        self.started = self.now()
        self.next_signal_check = self.started.clock + SIGNAL_INTERVAL

    def times(self):
        """The fields of Times, up to now."""
        cdef Timings timings = Timings.__new__(Timings)
        cdef Instant end = self.now()
        timings.whole = Instant(end.clock - self.started.clock, end.cpu - self.started.cpu)
        timings.spent = self.spent
        timings.phase1_analyse = self.phase1_analyse
        timings.phase1_factorize = self.phase1_factorize
        return timings

    @contextmanager
    def timing(self, str task):
        """Charge a block of Python to "factorize", "find_dependent" or "phase1_total"."""
        cdef Instant began = self.now()
        cdef double analyse = self.spent[<int> ANALYSE].cpu
        cdef double factorize = self.spent[<int> FACTORIZE].cpu
        try:
            yield
        finally:
            self.charge(TIMED_TASKS[task], began)
            if task == "phase1_total":
                self.phase1_analyse += self.spent[<int> ANALYSE].cpu - analyse
                self.phase1_factorize += self.spent[<int> FACTORIZE].cpu - factorize

    def count_iteration(self):
        """`iterate`, for the methods in Python. Of these, only LPB's reports by phase."""
        self.iterate(INTERIOR_POINT)

    def count_dense_factorization(self, double entries):
        """`count_factorization`, for Python. A dense Cholesky factor needs no indices."""
        self.count_factorization(entries, 0)

    def is_logging(self, int level):
        return self.prints(level)

    def check_limits(self):
        """`poll`, for Python."""
        self.poll()

    cdef int poll(self) except -1 nogil:
        cdef double time = perf_counter()
        if time - self.started.clock >= self.clock_limit or (
            self.cpu_limit < INFINITY and self.now().cpu - self.started.cpu >= self.cpu_limit
        ):
            with gil:
                raise LimitReached(Status.TIME_LIMIT)
        if time > self.next_signal_check:
            self.next_signal_check = time + SIGNAL_INTERVAL
            with gil:
                PyErr_CheckSignals()
        return 0

    cdef int iterate(self, Phase phase) except -1 nogil:
        """Count an iteration that is about to begin, if the limits allow one."""
        if self.total >= self.iteration_limit:
            with gil:
                raise LimitReached(Status.ITERATION_LIMIT)
        self.poll()
        self.total += 1
        self.iterations[<int> phase] += 1
        return 0

    cdef void count_factorization(self, double entries, double integers) noexcept nogil:
        """`integers` are those that describe the factor: its indices, offsets and pivot order."""
        self.factorizations += 1
        self.factor_entries, self.factor_integers = <long long> entries, <long long> integers
        self.max_factor_entries = max(self.max_factor_entries, self.factor_entries)

    cdef bint prints(self, int level) noexcept nogil:
        """Whether the present iteration is logged in this much detail."""
        return self.print_level >= level and self.first_printed <= self.total <= self.last_printed

    cdef Instant now(self) noexcept nogil:
        cdef double time = perf_counter()
        if time - self.last_reading.clock > CPU_INTERVAL:
            self.last_reading = Instant(time, cpu_seconds())
        self.cpu_reported = max(
            self.cpu_reported, self.last_reading.cpu + (time - self.last_reading.clock)
        )
        return Instant(time, self.cpu_reported)

    cdef void charge(self, Task task, Instant since) noexcept nogil:
        cdef Instant end = self.now()
        self.spent[<int> task].clock += end.clock - since.clock
        self.spent[<int> task].cpu += end.cpu - since.cpu

    cpdef double elapsed(self) noexcept:
        return perf_counter() - self.started.clock

    cpdef void say(self, str line):
        """Write a line of the log, if there is one."""
        if self.print_level > 0:
            self.write(self.prefix + line)
