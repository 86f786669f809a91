"""The matrix A in a form from which an entry can be taken, or added, in constant time."""

from ...linalg._symmetric cimport KKTMatrix


cdef class DynamicMatrix(Arena):
    def __init__(self, KKTMatrix matrix):
        cdef const int* start = matrix.off.start
        cdef const int* index = matrix.off.index
        cdef const double* value = matrix.off.value
        cdef int j, k, p, own, mirror, n = matrix.n, size = matrix.size
        cdef int entries = start[size] - start[n]
        self.n, self.size, self.used, self.capacity = n, size, 2 * entries, 3 * entries + 64
        cdef Line* lines = <Line*> self.allocate(size, sizeof(Line))
        cdef Link* links = <Link*> self.allocate(self.capacity, sizeof(Link))
        self.lines, self.links, own = lines, links, entries
        with nogil:
            for k in range(n, size):
                lines[k] = Line(start[k] - start[n], 0, start[k + 1] - start[k])
            for j in range(n):
                lines[j].first = own
                for p in range(start[j], start[j + 1]):
                    if (k := index[p]) >= n:
                        mirror = lines[k].first + lines[k].length
                        links[own], links[mirror] = (
                            Link(k, mirror, value[p]), Link(j, own, value[p])
                        )
                        lines[k].length += 1
                        own += 1
                lines[j].length = lines[j].room = own - lines[j].first

    cdef void remove(self, int p) noexcept nogil:
        """The entry at link p, from both of its lines."""
        cdef int mirror = self.links[p].mirror, here = self.links[mirror].node
        cdef int there = self.links[p].node
        close_gap(self.links, &self.lines[here], p)
        close_gap(self.links, &self.lines[there], mirror)

    cdef int insert(self, int row, int column, double value) except -1 nogil:
        self.make_room(row)
        self.make_room(column)
        cdef Line* lines = self.lines
        cdef int in_row = lines[row].first + lines[row].length
        cdef int in_column = lines[column].first + lines[column].length
        self.links[in_row] = Link(column, in_column, value)
        self.links[in_column] = Link(row, in_row, value)
        lines[row].length += 1
        lines[column].length += 1
        return 0

    cdef int make_room(self, int k) except -1 nogil:
        """A full line moves to the end, with room to grow."""
        cdef Line* line = &self.lines[k]
        cdef int q, room = line.length + line.length // 2 + 2
        if line.length < line.room:
            return 0
        if self.used + room > self.capacity:
            self.capacity = (self.used + room) * 3 // 2
            self.links = <Link*> self.resize(self.links, self.capacity, sizeof(Link))
        for q in range(line.length):
            move(self.links, line.first + q, <int> self.used + q)
        line.first, line.room = <int> self.used, room
        self.used += room
        return 0


cdef inline void close_gap(Link* links, Line* line, int p) noexcept nogil:
    line.length -= 1
    if p != line.first + line.length:
        move(links, line.first + line.length, p)


cdef inline void move(Link* links, int source, int target) noexcept nogil:
    links[target] = links[source]
    links[links[target].mirror].mirror = target
