"""Symbolic analysis: the choice of a pivot order, and the shape of the factor that it gives."""

from libc.math cimport sqrt
from libc.string cimport memcpy

from ...base._matrix cimport empty_matrix
from ...base._monitor cimport ANALYSE, Instant
from ...base._polling cimport poll_if_large
from ._delays cimport ABSENT, NONZERO, delay_zero_diagonals
from ._dissection cimport nested_dissection
from ._minimum_degree cimport ANY_TIME, FIRST, NEVER, minimum_degree

# Flops per entry of the matrix, from which the augmented system is also ordered if A is tall;
# empirical.
cdef double MIN_FLOPS_TALL_AUGMENTED = 20
cdef double MIN_FLOPS_AUGMENTED = 250  # the same for any other A; empirical
cdef double MIN_FLOPS_DISSECTION = 4000  # the same for trying nested dissection; empirical
# A second ordering is tried if the first made fewer scans than this for each entry, or if the
# factorization has more flops than the next for each of those scans. Both are empirical.
cdef double CHEAP_SCANS = 15
cdef double MIN_FLOPS_REORDERED = 25
# With more scans of quasi-dense rows, ordering them last is tried; empirical.
cdef double MAX_SCANS_PER_ENTRY = 45
# Flops of each factorization that cost a whole solve as much as one scan; empirical.
cdef double FLOPS_PER_SCAN = 3
# The factor by which delaying zero diagonals may raise the cost; empirical.
cdef double MAX_DELAY_COST = 2.5
cdef double MAX_ORDERED_DENSITY = 0.7  # a denser matrix keeps its natural order; empirical


cdef Analysis analyse(
    KKTMatrix matrix, const flag* kind, int form, int max_col, Monitor monitor
):
    """The best order found for the indices that are not absent.

    The Schur-complement form pivots first on the variables that H does not couple and that have at
    most `max_col` entries in A. It is the more stable, so it is used unless it clearly costs more.
    """
    cdef Instant began = monitor.now()
    cdef Arena scratch = Arena()
    cdef flag* schur = scratch.flags(matrix.size)
    cdef flag* augmented = scratch.flags(matrix.size)
    cdef const flag* when = augmented if form == AUGMENTED_SYSTEM else schur
    cdef int* start = matrix.off.start
    cdef int k, mean_length, longest = 0, longest_asked = max_col
    cdef double work = 0, entries = start[matrix.size] + matrix.size
    cdef Analysis best, other
    if form == CHEAPER_FORM:  # a column is not dense if most are as long, and there are many
        mean_length = (start[matrix.size] - start[matrix.n]) // matrix.n
        max_col = max(max_col, min(4 * mean_length, matrix.n))
    for k in range(matrix.size):
        schur[k] = augmented[k] = ANY_TIME if kind[k] != ABSENT else NEVER
        if kind[k] == NONZERO and k < matrix.n and start[k + 1] - start[k] <= max_col:
            schur[k] = ANY_TIME if matrix.is_coupled(k) else FIRST
            longest = max(longest, (start[k + 1] - start[k]) * (schur[k] == FIRST))

    best = by_minimum_degree(matrix.off, when, monitor, &work)
    cdef bint may_reorder = work < max(CHEAP_SCANS * entries, best.flops / MIN_FLOPS_REORDERED)
    if form == CHEAPER_FORM and longest and may_reorder and (
        best.flops
        > (MIN_FLOPS_TALL_AUGMENTED if is_tall(matrix, schur) else MIN_FLOPS_AUGMENTED) * entries
        or (longest > longest_asked and best.entries > entries)  # the long columns caused fill
    ):
        other = by_minimum_degree(matrix.off, augmented, monitor, &work)
        if other.flops < 0.6 * best.flops:
            best, when = other, augmented
    if best.flops > MIN_FLOPS_DISSECTION * entries and best.entries > 4 * entries:
        other = by_dissection(matrix.off, when, monitor)
        if other.flops < best.flops:
            best = other
    poll_if_large(monitor, entries)
    best = with_delays(best, matrix, kind, when)
    monitor.charge(ANALYSE, began)
    return best


def ordering_scans(KKTMatrix matrix):
    """About how many entries a minimum degree ordering would scan, found in one pass.

    Whichever end of an edge is eliminated first joins the other to all of its neighbours.
    """
    cdef const int* start = matrix.off.start
    cdef const int* index = matrix.off.index
    cdef int k, p, own, other, dense = dense_degree(matrix.off)
    cdef long long scans = 0
    for k in range(matrix.size):
        own = start[k + 1] - start[k]
        for p in range(start[k], start[k + 1] if own <= dense else 0):
            other = start[index[p] + 1] - start[index[p]]
            scans += min(own, other) * (other <= dense)
    return scans


cdef bint is_tall(KKTMatrix matrix, const flag* schur) noexcept:
    """Whether pivots on the first columns would cause about as much fill as pivots on the rows."""
    cdef double length, by_columns = 0, by_rows = 0
    cdef int k
    for k in range(matrix.size):
        length = matrix.off.start[k + 1] - matrix.off.start[k]
        by_columns += length * length * (schur[k] == FIRST)
        by_rows += length * length * (k >= matrix.n and schur[k] != NEVER)
    return by_columns > 0.8 * by_rows


