"""A light set of nodes that cuts a graph in two, found on many levels (Karypis and Kumar, 1998).

Pairs of neighbours are merged until the graph is small. A separator is grown there, and refined at
each level on the way back.
"""

from libc.limits cimport INT_MAX
from libc.string cimport memcpy, memset

from ...base._memory cimport Arena, flag, uniform
from ._coarsening cimport SEPARATOR, contract, match
from ._refinement cimport Refiner

cdef int COARSEST = 100  # nodes
cdef double WORTH_COARSENING = 0.87  # the share of the nodes that a level may keep
# Several separators are found for a graph this many times smaller, and the lightest goes on.
cdef int TRIAL_SHRINKAGE = 16, TRIALS = 4


cdef int separate(WeightedGraph graph, unsigned long long* seed, Monitor monitor) except -1:
    """Fill `graph.side` for a graph whose nodes weigh one. Return the separator's weight."""
    cdef int trial_size = max(graph.size // TRIAL_SHRINKAGE, COARSEST)
    return best_of_trials(graph, graph.size, trial_size, Refiner(graph.size), seed, monitor)


cdef int best_of_trials(
    WeightedGraph graph, int total, int trial_size, Refiner refiner, unsigned long long* seed,
    Monitor monitor,
) except -1:
    if graph.size > trial_size:
        return through_coarser(graph, total, trial_size, refiner, seed, monitor)
    cdef Arena scratch = Arena()
    cdef flag* best = scratch.flags(graph.size)
    cdef int weight, least = INT_MAX, _trial
    trial_size = COARSEST if graph.size > COARSEST else 0
    for _trial in range(TRIALS):
        weight = through_coarser(graph, total, trial_size, refiner, seed, monitor)
        if weight < least:
            least = weight
            memcpy(best, graph.side, graph.size)
    memcpy(graph.side, best, graph.size)
    return least


cdef int through_coarser(
    WeightedGraph graph, int total, int trial_size, Refiner refiner, unsigned long long* seed,
    Monitor monitor,
) except -1:
    cdef Arena scratch = Arena()
    cdef int* partner = scratch.ints(graph.size, -1)
    cdef int* merged = scratch.ints(graph.size)
    cdef int k, size = graph.size
    cdef WeightedGraph coarse
    monitor.poll()
    if graph.size > COARSEST:
        with nogil:
            size = match(graph, partner, merged, 2 + 3 * (total // (2 * COARSEST)), seed)
    if size > WORTH_COARSENING * graph.size:
        grow_halves(graph, total, merged, seed)
    else:
        coarse = contract(graph, partner, merged, size)
        best_of_trials(coarse, total, trial_size, refiner, seed, monitor)
        for k in range(graph.size):
            graph.side[k] = coarse.side[merged[k]]
    with nogil:
        return refiner.refine(graph)


cdef void grow_halves(
    WeightedGraph graph, int total, int* queue, unsigned long long* seed
) noexcept nogil:
    """Search outwards from a random node. The search's front is the separator."""
    cdef int j, k, p, done = 0, found = 0, grown = 0, beyond = total
    cdef int root = <int> (uniform(seed) * graph.size)
    memset(graph.side, 1, graph.size)
    while grown < beyond:
        if done == found:  # a new component
            while graph.side[root] != 1:
                root = (root + 1) % graph.size
            queue[found], found, beyond = root, found + 1, beyond - graph.weight[root]
        k, done = queue[done], done + 1
        graph.side[k], grown = 0, grown + graph.weight[k]
        for p in range(graph.start[k], graph.start[k + 1]):
            j = graph.index[p]
            if graph.side[j] == 1:
                graph.side[j], beyond = SEPARATOR, beyond - graph.weight[j]
                queue[found], found = j, found + 1
