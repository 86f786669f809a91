"""Solves a row for one of its variables, and puts that into the other rows and the objective."""

from libc.limits cimport INT_MAX
from libc.math cimport fabs

from ._graph cimport length_of, links_of
from ._remainder cimport is_equality
from ._tape cimport EXCHANGE, SUBSTITUTE, difference

cdef double THRESHOLD = 1e-2  # the least pivot, beside the largest entry of its row
cdef double LARGEST = 1e3, SMALLEST = 1e-6  # of a new entry, where those of A are about one
cdef double DUST = 1e-6  # less of an entry than this may be all that rounded data leave of a zero
cdef double EFFORT = 20  # for each entry of A


cdef class Elimination(Arena):
    def __init__(self, Remainder left):
        self.left, self.effort_left = left, EFFORT * (left.graph.used + left.size) + 1e4
        self.position, self.found = self.ints(left.n, -1), self.ints(left.n)
        self.others = <Link*> self.allocate(left.n, sizeof(Link))

    cdef bint attempt(self, int pivot, bint is_free) except -1 nogil:
        """Pivot if it is safe and adds no entries. Only an equality can carry a variable's bounds.

        The variable may have curvature only if the row has just one other, which inherits it.
        """
        cdef Link link = self.left.graph.links[pivot]
        cdef int q, row = link.node, j = self.left.graph.links[link.twin].node
        cdef Link* links = links_of(self.left.graph, row)
        cdef bint is_taken, is_equation = is_equality(self.left, row)
        if self.effort_left < 0 or self.left.graph.used > INT_MAX // 2:
            return False
        self.effort_left, self.count = self.effort_left - length_of(self.left.graph, row), 0
        for q in range(length_of(self.left.graph, row)):
            if links[q].node != j:
                self.position[links[q].node], self.others[self.count] = self.count, links[q]
                self.count += 1
        if is_taken := self.is_worthwhile(pivot, is_free):
            self.record(pivot)
            self.eliminate(j, row, link.value)
            if is_equation:
                self.left.drop(j)
            if is_free:
                self.left.drop(row)
        for q in range(self.count):
            self.position[self.others[q].node] = -1
        return is_taken

    cdef bint is_worthwhile(self, int pivot, bint is_free) noexcept nogil:
        cdef Link* links = self.left.graph.links
        cdef int p, q, row = links[pivot].node, j = links[links[pivot].twin].node
        cdef int first = self.left.graph.lines[j].first, length = length_of(self.left.graph, j)
        cdef int spare = (self.count if is_free or self.count == 1 else 0) + (
            length if is_equality(self.left, row) else 1
        )
        cdef double change, old, in_columns = 0
        for q in range(self.count):
            in_columns += length_of(self.left.graph, self.others[q].node)
            if THRESHOLD * fabs(self.others[q].value) > fabs(links[pivot].value):
                return False
        for p in range(first, first + length):
            if p == pivot:
                continue
            self.locate(links[p].node, in_columns)
            for q in range(self.count):
                change = links[p].value * self.others[q].value / links[pivot].value
                old = links[self.found[q]].value if self.found[q] >= 0 else 0
                spare -= old == 0
                if spare < 0 or fabs(change) > LARGEST or (
                    fabs(change) < SMALLEST if old == 0
                    else 0 < fabs(difference(old, change)) < DUST * fabs(old)
                ):
                    return False
        return True

    cdef void locate(self, int row, double in_columns) noexcept nogil:
        """Fill `found`, by way of the row or of the columns, whichever is shorter."""
        cdef Link* links = self.left.graph.links
        cdef int p, q, k, first = self.left.graph.lines[row].first
        cdef int length = length_of(self.left.graph, row)
        self.effort_left -= self.count + min(length, in_columns)
        for q in range(self.count):
            self.found[q] = -1
        if length <= in_columns:
            for p in range(first, first + length):
                if (q := self.position[links[p].node]) >= 0:
                    self.found[q] = p
            return
        for q in range(self.count):
            k = self.others[q].node
            first = self.left.graph.lines[k].first
            for p in range(first, first + length_of(self.left.graph, k)):
                if links[p].node == row:
                    self.found[q] = links[p].twin

    cdef int record(self, int pivot) except -1 nogil:
        cdef Link link = self.left.graph.links[pivot]
        cdef int row = link.node, j = self.left.graph.links[link.twin].node
        cdef int room = self.count + length_of(self.left.graph, j)
        cdef double* curvature = self.left.tape.curvature
        if is_equality(self.left, row):
            self.left.tape.begin(SUBSTITUTE, j, row, link.value, room)
            self.left.record_line(j, row)
        else:
            self.left.tape.begin(EXCHANGE, row, j, link.value, room)
        self.left.record_line(row, j)
        if curvature[j] > 0:
            curvature[self.others.node] += curvature[j] * (self.others.value / link.value) ** 2
        return self.left.tape.finish()

    cdef int eliminate(self, int j, int row, double pivot) except -1 nogil:
        """A zero is removed by its link in its column, which no other change to the row moves."""
        cdef Link target
        cdef Link* links
        cdef double multiple, in_columns = 0
        cdef int p, q, r
        for q in range(self.count):
            in_columns += length_of(self.left.graph, self.others[q].node)
            self.left.touch(self.others[q].node)
        for r in range(length_of(self.left.graph, j)):
            target = links_of(self.left.graph, j)[r]
            self.left.touch(target.node)
            if target.node == row:
                continue
            self.locate(target.node, in_columns)
            links, multiple = self.left.graph.links, target.value / pivot
            for q in range(self.count):
                if (p := self.found[q]) >= 0:
                    links[p].value = difference(links[p].value, multiple * self.others[q].value)
                    links[links[p].twin].value, self.found[q] = links[p].value, links[p].twin
            for q in range(self.count):
                if (p := self.found[q]) < 0:
                    self.left.graph.insert(
                        target.node, self.others[q].node, -multiple * self.others[q].value
                    )
                elif self.left.graph.links[p].value == 0:
                    self.left.graph.remove(p)
        return 0
