from ...base._memory cimport Arena, flag

cdef enum:
    SEPARATOR = 2  # the two parts that it separates are 0 and 1


cdef class WeightedGraph(Arena):
    # Each edge is listed from both of its ends, and no node is its own neighbour.
    cdef int size
    cdef int* start
    cdef int* index
    cdef int* edge_weight  # the number of edges of the finest graph that it stands for
    cdef int* weight  # the same for a node
    cdef int* label  # of a node of the finest graph: its index in the matrix
    cdef flag* side


cdef WeightedGraph new_graph(int size, Py_ssize_t edges)
cdef int match(
    WeightedGraph graph, int* partner, int* visits, int max_weight, unsigned long long* seed
) noexcept nogil
cdef WeightedGraph contract(WeightedGraph graph, const int* partner, int* merged, int size)
