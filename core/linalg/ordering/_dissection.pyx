"""Nested dissection (George, 1973), for factors so costly that a slower, better ordering pays.

Separators cut the graph into small domains and come last. Minimum degree orders the domains, and
sees the separators around them as it does so (Pellegrini, Roman and Amestoy, 2000).
"""

from libc.limits cimport INT_MAX
from libc.string cimport memcpy

from ...base._memory cimport Arena
from ...base._polling cimport poll_if_large
from ._coarsening cimport SEPARATOR, WeightedGraph, new_graph
from ._minimum_degree cimport ANY_TIME, FIRST, LAST, minimum_degree
from ._separator cimport separate

cdef int MIN_DOMAIN_SIZE = 200  # smaller parts are not cut further; empirical
cdef int MAX_DOMAINS = 128  # roughly; further cuts save few flops; empirical


cdef int nested_dissection(
    Matrix graph, const flag* when, int dense, int* order, int count, Monitor monitor
) except -1:
    """As `minimum_degree`, for the `count` indices that `when` includes."""
    cdef Arena scratch = Arena()
    cdef flag* stage = scratch.flags(graph.cols)
    cdef int* tail = order + count  # the order fills from its end
    cdef unsigned long long seed = 1
    cdef int k
    cdef WeightedGraph part
    memcpy(stage, when, graph.cols)
    for k in range(graph.cols):
        if when[k] == ANY_TIME and graph.start[k + 1] - graph.start[k] > dense:
            tail -= 1
            tail[0], stage[k] = k, LAST
    parts = [after_first(graph, stage, monitor)]
    cdef int domain = max(MIN_DOMAIN_SIZE, count // MAX_DOMAINS)
    while parts:
        part = parts.pop()
        if part is None or part.size <= domain or 2 * separate(part, &seed, monitor) > part.size:
            continue
        for k in range(part.size):
            if part.side[k] == SEPARATOR:
                tail -= 1
                tail[0], stage[part.label[k]] = part.label[k], LAST
        parts += [side_of(part, 0), side_of(part, 1)]
    minimum_degree(graph, stage, dense, order, monitor)
    return 0


cdef WeightedGraph after_first(Matrix graph, const flag* when, Monitor monitor):
    """The graph after the FIRST indices are eliminated, or None if it is too large."""
    cdef Arena scratch = Arena()
    cdef int* number = scratch.ints(graph.cols, -1)
    cdef int* seen_by = scratch.ints(graph.cols, -1)
    cdef int* spare = scratch.ints(graph.cols)
    cdef Py_ssize_t edges = 0
    cdef int k, size = 0
    for k in range(graph.cols):
        if when[k] == ANY_TIME:
            number[k], size = size, size + 1
    for k in range(graph.cols):
        if number[k] >= 0:
            edges += list_neighbours(graph, when, number, k, seen_by, spare)
            poll_if_large(monitor, edges)
    if edges > INT_MAX:
        return None
    cdef WeightedGraph left = finest_graph(size, edges)
    seen_by = scratch.ints(graph.cols, -1)
    for k in range(graph.cols):
        if number[k] >= 0:
            edges = left.start[number[k]]
            edges += list_neighbours(graph, when, number, k, seen_by, left.index + edges)
            left.label[number[k]], left.start[number[k] + 1] = k, <int> edges
            poll_if_large(monitor, edges)
    return left


cdef int list_neighbours(
    Matrix graph, const flag* when, const int* number, int k, int* seen_by, int* found
) noexcept:
    """List the neighbours of k, and those reached through a FIRST index. Return how many."""
    cdef int j, p, q, first, end, count = 0
    seen_by[k] = k
    for p in range(graph.start[k], graph.start[k + 1]):
        j = graph.index[p]
        first, end = p, p + 1
        if when[j] == FIRST:
            first, end = graph.start[j], graph.start[j + 1]
        for q in range(first, end):
            j = graph.index[q]
            if number[j] >= 0 and seen_by[j] != k:
                seen_by[j], found[count], count = k, number[j], count + 1
    return count


cdef WeightedGraph side_of(WeightedGraph graph, flag side):
    """The subgraph on one side, or None if it is nearly the whole graph and not worth cutting."""
    cdef Arena scratch = Arena()
    cdef int* number = scratch.ints(graph.size, -1)
    cdef int k, p, size = 0, edges = 0
    for k in range(graph.size):
        if graph.side[k] == side:
            number[k], size = size, size + 1
            edges += graph.start[k + 1] - graph.start[k]
    if size > 0.9 * graph.size:
        return None
    cdef WeightedGraph part = finest_graph(size, edges)
    edges = 0
    for k in range(graph.size):
        if number[k] >= 0:
            for p in range(graph.start[k], graph.start[k + 1]):
                part.index[edges] = number[graph.index[p]]
                edges += part.index[edges] >= 0
            part.label[number[k]], part.start[number[k] + 1] = graph.label[k], edges
    return part


cdef WeightedGraph finest_graph(int size, Py_ssize_t edges):
    cdef WeightedGraph graph = new_graph(size, edges)
    cdef Py_ssize_t k
    graph.label = graph.ints(size)
    for k in range(size):
        graph.weight[k] = 1
    for k in range(edges):
        graph.edge_weight[k] = 1
    return graph
