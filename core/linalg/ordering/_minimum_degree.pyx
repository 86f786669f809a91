"""Approximate minimum degree ordering (Amestoy, Davis and Duff, 1996).

Elimination is simulated on a quotient graph. An eliminated node becomes an *element*, which stands
for the clique of its neighbours, so the graph never grows. Indistinguishable nodes are merged into
a supervariable.
"""

cimport cython
from libc.math cimport sqrt

from ...base._memory cimport Arena
from ...base._polling cimport poll_if_large
from .._buckets cimport Buckets, bucket_insert, bucket_min, bucket_remove, make_buckets


cdef double minimum_degree(
    Matrix graph, const flag* when, int dense, int* order, Monitor monitor
) except -1:
    """Fill `order` for the indices that `when` includes. Degrees above `dense` simply come last.

    Returns its work, in entries of lists scanned.
    """
    cdef QuotientGraph quotient = QuotientGraph(graph)
    cdef int k, pivot, steps = 0
    quotient.order, quotient.when = order, when
    with nogil:
        quotient.load(graph, when, dense, monitor)
        while (pivot := bucket_min(&quotient.queue)) >= 0:
            quotient.eliminate(pivot)
            steps += 1
            if steps % 8 == 0:
                monitor.poll()
        for k in range(graph.cols):
            if quotient.postponed[k]:
                quotient.emit(k)
    return quotient.scans


