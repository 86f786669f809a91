"""Multilevel search for a small vertex separator (Karypis and Kumar, 1998).

Pairs of neighbours are merged until the graph is small. A separator is grown there, and refined at
each level on the way back.
"""

from libc.limits cimport INT_MAX
from libc.string cimport memcpy, memset

from ...base._memory cimport Arena, flag, uniform
from ._coarsening cimport SEPARATOR, contract, match
from ._refinement cimport Refiner

cdef int COARSEST_SIZE = 100  # nodes at which coarsening stops; empirical
# Coarsening also stops if a level keeps more of the nodes; empirical.
cdef double MAX_COARSE_FRACTION = 0.87
# Several separators are tried on a graph this many times smaller; empirical.
cdef int TRIAL_SHRINKAGE = 16
cdef int TRIALS = 4  # the number tried, of which the lightest is kept; empirical


cdef int separate(WeightedGraph graph, unsigned long long* seed, Monitor monitor) except -1:
    """Fill `graph.side` for a graph whose nodes weigh one. Return the separator's weight."""
    cdef int trial_size = max(graph.size // TRIAL_SHRINKAGE, COARSEST_SIZE)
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
    trial_size = COARSEST_SIZE if graph.size > COARSEST_SIZE else 0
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
    if graph.size > COARSEST_SIZE:
        with nogil:
            size = match(graph, partner, merged, 2 + 3 * (total // (2 * COARSEST_SIZE)), seed)
    if size > MAX_COARSE_FRACTION * graph.size:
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
    """Breadth-first search from a random node over half the graph. Its front is the separator."""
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
