"""Storage for sparse matrices that change."""

from libc.limits cimport INT_MAX
from libc.string cimport memcpy, memset


cdef class Triplets(Arena):
    def __cinit__(self):
        self.entry = <Triplet*> self.allocate(0, sizeof(Triplet))

    cdef int reserve(self, Py_ssize_t extra) except -1 nogil:
        cdef Py_ssize_t wanted = 2 * self.count + extra
        if self.count + extra > self.capacity:
            self.entry = <Triplet*> self.resize(self.entry, wanted, sizeof(Triplet))
            self.capacity = wanted
        return 0


cdef class Lines(Arena):
    def __cinit__(self, int max_lines):
        self.line = <Line*> self.allocate(max_lines, sizeof(Line))
        self.index, self.value = self.ints(0), self.doubles(0)

    cdef int fill(self, Triplets entries, bint by_rows, int lines, int spare) except -1 nogil:
        """Start afresh with these entries, and some `spare` room in each of the first `lines`."""
        cdef const Triplet* entry = entries.entry
        cdef Line* line = self.line
        cdef Py_ssize_t p, total = entries.count + <Py_ssize_t> spare * lines
        cdef int k, at = 0
        self.used = 0
        self.reserve(total)
        self.used = total
        memset(line, 0, lines * sizeof(Line))
        for p in range(entries.count):
            line[entry[p].row if by_rows else entry[p].column].room += 1
        for k in range(lines):
            line[k].room += spare
            line[k].start, at = at, at + line[k].room
        for p in range(entries.count):
            k = entry[p].row if by_rows else entry[p].column
            at = line[k].start + line[k].count
            line[k].count += 1
            self.index[at] = entry[p].column if by_rows else entry[p].row
            self.value[at] = entry[p].value
        self.first_used = 0
        while self.first_used < lines and line[self.first_used].count == 0:
            self.first_used += 1
        return 0

    cdef int widen(self, int k, int room) except -1 nogil:
        cdef Line* line = &self.line[k]
        self.reserve(room)
        memcpy(self.index + self.used, self.index + line.start, line.count * sizeof(int))
        memcpy(self.value + self.used, self.value + line.start, line.count * sizeof(double))
        line.start, line.room = <int> self.used, room
        self.used += room
        return 0

    cdef int reserve(self, Py_ssize_t extra) except -1 nogil:
        cdef Py_ssize_t wanted = min(2 * (self.used + extra), INT_MAX)
        if self.used + extra <= self.capacity:
            return 0
        if self.used + extra > wanted:
            with gil:
                raise MemoryError(f"the LU factors need over {INT_MAX} entries")
        self.index = <int*> self.resize(self.index, wanted, sizeof(int))
        self.value = <double*> self.resize(self.value, wanted, sizeof(double))
        self.capacity = wanted
        return 0