cdef Analysis with_delays(Analysis plain, KKTMatrix matrix, const flag* kind, const flag* when):
    """The same order with pivots on zero diagonals delayed, if that costs little."""
    cdef Analysis reordered = natural_order(matrix.off, when)
    memcpy(reordered.order, plain.order, plain.count * sizeof(int))
    if delay_zero_diagonals(matrix, kind, reordered.order, plain.count) == 0:
        return plain
    symbolic_factorization(reordered, matrix.off)
    return reordered if step_cost(reordered) <= MAX_DELAY_COST * step_cost(plain) else plain


cdef inline double step_cost(Analysis analysis) noexcept:
    """The cost of a factorization and the solves that go with it."""
    return analysis.flops + 30 * analysis.entries


cdef Analysis by_minimum_degree(Matrix graph, const flag* when, Monitor monitor, double* work):
    """Minimum degree, with dense rows last, and perhaps quasi-dense rows too.

    The ordering scans a node's list whenever a neighbour is eliminated, which is slow for long
    rows. Quasi-dense rows go last if the factorization then costs less than those scans. Neighbours
    that are quasi-dense too are not counted, since they tend to be eliminated together.

    The scans that were made are added to `work`.
    """
    cdef const int* start = graph.start
    cdef int k, p, degree, entries = start[graph.cols]
    cdef int dense = dense_degree(graph), quasi_dense = 16 + 4 * (entries // graph.cols)
    cdef double scans = 0
    cdef Analysis quick = None, full
    for k in range(graph.cols):
        degree = start[k + 1] - start[k]
        if when[k] == ANY_TIME and quasi_dense < degree <= dense:
            for p in range(start[k], start[k + 1]):
                scans += degree * (start[graph.index[p] + 1] - start[graph.index[p]] <= quasi_dense)
    if scans > MAX_SCANS_PER_ENTRY * entries:
        quick = with_dense_last(graph, when, quasi_dense, monitor, work)
        if quick.flops < FLOPS_PER_SCAN * scans:
            return quick
    full = with_dense_last(graph, when, dense, monitor, work)
    return full if quick is None or full.flops <= quick.flops else quick


cdef inline int dense_degree(Matrix graph) noexcept:
    return 16 + <int> (10 * sqrt(graph.cols))


cdef Analysis with_dense_last(
    Matrix graph, const flag* when, int dense, Monitor monitor, double* work
):
    cdef Analysis analysis = natural_order(graph, when)
    poll_if_large(monitor, graph.start[graph.cols])
    if graph.start[graph.cols] <= MAX_ORDERED_DENSITY * graph.cols * graph.cols:
        work[0] += minimum_degree(graph, when, dense, analysis.order, monitor)
    symbolic_factorization(analysis, graph)
    return analysis


cdef Analysis by_dissection(Matrix graph, const flag* when, Monitor monitor):
    cdef Analysis analysis = natural_order(graph, when)
    nested_dissection(graph, when, dense_degree(graph), analysis.order, analysis.count, monitor)
    symbolic_factorization(analysis, graph)
    return analysis


cdef Analysis natural_order(Matrix graph, const flag* when):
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


cdef int symbolic_factorization(Analysis analysis, Matrix graph) except -1:
    cdef Arena scratch = Arena()
    cdef int j
    with nogil:
        elimination_tree(analysis, graph, scratch)
        postorder(analysis, scratch)
        column_counts(analysis, graph, scratch)
        for j in range(analysis.count):
            analysis.entries += analysis.height[j]
            analysis.flops += <double> analysis.height[j] * analysis.height[j]
    return 0


cdef int elimination_tree(Analysis analysis, Matrix graph, Arena scratch) except -1 nogil:
    """Liu's algorithm for the elimination tree, with path compression."""
    cdef int* ancestor = scratch.ints(analysis.count, -1)
    cdef int i, j, p, above
    for i in range(analysis.count):
        analysis.position[analysis.order[i]] = i
    for i in range(analysis.count):
        for p in range(graph.start[analysis.order[i]], graph.start[analysis.order[i] + 1]):
            j = analysis.position[graph.index[p]]
            while 0 <= j < i:
                above = ancestor[j]
                ancestor[j] = i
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
    cdef int* largest_child = scratch.ints(count + 1, -1)
    cdef int* free_below = scratch.ints(count + 1)
    cdef int* number = scratch.ints(count + 1)
    for j in range(count):  # the roots get a common parent, numbered `count`
        up = analysis.parent[j] if analysis.parent[j] >= 0 else count
        parent[j], order[j] = up, analysis.order[j]
        size[up] += size[j]
        if largest_child[up] < 0 or size[j] >= size[largest_child[up]]:
            largest_child[up] = j
    number[count] = count
    for j in range(count, -1, -1):
        if j < count and largest_child[parent[j]] == j:
            number[j] = number[parent[j]] - 1
        elif j < count:
            number[j] = free_below[parent[j]] - 1
            free_below[parent[j]] -= size[j]
        free_below[j] = number[j] - (size[largest_child[j]] if largest_child[j] >= 0 else 0)
    for j in range(count):
        analysis.order[number[j]], analysis.position[order[j]] = order[j], number[j]
        analysis.parent[number[j]] = number[parent[j]] if parent[j] < count else -1
    return 0


cdef int column_counts(Analysis analysis, Matrix graph, Arena scratch) except -1 nogil:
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
    """The symbolic factorization: what follows from the pattern alone."""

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
