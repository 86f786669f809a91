"""How threads share a supernodal factor: its subtrees side by side, and then the trunk above them.

The estimates of time come from the pattern alone, so the same input gets the same schedule.
"""

from libc.stdlib cimport qsort

from ...base._team cimport threads_for
from ._panels cimport Panel, Update

# Seconds for a multiplication in BLAS, an entry that is moved, and the set-up of a panel or update.
cdef double PRODUCT = 8e-11, MOVE = 1.2e-9, CALL = 4e-8
cdef double HANDOVER = 5e-5  # to start or wake a thread
cdef double WORTHWHILE = 0.85  # of one thread's time


cdef Schedule schedule_factorization(Panels panels, Monitor monitor):
    """In the trunk, a panel takes its early updates while the one before it is being finished."""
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
    cdef Schedule schedule = cut(panels, cost, total / (8 * threads), 4 * HANDOVER)
    schedule.threads = threads
    schedule.seconds = max(total / threads, rank_by_finish(schedule, panels)) + 2 * HANDOVER
    sort_runs(schedule)
    return schedule if schedule.seconds < WORTHWHILE * total else None


cdef Schedule schedule_solves(Panels panels, Monitor monitor):
    """Each thread has a lane of branches, and one does the trunk. Finer cuts balance the lanes."""
    cdef Arena scratch = Arena()
    cdef double* cost = scratch.doubles(panels.count)
    cdef double total = 0
    cdef int s, fineness
    cdef Schedule best = None, other
    for s in range(panels.count):
        cost[s] = CALL + 2 * MOVE * panels.panel[s].width * (panels.panel[s].height + 4)
        total += cost[s]
    cdef int threads = threads_for(total, monitor)
    if threads == 1:
        return None
    for fineness in range(5):
        other = cut(panels, cost, 1.05 * total / (threads << fineness), 0)
        sort_runs(other)
        deal_into_lanes(other, threads)
        if best is None or other.seconds < best.seconds:
            best = other
    return best if best.seconds < WORTHWHILE * total else None


cdef double factorization_seconds(Panels panels, int s) noexcept:
    cdef double seconds = elimination_seconds(&panels.panel[s]), entries
    cdef Update* update
    cdef Panel* source
    cdef Py_ssize_t p
    seconds += 2 * MOVE * (panels.first_term[s + 1] - panels.first_term[s])
    for p in range(panels.first_update[s], panels.first_update[s + 1]):
        update = &panels.updates[p]
        source = &panels.panel[update.source]
        entries = update.cols * (source.height - update.row - update.cols / 3.0)
        seconds += CALL + entries * (MOVE + PRODUCT * source.width)
    return seconds


cdef inline double elimination_seconds(Panel* panel) noexcept:
    cdef double per_entry = 2 * MOVE + (0 if panel.is_loose else PRODUCT * panel.width)
    return CALL + per_entry * panel.width * panel.height


cdef Schedule cut(Panels panels, const double* cost, double most, double least):
    """Branches cost at most `most`. A run of the trunk takes in its child up to `least`."""
    cdef Schedule schedule = Schedule.__new__(Schedule)
    cdef Arena scratch = Arena()
    cdef double* below = scratch.doubles(panels.count)  # the cost of each subtree,
    cdef int* size = scratch.ints(panels.count, 1)  # and its panels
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
        if below[s] <= most or panels.panel[s].is_thin:
            run = Run(s + 1 - size[s], s + 1, True, 0, below[s], 0)
        else:
            run = Run(s, s + 1, False, 0, cost[s], s)
        if last != NULL and (
            run.is_branch and run.seconds + last.seconds <= most if last.is_branch
            else 0 <= panels.parent[s] < last.end and run.seconds + last.seconds <= least
            and not run.is_branch
        ):
            last.begin, last.seconds = run.begin, last.seconds + run.seconds
        else:
            last = &schedule.run[schedule.count]
            last[0] = run
            schedule.count += 1
            schedule.branches += run.is_branch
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
        latest = max(latest, schedule.run[k].seconds * schedule.run[k].is_branch)
    for k in range(schedule.count):
        schedule.run[k].rank = 0 if schedule.run[k].is_branch else latest
    for k in range(schedule.count - 1, -1, -1):  # `cut` lists them from the last panel
        run = &schedule.run[k]
        waiting = run.seconds
        if not run.is_branch and run.end - run.begin == 1:  # the last update, and the elimination
            waiting = min(waiting, 2 * elimination_seconds(&panels.panel[run.begin]))
        run.rank += HANDOVER + waiting
        latest = max(latest, run.rank)
        for s in range(run.begin, run.end):
            if panels.parent[s] >= run.end:
                above = &schedule.run[schedule.run_of[panels.parent[s]]]
                above.rank = max(above.rank, run.rank)
    return latest


cdef int deal_into_lanes(Schedule schedule, int threads) except -1:
    cdef double* load = schedule.doubles(threads)
    cdef int k, lane, lightest
    schedule.threads = threads
    for k in range(schedule.branches):
        lightest = 0
        for lane in range(threads):
            if load[lane] < load[lightest]:
                lightest = lane
        schedule.run[k].lane = lightest
        load[lightest] += schedule.run[k].seconds
        schedule.seconds = max(schedule.seconds, load[lightest])
    for k in range(schedule.branches, schedule.count):
        schedule.seconds += schedule.run[k].seconds
    schedule.seconds += 2 * HANDOVER * threads
    return 0


cdef void sort_runs(Schedule schedule) noexcept:
    cdef int k
    for k in range(schedule.count):
        if schedule.run[k].is_branch:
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