@cython.final
cdef class QuotientGraph(Arena):
    cdef int size, remaining, ordered
    cdef int* order
    cdef const flag* when
    cdef Buckets queue
    # A node's list is its elements and then its neighbours. An element's list is its members.
    cdef int* pool
    cdef Py_ssize_t used, capacity
    cdef Py_ssize_t* head
    cdef int* length
    cdef int* elements
    cdef int* weight  # of a node: how many indices it stands for; zero if it is no longer one
    # Of a node: a bound on its neighbours' weight. Of an element: its weight, or 0 once absorbed.
    cdef int* degree
    cdef flag* postponed
    cdef int* next_merged  # chains the indices merged into a node
    cdef int* last_merged
    cdef int* touched_by  # the last pivot whose element held this node or overlapped this element
    cdef int* outside  # of an element: the weight that it does not share with the pivot's
    cdef int* hash_key
    cdef int* hash_head
    cdef int* hash_next
    cdef Py_ssize_t* seen
    cdef Py_ssize_t stamp
    cdef double scans

    def __cinit__(self, Matrix graph):
        cdef int size = graph.cols
        self.size = size
        self.capacity = 2 * <Py_ssize_t> graph.start[size] + size
        self.pool = self.ints(self.capacity)
        self.head, self.seen = self.offsets(size), self.offsets(size)
        self.length, self.elements = self.ints(size), self.ints(size)
        self.weight, self.degree = self.ints(size), self.ints(size)
        self.postponed = self.flags(size)
        self.next_merged, self.last_merged = self.ints(size, -1), self.ints(size)
        self.touched_by, self.outside = self.ints(size, -1), self.ints(size)
        self.hash_key = self.ints(size)
        self.hash_head, self.hash_next = self.ints(size, -1), self.ints(size)
        make_buckets(&self.queue, self, size)

    cdef int load(self, Matrix graph, const flag* when, int dense, Monitor monitor) except -1 nogil:
        cdef int k
        for k in range(self.size):
            self.last_merged[k] = k
            if when[k] == FIRST:
                self.emit(k)
            elif graph.start[k + 1] - graph.start[k] > dense:
                self.postponed[k] = when[k] == ANY_TIME
            elif when[k] != NEVER:
                self.weight[k] = 1
                self.remaining += 1
        for k in range(self.size):
            if self.weight[k] or when[k] == FIRST:
                self.load_list(graph, k)
        for k in range(self.size - 1, -1, -1):
            if self.weight[k] and when[k] == ANY_TIME:
                self.degree[k] = self.exact_degree(k)
                bucket_insert(&self.queue, k, self.degree[k])
                poll_if_large(monitor, <double> self.degree[k] * self.size)
        return 0

    cdef void load_list(self, Matrix graph, int k) noexcept nogil:
        cdef int* entries = self.pool + self.used
        cdef int p, count = 0
        for p in range(graph.start[k], graph.start[k + 1]):
            entries[count] = graph.index[p]
            count += self.when[graph.index[p]] == FIRST
        self.elements[k] = count
        for p in range(graph.start[k], graph.start[k + 1]):
            entries[count] = graph.index[p]
            count += self.weight[graph.index[p]]
        self.head[k], self.length[k], self.degree[k] = self.used, count, count
        self.used += count

    cdef int exact_degree(self, int k) noexcept nogil:
        cdef int* entries = self.pool + self.head[k]
        cdef int* members
        cdef Py_ssize_t* seen = self.seen
        cdef Py_ssize_t stamp = self.stamp + 1
        cdef int p, q, count = self.length[k] - self.elements[k]
        self.stamp = seen[k] = stamp
        for p in range(self.elements[k]):
            members = self.pool + self.head[entries[p]]
            for q in range(self.length[entries[p]]):
                count += seen[members[q]] != stamp
                seen[members[q]] = stamp
        return count

    cdef void emit(self, int k) noexcept nogil:
        """Put a node, and all that it stands for, next in the order."""
        self.remaining -= self.weight[k]
        self.weight[k] = 0
        while k >= 0:
            self.order[self.ordered] = k
            self.ordered += 1
            k = self.next_merged[k]

    cdef int eliminate(self, int pivot) except -1 nogil:
        cdef int p
        bucket_remove(&self.queue, pivot)
        self.emit(pivot)
        self.form_element(pivot)
        cdef int* members = self.pool + self.head[pivot]
        for p in range(self.length[pivot]):
            self.measure_overlaps(members[p], pivot)
        for p in range(self.length[pivot]):
            self.update_node(members[p], pivot)
        for p in range(self.length[pivot]):
            self.merge_indistinguishable(members[p])
        self.requeue_members(pivot)
        return 0

    cdef int form_element(self, int pivot) except -1 nogil:
        """Gather the pivot's neighbours, and absorb the elements through which it had them."""
        if self.used + self.size > self.capacity:
            self.capacity = 2 * self.capacity + self.size
            self.pool = <int*> self.resize(self.pool, self.capacity, sizeof(int))
        cdef int* entries = self.pool + self.head[pivot]
        cdef Py_ssize_t head = self.used
        cdef int e, p, count = self.elements[pivot]
        for p in range(count):
            e = entries[p]
            self.gather(self.pool + self.head[e], self.length[e], pivot)
            self.degree[e] = 0
        self.gather(entries + count, self.length[pivot] - count, pivot)
        self.head[pivot], self.length[pivot] = head, <int> (self.used - head)
        return 0

    cdef inline void gather(self, const int* nodes, int count, int pivot) noexcept nogil:
        cdef int k, p
        for p in range(count):
            k = nodes[p]
            if self.weight[k] and self.touched_by[k] != pivot:
                self.touched_by[k] = pivot
                self.pool[self.used] = k
                self.used += 1
                bucket_remove(&self.queue, k)

    cdef inline void measure_overlaps(self, int k, int pivot) noexcept nogil:
        cdef int* entries = self.pool + self.head[k]
        cdef int* outside = self.outside
        cdef int* touched_by = self.touched_by
        cdef (int*)[2] source = [self.degree, outside]  # an index, since a branch is unpredictable
        cdef int e, p, weight = self.weight[k]
        for p in range(self.elements[k]):
            e = entries[p]
            outside[e] = source[touched_by[e] == pivot][e] - weight
            touched_by[e] = pivot
        self.scans += self.length[k]

    cdef inline void update_node(self, int k, int pivot) noexcept nogil:
        """Prune what the new element covers from k's list, and bound the weight beyond it."""
        cdef int* entries = self.pool + self.head[k]
        cdef const int* outside = self.outside
        cdef const int* weight = self.weight
        cdef const int* touched_by = self.touched_by
        cdef int e, p, elements, kept = 0
        cdef Py_ssize_t beyond = 0
        cdef unsigned int hash_key = 0
        for p in range(self.elements[k]):
            e = entries[p]
            if outside[e] > 0:
                entries[kept] = e
                kept, beyond, hash_key = kept + 1, beyond + outside[e], hash_key + e
        elements = kept
        for p in range(self.elements[k], self.length[k]):
            e = entries[p]
            if weight[e] and touched_by[e] != pivot:
                entries[kept] = e
                kept, beyond, hash_key = kept + 1, beyond + weight[e], hash_key + e
        if kept == 0 and self.when[k] != LAST:  # eliminating k now causes no fill
            self.emit(k)
            return
        entries[kept] = entries[elements]  # there is room: k lost the pivot or one of its elements
        entries[elements] = pivot
        self.elements[k], self.length[k] = elements + 1, kept + 1
        self.degree[k] = <int> min(self.degree[k], beyond)
        self.hash_key[k] = hash_key % <unsigned int> self.size
        self.hash_next[k] = self.hash_head[self.hash_key[k]]
        self.hash_head[self.hash_key[k]] = k

    cdef inline void merge_indistinguishable(self, int member) noexcept nogil:
        """Merge the indistinguishable nodes in this member's hash bucket."""
        if self.weight[member] == 0:
            return
        cdef int p, other, k = self.hash_head[self.hash_key[member]]
        self.hash_head[self.hash_key[member]] = -1
        while k >= 0 and self.hash_next[k] >= 0:
            if self.weight[k]:
                self.stamp += 1
                for p in range(self.length[k]):
                    self.seen[self.pool[self.head[k] + p]] = self.stamp
                other = k
                while (other := self.hash_next[other]) >= 0:
                    if self.length[other] == self.length[k] and self.is_all_seen(other) and (
                        self.when[other] == self.when[k]
                    ):
                        self.weight[k] += self.weight[other]
                        self.weight[other] = 0
                        self.next_merged[self.last_merged[k]] = other
                        self.last_merged[k] = self.last_merged[other]
            k = self.hash_next[k]

    cdef inline bint is_all_seen(self, int k) noexcept nogil:
        cdef int p
        for p in range(self.length[k]):
            if self.seen[self.pool[self.head[k] + p]] != self.stamp:
                return False
        return self.weight[k] > 0

    cdef void requeue_members(self, int pivot) noexcept nogil:
        cdef int* members = self.pool + self.head[pivot]
        cdef int k, p, kept = 0, weight = 0
        for p in range(self.length[pivot]):
            members[kept] = members[p]
            weight += self.weight[members[p]]
            kept += self.weight[members[p]] > 0
        self.length[pivot], self.degree[pivot] = kept, weight
        for p in range(kept):
            k = members[p]
            self.degree[k] = min(self.degree[k] + weight, self.remaining) - self.weight[k]
            if self.when[k] != LAST:
                bucket_insert(&self.queue, k, self.score(k, weight - self.weight[k]))

    cdef inline int score(self, int k, double clique) noexcept nogil:
        """The square root of the fill per index, without the clique that k is known to be in.

        This is Rothberg and Eisenstat's (1998) approximate mean fill, on the scale of a degree.
        """
        cdef double degree = self.degree[k]
        return <int> sqrt(max(degree * degree - clique * clique, 0.0) / self.weight[k])
