"""Refines a vertex separator by moving one node at a time (Ashcraft and Liu, 1994).

A node that leaves the separator for one side pulls its neighbours on the other side in. A pass
moves nodes one way, the best first and even at a loss, and goes back to the best state that it met.
"""

from libc.stdlib cimport abs

from ._coarsening cimport SEPARATOR

cdef double MAX_SIDE_FRACTION = 0.6  # of the graph's weight; empirical
cdef int MAX_PASSES = 20  # empirical
cdef int MAX_FAILED_MOVES = 200  # in a row without improvement, before a pass ends; empirical


cdef class Refiner(Arena):
    def __init__(self, int size):
        self.members, self.gain, self.slot = self.ints(size), self.ints(size), self.ints(size)
        self.heap = self.ints(size + 1)
        self.moves = <Move*> self.allocate(2 * <Py_ssize_t> size, sizeof(Move))

    cdef int refine(self, WeightedGraph graph) noexcept nogil:
        """Improve `graph.side`, and return the separator's weight."""
        cdef int k, passes = 0, failures = 0
        self.weight[0] = self.weight[1] = self.weight[2] = self.member_count = 0
        for k in range(graph.size):
            self.weight[graph.side[k]] += graph.weight[k]
            if graph.side[k] == SEPARATOR:
                self.members[self.member_count] = k
                self.member_count += 1
        cdef flag towards = self.weight[1] < self.weight[0]
        while failures < 2 and passes < MAX_PASSES:
            failures = 0 if make_pass(self, graph, towards) else failures + 1
            towards, passes = 1 - towards, passes + 1
        return self.weight[2]


cdef bint make_pass(Refiner r, WeightedGraph graph, flag towards) noexcept nogil:
    """Return whether the separator has become lighter, or the sides more even."""
    cdef double limit = MAX_SIDE_FRACTION * (r.weight[0] + r.weight[1] + r.weight[2])
    cdef int k, tried = 0, kept = 0, max_failures = min(3 * r.member_count, MAX_FAILED_MOVES)
    cdef int least = r.weight[2], least_imbalance = abs(r.weight[0] - r.weight[1])
    r.move_count = 0
    for k in range(r.member_count):
        enqueue(r, graph, r.members[k], 1 - towards)
    while r.heap_size and tried <= max_failures:
        k = take_best(r)
        if r.weight[towards] + graph.weight[k] > limit:
            break
        leave_separator(r, graph, k, towards)
        tried += 1
        if r.weight[2] < least or (
            r.weight[2] == least and abs(r.weight[0] - r.weight[1]) < least_imbalance
        ):
            least, least_imbalance = r.weight[2], abs(r.weight[0] - r.weight[1])
            kept, tried = r.move_count, 0
    for k in range(1, r.heap_size + 1):
        r.slot[r.heap[k]] = 0
    r.heap_size = 0
    roll_back(r, graph, kept)
    return kept > 0


cdef void leave_separator(Refiner r, WeightedGraph graph, int k, flag towards) noexcept nogil:
    cdef const int* start = graph.start
    cdef const int* index = graph.index
    cdef int p, q, pulled
    move(r, graph, k, towards)
    for p in range(start[k], start[k + 1]):
        pulled = index[p]
        if graph.side[pulled] == 1 - towards:
            move(r, graph, pulled, SEPARATOR)
            for q in range(start[pulled], start[pulled + 1]):
                if r.slot[index[q]]:
                    r.gain[index[q]] += graph.weight[pulled]
                    sift_up(r, index[q], r.slot[index[q]])
            enqueue(r, graph, pulled, 1 - towards)


cdef inline void move(Refiner r, WeightedGraph graph, int k, flag side) noexcept nogil:
    r.moves[r.move_count] = Move(k, graph.side[k])
    r.move_count += 1
    set_side(r, graph, k, side)


cdef inline void set_side(Refiner r, WeightedGraph graph, int k, flag side) noexcept nogil:
    r.weight[graph.side[k]] -= graph.weight[k]
    r.weight[side] += graph.weight[k]
    graph.side[k] = side


cdef void roll_back(Refiner r, WeightedGraph graph, int kept) noexcept nogil:
    """Undo all but the first `kept` moves, and rebuild the list of members."""
    cdef int k, count = 0
    for k in range(r.move_count - 1, kept - 1, -1):
        set_side(r, graph, r.moves[k].node, r.moves[k].origin)
    for k in range(r.member_count):
        r.members[count] = r.members[k]
        count += graph.side[r.members[k]] == SEPARATOR
    for k in range(kept):
        if r.moves[k].origin != SEPARATOR and graph.side[r.moves[k].node] == SEPARATOR:
            r.members[count], count = r.moves[k].node, count + 1
    r.member_count = count


cdef inline void enqueue(Refiner r, WeightedGraph graph, int k, flag far_side) noexcept nogil:
    cdef const int* index = graph.index
    cdef const int* weight = graph.weight
    cdef const flag* side = graph.side
    cdef int p, gain = weight[k]
    for p in range(graph.start[k], graph.start[k + 1]):
        gain -= weight[index[p]] * (side[index[p]] == far_side)
    r.gain[k] = gain
    r.heap_size += 1
    sift_up(r, k, r.heap_size)


cdef inline void sift_up(Refiner r, int k, int slot) noexcept nogil:
    """Ties go to the latest node, so that a pass keeps working on one part of the separator."""
    while slot > 1 and r.gain[r.heap[slot // 2]] <= r.gain[k]:
        r.heap[slot] = r.heap[slot // 2]
        r.slot[r.heap[slot]] = slot
        slot //= 2
    r.heap[slot], r.slot[k] = k, slot


cdef int take_best(Refiner r) noexcept nogil:
    cdef int best = r.heap[1], k = r.heap[r.heap_size], slot = 1, child
    r.heap_size -= 1
    while (child := 2 * slot) <= r.heap_size:
        child += child < r.heap_size and r.gain[r.heap[child + 1]] > r.gain[r.heap[child]]
        if r.gain[r.heap[child]] < r.gain[k]:
            break
        r.heap[slot] = r.heap[child]
        r.slot[r.heap[slot]] = slot
        slot = child
    r.heap[slot], r.slot[k] = k, slot
    r.slot[best] = 0
    return best
