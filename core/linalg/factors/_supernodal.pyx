"""Supernodal LDL' in a fixed order, by BLAS 3. A dense matrix is a chain of panels.

Each panel applies its updates in the order of their sources, whichever thread finished them. The
factor is therefore bitwise the same on any number of threads.
"""

from ...base._memory cimport clear
from ...base._monitor cimport Monitor
from .._symmetric cimport KKTMatrix
from ._elimination cimport allocate_scratch, apply_updates, assemble, eliminate, factorize_thin
from ._factor cimport refuse_if_too_large
from ._panels cimport Panel, Update
from ._schedule cimport Run, schedule_factorization, schedule_solves
from ._substitution cimport substitute_backward, substitute_forward

cdef enum:
    MIN_POLLED_HEIGHT = 256  # a taller panel checks the limits between its updates; empirical
    UPDATES_PER_POLL = 32  # for such a panel; empirical
    PANELS_PER_POLL = 1024  # between checks of the limits; empirical


cdef class SupernodalFactor(Factor):
    """A left-looking factorization."""

    def __init__(self, KKTMatrix matrix, Analysis analysis, Monitor monitor):
        cdef int k, count = analysis.count, members = 1, lanes = 1, jobs = 1
        self.analysis, self.monitor, self.entries = analysis, monitor, analysis.entries
        self.size, self.count, self.order = matrix.size, count, analysis.order
        refuse_if_too_large(analysis.entries, 10)
        self.inverse, self.work = self.doubles(count), self.doubles(count)
        self.panels, self.integers = Panels(analysis, matrix.off), count
        for k in range(self.panels.count):  # each has its rows, first column, width and height
            self.integers += self.panels.panel[k].height + 3
        self.reload(matrix)
        self.factorizing = schedule_factorization(self.panels, monitor)
        self.solving = schedule_solves(self.panels, monitor)
        if self.factorizing is not None:
            members, jobs = self.factorizing.threads, self.factorizing.count
        if self.solving is not None:
            lanes = self.solving.threads
        self.team = Team(max(members, lanes), max(jobs, lanes), monitor)

        cdef double* pivots = self.doubles(count)
        self.scratches = <Scratch*> self.allocate(self.team.size, sizeof(Scratch))
        for k in range(self.team.size):
            allocate_scratch(&self.scratches[k], self, self.panels, pivots)
        self.lanes = <Lane*> self.allocate(lanes, sizeof(Lane))
        for k in range(lanes):
            self.lanes[k].w = self.doubles(count) if lanes > 1 else NULL
            self.lanes[k].spare = self.doubles(self.panels.max_height)

    cdef int reload(self, KKTMatrix matrix) except -1:
        self.lower = self.analysis.triangle(matrix.off, True)
        return self.panels.locate(self.lower)

    cdef int factorize(self, const double* diagonal) except -1 nogil:
        cdef int k, jobs = 1 if self.factorizing is None else self.factorizing.count
        self.diagonal, self.negative, self.deleted = diagonal, 0, 0
        for k in range(self.team.size):
            self.scratches[k].negative = self.scratches[k].deleted = 0
            self.scratches[k].batched = self.scratches[k].subtrees_done = 0
        self.team.run(factorize_job, <void*> self, jobs, True)
        for k in range(self.team.size):
            self.negative += self.scratches[k].negative
            self.deleted += self.scratches[k].deleted
        return 0

    cdef int factorize_run(self, int begin, int end, bint is_top, int member) except -1 nogil:
        cdef Scratch* scratch = &self.scratches[member]
        cdef Panel* panel = self.panels.panel
        cdef const Py_ssize_t* first = self.panels.first_update
        cdef int s = begin, next_poll = begin + PANELS_PER_POLL
        # Their thin panels update the top.
        while is_top and scratch.subtrees_done < self.factorizing.subtrees:
            if self.team.wait_for(scratch.subtrees_done, member):
                return 0
            scratch.subtrees_done += 1
        while s < end:
            if s >= next_poll:
                next_poll = s + PANELS_PER_POLL
                if self.team.must_stop(member):
                    break
            if panel[s].is_thin:
                s = factorize_thin(scratch, self, self.panels, s, end, self.lower, self.diagonal)
                continue
            assemble(scratch, self, self.panels, s, self.lower, self.diagonal)
            if is_top or panel[s].height > MIN_POLLED_HEIGHT:
                if self.update_in_turn(s, begin, member):
                    break
            else:
                apply_updates(
                    scratch, panel, self.panels.updates + first[s], first[s + 1] - first[s]
                )
            eliminate(scratch, self)
            s += 1
        return 0

    cdef int update_in_turn(self, int target, int begin, int member) except -1 nogil:
        """Apply the updates, waiting for sources before `begin`.

        Return 1 if the run is cancelled.
        """
        cdef const Update* update = self.panels.updates + self.panels.first_update[target]
        cdef const Update* end = self.panels.updates + self.panels.first_update[target + 1]
        cdef int count, job, ready  # the present source and all up to `ready` are finished
        while update < end:
            ready = self.panels.count
            if update.source < begin:
                job = self.factorizing.run_of[update.source]
                ready = self.factorizing.run[job].end
                if self.team.wait_for(job, member):
                    return 1
            count = 1
            while count < min(end - update, UPDATES_PER_POLL) and update[count].source < ready:
                count += 1
            apply_updates(&self.scratches[member], self.panels.panel, update, count)
            update += count
            if self.team.must_stop(member):
                return 1
        return 0

    cdef void forward(self, double* w) noexcept nogil:
        substitute_forward(self.panels.panel, self.panels.count, w, self.lanes.spare)

    cdef void backward(self, double* w) noexcept nogil:
        substitute_backward(self.panels.panel, self.panels.count, w, self.lanes.spare)

    cdef void solve(self, const double* b, double* u) noexcept nogil:
        if self.solving is None:
            Factor.solve(self, b, u)
            return
        self.b, self.u = b, u
        self.team.run(forward_job, <void*> self, self.solving.threads, False)
        self.solve_top()
        self.team.run(backward_job, <void*> self, self.solving.threads, False)

    cdef void solve_top(self) noexcept nogil:
        """Solve at the top of the tree, between the subtrees' forward and backward passes."""
        cdef Panel* panel = self.panels.panel
        cdef Run* top = self.solving.run + self.solving.subtrees
        cdef double* w = self.work
        cdef int j, k, s, lane, count = self.solving.count - self.solving.subtrees
        for k in range(count):
            for j in range(first_column(self, &top[k]), end_column(self, &top[k])):
                w[j] = self.b[self.order[j]]
                for lane in range(self.solving.threads):
                    w[j] += self.lanes[lane].w[j]
                    self.lanes[lane].w[j] = 0
        for k in range(count):
            s = top[k].begin
            substitute_forward(panel + s, top[k].end - s, w, self.lanes.spare)
            for j in range(first_column(self, &top[k]), end_column(self, &top[k])):
                w[j] *= self.inverse[j]
        if self.count < self.size:
            clear(self.u, self.size)
        for k in range(count - 1, -1, -1):
            backward_run(self, &top[k], self.lanes.spare)


