"""LDL' in a fixed order on dense panels, by BLAS 3. A dense matrix is simply a row of panels.

Each panel gathers its updates in the order of their sources, whichever thread finished those and
when. So the factor is the same to the last bit on any number of threads.
"""

from ...base._memory cimport clear
from ...base._monitor cimport Monitor
from .._symmetric cimport Symmetric
from ._elimination cimport apply_updates, assemble, eliminate, equip, factorize_thin
from ._factor cimport refuse_if_too_large
from ._panels cimport Panel, Update
from ._schedule cimport Run, schedule_factorization, schedule_solves
from ._substitution cimport substitute_backward, substitute_forward

cdef enum:
    TALL = 256  # a panel with more rows may take long enough for the limits to matter
    UPDATES_AT_ONCE = 32  # for such a panel, between looks at the limits
    PANELS_AT_ONCE = 1024  # likewise


cdef class SupernodalFactor(Factor):
    """A left-looking factorization."""

    def __init__(self, Symmetric matrix, Analysis analysis, Monitor monitor):
        cdef int k, count = analysis.count, members = 1, lanes = 1, jobs = 1
        self.analysis, self.monitor, self.entries = analysis, monitor, analysis.entries
        self.size, self.count, self.order = matrix.size, count, analysis.order
        refuse_if_too_large(analysis.entries, 10)
        self.inverse, self.work = self.doubles(count), self.doubles(count)
        self.panels = Panels(analysis, matrix.off)
        self.reload(matrix)
        self.factorizing = schedule_factorization(self.panels, monitor)
        self.solving = schedule_solves(self.panels, monitor)
        if self.factorizing is not None:
            members, jobs = self.factorizing.threads, self.factorizing.count
        if self.solving is not None:
            lanes = self.solving.threads
        self.team = Team(max(members, lanes), max(jobs, lanes), monitor)

        cdef double* pivots = self.doubles(count)
        self.benches = <Bench*> self.allocate(self.team.size, sizeof(Bench))
        for k in range(self.team.size):
            equip(&self.benches[k], self, self.panels, pivots)
        self.lanes = <Lane*> self.allocate(lanes, sizeof(Lane))
        for k in range(lanes):
            self.lanes[k].w = self.doubles(count) if lanes > 1 else NULL
            self.lanes[k].spare = self.doubles(self.panels.tallest)

    cdef int reload(self, Symmetric matrix) except -1:
        self.lower = self.analysis.triangle(matrix.off, True)
        return self.panels.locate(self.lower)

    cdef int factorize(self, const double* diagonal) except -1 nogil:
        cdef int k, jobs = 1 if self.factorizing is None else self.factorizing.count
        self.diagonal, self.negative, self.deleted = diagonal, 0, 0
        for k in range(self.team.size):
            self.benches[k].negative = self.benches[k].deleted = 0
            self.benches[k].batched = self.benches[k].branches_seen = 0
        self.team.run(factorize_job, <void*> self, jobs, True)
        for k in range(self.team.size):
            self.negative += self.benches[k].negative
            self.deleted += self.benches[k].deleted
        return 0

    cdef int factorize_run(self, int begin, int end, bint is_trunk, int member) except -1 nogil:
        cdef Bench* bench = &self.benches[member]
        cdef Panel* panel = self.panels.panel
        cdef const Py_ssize_t* first = self.panels.first_update
        cdef int s = begin, next_look = begin + PANELS_AT_ONCE
        while is_trunk and bench.branches_seen < self.factorizing.branches:  # for their terms
            if self.team.wait_for(bench.branches_seen, member):
                return 0
            bench.branches_seen += 1
        while s < end:
            if s >= next_look:
                next_look = s + PANELS_AT_ONCE
                if self.team.must_stop(member):
                    break
            if panel[s].is_thin:
                s = factorize_thin(bench, self, self.panels, s, end, self.lower, self.diagonal)
                continue
            assemble(bench, self, self.panels, s, self.lower, self.diagonal)
            if is_trunk or panel[s].height > TALL:
                if self.update_in_turn(s, begin, member):
                    break
            else:
                apply_updates(bench, panel, self.panels.updates + first[s], first[s + 1] - first[s])
            eliminate(bench, self)
            s += 1
        return 0

    cdef int update_in_turn(self, int target, int begin, int member) except -1 nogil:
        """Wait for the sources before panel `begin`. Return 1 if the team has stopped."""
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
            while count < min(end - update, UPDATES_AT_ONCE) and update[count].source < ready:
                count += 1
            apply_updates(&self.benches[member], self.panels.panel, update, count)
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
        self.solve_trunk()
        self.team.run(backward_job, <void*> self, self.solving.threads, False)

    cdef void solve_trunk(self) noexcept nogil:
        """Between the branches' two passes, by which time all of b has been read."""
        cdef Panel* panel = self.panels.panel
        cdef Run* trunk = self.solving.run + self.solving.branches
        cdef double* w = self.work
        cdef int j, k, s, lane, count = self.solving.count - self.solving.branches
        for k in range(count):
            for j in range(first_column(self, &trunk[k]), end_column(self, &trunk[k])):
                w[j] = self.b[self.order[j]]
                for lane in range(self.solving.threads):
                    w[j] += self.lanes[lane].w[j]
                    self.lanes[lane].w[j] = 0
        for k in range(count):
            s = trunk[k].begin
            substitute_forward(panel + s, trunk[k].end - s, w, self.lanes.spare)
            for j in range(first_column(self, &trunk[k]), end_column(self, &trunk[k])):
                w[j] *= self.inverse[j]
        if self.count < self.size:
            clear(self.u, self.size)
        for k in range(count - 1, -1, -1):
            finish_run(self, &trunk[k], self.lanes.spare)


