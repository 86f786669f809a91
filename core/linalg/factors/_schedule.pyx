"""Parallel schedules for a supernodal factor: independent subtrees, then the top of the tree.

The estimates of time come from the pattern alone, so the same input gets the same schedule.
"""

from libc.stdlib cimport qsort

from ...base._team cimport threads_for
from ._panels cimport Panel, Update

cdef double MULTIPLY_SECONDS = 8e-11  # for one multiplication in BLAS; empirical
cdef double COPY_SECONDS = 1.2e-9  # to move one entry; empirical
cdef double SETUP_SECONDS = 4e-8  # to set up a panel or an update; empirical
cdef double WAKE_SECONDS = 5e-5  # to start or wake a thread; empirical
# Threads are used if they take under this fraction of the time; empirical.
cdef double MAX_PARALLEL_TIME = 0.85


cdef Schedule schedule_factorization(Panels panels, Monitor monitor):
    """At the top of the tree, a panel applies its early updates while its child is finished."""
    cdef Arena scratch = Arena()
    cdef double* cost = scratch.doubles(panels.count)
    cdef double total = 0
    cdef int s
    for s in range(panels.count):
        cost[s] = factorization_seconds(panels, s)
        total += cost[s]
    cdef int threads = threads_for(total, monitor)
    if threads == 1:
        return None
    cdef Schedule schedule = cut_tree(panels, cost, total / (8 * threads), 4 * WAKE_SECONDS)
    schedule.threads = threads
    schedule.seconds = max(total / threads, rank_by_finish(schedule, panels)) + 2 * WAKE_SECONDS
    sort_runs(schedule)
    return schedule if schedule.seconds < MAX_PARALLEL_TIME * total else None


cdef Schedule schedule_solves(Panels panels, Monitor monitor):
    """Each thread takes one lane of subtrees, and one does the top. The best of a few cuts wins."""
    cdef Arena scratch = Arena()
    cdef double* cost = scratch.doubles(panels.count)
    cdef double total = 0
    cdef int s, fineness
    cdef Schedule best = None, other
    for s in range(panels.count):
        cost[s] = (
            SETUP_SECONDS + 2 * COPY_SECONDS * panels.panel[s].width * (panels.panel[s].height + 4)
        )
        total += cost[s]
    cdef int threads = threads_for(total, monitor)
    if threads == 1:
        return None
    for fineness in range(5):
        other = cut_tree(panels, cost, 1.05 * total / (threads << fineness), 0)
        sort_runs(other)
        assign_lanes(other, threads)
        if best is None or other.seconds < best.seconds:
            best = other
    return best if best.seconds < MAX_PARALLEL_TIME * total else None


cdef double factorization_seconds(Panels panels, int s) noexcept:
    cdef double seconds = elimination_seconds(&panels.panel[s]), entries
    cdef Update* update
    cdef Panel* source
    cdef Py_ssize_t p
    seconds += 2 * COPY_SECONDS * (panels.first_term[s + 1] - panels.first_term[s])
    for p in range(panels.first_update[s], panels.first_update[s + 1]):
        update = &panels.updates[p]
        source = &panels.panel[update.source]
        entries = update.cols * (source.height - update.row - update.cols / 3.0)
        seconds += SETUP_SECONDS + entries * (COPY_SECONDS + MULTIPLY_SECONDS * source.width)
    return seconds


cdef inline double elimination_seconds(Panel* panel) noexcept:
    cdef double per_entry = (
        2 * COPY_SECONDS + (0 if panel.is_diagonal else MULTIPLY_SECONDS * panel.width)
    )
    return SETUP_SECONDS + per_entry * panel.width * panel.height


