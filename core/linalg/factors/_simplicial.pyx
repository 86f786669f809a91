"""LDL' in a fixed order, one row at a time: the fastest way when L is very sparse."""

from ...base._memory cimport Arena, clear
from ...base._monitor cimport Monitor
from .._symmetric cimport KKTMatrix
from ._factor cimport accept_pivot, flush_to_zero, refuse_if_too_large

cdef enum:
    ROWS_PER_POLL = 16384  # between checks of the limits; empirical


cdef class SimplicialFactor(Factor):
    """An up-looking factorization whose pattern is worked out once."""

    def __init__(self, KKTMatrix matrix, Analysis analysis, Monitor monitor):
        cdef int j, count = analysis.count
        cdef Py_ssize_t p
        refuse_if_too_large(analysis.entries, 16)
        self.analysis, self.monitor, self.entries = analysis, monitor, analysis.entries
        self.size, self.count, self.order = matrix.size, count, analysis.order
        self.reload(matrix)
        self.inverse, self.work = self.doubles(count), self.doubles(count)
        self.start, self.row_start = self.offsets(count + 1), self.offsets(count + 1)
        self.filled = self.offsets(count)

        cdef Arena scratch = Arena()
        cdef int* own_group = scratch.ints(count + 1)
        for j in range(count):
            self.start[j + 1] = self.start[j] + analysis.height[j] - 1
            own_group[j + 1] = j + 1
        self.index, self.row_index = self.ints(self.start[count]), self.ints(self.start[count])
        self.value = self.doubles(self.start[count])
        self.integers = self.start[count] + 2 * count + 1
        analysis.list_rows(matrix.off, own_group, count, self.start, self.index)

        for p in range(self.start[count]):
            self.row_start[self.index[p]] += 1
        for j in range(count):
            self.row_start[j + 1] += self.row_start[j]
        for j in range(count - 1, -1, -1):
            for p in range(self.start[j], self.start[j + 1]):
                self.row_start[self.index[p]] -= 1
                self.row_index[self.row_start[self.index[p]]] = j

    cdef int reload(self, KKTMatrix matrix) except -1:
        self.upper = self.analysis.triangle(matrix.off, False)
        return 0

    cdef int factorize(self, const double* diagonal) except -1 nogil:
        cdef int first = 0
        self.negative = self.deleted = 0
        clear(self.work, self.count)
        while first < self.count:
            if first:
                self.monitor.poll()
            factorize_rows(self, diagonal, first, min(first + ROWS_PER_POLL, self.count))
            first += ROWS_PER_POLL
        return 0

    cdef void solve(self, const double* b, double* u) noexcept nogil:
        """Passes over the vector dominate when columns are short, so these are fused into three."""
        cdef const Py_ssize_t* start = self.start
        cdef const int* index = self.index
        cdef const int* order = self.order
        cdef const double* value = self.value
        cdef const double* inverse = self.inverse
        cdef double* w = self.work
        cdef double total
        cdef Py_ssize_t j, p
        for j in range(self.count):
            w[j] = b[order[j]]
        self.forward(w)
        if self.count < self.size:
            clear(u, self.size)
        for j in range(self.count - 1, -1, -1):
            total = w[j] * inverse[j]
            for p in range(start[j + 1] - 1, start[j] - 1, -1):  # the latest unknown comes last
                total -= value[p] * w[index[p]]
            u[order[j]] = w[j] = flush_to_zero(total)


cdef void factorize_rows(
    SimplicialFactor factor, const double* diagonal, int first, int stop
) noexcept nogil:
    cdef const Py_ssize_t* start = factor.start
    cdef const Py_ssize_t* row_start = factor.row_start
    cdef const int* index = factor.index
    cdef const int* row_index = factor.row_index
    cdef const int* given_start = factor.upper.start
    cdef const int* given_index = factor.upper.index
    cdef const double* given = factor.upper.value
    cdef const double* inverse = factor.inverse
    cdef Py_ssize_t* filled = factor.filled
    cdef double* value = factor.value
    cdef double* row = factor.work  # row i of LD, which solves a system with the rows above
    cdef double pivot, known, entry
    cdef Py_ssize_t i, j, p, q, end
    for i in range(first, stop):
        filled[i], pivot = start[i], diagonal[factor.order[i]]
        for p in range(given_start[i], given_start[i + 1]):
            row[given_index[p]] = given[p]
        for q in range(row_start[i], row_start[i + 1]):
            j = row_index[q]
            known, end = row[j], filled[j]
            for p in range(start[j], end):
                row[index[p]] -= value[p] * known
            entry = known * inverse[j]
            pivot -= entry * known
            value[end], row[j], filled[j] = entry, 0, end + 1
        accept_pivot(factor, <int> i, pivot)
