"""Symbolic analysis: the choice of a pivot order, and the shape of the factor that it gives."""

from libc.math cimport sqrt
from libc.string cimport memcpy

from ...base._matrix cimport empty_matrix
from ...base._monitor cimport ANALYSE, Instant
from ...base._polling cimport poll_if_large
from ._delays cimport ABSENT, SOLID, delay_hollow
from ._dissection cimport nested_dissection
from ._minimum_degree cimport ANY_TIME, FIRST, NEVER, minimum_degree

# A further ordering is tried when a factorization takes this many flops per entry of the matrix.
cdef double WORTH_LIKELY_FORM = 20, WORTH_OTHER_FORM = 250, WORTH_DISSECTION = 4000
# The ordering's scans of crowded nodes: how many per entry are a burden, and the flops in one
# factorization that cost a whole solve as much as one of them.
cdef double WORTH_HASTE = 45, FLOPS_PER_SCAN = 3
cdef double WORTH_STABILITY = 2.5  # times the cost, for an order that needs less regularisation
cdef double DENSE_SHARE = 0.7  # no ordering helps a matrix that is fuller than this


cdef Analysis analyse(
    Symmetric matrix, const flag* kind, int form, int max_col, Monitor monitor
):
    """The best order found for the indices that are not absent.

    The Schur-complement form pivots first on the variables that H does not couple and that have
    at most `max_col` entries in A. It is the more stable, so it wins unless it is clearly dearer.
    """
    cdef Instant began = monitor.now()
    cdef Arena scratch = Arena()
    cdef flag* schur = scratch.flags(matrix.size)
    cdef flag* augmented = scratch.flags(matrix.size)
    cdef const flag* when = augmented if form == AUGMENTED_SYSTEM else schur
    cdef int* start = matrix.off.start
    cdef int k, mean_length, longest = 0, longest_asked = max_col
    cdef double entries = start[matrix.size] + matrix.size
    cdef Analysis best, other
    if form == CHEAPER_FORM:  # a column is not dense if most are as long, and there are many
        mean_length = (start[matrix.size] - start[matrix.n]) // matrix.n
        max_col = max(max_col, min(4 * mean_length, matrix.n))
    for k in range(matrix.size):
        schur[k] = augmented[k] = ANY_TIME if kind[k] != ABSENT else NEVER
        if kind[k] == SOLID and k < matrix.n and start[k + 1] - start[k] <= max_col:
            schur[k] = ANY_TIME if matrix.is_coupled(k) else FIRST
            longest = max(longest, (start[k + 1] - start[k]) * (schur[k] == FIRST))

    best = by_minimum_degree(matrix.off, when, monitor)
    if form == CHEAPER_FORM and longest and (
        best.flops > (WORTH_LIKELY_FORM if is_tall(matrix, schur) else WORTH_OTHER_FORM) * entries
        or (longest > longest_asked and best.entries > entries)  # the long columns caused fill
    ):
        other = by_minimum_degree(matrix.off, augmented, monitor)
        if other.flops < 0.6 * best.flops:
            best, when = other, augmented
    if best.flops > WORTH_DISSECTION * entries and best.entries > 4 * entries:
        other = by_dissection(matrix.off, when, monitor)
        if other.flops < best.flops:
            best = other
    poll_if_large(monitor, entries)
    best = with_delays(best, matrix, kind, when)
    monitor.charge(ANALYSE, began)
    return best


cdef bint is_tall(Symmetric matrix, const flag* schur) noexcept:
    """Whether pivots on the first columns would cause about as much fill as pivots on the rows."""
    cdef double length, by_columns = 0, by_rows = 0
    cdef int k
    for k in range(matrix.size):
        length = matrix.off.start[k + 1] - matrix.off.start[k]
        by_columns += length * length * (schur[k] == FIRST)
        by_rows += length * length * (k >= matrix.n and schur[k] != NEVER)
    return by_columns > 0.8 * by_rows


cdef Analysis with_delays(Analysis plain, Symmetric matrix, const flag* kind, const flag* when):
    """The same order with no pivot on a hollow diagonal, if that costs little."""
    cdef Analysis mended = unordered(matrix.off, when)
    memcpy(mended.order, plain.order, plain.count * sizeof(int))
    if delay_hollow(matrix, kind, mended.order, plain.count) == 0:
        return plain
    complete(mended, matrix.off)
    return mended if step_cost(mended) <= WORTH_STABILITY * step_cost(plain) else plain


