from ...base._memory cimport Arena


cdef struct Link:
    int node
    int mirror  # the position of the same entry in that node's line
    double value


cdef struct Line:
    int first, length, room


cdef class DynamicMatrix(Arena):
    # Each entry of A is stored twice, as a link in its column's line and in its row's. Lines are
    # numbered as in a Point, and unsorted. `insert` may move any link, and `remove` a line's last.
    cdef int n, size
    cdef Line* lines
    cdef Link* links
    cdef Py_ssize_t used, capacity

    cdef void remove(self, int p) noexcept nogil
    cdef int insert(self, int row, int column, double value) except -1 nogil
    cdef int make_room(self, int k) except -1 nogil


cdef inline Link* links_of(DynamicMatrix A, int k) noexcept nogil:
    return A.links + A.lines[k].first


cdef inline int length_of(DynamicMatrix A, int k) noexcept nogil:
    return A.lines[k].length
