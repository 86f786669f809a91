from ...base._memory cimport Arena


cdef struct Line:
    int start, count, room


cdef struct Triplet:
    int row, column
    double value


cdef class Triplets(Arena):
    # A growing list of a matrix's entries. `reserve` may move it.
    cdef Triplet* entry
    cdef Py_ssize_t count, capacity

    cdef int reserve(self, Py_ssize_t extra) except -1 nogil


cdef class Lines(Arena):
    # The lines of a matrix, which are either its rows or its columns, each unsorted. A line that
    # outgrows its room moves to the end of the pool, and the pool may be reallocated.
    cdef Line* line
    cdef int first_used  # the lines before it were left empty by `fill`
    cdef int* index
    cdef double* value
    cdef Py_ssize_t used, capacity

    cdef int fill(self, Triplets entries, bint by_rows, int lines, int spare) except -1 nogil
    cdef int widen(self, int k, int room) except -1 nogil
    cdef int reserve(self, Py_ssize_t extra) except -1 nogil


cdef inline void record(Triplets entries, int row, int column, double value) noexcept nogil:
    """Add an entry, for which room has been reserved."""
    entries.entry[entries.count] = Triplet(row, column, value)
    entries.count += 1


cdef inline int extend(Lines lines, int k, int index, double value) except -1 nogil:
    cdef Line* line = &lines.line[k]
    if line.count == line.room:
        lines.widen(k, 2 * line.count + 4)
    lines.index[line.start + line.count], lines.value[line.start + line.count] = index, value
    line.count += 1
    return 0


cdef inline int position_in(Lines lines, int k, int index) noexcept nogil:
    """The position in the pool of this index in line k, which must have it."""
    cdef const int* indices = lines.index
    cdef int p = lines.line[k].start
    while indices[p] != index:
        p += 1
    return p


cdef inline double remove_at(Lines lines, int k, int p) noexcept nogil:
    """Remove and return the value at position p. Line k's last entry fills the gap."""
    cdef Line* line = &lines.line[k]
    cdef double value = lines.value[p]
    line.count -= 1
    lines.index[p] = lines.index[line.start + line.count]
    lines.value[p] = lines.value[line.start + line.count]
    return value