cdef inline double step_cost(Analysis analysis) noexcept:
    """Of a factorization and the solves that go with it."""
    return analysis.flops + 30 * analysis.entries


cdef Analysis by_minimum_degree(Matrix graph, const flag* when, Monitor monitor):
    """The ordering scans a node's neighbours whenever one of them goes, unless it comes last.

    Dense nodes always do. So do those that are merely crowded, if the factorization is then
    cheaper than the scans would be. Neighbours that are crowded too tend to go all at once.
    """
    cdef const int* start = graph.start
    cdef int k, p, degree, entries = start[graph.cols]
    cdef int dense = dense_degree(graph), crowded = 16 + 4 * (entries // graph.cols)
    cdef double scans = 0
    cdef Analysis hasty = None, thorough
    for k in range(graph.cols):
        degree = start[k + 1] - start[k]
        if when[k] == ANY_TIME and crowded < degree <= dense:
            for p in range(start[k], start[k + 1]):
                scans += degree * (start[graph.index[p] + 1] - start[graph.index[p]] <= crowded)
    if scans > WORTH_HASTE * entries:
        hasty = with_last(graph, when, crowded, monitor)
        if hasty.flops < FLOPS_PER_SCAN * scans:
            return hasty
    thorough = with_last(graph, when, dense, monitor)
    return thorough if hasty is None or thorough.flops <= hasty.flops else hasty


cdef inline int dense_degree(Matrix graph) noexcept:
    return 16 + <int> (10 * sqrt(graph.cols))


cdef Analysis with_last(Matrix graph, const flag* when, int dense, Monitor monitor):
    cdef Analysis analysis = unordered(graph, when)
    poll_if_large(monitor, graph.start[graph.cols])
    if graph.start[graph.cols] <= DENSE_SHARE * graph.cols * graph.cols:
        minimum_degree(graph, when, dense, analysis.order, monitor)
    complete(analysis, graph)
    return analysis


cdef Analysis by_dissection(Matrix graph, const flag* when, Monitor monitor):
    cdef Analysis analysis = unordered(graph, when)
    nested_dissection(graph, when, dense_degree(graph), analysis.order, analysis.count, monitor)
    complete(analysis, graph)
    return analysis


cdef Analysis unordered(Matrix graph, const flag* when):
    cdef Analysis analysis = Analysis.__new__(Analysis)
    cdef int k
    analysis.order, analysis.position = analysis.ints(graph.cols), analysis.ints(graph.cols, -1)
    for k in range(graph.cols):
        if when[k] != NEVER:
            analysis.order[analysis.count] = k
            analysis.count += 1
    analysis.parent = analysis.ints(analysis.count, -1)
    analysis.height = analysis.ints(analysis.count)
    return analysis


cdef int complete(Analysis analysis, Matrix graph) except -1:
    cdef Arena scratch = Arena()
    cdef int j
    with nogil:
        grow_tree(analysis, graph, scratch)
        postorder(analysis, scratch)
        count_heights(analysis, graph, scratch)
        for j in range(analysis.count):
            analysis.entries += analysis.height[j]
            analysis.flops += <double> analysis.height[j] * analysis.height[j]
    return 0


cdef int grow_tree(Analysis analysis, Matrix graph, Arena scratch) except -1 nogil:
    """Liu's algorithm: each entry left of the diagonal hangs its column's subtree on its row."""
    cdef int* shortcut = scratch.ints(analysis.count, -1)
    cdef int i, j, p, above
    for i in range(analysis.count):
        analysis.position[analysis.order[i]] = i
    for i in range(analysis.count):
        for p in range(graph.start[analysis.order[i]], graph.start[analysis.order[i] + 1]):
            j = analysis.position[graph.index[p]]
            while 0 <= j < i:
                above = shortcut[j]
                shortcut[j] = i
                if above < 0:
                    analysis.parent[j] = i
                j = above
    return 0


cdef int postorder(Analysis analysis, Arena scratch) except -1 nogil:
    """Renumber so that each subtree is a run, with the largest child next to its parent."""
    cdef int j, up, count = analysis.count
    cdef int* parent = scratch.ints(count)
    cdef int* order = scratch.ints(count)
    cdef int* size = scratch.ints(count + 1, 1)
    cdef int* heir = scratch.ints(count + 1, -1)
    cdef int* free_below = scratch.ints(count + 1)
    cdef int* number = scratch.ints(count + 1)
    for j in range(count):  # the roots get a common parent, numbered `count`
        up = analysis.parent[j] if analysis.parent[j] >= 0 else count
        parent[j], order[j] = up, analysis.order[j]
        size[up] += size[j]
        if heir[up] < 0 or size[j] >= size[heir[up]]:
            heir[up] = j
    number[count] = count
    for j in range(count, -1, -1):
        if j < count and heir[parent[j]] == j:
            number[j] = number[parent[j]] - 1
        elif j < count:
            number[j] = free_below[parent[j]] - 1
            free_below[parent[j]] -= size[j]
        free_below[j] = number[j] - (size[heir[j]] if heir[j] >= 0 else 0)
    for j in range(count):
        analysis.order[number[j]], analysis.position[order[j]] = order[j], number[j]
        analysis.parent[number[j]] = number[parent[j]] if parent[j] < count else -1
    return 0


cdef int count_heights(Analysis analysis, Matrix graph, Arena scratch) except -1 nogil:
    """Count the columns of L in nearly linear time (Gilbert, Ng and Peyton, 1994).

    Row i of L is a subtree rooted at i. Mark +1 at each of its entries in the matrix, -1 where
    the paths from two successive ones join, and -1 above i: the marks below a column then sum to
    the number of rows that pass through it.
    """
    cdef int i, j, p, count = analysis.count
    cdef int* height = analysis.height
    cdef int* latest = scratch.ints(count, -1)
    cdef int* merged_into = scratch.ints(count, -1)
    for j in range(count):
        height[j] += latest[j] < 0  # the diagonal entry starts a path only in an empty row
        for p in range(graph.start[analysis.order[j]], graph.start[analysis.order[j] + 1]):
            i = analysis.position[graph.index[p]]
            if i > j:
                height[j] += 1
                if latest[i] >= 0:
                    height[find_root(merged_into, latest[i])] -= 1
                latest[i] = j
        merged_into[j] = analysis.parent[j]
    for j in range(count):
        if analysis.parent[j] >= 0:
            height[analysis.parent[j]] += height[j] - 1
    return 0


cdef inline int find_root(int* merged_into, int j) noexcept nogil:
    cdef int above, root = j
    while merged_into[root] >= 0:
        root = merged_into[root]
    while j != root:
        above = merged_into[j]
        merged_into[j] = root
        j = above
    return root


cdef class Analysis(Arena):
    """All that can be known of a factorization from the pattern alone."""

    cdef Matrix triangle(self, Matrix graph, bint lower):
        """One strict triangle of the reordered matrix. Its columns are not sorted."""
        cdef Matrix result = empty_matrix(self.count, self.count, graph.start[graph.cols] // 2)
        cdef int i, j, p, used = 0
        for j in range(self.count):
            for p in range(graph.start[self.order[j]], graph.start[self.order[j] + 1]):
                i = self.position[graph.index[p]]
                if i >= 0 and (i > j) == lower:
                    result.index[used], result.value[used] = i, graph.value[p]
                    used += 1
            result.start[j + 1] = used
        return result

    cdef int list_rows(
        self, Matrix graph, const int* first, int groups, const Py_ssize_t* start, int* rows
    ) except -1:
        """List, in order from rows[start[s]], the rows of L below each group s of columns.

        Group s is the columns from first[s] up to first[s + 1], and below it they have no rows
        that its last column lacks.
        """
        cdef Arena scratch = Arena()
        cdef int* group = scratch.ints(self.count)
        cdef int* listed = scratch.ints(groups)
        cdef int* latest = scratch.ints(groups, -1)
        cdef int i, j, p, s
        with nogil:
            for s in range(groups):
                for j in range(first[s], first[s + 1]):
                    group[j] = s
            for i in range(self.count):
                latest[group[i]] = i
                for p in range(graph.start[self.order[i]], graph.start[self.order[i] + 1]):
                    j = self.position[graph.index[p]]
                    while 0 <= j < i and latest[group[j]] != i:
                        s = group[j]
                        rows[start[s] + listed[s]] = i
                        listed[s], latest[s] = listed[s] + 1, i
                        j = self.parent[first[s + 1] - 1]
        return 0
