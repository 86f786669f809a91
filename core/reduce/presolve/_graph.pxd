from ...base._memory cimport Arena


cdef struct Link:
    int node
    int twin  # where the same entry stands in that node's line
    double value


cdef struct Line:
    int first, length, room


cdef class Graph(Arena):
    # Each entry of A stands in its column's line and in its row's, which are numbered as in a
    # Point. A line is in no order. `insert` may move any link, and `remove` the last of a line.
    cdef int n, size
    cdef Line* lines
    cdef Link* links
    cdef Py_ssize_t used, capacity

    cdef void remove(self, int p) noexcept nogil
    cdef int insert(self, int row, int column, double value) except -1 nogil
    cdef int make_room(self, int k) except -1 nogil


cdef inline Link* links_of(Graph graph, int k) noexcept nogil:
    return graph.links + graph.lines[k].first


cdef inline int length_of(Graph graph, int k) noexcept nogil:
    return graph.lines[k].length
