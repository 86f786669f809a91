"""The layout of a supernodal factor: its dense panels, and which of them updates which."""


cdef class Panels(Arena):
    """Worked out once, for all the factorizations of a pattern."""

    def __init__(self, Analysis analysis, Matrix graph):
        cdef Arena scratch = Arena()
        cdef int* first = scratch.ints(analysis.count + 1)
        self.count = partition(analysis, first)
        self.lay_out(analysis, graph, first + analysis.count - self.count)
        self.list_updates(analysis.count)

    cdef int lay_out(self, Analysis analysis, Matrix graph, const int* first) except -1:
        cdef Arena scratch = Arena()
        cdef Py_ssize_t* below = scratch.offsets(self.count)
        cdef Py_ssize_t row_count = 0
        cdef int j, s
        cdef Panel* panel
        self.panel = <Panel*> self.allocate(self.count, sizeof(Panel))
        for s in range(self.count):
            panel = &self.panel[s]
            panel.first, panel.width = first[s], first[s + 1] - first[s]
            panel.height = panel.width + analysis.height[first[s + 1] - 1] - 1
            below[s], row_count = row_count + panel.width, row_count + panel.height
            self.entries += <Py_ssize_t> panel.height * panel.width
            self.tallest = max(self.tallest, panel.height)
            self.widest = max(self.widest, panel.width)
        cdef int* rows = self.ints(row_count)
        cdef double* block = self.doubles(self.entries)
        analysis.list_rows(graph, first, self.count, below, rows)
        for s in range(self.count):
            panel = &self.panel[s]
            panel.rows, panel.block, panel.is_loose = rows, block, True
            rows, block = rows + panel.height, block + <Py_ssize_t> panel.height * panel.width
            for j in range(first[s], first[s + 1]):
                panel.rows[j - first[s]] = j
                panel.is_loose &= not 0 <= analysis.parent[j] < first[s + 1]
        return 0

    cdef int list_updates(self, int columns) except -1:
        cdef Arena scratch = Arena()
        cdef int* owner = scratch.ints(columns)
        cdef Py_ssize_t* place = self.offsets(self.count + 1)
        cdef int i, s, target, end
        cdef Panel* panel
        self.parent, self.first_update = self.ints(self.count, -1), place
        for s in range(self.count):
            for i in range(self.panel[s].width):
                owner[self.panel[s].first + i] = s
        for s in range(self.count):
            panel = &self.panel[s]
            for i in range(panel.width, panel.height):
                place[owner[panel.rows[i]]] += owner[panel.rows[i]] != owner[panel.rows[i - 1]]
        for s in range(self.count):
            place[s + 1] += place[s]
        self.updates = <Update*> self.allocate(place[self.count], sizeof(Update))
        for s in range(self.count - 1, -1, -1):  # each list fills from its end
            panel = &self.panel[s]
            end = panel.height
            for i in range(panel.height - 1, panel.width - 1, -1):
                target = owner[panel.rows[i]]
                if target != owner[panel.rows[i - 1]]:
                    place[target] -= 1
                    self.updates[place[target]] = Update(s, i, end - i)
                    self.parent[s], end = target, i
        return 0


cdef int partition(Analysis analysis, int* first) noexcept nogil:
    """Cut the columns into panels, from the last. Their starts fill the tail of `first`.

    A run of columns with nested rows joins the panel after it if the rows stay the same and few
    zeros come with it.
    """
    cdef const int* parent = analysis.parent
    cdef const int* height = analysis.height
    cdef int slot = analysis.count, end = analysis.count, begin, last = -1, width
    cdef double entries = 0, run_entries, stored
    cdef bint fits
    first[slot] = end
    while end > 0:
        begin, run_entries = end - 1, height[end - 1]
        while (
            begin > 0 and end - begin < WIDEST
            and parent[begin - 1] == begin and height[begin - 1] == height[begin] + 1
        ):
            begin -= 1
            run_entries += height[begin]
        width = last + 1 - begin
        fits = last >= 0 and width <= WIDEST and parent[end - 1] >= 0 and (
            parent[end - 1] <= last or are_full_siblings(analysis, end - 1, last)
        )
        if fits:
            stored = width * (0.5 * (width - 1) + height[last])
            fits = stored - entries - run_entries <= zeros_allowed(width) * stored
        if fits:
            entries += run_entries
        else:
            slot, last, entries = slot - 1, end - 1, run_entries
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
