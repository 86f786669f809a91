"""The layout of a supernodal factor: its dense panels, and which of them updates which."""

from libc.limits cimport INT_MAX

cdef int MAX_THIN_HEIGHT = 1 << ROW_BITS  # its rows must fit a Term's code


cdef class Panels(Arena):
    """The symbolic structure, which all factorizations of one pattern share."""

    def __init__(self, Analysis analysis, Matrix graph):
        cdef Arena scratch = Arena()
        cdef int* first = scratch.ints(analysis.count + 1)
        cdef flag* is_thin = scratch.flags(analysis.count)
        find_thin(analysis, is_thin)
        self.count = partition(analysis, is_thin, first)
        self.lay_out(analysis, graph, first + analysis.count - self.count, is_thin)
        self.expand_thin_updates(self.list_updates(analysis.count, scratch), analysis.count)

    cdef int lay_out(
        self, Analysis analysis, Matrix graph, const int* first, const flag* is_thin
    ) except -1:
        cdef Arena scratch = Arena()
        cdef Py_ssize_t* below = scratch.offsets(self.count)
        cdef Py_ssize_t row_count = 0, entries = 0, thin_entries = 0
        cdef int j, s
        cdef Panel* panel
        self.panel = <Panel*> self.allocate(self.count, sizeof(Panel))
        for s in range(self.count):
            panel = &self.panel[s]
            panel.first, panel.width = first[s], first[s + 1] - first[s]
            panel.height = panel.width + analysis.height[first[s + 1] - 1] - 1
            below[s], row_count = row_count + panel.width, row_count + panel.height
            panel.is_thin = is_thin[first[s]]
            entries += <Py_ssize_t> panel.height * panel.width
            thin_entries += panel.height * panel.is_thin
            self.max_height = max(self.max_height, panel.height)
            self.max_width = max(self.max_width, panel.width)
        cdef int* rows = self.ints(row_count)
        cdef double* block = self.doubles(entries)
        self.thin_values, block, thin_entries = block, block + thin_entries, 0
        analysis.list_rows(graph, first, self.count, below, rows)
        for s in range(self.count):
            panel = &self.panel[s]
            panel.rows, panel.is_diagonal, rows = rows, True, rows + panel.height
            if panel.is_thin:
                panel.block = self.thin_values + thin_entries
                thin_entries += panel.height
            else:
                panel.block, block = block, block + <Py_ssize_t> panel.height * panel.width
            for j in range(first[s], first[s + 1]):
                panel.rows[j - first[s]] = j
                panel.is_diagonal &= not 0 <= analysis.parent[j] < first[s + 1]
        return 0

    cdef Update* list_updates(self, int columns, Arena scratch) except NULL:
        """List the updates of every target, from thin sources too."""
        cdef int* owner = scratch.ints(columns)
        cdef Py_ssize_t* offsets_by_target = self.offsets(self.count + 1)
        cdef int i, s, target, end
        cdef Panel* panel
        self.parent, self.first_update = self.ints(self.count, -1), offsets_by_target
        for s in range(self.count):
            for i in range(self.panel[s].width):
                owner[self.panel[s].first + i] = s
        for s in range(self.count):
            panel = &self.panel[s]
            for i in range(panel.width, panel.height):
                offsets_by_target[owner[panel.rows[i]]] += (
                    owner[panel.rows[i]] != owner[panel.rows[i - 1]]
                )
        for s in range(self.count):
            offsets_by_target[s + 1] += offsets_by_target[s]
        cdef Update* listed = (
            <Update*> scratch.allocate(offsets_by_target[self.count], sizeof(Update))
        )
        for s in range(self.count - 1, -1, -1):  # each list fills from its end
            panel = &self.panel[s]
            end = panel.height
            for i in range(panel.height - 1, panel.width - 1, -1):
                target = owner[panel.rows[i]]
                if target != owner[panel.rows[i - 1]]:
                    offsets_by_target[target] -= 1
                    listed[offsets_by_target[target]] = Update(s, i, end - i)
                    self.parent[s], end = target, i
        return listed

    cdef int expand_thin_updates(self, const Update* listed, int columns) except -1:
        """Replace the updates from thin sources by scalar terms, and keep the others."""
        cdef Arena scratch = Arena()
        cdef int* local_row = scratch.ints(columns)
        cdef Py_ssize_t p, kept = 0, terms = 0
        cdef Panel* source
        cdef int s
        for s in range(self.count):
            source = &self.panel[s]
            terms += source.height * (source.height - 1) // 2 if source.is_thin else 0
        for p in range(self.first_update[self.count]):
            kept += not self.panel[listed[p].source].is_thin
        self.updates = <Update*> self.allocate(kept, sizeof(Update))
        self.terms = <Term*> self.allocate(terms, sizeof(Term))
        self.first_term = self.offsets(self.count + 1)
        p = kept = terms = 0
        for s in range(self.count):
            if p < self.first_update[s + 1]:
                number_rows(&self.panel[s], local_row)
            while p < self.first_update[s + 1]:
                source = &self.panel[listed[p].source]
                if source.is_thin:
                    terms += write_terms(
                        self.terms + terms, source, source.block - self.thin_values, listed[p],
                        local_row, self.panel[s].height,
                    )
                else:
                    self.updates[kept], kept = listed[p], kept + 1
                p += 1
            self.first_update[s + 1], self.first_term[s + 1] = kept, terms
        return 0

    cdef int locate(self, Matrix lower) except -1:
        """Replace each row index by its offset in its panel's block, or in `thin_values` if thin.
        """
        cdef Arena scratch = Arena()
        cdef int* local_row = scratch.ints(lower.cols)
        cdef int j, p, s, offset
        cdef Panel* panel
        for s in range(self.count):
            panel = &self.panel[s]
            offset = <int> (panel.block - self.thin_values) if panel.is_thin else 0
            number_rows(panel, local_row)
            for j in range(panel.first, panel.first + panel.width):
                for p in range(lower.start[j], lower.start[j + 1]):
                    lower.index[p] = offset + local_row[lower.index[p]]
                offset += panel.height
        return 0