cdef int factorize_job(void* factor, int job, int member) except -1 nogil:
    if (<SupernodalFactor> factor).factorizing is None:
        return (<SupernodalFactor> factor).factorize_run(
            0, (<SupernodalFactor> factor).panels.count, False, member
        )
    cdef Run* run = &(<SupernodalFactor> factor).factorizing.run[job]
    return (<SupernodalFactor> factor).factorize_run(run.begin, run.end, not run.is_branch, member)


cdef int forward_job(void* factor, int lane, int member) except -1 nogil:
    cdef Run* run = (<SupernodalFactor> factor).solving.run
    cdef int k
    for k in range((<SupernodalFactor> factor).solving.branches):
        if run[k].lane == lane:
            start_branch(<SupernodalFactor> factor, &run[k])
    return 0


cdef int backward_job(void* factor, int lane, int member) except -1 nogil:
    cdef Run* run = (<SupernodalFactor> factor).solving.run
    cdef double* spare = (<SupernodalFactor> factor).lanes[lane].spare
    cdef int k
    for k in range((<SupernodalFactor> factor).solving.branches):
        if run[k].lane == lane:
            finish_run(<SupernodalFactor> factor, &run[k], spare)
    return 0


cdef void start_branch(SupernodalFactor factor, Run* run) noexcept nogil:
    """Take its entries of b through L and D, into `work`."""
    cdef Lane* lane = &factor.lanes[run.lane]
    cdef int j, first = first_column(factor, run), end = end_column(factor, run)
    for j in range(first, end):
        lane.w[j] = factor.b[factor.order[j]]
    substitute_forward(factor.panels.panel + run.begin, run.end - run.begin, lane.w, lane.spare)
    for j in range(first, end):
        factor.work[j] = lane.w[j] * factor.inverse[j]


cdef void finish_run(SupernodalFactor factor, Run* run, double* spare) noexcept nogil:
    """Take its entries of `work` through L', into u."""
    cdef int j
    substitute_backward(factor.panels.panel + run.begin, run.end - run.begin, factor.work, spare)
    for j in range(first_column(factor, run), end_column(factor, run)):
        factor.u[factor.order[j]] = factor.work[j]


cdef inline int first_column(SupernodalFactor factor, Run* run) noexcept nogil:
    return factor.panels.panel[run.begin].first


cdef inline int end_column(SupernodalFactor factor, Run* run) noexcept nogil:
    return factor.panels.panel[run.end - 1].first + factor.panels.panel[run.end - 1].width