cdef Schedule cut_tree(Panels panels, const double* cost, double max_cost, double min_cost):
    """Subtree runs cost at most `max_cost`.

    A run at the top absorbs its child up to a cost `min_cost`.
    """
    cdef Schedule schedule = Schedule.__new__(Schedule)
    cdef Arena scratch = Arena()
    cdef double* below = scratch.doubles(panels.count)  # the cost of each subtree
    cdef int* size = scratch.ints(panels.count, 1)  # the number of its panels
    cdef Run* last = NULL
    cdef Run run
    cdef int s, up
    for s in range(panels.count):
        below[s], up = below[s] + cost[s], panels.parent[s]
        if up >= 0:
            below[up], size[up] = below[up] + below[s], size[up] + size[s]
    schedule.run = <Run*> schedule.allocate(panels.count, sizeof(Run))
    schedule.run_of = schedule.ints(panels.count)
    s = panels.count - 1
    while s >= 0:
        if below[s] <= max_cost or panels.panel[s].is_thin:
            run = Run(s + 1 - size[s], s + 1, True, 0, below[s], 0)
        else:
            run = Run(s, s + 1, False, 0, cost[s], s)
        if last != NULL and (
            run.is_subtree and run.seconds + last.seconds <= max_cost if last.is_subtree
            else 0 <= panels.parent[s] < last.end and run.seconds + last.seconds <= min_cost
            and not run.is_subtree
        ):
            last.begin, last.seconds = run.begin, last.seconds + run.seconds
        else:
            last = &schedule.run[schedule.count]
            last[0] = run
            schedule.count += 1
            schedule.subtrees += run.is_subtree
        s = run.begin - 1
    number_panels(schedule)
    return schedule


cdef double rank_by_finish(Schedule schedule, Panels panels) noexcept:
    """Rank the runs by when unlimited threads would finish them. Return the latest."""
    cdef double waiting, latest = 0
    cdef int k, s
    cdef Run* run
    cdef Run* above
    for k in range(schedule.count):
        latest = max(latest, schedule.run[k].seconds * schedule.run[k].is_subtree)
    for k in range(schedule.count):
        schedule.run[k].rank = 0 if schedule.run[k].is_subtree else latest
    for k in range(schedule.count - 1, -1, -1):  # `cut_tree` lists them from the last panel
        run = &schedule.run[k]
        waiting = run.seconds
        if not run.is_subtree and run.end - run.begin == 1:  # the last update, and the elimination
            waiting = min(waiting, 2 * elimination_seconds(&panels.panel[run.begin]))
        run.rank += WAKE_SECONDS + waiting
        latest = max(latest, run.rank)
        for s in range(run.begin, run.end):
            if panels.parent[s] >= run.end:
                above = &schedule.run[schedule.run_of[panels.parent[s]]]
                above.rank = max(above.rank, run.rank)
    return latest


cdef int assign_lanes(Schedule schedule, int threads) except -1:
    cdef double* load = schedule.doubles(threads)
    cdef int k, lane, lightest
    schedule.threads = threads
    for k in range(schedule.subtrees):
        lightest = 0
        for lane in range(threads):
            if load[lane] < load[lightest]:
                lightest = lane
        schedule.run[k].lane = lightest
        load[lightest] += schedule.run[k].seconds
        schedule.seconds = max(schedule.seconds, load[lightest])
    for k in range(schedule.subtrees, schedule.count):
        schedule.seconds += schedule.run[k].seconds
    schedule.seconds += 2 * WAKE_SECONDS * threads
    return 0


cdef void sort_runs(Schedule schedule) noexcept:
    cdef int k
    for k in range(schedule.count):
        if schedule.run[k].is_subtree:
            schedule.run[k].rank = -schedule.run[k].seconds
    qsort(schedule.run, schedule.count, sizeof(Run), by_rank)
    number_panels(schedule)


cdef int by_rank(const void* first, const void* second) noexcept nogil:
    cdef const Run* a = <const Run*> first
    cdef const Run* b = <const Run*> second
    return a.begin - b.begin if a.rank == b.rank else -1 if a.rank < b.rank else 1


cdef void number_panels(Schedule schedule) noexcept:
    cdef int k, s
    for k in range(schedule.count):
        for s in range(schedule.run[k].begin, schedule.run[k].end):
            schedule.run_of[s] = k


cdef class Schedule(Arena):
    """Made by the two functions above."""
