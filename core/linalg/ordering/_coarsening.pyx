"""Weighted graphs, and the smaller ones that come of merging pairs of their nodes."""

from ...base._memory cimport uniform


cdef class WeightedGraph(Arena):
    """Made by `new_graph`."""


cdef WeightedGraph new_graph(int size, Py_ssize_t edges):
    cdef WeightedGraph graph = WeightedGraph.__new__(WeightedGraph)
    graph.size, graph.start, graph.index = size, graph.ints(size + 1), graph.ints(edges)
    graph.strength, graph.weight = graph.ints(edges), graph.ints(size)
    graph.side = graph.flags(size)
    return graph


cdef int match(
    WeightedGraph graph, int* partner, int* visits, int heaviest, unsigned long long* seed
) noexcept nogil:
    """Pair nodes along their strongest edges, in a random order. Return how many groups result.

    Those left over pair up if they share their first neighbour, as the tips of a star do.
    """
    cdef const int* start = graph.start
    cdef const int* index = graph.index
    cdef const int* weight = graph.weight
    cdef const int* strength = graph.strength
    cdef int i, j, k, p, best, strongest, pairs = 0
    for i in range(graph.size):
        j = <int> (uniform(seed) * (i + 1))
        visits[i] = visits[j]
        visits[j] = i
    for i in range(graph.size):
        k = visits[i]
        if partner[k] >= 0:
            continue
        best, strongest = k, 0
        for p in range(start[k], start[k + 1]):
            j = index[p]
            if partner[j] < 0 and strength[p] > strongest and weight[j] + weight[k] <= heaviest:
                best, strongest = j, strength[p]
        partner[k], partner[best], pairs = best, k, pairs + (best != k)
    if 3 * pairs < graph.size:
        pairs += match_leftovers(graph, partner, visits, heaviest)
    return graph.size - pairs


cdef int match_leftovers(
    WeightedGraph graph, int* partner, int* waiting, int heaviest
) noexcept nogil:
    cdef int k, hub, other, pairs = 0
    for k in range(graph.size):
        waiting[k] = -1
    for k in range(graph.size):
        if partner[k] == k and 2 * graph.weight[k] <= heaviest:
            hub = graph.index[graph.start[k]] if graph.start[k] < graph.start[k + 1] else 0
            other, waiting[hub] = waiting[hub], k
            if other >= 0:
                partner[k], partner[other], waiting[hub], pairs = other, k, -1, pairs + 1
    return pairs


cdef WeightedGraph contract(WeightedGraph graph, const int* partner, int* merged, int size):
    """The graph of the pairs. Fills `merged` with each node's number there."""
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
    cdef int* strength = coarse.strength
    cdef int p, other, node = merged[k], first = coarse.start[node], end = coarse.start[node + 1]
    for p in range(graph.start[k], graph.start[k + 1]):
        other = merged[index[p]]
        if other != node:
            if edge_to[other] < first:
                edge_to[other], coarse.index[end], end = end, other, end + 1
            strength[edge_to[other]] += graph.strength[p]
    coarse.start[node + 1] = end
    coarse.weight[node] += graph.weight[k]
