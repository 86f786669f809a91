"""Weighted graphs, and their coarsening by matching and contraction."""

from ...base._memory cimport uniform


cdef class WeightedGraph(Arena):
    """Made by `new_graph`."""


cdef WeightedGraph new_graph(int size, Py_ssize_t edges):
    cdef WeightedGraph graph = WeightedGraph.__new__(WeightedGraph)
    graph.size, graph.start, graph.index = size, graph.ints(size + 1), graph.ints(edges)
    graph.edge_weight, graph.weight = graph.ints(edges), graph.ints(size)
    graph.side = graph.flags(size)
    return graph


cdef int match(
    WeightedGraph graph, int* partner, int* visits, int max_weight, unsigned long long* seed
) noexcept nogil:
    """Heavy-edge matching in a random order. Return the number of coarse nodes.

    If many nodes stay unmatched, those that share their first neighbour are paired too.
    """
    cdef const int* start = graph.start
    cdef const int* index = graph.index
    cdef const int* weight = graph.weight
    cdef const int* edge_weight = graph.edge_weight
    cdef int i, j, k, p, best, best_weight, pairs = 0
    for i in range(graph.size):
        j = <int> (uniform(seed) * (i + 1))
        visits[i] = visits[j]
        visits[j] = i
    for i in range(graph.size):
        k = visits[i]
        if partner[k] >= 0:
            continue
        best, best_weight = k, 0
        for p in range(start[k], start[k + 1]):
            j = index[p]
            if (
                partner[j] < 0 and edge_weight[p] > best_weight
                and weight[j] + weight[k] <= max_weight
            ):
                best, best_weight = j, edge_weight[p]
        partner[k], partner[best], pairs = best, k, pairs + (best != k)
    if 3 * pairs < graph.size:
        pairs += match_leftovers(graph, partner, visits, max_weight)
    return graph.size - pairs


cdef int match_leftovers(
    WeightedGraph graph, int* partner, int* waiting, int max_weight
) noexcept nogil:
    cdef int k, hub, other, pairs = 0
    for k in range(graph.size):
        waiting[k] = -1
    for k in range(graph.size):
        if partner[k] == k and 2 * graph.weight[k] <= max_weight:
            hub = graph.index[graph.start[k]] if graph.start[k] < graph.start[k + 1] else 0
            other, waiting[hub] = waiting[hub], k
            if other >= 0:
                partner[k], partner[other], waiting[hub], pairs = other, k, -1, pairs + 1
    return pairs


cdef WeightedGraph contract(WeightedGraph graph, const int* partner, int* merged, int size):
    """The coarse graph. Fills `merged` with each node's number in it."""
    cdef WeightedGraph coarse = new_graph(size, graph.start[graph.size])
    cdef Arena scratch = Arena()
    cdef int* edge_to = scratch.ints(size, -1)
    cdef int k, node = 0
    with nogil:
        for k in range(graph.size):
            if k <= partner[k]:
                merged[k] = merged[partner[k]] = node
                node += 1
        for k in range(graph.size):
            if k <= partner[k]:
                coarse.start[merged[k] + 1] = coarse.start[merged[k]]
                absorb(coarse, graph, k, merged, edge_to)
            if k < partner[k]:
                absorb(coarse, graph, partner[k], merged, edge_to)
    return coarse


cdef inline void absorb(
    WeightedGraph coarse, WeightedGraph graph, int k, const int* merged, int* edge_to
) noexcept nogil:
    """Add node k's weight and edges to those of its pair, which is the last in `coarse` so far."""
    cdef const int* index = graph.index
    cdef int* edge_weight = coarse.edge_weight
    cdef int p, other, node = merged[k], first = coarse.start[node], end = coarse.start[node + 1]
    for p in range(graph.start[k], graph.start[k + 1]):
        other = merged[index[p]]
        if other != node:
            if edge_to[other] < first:
                edge_to[other], coarse.index[end], end = end, other, end + 1
            edge_weight[edge_to[other]] += graph.edge_weight[p]
    coarse.start[node + 1] = end
    coarse.weight[node] += graph.weight[k]