cdef inline int write_terms(
    Term* terms, Panel* source, Py_ssize_t start, Update update, const int* local_row, int height
) noexcept:
    cdef unsigned int entry
    cdef int i, j, count = 0
    for j in range(update.row, update.row + update.cols):
        for i in range(j, source.height):
            entry = local_row[source.rows[j]] * height + local_row[source.rows[i]]
            terms[count] = Term(<int> start, (entry << ROW_BITS | i) << ROW_BITS | j)
            count += 1
    return count


cdef void find_thin(Analysis analysis, flag* is_thin) noexcept nogil:
    """Mark the thin columns. None is marked if the factor's offsets would overflow a Term."""
    cdef int j, max_height = 0
    for j in range(analysis.count):
        max_height = max(max_height, analysis.height[j])
    if (
        analysis.entries > INT_MAX // 2
        or max_height + MAX_WIDTH > (1 << 32 - 2 * ROW_BITS) // MAX_WIDTH
    ):
        return
    for j in range(analysis.count):
        is_thin[j] = analysis.height[j] <= MAX_THIN_HEIGHT
    for j in range(analysis.count):
        if not is_thin[j] and analysis.parent[j] >= 0:
            is_thin[analysis.parent[j]] = False


cdef int partition(Analysis analysis, const flag* is_thin, int* first) noexcept nogil:
    """Relaxed supernode amalgamation, from the last column. The starts fill the end of `first`.

    Columns with nested rows join the next panel if they add no rows and few explicit zeros. A panel
    with a diagonal top block does no arithmetic on its zeros, so it may have more.
    """
    cdef const int* parent = analysis.parent
    cdef const int* height = analysis.height
    cdef int slot = analysis.count, end = analysis.count, begin, last = -1, width
    cdef double entries = 0, run_entries, stored
    cdef bint fits, is_sibling, is_diagonal = False
    first[slot] = end
    while end > 0:
        begin, run_entries = end - 1, height[end - 1]
        while (
            begin > 0 and end - begin < MAX_WIDTH and not is_thin[begin - 1]
            and parent[begin - 1] == begin and height[begin - 1] == height[begin] + 1
        ):
            begin -= 1
            run_entries += height[begin]
        width = last + 1 - begin
        fits = last >= 0 and width <= MAX_WIDTH and parent[end - 1] >= 0 and not (
            is_thin[begin] or is_thin[last]
        )
        is_sibling = fits and are_full_siblings(analysis, end - 1, last)
        is_diagonal = is_diagonal and is_sibling and end - begin == 1
        if is_diagonal:
            fits = width <= max(16, height[last])
        elif is_sibling or (fits and parent[end - 1] <= last):
            stored = width * (0.5 * (width - 1) + height[last])
            fits = stored - entries - run_entries <= zeros_allowed(width) * stored
        else:
            fits = False
        if fits:
            entries += run_entries
        else:
            slot, last, entries, is_diagonal = slot - 1, end - 1, run_entries, end - begin == 1
        first[slot] = end = begin
    return analysis.count - slot


cdef inline bint are_full_siblings(Analysis analysis, int j, int k) noexcept nogil:
    """Whether two columns have the same parent and all of its rows, as in a dense A."""
    cdef int parent = analysis.parent[j]
    return parent == analysis.parent[k] and (
        analysis.height[j] == analysis.height[k] == analysis.height[parent] + 1
    )


cdef inline double zeros_allowed(int width) noexcept nogil:
    return 0.4 if width <= 8 else 0.25 if width <= 32 else 0.08
