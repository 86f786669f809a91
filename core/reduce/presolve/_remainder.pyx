"""The problem as presolve has left it so far."""

from libc.math cimport fabs

from ...base._memory cimport append
from ...problem._point cimport LOWER
from ._graph cimport Graph, Link, length_of, links_of
from ._tape cimport FIX, FOLD, FORCE, MERGE, RELAX, Step

cdef double DUST = 1e-14  # where the largest entry of each row and each column is about one


cdef void sweep_dust(Graph graph, int j) noexcept nogil:
    """An entry like the computed cosine of a right angle must not force its variable anywhere."""
    cdef Link* links = links_of(graph, j)
    cdef int q
    for q in range(length_of(graph, j) - 1, -1, -1):
        if fabs(links[q].value) < DUST:
            graph.remove(graph.lines[j].first + q)


cdef class Remainder(Arena):
    def __init__(self, Tape tape):
        cdef const int* start = tape.qp.matrix.off.start
        cdef int j, n = tape.qp.n, size = tape.qp.size
        self.tape, self.graph = tape, Graph(tape.qp.matrix)
        self.n, self.size, self.alive = n, size, size
        self.is_gone, self.is_due = self.flags(size), self.flags(size)
        self.pending, self.is_pending = self.ints(size), self.flags(size)
        self.summaries = <Summary*> self.allocate(size - n, sizeof(Summary))
        self.couplings = self.ints(n)
        for j in range(n):
            self.couplings[j] = start[j + 1] - start[j] - length_of(self.graph, j)
            sweep_dust(self.graph, j)
        for j in range(size - 1, -1, -1):
            self.touch(j)

    cdef void touch(self, int k) noexcept nogil:
        self.is_due[k] = True
        if not self.is_pending[k]:
            self.is_pending[k], self.pending[self.pending_count] = True, k
            self.pending_count += 1

    cdef void touch_neighbours(self, int k) noexcept nogil:
        """After a change of a constraint's bounds or cost."""
        cdef Link* links = links_of(self.graph, k)
        cdef int q
        for q in range(length_of(self.graph, k)):
            self.touch(links[q].node)
        self.touch(k)

    cdef int next_pending(self) noexcept nogil:
        """A constraint that has changed and is still there, or -1."""
        cdef int k
        while self.pending_count > 0 and self.conflict is None:
            self.pending_count -= 1
            k = self.pending[self.pending_count]
            self.is_pending[k] = False
            if not self.is_gone[k]:
                return k
        return -1

    cdef void strip(self, int k) noexcept nogil:
        """Take all its entries out of A."""
        cdef int p, first = self.graph.lines[k].first
        for p in range(first + length_of(self.graph, k) - 1, first - 1, -1):
            self.touch(self.graph.links[p].node)
            self.graph.remove(p)

    cdef void drop(self, int k) noexcept nogil:
        """By itself, this says that a row is inactive."""
        self.strip(k)
        self.is_gone[k], self.alive = True, self.alive - 1

    cdef void record_line(self, int k, int without) noexcept nogil:
        cdef Link* links = links_of(self.graph, k)
        cdef int q
        for q in range(length_of(self.graph, k)):
            if links[q].node != without:
                append(self.tape.entries, links[q].node, links[q].value)

    cdef int fix(self, int j, flag side) except -1 nogil:
        cdef const int* index = self.tape.qp.matrix.off.index
        cdef int room = length_of(self.graph, j) + self.couplings[j]
        cdef int p = self.tape.qp.matrix.off.start[j]
        self.tape.begin(FIX, j, j, 0, room).side = side
        self.record_line(j, -1)
        while self.couplings[j] > 0:
            if not self.is_gone[index[p]]:
                append(self.tape.entries, index[p], self.tape.qp.matrix.off.value[p])
                self.couplings[j] -= 1
                self.couplings[index[p]] -= 1
                if self.couplings[index[p]] == 0:
                    self.touch_neighbours(index[p])
            p += 1
        self.tape.finish()
        self.drop(j)
        return 0

    cdef int relax(self, int k, flag side) except -1 nogil:
        self.tape.begin(RELAX, k, k, 0, 0).side = side
        return self.tape.finish()

    cdef int force(self, int row, flag side) except -1 nogil:
        """The variables that are fixed already go first, as their multipliers have no sign."""
        cdef Link link
        cdef int q
        for q in range(length_of(self.graph, row) - 1, -1, -1):
            if is_equality(self, links_of(self.graph, row)[q].node):
                self.fix(links_of(self.graph, row)[q].node, LOWER)
        self.tape.begin(FORCE, row, row, 0, length_of(self.graph, row)).side = side
        self.record_line(row, -1)
        self.tape.finish()
        while length_of(self.graph, row) > 0:
            link = links_of(self.graph, row)[0]
            self.graph.remove(link.twin)
            self.fix(link.node, -side if link.value > 0 else side)
        self.drop(row)
        return 0

    cdef int fold(self, int row, int kept, double ratio) except -1 nogil:
        cdef Step* step = self.tape.begin(FOLD, row, kept, ratio, 0)
        cdef double sign
        if not self.tape.finish():
            sign = 1 if step.gave_lower else -1
            self.refute(row, sign / ratio)
            return self.refute(kept, -sign)
        self.drop(row)
        if step.gave_lower or step.gave_upper:
            self.touch_neighbours(kept)
        return 0

    cdef int merge(self, int j, int kept, double ratio) except -1 nogil:
        cdef bint is_row = kept >= self.n
        self.tape.begin(MERGE, j, kept, ratio, length_of(self.graph, kept) if is_row else 0)
        if is_row:
            self.record_line(kept, j)
        self.tape.finish()
        self.drop(j)
        self.touch(kept)
        return 0

    cdef int refute(self, int k, double multiplier) except -1 nogil:
        """Add a constraint to the proof that there is no feasible point."""
        if self.conflict is None:
            with gil:
                self.conflict = Point(self.n, self.size)
        self.conflict.multiplier[k] = multiplier
        return 0