cdef int factorize_job(void* factor, int job, int member) except -1 nogil:
    if (<SupernodalFactor> factor).factorizing is None:
        return (<SupernodalFactor> factor).factorize_run(
            0, (<SupernodalFactor> factor).panels.count, False, member
        )
    cdef Run* run = &(<SupernodalFactor> factor).factorizing.run[job]
    return (<SupernodalFactor> factor).factorize_run(run.begin, run.end, not run.is_subtree, member)


cdef int forward_job(void* factor, int lane, int member) except -1 nogil:
    cdef Run* run = (<SupernodalFactor> factor).solving.run
    cdef int k
    for k in range((<SupernodalFactor> factor).solving.subtrees):
        if run[k].lane == lane:
            forward_subtrees(<SupernodalFactor> factor, &run[k])
    return 0


cdef int backward_job(void* factor, int lane, int member) except -1 nogil:
    cdef Run* run = (<SupernodalFactor> factor).solving.run
    cdef double* spare = (<SupernodalFactor> factor).lanes[lane].spare
    cdef int k
    for k in range((<SupernodalFactor> factor).solving.subtrees):
        if run[k].lane == lane:
            backward_run(<SupernodalFactor> factor, &run[k], spare)
    return 0


cdef void forward_subtrees(SupernodalFactor factor, Run* run) noexcept nogil:
    """Solve with L and D on these subtrees, from b into `work`."""
    cdef Lane* lane = &factor.lanes[run.lane]
    cdef int j, first = first_column(factor, run), end = end_column(factor, run)
    for j in range(first, end):
        lane.w[j] = factor.b[factor.order[j]]
    substitute_forward(factor.panels.panel + run.begin, run.end - run.begin, lane.w, lane.spare)
    for j in range(first, end):
        factor.work[j] = lane.w[j] * factor.inverse[j]


cdef void backward_run(SupernodalFactor factor, Run* run, double* spare) noexcept nogil:
    """Solve with L' on this run, from `work` into u."""
    cdef int j
    substitute_backward(factor.panels.panel + run.begin, run.end - run.begin, factor.work, spare)
    for j in range(first_column(factor, run), end_column(factor, run)):
        factor.u[factor.order[j]] = factor.work[j]


cdef inline int first_column(SupernodalFactor factor, Run* run) noexcept nogil:
    return factor.panels.panel[run.begin].first


cdef inline int end_column(SupernodalFactor factor, Run* run) noexcept nogil:
    return factor.panels.panel[run.end - 1].first + factor.panels.panel[run.end - 1].width
